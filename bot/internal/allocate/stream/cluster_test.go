package stream

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/feeds"
)

// This file simulates a cluster, which knows the true demand. Ballast sees it only through the scrapes.

const (
	tick       = 15 * time.Second // of the scrapes, and of the HPA
	perMinute  = int(time.Minute / tick)
	startup    = 2 * perMinute
	rateWindow = 2 * perMinute
	perReplica = 100.0
)

var epoch = time.Date(2025, 1, 6, 6, 0, 0, 0, time.UTC)

// A world is what goes wrong in a cluster. Its functions take the minutes since the incident began, and may
// be nil.
type world struct {
	load     func(minute float64) float64 // a factor on the first service's demand
	unseen   func(minute float64) bool    // the scrapes fail
	down     func(minute float64) bool    // and so do the queries
	partial  func(minute float64) bool    // the server has half of the data, and warns of that
	absurd   func(minute float64) bool    // the first service's counter leaps
	lateness func(minute float64) time.Duration
	gone     func(minute float64) bool // the first service has no series

	// lateShare, unless zero, is all that comes late: that share of the first service, as from a second cluster.
	lateShare float64

	ceiling  int  // replicas, or zero for plenty
	censored bool // replicas count only what they serve
}

func during(end float64) func(float64) bool {
	return func(minute float64) bool { return minute >= 0 && minute < end }
}

func times(factor, end float64) func(float64) float64 {
	return func(minute float64) float64 {
		if minute >= 0 && minute < end {
			return factor
		}
		return 1
	}
}

// A deployment's replicas start slowly and stop at once, the youngest first.
type deployment struct {
	name    string
	base    float64
	readyAt []int // for each replica, the tick
	counter float64
	samples []sample // one for each tick

	demand, ready, replicas []float64 // in each tick
}

type sample struct {
	value   float64 // NaN if the scrape failed
	arrival time.Time
}

// follow is the HPA's rule for an external metric with a target of 1, as the manifests set it up. KEDA hands
// on Ballast's number as it is.
func (d *deployment) follow(desired int, tolerance float64, now int) {
	current := len(d.readyAt)
	if math.Abs(float64(desired)/float64(current)-1) <= tolerance {
		return
	}
	desired = min(max(desired, 1), 10*current)
	d.readyAt = d.readyAt[:min(desired, current)]
	for len(d.readyAt) < desired {
		d.readyAt = append(d.readyAt, now+startup)
	}
}

// rate is PromQL's: the slope between the samples in the window, extended to an edge that is within a scrape,
// and otherwise by half of one.
func (d *deployment) rate(at int, now time.Time) float64 {
	first, last := -1, -1
	for k := max(at-rateWindow+1, 0); k <= at && k < len(d.samples); k++ {
		s := d.samples[k]
		if !math.IsNaN(s.value) && !s.arrival.After(now) {
			last = k
			if first < 0 {
				first = k
			}
		}
	}
	if last == first {
		return math.NaN()
	}
	extension := func(ticks int) float64 {
		if ticks > 1 {
			return 0.5
		}
		return float64(ticks)
	}
	covered := float64(last-first) + extension(first-(at-rateWindow)) + extension(at-last)
	return (d.samples[last].value - d.samples[first].value) / float64(last-first) * covered / float64(rateWindow)
}

type cluster struct {
	world
	incident    int // the tick
	now         time.Time
	deployments []*deployment
	warnings    []string
	warned      []string // by Ballast
	alarms      []string
	waits       []time.Duration // for a round's samples, in each tick
}

func (c *cluster) minute(at int) float64 { return float64(at-c.incident) / float64(perMinute) }

func (c *cluster) holds(condition func(float64) bool, at int) bool {
	return condition != nil && condition(c.minute(at))
}

// query returns a service's rate as the server now has it.
func (c *cluster) query(d *deployment, at int) float64 {
	first := d == c.deployments[0]
	arrived, whole := d.rate(at, c.now), d.rate(at, c.now.Add(24*time.Hour))
	switch {
	case first && c.holds(c.gone, at):
		return math.NaN()
	case c.lateShare == 0, first && c.lateShare == 1:
		return arrived
	case !first:
		return whole
	case math.IsNaN(arrived):
		return (1 - c.lateShare) * whole
	}
	return (1-c.lateShare)*whole + c.lateShare*arrived
}

// Page implements [Server].
func (c *cluster) Page(_ context.Context, from, to time.Time) (*feeds.Table, time.Time, error) {
	present := int(c.now.Sub(epoch) / tick)
	if c.holds(c.down, present) {
		return nil, from, io.ErrUnexpectedEOF
	}
	share := 1.0
	if c.holds(c.partial, present) {
		share, c.warnings = 0.5, []string{"Prometheus warns: partial response"}
	}
	page := &feeds.Table{Assets: []string{"api", "web"}}
	for at := from; !at.After(to); at = at.Add(time.Minute) {
		var row []float64
		for _, d := range c.deployments {
			row = append(row, share*c.query(d, int(at.Sub(epoch)/tick)))
		}
		if !math.IsNaN(row[0]) || !math.IsNaN(row[1]) {
			page.Times, page.Values = append(page.Times, at), append(page.Values, row...)
		}
	}
	return page, to.Add(time.Minute), nil
}

