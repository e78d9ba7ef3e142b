// Package provision turns forecasts of demand into the allocation with the least expected shortfall.
//
// One more unit saves a channel its cost c times the chance that demand reaches that far. At the optimum
// this saving is the same price λ for all, so each channel gets the quantile of its demand that is exceeded
// with chance λ/c. λ is the cost of a unit, or more if the capacity does not suffice. So an erratic channel
// gets more of the slack than a steady one.
//
// Where capacity may idle, a channel is a service whose replicas start slowly and stop at once. Its order
// then covers every round until it is ready (cover.go), grows boldly while the service is full
// (saturation.go), and at the ceiling comes before another's flood (ceiling.go).
package provision

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// rarest is the level beyond which errors say no more. Slack that is left there goes by size, since any
// channel may double.
const rarest = 24.0

// A Provisioner advises on an outlook that its owner keeps up to date.
type Provisioner struct {
	domain  simplex.Domain
	outlook *outlook.Outlook
	target  target

	// With whole units and idle capacity: each channel's units, and how long it has had one to spare.
	units, sparing []float64

	services []*service // nil for a channel that is none

	before, low, high, least, most []float64
}

// New returns a provisioner for as many coordinates as the outlook has.
func New(domain simplex.Domain, o *outlook.Outlook) *Provisioner {
	vector := func() []float64 { return make([]float64, domain.Len()) }
	return &Provisioner{
		domain: domain, outlook: o, units: vector(), sparing: vector(),
		services: make([]*service, domain.Len()),
		before:   vector(), low: vector(), high: vector(), least: vector(), most: vector(),
	}
}

func cost(l *loss.Shortfall, i int) float64 {
	if l.Costs == nil {
		return 1
	}
	return l.Costs[i]
}

// A market is one round's channels, without any coordinate of idle capacity.
type market struct {
	*loss.Shortfall
	round    *fleet.Round
	channels int
	dearest  float64
}

func newMarket(l *loss.Shortfall, round *fleet.Round) market {
	m := market{Shortfall: l, round: round, channels: len(l.Demand)}
	if round.Idle {
		m.channels--
	}
	for i := range m.channels {
		m.dearest = max(m.dearest, cost(l, i))
	}
	return m
}

// usable returns the demand that the whole pool is to serve, were it all one channel's.
func (m *market) usable(i int) float64 {
	if m.round.Services == nil {
		return m.Capacity
	}
	return m.round.Services[i].Usable()
}

// Prices are written as the level that the dearest channel is given: λ = c/(1 + e^level).
func (m *market) price(level float64) float64 { return m.dearest / (1 + math.Exp(level)) }

// levelOf returns the level that a channel is given when the dearest has that one.
func (m *market) levelOf(i int, level float64) float64 {
	if c := cost(m.Shortfall, i); c != m.dearest {
		return math.Log(max(c/m.price(level)-1, 0))
	}
	return level
}

// level returns that of the dearest channel, unless the capacity does not suffice.
func (p *Provisioner) level(m *market) float64 {
	switch {
	case m.dearest == 0:
		return math.Inf(-1)
	case m.round.Target > 0:
		return p.target.level(m.round.Target)
	case m.round.Idle:
		return min(math.Log(max(m.dearest/cost(m.Shortfall, m.channels)-1, 0)), rarest)
	}
	return rarest
}

// Learn must be shown each round's values after the outlook has been.
func (p *Provisioner) Learn(values []float64, l *loss.Shortfall, round *fleet.Round) {
	m := newMarket(l, round)
	level := p.level(&m)
	for i := range round.Services {
		p.service(i, round).learn(p.outlook, i, values[i], round, m.levelOf(i, level))
	}
	if round.Conversions != nil {
		p.target = target{correction: p.target.correction} // its record adds up all the channels' units
	}
	if round.Target > 0 {
		p.steer(values, &m)
	}
}

// Advise turns dst, the last allocation, into the best one for the outlook.
func (p *Provisioner) Advise(dst []float64, l *loss.Shortfall, round *fleet.Round) {
	m := newMarket(l, round)
	if round.Idle {
		p.scale(dst[:m.channels], &m)
		dst[m.channels] = max(1-vector.Sum(dst[:m.channels]), 0)
	} else {
		p.divide(dst, &m)
	}
	if !p.domain.Contains(dst, 1e-12) {
		p.domain.Project(dst, dst)
	}
}

// divide hands out the whole of a fixed pool.
func (p *Provisioner) divide(shares []float64, m *market) {
	copy(p.before, shares)
	level := p.level(m)
	for i := range shares {
		p.least[i], p.most[i] = p.domain.Limits(i)
	}
	if p.quantiles(shares, m, level) > 1 {
		p.ration(shares, m, level)
	} else {
		for i, share := range shares {
			p.low[i] = share * m.Capacity
		}
		m.Minimize(shares, &p.domain, p.low) // raises all in proportion
	}
	p.calm(shares, m.Capacity)
}

