package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// DefaultCaution is the share of prior weight that cautious members get unless a user says otherwise.
const DefaultCaution = 0.85

// PlusOptions are the settings that a [Plus] trades on.
type PlusOptions struct {
	// Caution, from 0 to 1, is the share of prior weight given to the members that hardly trade.
	Caution float64

	// Costs holds the price of trading each coordinate, below ½. Nil means that trading is free.
	Costs []float64

	// Delay is the number of rounds between a decision and its trade.
	Delay int

	// EngineOff takes out what is the paper's, to show what that adds: the members keep their prior weights,
	// the anchor stays at the centre, and the [Engine] gets no weight. No guarantee is left.
	EngineOff bool
}

// Plus is ONES-OGP for a portfolio that pays fees. It has the paper's parts, set differently:
//
//   - the prediction comes from a [Regression], not from the last gradient as it is;
//   - [OGP] takes its optimistic step with the fee inside, and with a ladder of steps of its own,
//     while the anchor moves at the adaptive trick's slowest;
//   - [ONES] runs at θ = 1 on each member's true loss after fees, and never restarts, so that the
//     weights follow the members' wealth.
//
// Without a delay, its wealth is at least any member's times that member's prior weight. The paper's
// [Engine] is a member, so its bound carries over. A round costs O(n log t), and allocates only when
// that engine begins a stage.
type Plus struct {
	domain    simplex.Domain
	centre    []float64
	costs     []float64
	surcharge float64
	delayed   bool
	engineOff bool

	predictor *Regression
	expert    *OGP
	engine    *Engine
	members   []member
	mixer     *ONES

	played []float64
	fees   []float64 // −ln(1 − fee share) of each member's trade: the part of its loss known in advance

	// engineExcess is how much more the engine's member has lost than its bound accounts for: its
	// fees, and the effect of its no-trade band and of assets that could not be traded.
	engineExcess float64

	resting bool // the calendar allows no trade at this bar

	restriction      simplex.Restriction
	losses, gradient []float64
}

// NewPlus returns the pool, with every member at the centre of the domain.
func NewPlus(domain simplex.Domain, options PlusOptions) *Plus {
	n := domain.Len()
	members, prior := newMembers(options.Caution)
	rate := 1.0
	if options.EngineOff {
		rate = 0
		prior[len(prior)-1] = 0
	}
	p := &Plus{
		domain:    domain,
		centre:    domain.Center(),
		costs:     make([]float64, n),
		delayed:   options.Delay > 0,
		engineOff: options.EngineOff,
		predictor: NewRegression(n, options.Delay),
		expert:    NewOGP(domain, 0, domain.Center()),
		engine:    New(domain, Options{}),
		members:   members,
		mixer:     NewONES(prior, rate),
		played:    domain.Center(),
		fees:      make([]float64, len(members)),
		losses:    make([]float64, len(members)),
		gradient:  make([]float64, n),
	}
	copy(p.costs, options.Costs)
	p.surcharge = memberSurcharge(floats.Max(p.costs))
	for j := range members {
		m := &members[j]
		m.advice = slices.Clone(p.centre)
		m.held = make([]float64, n)
		m.queue = vector.NewQueue(n, options.Delay)
	}
	return p
}

// Inform keeps the members' books true to the real portfolio: they do not trade where its calendar
// forbids that.
func (p *Plus) Inform(_ context.Context, now *situation.Situation) error {
	p.resting = now.Resting
	return nil
}

// Decide sets x to the members' advice, mixed in proportion to their wealth.
func (p *Plus) Decide(x []float64, status []simplex.Status) {
	p.predictor.ignore(status)
	for j := range p.members {
		m := &p.members[j]
		p.advise(m, status)
		due := m.queue.Push(m.advice)
		if p.resting {
			copy(due, m.held)
		} else if status != nil && p.delayed {
			p.restriction.Apply(&p.domain, status, m.held).Project(due, due)
		}
		fee := 0.0
		for i, cost := range p.costs {
			fee += cost * math.Abs(due[i]-m.held[i])
		}
		p.fees[j] = -math.Log1p(-p.surcharge * fee)
	}
	clear(p.played)
	for j, weight := range p.mixer.Weights(p.fees) {
		floats.AddScaled(p.played, weight, p.members[j].advice)
	}
	copy(x, p.played)
	p.resting = false
}

