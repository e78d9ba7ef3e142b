package engine

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/loss"
)

// ensembleStrides is the ladder of distances: how far a descent moves in a typical round, and how wide
// a lazy member's band is.
var ensembleStrides = [...]float64{1. / 8, 1. / 32, 1. / 128, 1. / 512, 1. / 2048}

// An adviser is one member of an ensemble, or one mix of members.
type adviser struct {
	name     string
	cautious bool

	// advise sets dst to the next advice, given the loss of the round just ended.
	advise func(dst []float64, l loss.Loss)

	advice  []float64
	descent *normalDescent // nil unless it descends
	queue   *vector.Queue  // nil unless advice is played late
}

func (e *Ensemble) newAdviser(advise func([]float64, loss.Loss)) *adviser {
	a := &adviser{advise: advise, advice: e.domain.Center()}
	if e.guide != nil && e.guide.delay > 0 {
		a.queue = new(vector.NewQueue(len(a.advice), e.guide.delay))
		a.queue.Push(a.advice)
	}
	return a
}

// due returns the advice that the coming round will be charged on.
func (a *adviser) due() []float64 {
	if a.queue != nil {
		return a.queue.Due()
	}
	return a.advice
}

// A normalDescent is an [OGP] whose step is a stride over the recent size of its gradients, so that the
// ladder suits a loss of any scale.
type normalDescent struct {
	*OGP
	stride     float64
	meanSquare float64
	rounds     int
}

func (d *normalDescent) learn(l loss.Loss, gradient, played []float64) {
	const memory, negligible = 256, 1e-200
	l.Gradient(gradient, played)
	if square, usable := centre(gradient); usable {
		d.rounds = min(d.rounds+1, memory)
		d.meanSquare += (square - d.meanSquare) / float64(d.rounds)
		if d.meanSquare > negligible {
			d.Step = d.stride / math.Sqrt(d.meanSquare)
			d.Update(gradient)
		}
	}
}

func (d *normalDescent) walk(c *state.Codec) {
	d.OGP.walk(c)
	c.Float(&d.meanSquare)
	c.Count(&d.rounds, math.MaxInt32)
}

// recruit fills the ensemble. The seasonal follower comes first, since others build on its advice.
func (e *Ensemble) recruit() {
	seasonal := e.addFollower("seasonal forecast", false, e.forecaster.Seasonal)
	if e.guide != nil {
		seasonal.advise = e.guide.advise
	}
	if e.guide == nil || !e.guide.alone {
		e.recruitRivals(seasonal)
	}
	if e.costs == nil {
		return
	}
	for _, band := range ensembleStrides[:4] {
		e.addLazy(fmt.Sprint("forecast within 1/", 1/band), band, seasonal)
	}
	e.add("stay", true, func([]float64, loss.Loss) {})
}

// recruitRivals adds the members with forecasts of their own, and the descents.
func (e *Ensemble) recruitRivals(seasonal *adviser) {
	if e.guide != nil {
		e.add("median forecast", false, e.guide.median)
	}
	if e.guide != nil && e.guide.delay > 0 {
		// Late feedback makes a long stride swing, and a mix would cling to an average through a step.
		for _, stride := range ensembleStrides[3:] {
			e.addDescent(fmt.Sprint("forecast with descent 1/", 1/stride), stride, seasonal)
		}
		return
	}
	e.addFollower("trend forecast", false, e.forecaster.Trend)
	e.reflex.member = e.addFollower("average since the last jump", false, e.forecaster.SinceJump)
	for k, span := range forecast.Spans {
		const longSpan = 16
		e.addFollower(fmt.Sprint("average over ", span), span >= longSpan,
			func() []float64 { return e.forecaster.Average(k) })
	}
	for _, stride := range ensembleStrides {
		e.addDescent(fmt.Sprint("descent 1/", 1/stride), stride, nil)
	}
	for _, stride := range ensembleStrides[1:] {
		e.addDescent(fmt.Sprint("forecast with descent 1/", 1/stride), stride, seasonal)
	}
}

func (e *Ensemble) add(name string, cautious bool, advise func([]float64, loss.Loss)) *adviser {
	member := e.newAdviser(advise)
	member.name, member.cautious = name, cautious
	e.members = append(e.members, member)
	return member
}

// addFollower adds a member that plays the best allocation for a forecast.
func (e *Ensemble) addFollower(name string, cautious bool, predict func() []float64) *adviser {
	return e.add(name, cautious, func(dst []float64, l loss.Loss) {
		if e.forecaster.Ready() {
			e.solver.Solve(dst, l, predict())
		}
	})
}

// addDescent adds an OGP. With a guide, its prediction is the gradient that would carry the centre to the
// guide's advice. The anchor then learns what acting on a forecast overlooks: the margin that noise
// calls for when too little costs more than too much.
func (e *Ensemble) addDescent(name string, stride float64, guide *adviser) {
	start := e.domain.Center()
	descent := &normalDescent{OGP: NewOGP(e.domain, stride, start), stride: stride}
	var member *adviser
	member = e.add(name, guide == nil, func(dst []float64, l loss.Loss) {
		descent.learn(l, e.scratch, member.due())
		prediction := e.scratch
		clear(prediction)
		if guide != nil {
			floats.Scale(1/descent.Step, floats.SubTo(prediction, start, guide.advice))
		}
		switch {
		case e.costs != nil:
			descent.AdviseAtCost(&e.domain, prediction, descent.Step, dst, e.costs)
		case guide != nil:
			descent.Advise(prediction)
		default:
			copy(descent.advice, descent.anchor)
		}
		copy(dst, descent.advice)
	})
	member.descent = descent
}

// addLazy adds a member that moves only as far as it must to stay within a band of the guide's advice.
func (e *Ensemble) addLazy(name string, band float64, guide *adviser) {
	scale := band / floats.Max(e.costs)
	e.add(name, false, func(dst []float64, _ loss.Loss) {
		e.domain.Step(e.scratch, guide.advice, dst, e.costs, scale)
		copy(dst, e.scratch)
	})
}

// prior shares caution among the cautious members, and the rest among the others. None gets nothing, so
// that a wrong setting costs time and not the result.
func (e *Ensemble) prior(caution float64) []float64 {
	const least = 1e-6
	var cautious float64
	for _, member := range e.members {
		if member.cautious {
			cautious++
		}
	}
	prior := make([]float64, len(e.members))
	for j, member := range e.members {
		prior[j] = max(1-caution, least) / (float64(len(prior)) - cautious)
		if member.cautious {
			prior[j] = max(caution, least) / cautious
		}
	}
	return prior
}