// scale gives each service what it needs, as far as the ceiling allows.
func (p *Provisioner) scale(shares []float64, m *market) {
	level := p.level(m)
	claimed := 0.0
	for i := range shares {
		floor, limit := p.domain.Limits(i)
		s := p.service(i, m.round)
		need := s.order(p.outlook, i, m.round, m.levelOf(i, level)) / m.usable(i)
		if m.round.IsDormant(i) {
			need = 0
		}
		shares[i] = min(max(need, floor), limit)
		claimed += max(shares[i], m.round.Floor(i))
		s.rationed = false
		s.limited = need > limit
	}
	if claimed > 1 {
		p.shareCeiling(shares, m, level)
		for i, share := range shares {
			p.units[i] = math.Round(share * float64(m.round.Units))
			p.sparing[i] = 0
		}
	} else if m.round.Units > 0 {
		p.whole(shares, m, level)
	}
}

// quantiles sets dst to the shares that a level calls for, between least and most, and returns their sum.
func (p *Provisioner) quantiles(dst []float64, m *market, level float64) (total float64) {
	for i := range dst {
		dst[i] = min(max(p.outlook.Latest(i).Quantile(m.levelOf(i, level))/m.usable(i), p.least[i]), p.most[i])
		total += dst[i]
	}
	return total
}

// ration lowers the level until the shares, which sum to more than 1, fit.
func (p *Provisioner) ration(shares []float64, m *market, level float64) {
	const lowest, halvings = -24, 20
	low := p.low[:m.channels]
	high := p.high[:m.channels]
	trial := shares
	copy(high, shares)
	below, above := float64(lowest), level
	least := p.quantiles(low, m, math.Inf(-1))
	most := vector.Sum(high)
	for range halvings {
		middle := (below + above) / 2
		if total := p.quantiles(trial, m, middle); total > 1 {
			above, most = middle, total
			copy(high, trial)
		} else {
			below, least = middle, total
			copy(low, trial)
		}
	}
	part := 0.0
	if most > least {
		part = max(1-least, 0) / (most - least)
	}
	for i := range shares {
		shares[i] = low[i] + part*(high[i]-low[i])
	}
}

// calm moves only part of the way from the last allocation while that leaves each channel nearly all of its
// slack. Where a fixed pool is ample, the best place for the slack shifts with every estimate, to no gain.
func (p *Provisioner) calm(shares []float64, capacity float64) {
	const mostInertia, spared, safe = 0.75, 0.1, 4 // the last is the level beyond which there is slack
	inertia := mostInertia
	for i, share := range shares {
		if lack := share - p.before[i]; lack > 0 {
			slack := max(share-p.outlook.Latest(i).Quantile(safe)/capacity, 0)
			inertia = min(inertia, spared*slack/lack)
		}
	}
	for i := range shares {
		shares[i] += inertia * (p.before[i] - shares[i])
	}
}

// whole rounds each share to the units that pay for themselves. A channel with any demand keeps one. So that
// the count does not flap, a single unit to spare is kept for a few rounds.
func (p *Provisioner) whole(shares []float64, m *market, level float64) {
	const patience, sliver = 5, 0.02
	total := float64(m.round.Units)
	left := total
	for i, share := range shares {
		size := m.usable(i) / total
		forecast := p.outlook.Latest(i)
		units := math.Floor(share*total + 1e-9)
		saving := cost(m.Shortfall, i) * (forecast.Excess(units*size) - forecast.Excess((units+1)*size))
		// An order beyond that forecast is for some earlier round, so the forecast cannot judge its last unit.
		beyond := share*m.usable(i) > forecast.Quantile(m.levelOf(i, level))*(1+1e-9)
		roundedUp := beyond && share*total > units+sliver
		pays := saving > m.price(level)*size || roundedUp || units == 0 && p.outlook.Active(i)
		if pays && !m.round.IsDormant(i) {
			units++
		}
		p.sparing[i]++
		if p.units[i] == units+1 && p.sparing[i] < patience {
			units++
		} else {
			p.sparing[i] = 0
		}
		_, limit := p.domain.Limits(i)
		p.units[i] = min(units, math.Round(limit*total))
		left -= p.units[i]
	}
	for ; left < 0; left++ { // the ceiling takes back the units that were rounded up furthest
		furthest := 0
		for i, share := range shares {
			if p.units[i]-share*total > p.units[furthest]-shares[furthest]*total {
				furthest = i
			}
		}
		p.units[furthest]--
	}
	for i := range shares {
		shares[i] = p.units[i] / total
	}
}

// Inherit takes over from a provisioner of the problem as it was.
func (p *Provisioner) Inherit(old *Provisioner, from []int) {
	p.target = old.target
	fleet.Carry(p.units, old.units, from)
	fleet.Carry(p.sparing, old.sparing, from)
	fleet.Carry(p.services, old.services, from)
}

// Walk saves or restores the state, in a layout of its planner's.
func (p *Provisioner) Walk(c *state.Codec, layout int) {
	c.Floats(p.units, p.sparing)
	p.target.walk(c, layout)
	if c.Restoring() {
		clear(p.services)
	}
	for i := 0; i < len(p.services) && layout > 1; i++ {
		present := p.services[i] != nil
		c.Bool(&present)
		if present && c.Restoring() {
			p.services[i] = &service{}
		}
		if present {
			p.services[i].walk(c)
		}
	}
}
