package engine

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// ensembleMemories are how many rounds each mix of the members remembers.
var ensembleMemories = [...]float64{8, 64, 1024}

// enginePrior is the weight that the paper's engine starts with. It is there for its bound, which is
// only ln(1/prior)/θ the worse for a small one.
const enginePrior = 1. / 64

// largestValue is the most that a loss may be, so that a mixer's θ·Σℓ stays finite.
const largestValue = 1e140

// An Ensemble mixes forecasts and descents under any convex loss; a [Planner] builds on it. It has
// three layers:
//
//   - Members advise. Some play the best allocation for a forecast of the next round: a moving average,
//     a learnt trend, or that trend corrected by a cycle whose period is found in the data. Others are
//     [OGP] experts on a ladder of steps, with and without the forecast as their prediction.
//   - Mixes weigh the members by their true loss, the cost of moving included, at a rate that tunes
//     itself. Each forgets at its own pace, since the best member changes when demand does.
//   - One last mix, which never forgets, weighs those and an [Engine]. So the engine's bound on dynamic
//     regret carries over.
//
// The round after an abrupt change is decided apart, by what followed earlier ones: a new level or a spike.
//
// A [loss.Solvable] is forecast through its parameters. Any other loss is forecast through its optimum,
// which takes up to 200 gradients a round to find. Otherwise a round costs O(n log t) for n coordinates.
// The forecasts keep at most 3,072 rounds.
type Ensemble struct {
	domain simplex.Domain
	costs  []float64

	solver     *forecast.Solver
	forecaster *forecast.Forecaster
	members    []*adviser
	mixers     []*adaHedge

	engine    *Engine
	finalists []*adviser // one for each mixer, then the engine
	final     *adaHedge
	enginePay float64 // what the engine has paid for moving

	// A planner supplies its own forecast, and may play each advice some rounds late.
	guide *guidance

	reflex reflex
	played []float64

	memberLosses, finalLosses, before, scratch []float64
}

// NewEnsemble returns an ensemble that starts at the centre of the domain. costs, unless nil, is the
// price of moving each coordinate. caution, from 0 to 1, is the share of prior weight that goes to the
// members that trust no forecast: long averages, plain descents, and staying put.
func NewEnsemble(domain simplex.Domain, costs []float64, caution float64) *Ensemble {
	return newEnsemble(domain, costs, caution, forecast.New(domain.Len()), nil)
}

func newEnsemble(domain simplex.Domain, costs []float64, caution float64, forecaster *forecast.Forecaster,
	guide *guidance,
) *Ensemble {
	n := domain.Len()
	e := &Ensemble{
		domain: domain, solver: forecast.NewSolver(domain), forecaster: forecaster, guide: guide,
		engine: New(domain, Options{Costs: costs}),
		played: domain.Center(), before: make([]float64, n), scratch: make([]float64, n),
	}
	e.costs = e.engine.costs
	e.reflex = newReflex(n)
	e.recruit()
	var prior []float64
	nominate := func(weight float64, advise func([]float64, loss.Loss)) {
		prior = append(prior, weight)
		e.finalists = append(e.finalists, e.newAdviser(advise))
	}
	for _, memory := range ensembleMemories {
		mixer := newAdaHedge(e.prior(caution), memory)
		e.mixers = append(e.mixers, mixer)
		nominate((1-enginePrior)/float64(len(ensembleMemories)),
			func(dst []float64, _ loss.Loss) { blendAdvice(dst, e.members, mixer.weights) })
	}
	engineWeight := enginePrior
	if guide != nil && guide.engineOff {
		engineWeight = 0
	}
	nominate(engineWeight, func(dst []float64, _ loss.Loss) { e.engine.Decide(dst, nil) })
	e.final = newAdaHedge(prior, math.Inf(1))
	e.memberLosses = make([]float64, len(e.members))
	e.finalLosses = make([]float64, len(e.finalists))
	return e
}

// Decide sets x to the allocation for the coming round. It ignores the status.
func (e *Ensemble) Decide(x []float64, _ []simplex.Status) { copy(x, e.played) }

// Observe learns from the round's loss. It fails, changing nothing, if the loss is not finite.
func (e *Ensemble) Observe(l loss.Loss) error { return e.observe(l, l) }

