package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/loss"
)

// account scores the round's predictions, for the adaptive trick and for the bound.
func (e *Engine) account(l loss.Loss) {
	var largestLoss, largestMiss float64
	for j := range e.experts {
		x := &e.experts[j]
		e.losses[j] = floats.Dot(e.gradient, x.advice)
		largestLoss = max(largestLoss, math.Abs(e.losses[j]))
		largestMiss = max(largestMiss, math.Abs(e.losses[j]-e.predictedLosses[j]))

		// A step that pays costs c is a plain step whose prediction is off by at most ‖c‖ more.
		miss := math.Sqrt(squaredDistance(x.gradient, x.prediction, e.scratch)) + e.costNorm
		e.errors.Experts[j] = e.score(math.Sqrt(x.square), miss)
	}
	e.errors.Mix = e.score(largestLoss, largestMiss)
	e.predictionError = math.Sqrt(squaredDistance(e.gradient, e.prediction, e.scratch))

	running := &e.stages[len(e.stages)-1]
	running.rounds++
	if e.trick.measure == Variation {
		e.accountVariation(l)
	}
	running.mixErrors += e.errors.Mix
	floats.Add(running.expertErrors, e.errors.Experts)
}

func (e *Engine) score(size, miss float64) float64 {
	if e.trick.measure == Huber {
		return huber(size, miss)
	}
	return miss * miss
}

// accountVariation adds the round to V_T and D_T, and replaces the errors with the terms of the
// paper's corollaries on variation.
//
// Those need a supremum, which only a smooth loss can give, and only about its own predecessor. In
// any other case V_T takes the largest error seen, and the bound stays with the lemmas, which hold
// for any prediction.
func (e *Engine) accountVariation(l loss.Loss) {
	errs := &e.errors
	errs.Variation = floats.Max(errs.Experts)
	errs.Movement = 0
	errs.Smoothness = 0
	var previous []float64
	if len(e.lastParameters) > 0 {
		previous = e.lastParameters
	}
	e.lastParameters = e.lastParameters[:0]
	smooth, ok := l.(loss.Smooth)
	if !ok {
		return
	}
	variation := smooth.Variation(previous)
	smoothness := smooth.Smoothness()
	if usable := variation <= mostSquare && smoothness <= mostSquare; !usable {
		return
	}
	e.lastParameters = append(e.lastParameters, smooth.Parameters()...)
	errs.Smoothness = smoothness
	_, repeats := e.predictor.(LastLoss)
	if !repeats || e.costs != nil || previous == nil && e.trick.rounds > 0 {
		return
	}
	errs.Variation = variation
	errs.Mix = 2 * rho * rho * variation
	for j := range e.experts {
		x := &e.experts[j]
		movement := squaredDistance(x.advice, x.anchor, e.scratch)
		errs.Movement = max(errs.Movement, movement)
		errs.Experts[j] = 2 * variation
		if x.Step > e.trick.safeStep() {
			errs.Experts[j] += 2 * e.trick.smoothness * (e.trick.smoothness * movement)
		}
	}
}
