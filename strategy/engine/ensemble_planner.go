package engine

import (
	"cmp"
	"encoding"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
	"github.com/ballast/ballast/strategy/internal/forecast/provision"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A Planner is the strategy "forecast", for any convex loss. It forecasts each coordinate as a distribution,
// for the round in which its decision takes effect. The forecasts are not the paper's.
//
// Under a [loss.Shortfall] it plays the allocation with the least expected cost. A mix would gain nothing
// there and lurch, since its members all tie at no loss until demand surprises one. Under any other loss
// the forecast is the first member of an [Ensemble]. Under a [loss.Queue], a server whose rate is zero gets
// nothing, and its share returns over four rounds.
//
// An [Engine] runs beside it, and takes over whenever the planner trails it by more than ρG√t, for gradients
// of up to G. So without a delay the engine's bound on regret carries over, with that term added. With
// a delay or a target it cannot take over, so it runs only where it is a member of the ensemble's mix.
type Planner interface {
	Decide(x []float64, status []simplex.Status)
	Observe(l loss.Loss) error
	Inspector
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// guidance is what a planner gives its ensemble.
type guidance struct {
	learn  func(l loss.Loss, observed []float64)
	advise func(dst []float64, l loss.Loss)
	median func(dst []float64, l loss.Loss)
	delay  int

	// alone leaves out all members but those that follow the advice, or hold back from it.
	alone bool

	// engineOff gives the engine no weight in the mix.
	engineOff bool
}

type planner struct {
	domain  simplex.Domain
	costs   []float64
	caution float64
	delay   int

	engineOff bool // the engine is to decide nothing

	// released is set, and all below is unused, once the state of a plain ensemble has been restored.
	released *Ensemble

	round       fleet.Round
	outlook     *outlook.Outlook
	provisioner *provision.Provisioner
	ensemble    *Ensemble
	drain       drain

	begun  bool
	played []float64

	// How far the loss has exceeded the engine's, without and with the price of moving.
	behind, behindInAll float64
	steepest            float64 // G
	unbounded           bool    // the engine's bound does not apply

	values, before, engineBefore []float64
}

// NewPlanner returns a planner that starts at the centre of the domain, and whose decisions take effect
// delay rounds late. The other arguments are those of [NewEnsemble].
func NewPlanner(domain simplex.Domain, costs []float64, caution float64, delay int) Planner {
	n := domain.Len()
	p := &planner{
		domain: domain, costs: costs, caution: caution, delay: delay,
		outlook: outlook.New(n, delay), drain: newDrain(n), played: domain.Center(), unbounded: delay > 0,
		values: make([]float64, n), before: make([]float64, n), engineBefore: make([]float64, n),
	}
	p.provisioner = provision.New(domain, p.outlook)
	p.recruit(false)
	return p
}

func (p *planner) recruit(provisioning bool) {
	median := func(dst []float64, l loss.Loss) {
		p.adviseOn(dst, l, func(d *outlook.Distribution) float64 { return d.Quantile(0) })
	}
	p.ensemble = newEnsemble(p.domain, p.costs, p.caution, forecast.NewAcyclic(p.domain.Len()),
		&guidance{
			learn: p.learn, advise: p.advise, median: median, delay: p.delay, alone: provisioning,
			engineOff: p.engineOff,
		})
}

// SwitchOffEngine keeps the engine from every decision, to show what it adds. Call it before the first round.
func (p *planner) SwitchOffEngine() {
	p.engineOff = true
	p.unbounded = true
	p.recruit(false)
}

// guarded reports whether the engine may take over. It knows of no delay, and a target is no loss by which
// the two could be compared.
func (p *planner) guarded() bool { return p.delay == 0 && p.round.Target == 0 && !p.engineOff }

// Brief tells of the round that is about to be observed.
func (p *planner) Brief(round *fleet.Round) { p.round = *round }

func (p *planner) Decide(x []float64, status []simplex.Status) {
	if p.released != nil {
		p.released.Decide(x, status)
	} else {
		copy(x, p.played)
	}
}

func (p *planner) Observe(l loss.Loss) error {
	if p.released != nil {
		return p.released.Observe(l)
	}
	untouched := p.ensemble
	if _, provisioning := l.(*loss.Shortfall); provisioning && !p.begun {
		p.recruit(true)
	}
	engine := p.ensemble.engine
	copy(p.before, p.played)
	copy(p.engineBefore, engine.played)
	if err := p.plan(l); err != nil {
		p.ensemble = untouched
		return err
	}
	p.begun = true
	p.unbounded = p.unbounded || p.round.Target > 0
	if p.guarded() {
		p.guard(l, engine)
	}
	p.round = fleet.Round{}
	return nil
}

// plan sets what to play next. If it fails, nothing has changed.
func (p *planner) plan(l loss.Loss) error {
	e := p.ensemble
	if len(e.members) == 1 {
		observed, err := e.solver.Read(l)
		if err == nil {
			err = p.showEngine(l)
		}
		if err == nil {
			p.learn(l, observed)
			p.advise(p.played, l)
		}
		return err
	}
	queue, routing := l.(*loss.Queue)
	if !routing || len(queue.Rates) != len(p.played) {
		err := e.Observe(l)
		if err == nil {
			copy(p.played, e.played)
		}
		return err
	}
	whole := p.drain.asIfUp(queue)
	if err := e.observe(whole, l); err != nil {
		return err
	}
	copy(p.played, e.played)
	p.drain.apply(p.played, queue, &p.domain)
	return nil
}

// showEngine has an engine that is in no mix observe the loss, if it may take over. Otherwise the loss is
// only checked, as the engine would check it.
func (p *planner) showEngine(l loss.Loss) error {
	if p.guarded() {
		return p.ensemble.engine.Observe(l)
	}
	l.Gradient(p.values, p.played)
	if _, usable := centre(p.values); !usable {
		return errGradient
	}
	return nil
}

func (p *planner) guard(l loss.Loss, engine *Engine) {
	excess := l.Value(p.before) - l.Value(p.engineBefore)
	if usable := math.Abs(excess) <= largestValue; !usable {
		p.unbounded = true
		return
	}
	p.behind += excess
	p.behindInAll += excess - priceOfMove(engine.costs, p.engineBefore, engine.played)
	l.Gradient(p.values, p.before)
	if square, usable := centre(p.values); usable {
		p.steepest = max(p.steepest, math.Sqrt(square)+engine.costNorm)
	}
	if p.behindInAll > rho*p.steepest*math.Sqrt(float64(engine.trick.rounds)) {
		copy(p.played, engine.played)
	}
	p.behindInAll += priceOfMove(engine.costs, p.before, p.played)
}

// learn hands the outlook a round. Zeros say nothing of a split, except as demand to provision for.
func (p *planner) learn(l loss.Loss, observed []float64) {
	shortfall, provisioning := l.(*loss.Shortfall)
	if provisioning {
		observed = shortfall.Demand
	}
	for i := range p.values {
		p.values[i] = math.NaN()
	}
	if observed != nil && p.round.Values == nil {
		copy(p.values, observed)
	} else if observed != nil {
		copy(p.values, p.round.Values)
		_, linear := l.(*loss.Linear)
		_, routing := l.(*loss.Queue)
		for i, value := range p.round.Values {
			if routing && value == 0 {
				p.values[i] = math.NaN() // what a server could do before it went down still holds
			} else if linear && !math.IsNaN(value) {
				p.values[i] = observed[i] // these are in another unit
			}
		}
	}
	p.outlook.Observe(p.values, &p.round)
	if provisioning {
		p.provisioner.Learn(p.values, shortfall, &p.round)
	}
}

// advise sets dst to the best allocation for the outlook.
func (p *planner) advise(dst []float64, l loss.Loss) {
	p.adviseOn(dst, l, func(d *outlook.Distribution) float64 { return d.Mean })
}

// adviseOn takes one value of each distribution for the forecast, unless the loss calls for all of it.
func (p *planner) adviseOn(dst []float64, l loss.Loss, value func(*outlook.Distribution) float64) {
	if shortfall, provisioning := l.(*loss.Shortfall); provisioning {
		p.provisioner.Advise(dst, shortfall, &p.round)
		return
	}
	if !p.ensemble.forecaster.Ready() {
		return
	}
	expected := p.values
	copy(expected, p.ensemble.forecaster.Average(0))
	_, tracking := l.(*loss.Tracking)
	for i := range expected {
		if p.outlook.Seen(i) {
			expected[i] = value(p.outlook.Latest(i))
		} else if tracking {
			expected[i] = 0
		}
	}
	if total := vector.Sum(expected); tracking && total > 0 {
		floats.Scale(1/total, expected)
	}
	p.ensemble.solver.Solve(dst, l, expected)
}

// Forecast returns a coordinate's expected value and a bound that should hold in 95% of rounds, or NaN.
func (p *planner) Forecast(i int) (expected, upper float64) {
	if !p.outlook.Seen(i) {
		return math.NaN(), math.NaN()
	}
	return p.outlook.Latest(i).Mean, p.outlook.Latest(i).Upper()
}

// Need returns what a coordinate would have been given if idle capacity had no end.
func (p *planner) Need(i int) fleet.Need { return p.provisioner.Need(i) }

// Inspect implements [Inspector]. The stage, the measure and the prediction error are the engine's, and
// stay as they began where it does not run. The bound is its too, plus what the planner has lost beyond it.
func (p *planner) Inspect() Insight {
	if p.released != nil {
		return p.released.Inspect()
	}
	insight := p.ensemble.engine.Inspect()
	if len(p.ensemble.members) > 1 {
		insight = p.ensemble.Inspect()
	} else {
		insight.Experts = nil
		for j, weight := range p.outlook.Weights() {
			insight.Experts = append(insight.Experts, Expert{Name: outlook.ExpertNames[j], Weight: weight})
		}
	}
	insight.Bound.extra = max(p.behind, 0)
	if p.unbounded {
		insight.Bound = nil
	}
	periods := p.outlook.Periods()
	insight.Coefficients = []Coefficient{
		{"period", float64(cmp.Or(periods[:]...))}, {"season", p.outlook.SeasonWeight()},
		{"long period", float64(periods[cycle.Week])}, {"other period", float64(periods[cycle.Other])},
	}
	return insight
}

func (p *planner) MarshalBinary() ([]byte, error) {
	if p.released != nil {
		return p.released.MarshalBinary()
	}
	return state.Save(p.walk)
}

// UnmarshalBinary also takes the state of an [Ensemble], and then goes on as that would.
func (p *planner) UnmarshalBinary(data []byte) error {
	p.released = nil
	err := state.Restore(data, p.walk)
	if err != nil {
		if e := NewEnsemble(p.domain, p.costs, p.caution); e.UnmarshalBinary(data) == nil {
			p.released, err = e, nil
		}
	}
	return err
}

func (p *planner) walk(c *state.Codec) {
	layout := c.Version("planner", 3)
	provisioning := p.ensemble.guide.alone
	c.Bool(&provisioning)
	if !c.OK() {
		return
	} else if c.Restoring() {
		p.recruit(provisioning)
	}
	c.Bool(&p.begun)
	c.Bool(&p.unbounded)
	c.Floats(p.played)
	c.Float(&p.behind)
	c.Float(&p.behindInAll)
	c.Float(&p.steepest)
	p.ensemble.walk(c)
	// Earlier layouts hold an engine that ran in vain. Under a target, the guard never measured a gradient.
	idle := len(p.ensemble.members) == 1 && (p.delay > 0 || p.unbounded && p.steepest == 0)
	if layout < 3 && idle {
		p.ensemble.engine = New(p.domain, Options{Costs: p.costs})
	}
	p.drain.walk(c)
	p.provisioner.Walk(c, layout)
	p.outlook.Walk(c)
}