// Warnings implements [Server].
func (c *cluster) Warnings() []string {
	defer func() { c.warnings = nil }()
	return c.warnings
}

// serve plays one tick of a deployment, and scrapes it.
func (c *cluster) serve(d *deployment, at int, noise float64) {
	demand := d.base * (1 + 0.1*math.Sin(float64(at)/400)) * noise
	first := d == c.deployments[0]
	if first && c.load != nil {
		demand *= c.load(c.minute(at))
	}
	ready := 0.0
	for _, since := range d.readyAt {
		if since <= at {
			ready++
		}
	}
	d.demand = append(d.demand, demand)
	d.ready = append(d.ready, ready)
	d.replicas = append(d.replicas, float64(len(d.readyAt)))
	if c.censored {
		demand = min(demand, ready*perReplica)
	}
	if first && c.holds(c.absurd, at) {
		demand = 1e12
	}
	d.counter += demand
	s := sample{d.counter, epoch.Add(time.Duration(at) * tick)}
	if c.holds(c.unseen, at) || c.holds(c.down, at) {
		s.value = math.NaN()
	}
	if c.lateness != nil {
		s.arrival = s.arrival.Add(c.lateness(c.minute(at)))
	}
	d.samples = append(d.samples, s)
}

// A setup is how the autoscaler is run.
type setup struct {
	strategy               string
	utilization, tolerance float64
	target                 float64 // in place of a price
}

// simulate runs a cluster for some calm minutes, and then for two hours from its incident.
func simulate(t *testing.T, w world, s setup, calm int, seed uint64) *cluster {
	t.Helper()
	c := &cluster{world: w, incident: calm*perMinute + int(seed)%perMinute, deployments: []*deployment{
		{name: "api", base: 3000, readyAt: make([]int, 40)}, {name: "web", base: 2000, readyAt: make([]int, 27)},
	}}
	problem := allocate.Problem{
		Loss: allocate.Shortfall, Units: cmp.Or(w.ceiling, 1000), Delay: 2, Every: 60, Dynamic: true, TargetUnmet: s.target,
		Named: allocate.Named{
			ReplicaCapacity: map[string]float64{"": perReplica}, Utilization: map[string]float64{"": s.utilization},
		},
	}
	if s.target == 0 {
		problem.UnitCost = allocate.DefaultUnitCost
	}
	r := newResponder(t, s.strategy, problem)
	r.Notify = func(text string) { c.alarms = append(c.alarms, text) }
	f := newFollower(r, Poll{Server: c, Every: time.Minute, History: time.Hour, Logger: slog.New(slog.DiscardHandler)}, io.Discard)
	f.next = epoch.Add(2 * time.Minute) // when the first rate is whole
	r.Warn = func(warnings ...string) error {
		c.warned = append(c.warned, warnings...)
		return nil
	}
	random := rand.New(rand.NewPCG(seed, 5))
	var noise [2]float64
	for at := range c.incident + 120*perMinute {
		for i, d := range c.deployments {
			noise[i] = 0.8*noise[i] + 0.012*random.NormFloat64()
			c.serve(d, at, math.Exp(noise[i]))
		}
		c.now = epoch.Add(time.Duration(at)*tick + 5*time.Second)
		if _, err := f.catchUp(t.Context(), c.now); err != nil {
			t.Fatal(err)
		}
		for i := 0; i < len(c.deployments) && f.standing; i++ {
			if r.books().Answers(i) { // otherwise KEDA's fallback holds what there is
				c.deployments[i].follow(r.books().Units[i], s.tolerance, at)
			}
		}
		c.waits = append(c.waits, f.lag.wait)
	}
	return c
}

// shortage returns, from the incident on, for how many minutes over a twentieth of a service's demand went
// unmet, and all the unmet demand in minutes of its usual demand.
func (c *cluster) shortage(service int) (minutes, unmet float64) {
	d := c.deployments[service]
	for at := c.incident; at < len(d.demand); at++ {
		lack := max(d.demand[at]-d.ready[at]*perReplica, 0)
		unmet += lack / d.base / float64(perMinute)
		if lack > d.demand[at]/20 {
			minutes += 1 / float64(perMinute)
		}
	}
	return minutes, unmet
}

// replicas returns the least and the mean that a service had between two minutes, over what its usual demand
// fills.
func (c *cluster) replicas(service, first, end int) (least, mean float64) {
	d := c.deployments[service]
	var ratios []float64
	for at := c.incident + first*perMinute; at < c.incident+end*perMinute; at++ {
		ratios = append(ratios, d.replicas[at]*perReplica/d.base/(1+0.1*math.Sin(float64(at)/400)))
	}
	return slices.Min(ratios), stat.Mean(ratios, nil)
}