// observe shows the engine the loss that was charged, and the members l.
func (e *Ensemble) observe(l, charged loss.Loss) error {
	observed, err := e.solver.Read(l)
	if err != nil {
		return err
	}
	if err := e.score(l); err != nil {
		return err
	}
	if err := e.engine.Observe(charged); err != nil {
		return err
	}
	if _, shares := l.(*loss.Tracking); observed != nil && e.guide != nil {
		e.forecaster.Admit(observed, shares)
	}
	e.forecaster.Observe(observed)
	if e.guide != nil {
		e.guide.learn(l, observed)
	}
	e.reflex.score(l)

	// A move is charged as soon as it is advised, so that one too dear is never followed.
	e.advance(e.members, e.mixers, e.memberLosses, l)
	e.advance(e.finalists, []*adaHedge{e.final}, e.finalLosses, l)
	e.enginePay += e.finalLosses[len(e.mixers)]
	blendAdvice(e.played, e.finalists, e.final.weights)
	if observed != nil && e.forecaster.Jumped() && e.reflex.member != nil {
		e.reflex.react(e.played, l, e.costs)
	}
	return nil
}

// score evaluates the loss at all advice. A member at which it is infinite, as a barrier is on the edge
// of the domain, counts as the worst of the others.
func (e *Ensemble) score(l loss.Loss) error {
	for j, finalist := range e.finalists {
		e.finalLosses[j] = l.Value(finalist.due())
	}
	worst := e.finalLosses[len(e.finalLosses)-1] // the engine's
	if usable := math.Abs(worst) <= largestValue; !usable {
		return errors.New("the loss is not finite, or too large")
	}
	for j, member := range e.members {
		e.memberLosses[j] = l.Value(member.due())
		if e.memberLosses[j] <= largestValue {
			worst = max(worst, e.memberLosses[j])
		}
	}
	for _, losses := range [][]float64{e.memberLosses, e.finalLosses} {
		for j, value := range losses {
			if usable := math.Abs(value) <= largestValue; !usable {
				losses[j] = worst
			}
		}
	}
	return nil
}

// advance renews each one's advice, and tells their mixers the round's losses and the prices of the
// moves. It leaves those prices in place of the losses.
func (e *Ensemble) advance(advisers []*adviser, mixers []*adaHedge, losses []float64, l loss.Loss) {
	for _, mixer := range mixers {
		mixer.learn(losses)
	}
	for j, a := range advisers {
		copy(e.before, a.advice)
		a.advise(a.advice, l)
		if a.queue != nil {
			a.queue.Push(a.advice)
		}
		losses[j] = priceOfMove(e.costs, e.before, a.advice)
	}
	for k := 0; k < len(mixers) && e.costs != nil; k++ {
		mixers[k].charge(losses)
	}
}

func priceOfMove(costs, from, to []float64) (price float64) {
	for i, cost := range costs {
		price += cost * math.Abs(to[i]-from[i])
	}
	return price
}

func blendAdvice(dst []float64, advisers []*adviser, weights []float64) {
	clear(dst)
	for j, weight := range weights {
		if weight > 0 {
			floats.AddScaled(dst, weight, advisers[j].advice)
		}
	}
}

// Inspect implements [Inspector]. The stage, the measure and the prediction error are the engine's. The
// bound is the engine's too, plus what it paid for moving and the most that the mixes can trail it by.
func (e *Ensemble) Inspect() Insight {
	insight, engine := e.engine.Inspect(), len(e.mixers)
	insight.Bound.extra = e.enginePay + e.final.regret(engine) + e.reflex.regret()
	insight.Rate, insight.Experts = e.final.Rate, nil
	for j, member := range e.members {
		expert := Expert{Name: member.name}
		if member.descent != nil {
			expert.Step = member.descent.Step
		}
		for k, mixer := range e.mixers {
			expert.Weight += e.final.weights[k] * mixer.weights[j]
		}
		insight.Experts = append(insight.Experts, expert)
	}
	insight.Experts = append(insight.Experts, Expert{Name: "ones-ogp", Weight: e.final.weights[engine]})
	period, trust := e.forecaster.Period()
	insight.Coefficients = []Coefficient{{"period", float64(period)}, {"season", trust}}
	return insight
}

// MarshalBinary saves the ensemble.
func (e *Ensemble) MarshalBinary() ([]byte, error) { return state.Save(e.walk) }

// UnmarshalBinary restores an ensemble built with the same arguments.
func (e *Ensemble) UnmarshalBinary(data []byte) error { return state.Restore(data, e.walk) }

func (e *Ensemble) walk(c *state.Codec) {
	c.Version("ones-ogp-plus for any loss", 1)
	c.Floats(e.played)
	c.Float(&e.enginePay)
	e.engine.walk(c)
	e.forecaster.Walk(c)
	for k := range e.mixers {
		e.mixers[k].walk(c)
	}
	e.final.walk(c)
	e.reflex.walk(c)
	for _, a := range slices.Concat(e.members, e.finalists) {
		c.Floats(a.advice)
		if a.descent != nil {
			a.descent.walk(c)
		}
		if a.queue != nil {
			a.queue.Walk(c)
		}
	}
}