func (p *Plus) advise(m *member, status []simplex.Status) {
	held := m.held
	if p.delayed && p.engine.trick.rounds > 0 && !p.resting {
		// What will be held when this decision is traded is not known yet. The one before is the
		// best guess.
		held = append(p.gradient[:0], m.advice...)
	}
	allowed := p.restriction.Apply(&p.domain, status, held)
	step := m.step / p.predictor.history.scale()
	switch {
	case p.engine.trick.rounds == 0:
		allowed.Project(m.advice, p.centre)
	case m.role == holding:
		allowed.Project(m.advice, held)
	case m.role == banded:
		allowed.Step(m.advice, p.centre, held, p.costs, step)
	case m.role == following:
		allowed.Step(m.advice, p.expert.anchor, held, p.costs, step)
	case m.role == optimistic:
		copy(m.advice, p.expert.AdviseAtCost(allowed, p.predictor.gradients[m.horizon], step, held, p.costs))
	case m.role == literal:
		allowed.Step(m.advice, p.engine.played, held, p.costs, p.engine.meanStep())
	}
}

// Observe learns from the round's price relatives. Any loss but a [*loss.LogWealth] is an error.
func (p *Plus) Observe(l loss.Loss) error {
	portfolio, ok := l.(*loss.LogWealth)
	if !ok {
		return fmt.Errorf("this pool trades portfolios, and cannot learn from a %T", l)
	}
	for _, relative := range portfolio.Relatives {
		if valid := relative > 0 && relative <= math.MaxFloat64; !valid {
			return errors.New("a price relative is not positive and finite")
		}
	}
	engineLoss := l.Value(p.engine.played)
	if err := p.engine.Observe(l); err != nil {
		return err
	}
	for j := range p.members {
		m := &p.members[j]
		growth := loss.Growth(m.queue.Due(), portfolio.Relatives)
		floats.MulTo(m.held, m.queue.Due(), portfolio.Relatives)
		floats.Scale(1/growth, m.held)
		p.losses[j] = p.fees[j] - math.Log(growth)
	}
	p.mixer.Update(p.losses)
	p.engineExcess += p.losses[len(p.losses)-1] - engineLoss

	l.Gradient(p.gradient, p.expert.anchor)
	centreTo(p.gradient, p.gradient)
	p.expert.Step = p.engine.experts[0].Step
	if !p.engineOff {
		p.expert.Update(p.gradient)
	}
	p.predictor.Learn(Evidence{l, p.expert.anchor, p.gradient})
	return nil
}

// Inspect implements [Inspector]. The stage and the measure are those of the engine inside.
func (p *Plus) Inspect() Insight {
	insight := p.engine.Inspect()
	insight.Rate, insight.PredictionError = p.mixer.Rate, p.predictor.miss
	insight.Coefficients = p.predictor.Coefficients()
	insight.Experts = make([]Expert, len(p.members))
	for j, m := range p.members {
		insight.Experts[j] = Expert{m.name, m.step / p.predictor.history.scale(), p.mixer.weights[j]}
	}
	insight.Experts[len(p.members)-1].Step = p.engine.meanStep()
	insight.Bound.extra = p.engineExcess - p.mixer.logPrior[len(p.members)-1]
	if p.delayed || p.engineOff {
		insight.Bound = nil
	}
	return insight
}

// MarshalBinary saves the pool.
func (p *Plus) MarshalBinary() ([]byte, error) { return state.Save(p.walk) }

// UnmarshalBinary restores a pool built with the same domain and options.
func (p *Plus) UnmarshalBinary(data []byte) error { return state.Restore(data, p.walk) }

func (p *Plus) walk(c *state.Codec) {
	c.Version("ones-ogp-plus", 1)
	p.predictor.walk(c)
	p.expert.walk(c)
	p.engine.walk(c)
	p.mixer.walk(c)
	for j := range p.members {
		p.members[j].walk(c)
	}
	c.Floats(p.played, p.fees)
	c.Float(&p.engineExcess)
}
