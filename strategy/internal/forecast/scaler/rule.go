// Package scaler holds the rules that operators scale by today.
package scaler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A rule names the demand that each channel is to be sized for, and plays the best allocation for that.
type rule struct {
	solver      *forecast.Solver
	utilisation float64
	round       fleet.Round

	sized, played, scratch []float64
}

func newRule(domain simplex.Domain, utilisation float64) rule {
	return rule{
		solver: forecast.NewSolver(domain), utilisation: utilisation, played: domain.Center(),
		sized: make([]float64, domain.Len()), scratch: make([]float64, domain.Len()),
	}
}

// Brief tells of the round that is about to be observed.
func (r *rule) Brief(round *fleet.Round) { r.round = *round }

// Decide sets x to the allocation for the coming round. It ignores the status.
func (r *rule) Decide(x []float64, _ []simplex.Status) { copy(x, r.played) }

// channels leaves out the coordinate of idle capacity.
func (r *rule) channels() int {
	if r.round.Idle {
		return len(r.sized) - 1
	}
	return len(r.sized)
}

// aim returns the share of its size that a channel's demand, as the loss states it, is to fill. The loss
// already allows for a service's own target, so the lower of the two targets holds.
func (r *rule) aim(channel int) float64 {
	if r.round.Services == nil {
		return r.utilisation
	}
	return min(r.utilisation/r.round.Services[channel].Utilization, 1)
}

// provide returns what some demand calls for: headroom under the shortfall loss, and then whole units if
// capacity may stay idle.
func (r *rule) provide(channel int, demand float64, l loss.Loss) float64 {
	shortfall, ok := l.(*loss.Shortfall)
	if !ok {
		return demand
	}
	if r.round.Idle && r.round.Units > 0 {
		size := shortfall.Capacity / float64(r.round.Units)
		return size * math.Ceil(demand/r.aim(channel)/size-1e-9)
	}
	return demand / r.aim(channel)
}

func (r *rule) play(l loss.Loss) {
	if !slices.ContainsFunc(r.sized, func(size float64) bool { return size != 0 }) && !r.round.Idle {
		return
	}
	copy(r.scratch, r.sized)
	for i := range r.scratch {
		if r.round.IsDormant(i) {
			r.scratch[i] = 0
		}
	}
	if solvable, ok := l.(loss.Solvable); ok && r.round.Idle {
		r.scratch[r.channels()] = solvable.Parameters()[r.channels()]
	}
	if _, shares := l.(*loss.Tracking); shares {
		floats.Scale(1/vector.Sum(r.scratch), r.scratch)
	}
	r.solver.Solve(r.played, l, r.scratch)
}
