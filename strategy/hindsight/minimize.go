// Package hindsight finds the allocations that would have been best, knowing every loss. They are
// yardsticks for regret, and cannot be played live.
package hindsight

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

// An Objective returns a convex function's value at x, and sets gradient to its gradient there.
type Objective func(x, gradient []float64) float64

// A Solution is an allocation with a certificate of how near to the best it is.
type Solution struct {
	Weights []float64
	Value   float64

	// Gap is a proven limit on how far Value lies above the minimum.
	Gap float64
}

const (
	wantedGap = 1e-9

	// roundingGap is the least that rounding lets the gap reach, as a share of the gradient's size.
	// For a portfolio that size is the number of rounds.
	roundingGap = 1e-12

	mostSteps = 5000
	patience  = 200 // steps without a smaller gap
)

// Minimize returns the allocation at which a smooth objective is least.
//
// It is the spectral projected gradient method of Birgin, Martínez and Raydan. By convexity the
// minimum is at least f(x) − max over v of ⟨∇f(x), x − v⟩, the Frank–Wolfe gap. The search stops
// when that is below 1e-9, is lost in rounding, or no longer shrinks.
func Minimize(domain simplex.Domain, objective Objective) Solution {
	n := domain.Len()
	x, gradient := domain.Center(), make([]float64, n)
	next := make([]float64, n)
	nextGradient := make([]float64, n)
	direction := make([]float64, n)

	value := objective(x, gradient)
	recent := slices.Repeat([]float64{value}, 10)
	best := Solution{Weights: slices.Clone(x), Value: value, Gap: math.Inf(1)}
	step := 0.0
	for k, improved := 0, 0; k < mostSteps && k-improved < patience; k++ {
		// Steps keep the sum at one, so the mean of the gradient only adds rounding error.
		mean := floats.Dot(gradient, x)
		floats.AddConst(-mean, gradient)
		domain.Vertex(direction, gradient)
		gap := max(floats.Dot(gradient, x)-floats.Dot(gradient, direction), 0)
		if gap < best.Gap {
			best.Value = value
			best.Gap = gap
			improved = k
			copy(best.Weights, x)
		}
		if improvable := gap > max(wantedGap, roundingGap*math.Abs(mean)) && gap < math.Inf(1); !improvable {
			break
		}
		if longest := 1e8 / floats.Norm(gradient, math.Inf(1)); step <= 0 || step > longest {
			step = min(1/gap, longest)
		}
		floats.AddScaledTo(direction, x, -step, gradient)
		domain.Project(direction, direction)
		floats.Sub(direction, x)

		// A step may rise above the last value, which is what makes the method fast, but not
		// above the last ten.
		ceiling := floats.Max(recent) + 1e-12*(1+math.Abs(value))
		slope := floats.Dot(gradient, direction)
		for length := 1.0; ; length /= 2 {
			floats.AddScaledTo(next, x, length, direction)
			value = objective(next, nextGradient)
			if value <= ceiling+1e-4*length*slope || length < 1e-18 {
				break
			}
		}
		recent[k%len(recent)] = value
		step = secantStep(x, next, gradient, nextGradient)
		x, next, gradient, nextGradient = next, x, nextGradient, gradient
	}
	return best
}

// secantStep returns Barzilai and Borwein's step, the inverse of the curvature along the last move,
// or zero if there was none.
func secantStep(x, next, gradient, nextGradient []float64) float64 {
	shift := floats.Dot(nextGradient, next)
	var distance, curvature float64
	for i := range x {
		move := next[i] - x[i]
		distance += move * move
		curvature += move * (nextGradient[i] - shift - gradient[i])
	}
	if curvature > 0 {
		return distance / curvature
	}
	return 0
}
