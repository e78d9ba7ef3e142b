package loss

import (
	"math"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// A Solvable loss is set by one observed number per coordinate, and knows the best allocation for
// any such numbers. A strategy can then forecast the numbers and act on the forecast.
type Solvable interface {
	Loss

	// Parameters returns the round's observations, read-only. If all are zero, the round must favour
	// no allocation over another.
	Parameters() []float64

	// Minimize sets dst to a best allocation in the domain for the loss of the same kind with the
	// given parameters. They are finite, but a forecast may fall outside their natural range.
	Minimize(dst []float64, domain *simplex.Domain, parameters []float64)
}

// A ramp is how one coordinate's best value follows τ, the multiplier of the constraint Σx = 1:
// x = offset + slope·τ, kept between low and high. The slope is not negative.
type ramp struct {
	index                    int
	offset, slope, low, high float64
}

// rampsOnStack is how many coordinates a minimiser handles without allocating.
const rampsOnStack = 32

// fill sets the ramps' coordinates of dst so that they sum to total, as nearly as their limits allow.
// It overwrites the ramps.
//
// This is Bitran and Hax's pegging: solve for τ without limits, fix the side that breaks its limits
// by more, and repeat. It is exact, and each pass fixes at least one coordinate.
func fill(dst []float64, ramps []ramp, total float64) {
	pegLow, pegHigh := false, false
	for multiplier := 0.0; ; {
		var offsets, slopes float64
		free := ramps[:0]
		for i := range ramps {
			r := &ramps[i]
			switch x := r.offset + r.slope*multiplier; {
			case r.slope == 0 || pegLow && x < r.low:
				dst[r.index] = r.low
				total -= r.low
			case pegHigh && x > r.high:
				dst[r.index] = r.high
				total -= r.high
			default:
				offsets += r.offset
				slopes += r.slope
				free = append(free, *r)
			}
		}
		ramps = free
		multiplier = (total - offsets) / slopes
		var below, above float64
		for i := range ramps {
			r := &ramps[i]
			x := r.offset + r.slope*multiplier
			if x < r.low {
				below = below + r.low - x
				x = r.low
			} else if x > r.high {
				above = above + x - r.high
				x = r.high
			}
			dst[r.index] = x
		}
		pegLow = below > above
		pegHigh = above > below
		if !pegLow && !pegHigh {
			return
		}
	}
}

// spread completes an allocation whose remainder is worth the same anywhere. It raises coordinates
// in proportion to the weights, and evenly once those with a weight have reached their caps.
func spread(dst []float64, domain *simplex.Domain, weights []float64) {
	const rounding = 1e-13
	if vector.Sum(dst) < 1-rounding {
		ramps := make([]ramp, 0, rampsOnStack)
		for i, weight := range weights {
			_, limit := domain.Limits(i)
			ramps = append(ramps, ramp{i, 0, max(weight, 0), dst[i], limit})
		}
		fill(dst, ramps, 1)
	}
	if math.Abs(vector.Sum(dst)-1) > rounding {
		domain.Project(dst, dst)
	}
}

// centredDistance returns ‖c(a − b)‖², where c subtracts the mean. A nil b stands for zero.
func centredDistance(a, b []float64) float64 {
	mean := (vector.Sum(a) - vector.Sum(b)) / float64(len(a))
	squares := 0.0
	for i, v := range a {
		if b != nil {
			v -= b[i]
		}
		squares += (v - mean) * (v - mean)
	}
	return squares
}
