package loss

import (
	"math"

	"github.com/ballast/ballast/strategy/simplex"
)

var (
	_ Smooth   = (*Queue)(nil)
	_ Solvable = (*Queue)(nil)
)

// Queue is Σ xᵢ/(μᵢ − λxᵢ): the mean time that a request spends waiting and being served, when
// traffic is split over n M/M/1 servers.
//
// That is infinite at saturation. So each term goes on along its tangent from the knee, the load at
// which its slope reaches 400n/λ. For a server with μ = λ/n the knee is at 95% utilisation, and for
// faster ones later. The limit is the same for all, so the loss stays finite for a server that is
// down, and never prefers an overloaded server to one with room.
type Queue struct {
	// Rates is μ: how many requests each server can finish per unit of time. None is negative.
	Rates []float64

	// Traffic is λ: how many requests arrive per unit of time, in all. It is positive.
	Traffic float64
}

// steepest returns the slope beyond the knee.
func (l *Queue) steepest() float64 {
	const kneeUtilisation = 0.95
	return float64(len(l.Rates)) / l.Traffic / ((1 - kneeUtilisation) * (1 - kneeUtilisation))
}

// knee returns the share of the traffic at which a server's slope reaches the steepest.
func (l *Queue) knee(rate, steepest float64) float64 {
	if rate*steepest <= 1 {
		return 0 // even the first request is that slow
	}
	return max(rate-math.Sqrt(rate/steepest), 0) / l.Traffic
}

// slope returns min(μ/(μ − λx)², steepest).
func (l *Queue) slope(rate, x, steepest float64) float64 {
	if spare := rate - l.Traffic*x; spare > 0 && steepest*spare*spare > rate {
		return rate / (spare * spare)
	}
	return steepest
}

// Value implements [Loss].
func (l *Queue) Value(x []float64) float64 {
	total, steepest := 0.0, l.steepest()
	for i, rate := range l.Rates {
		if spare := rate - l.Traffic*x[i]; spare > 0 && steepest*spare*spare > rate {
			total += x[i] / spare
		} else if knee := l.knee(rate, steepest); knee > 0 {
			total += knee/math.Sqrt(rate/steepest) + steepest*(x[i]-knee)
		} else {
			total += steepest * x[i]
		}
	}
	return total
}

// Gradient implements [Loss].
func (l *Queue) Gradient(dst, x []float64) {
	steepest := l.steepest()
	for i, rate := range l.Rates {
		dst[i] = l.slope(rate, x[i], steepest)
	}
}

// Smoothness implements [Smooth]. The Hessian is diagonal, 2λμ/(μ − λx)³, and rises up to the knee.
func (l *Queue) Smoothness() float64 {
	largest, steepest := 0.0, l.steepest()
	for _, rate := range l.Rates {
		if l.knee(rate, steepest) > 0 {
			spare := max(rate-l.Traffic, math.Sqrt(rate/steepest))
			largest = max(largest, 2*l.Traffic*rate/(spare*spare*spare))
		}
	}
	return largest
}

// Parameters implements [Smooth] and [Solvable].
func (l *Queue) Parameters() []float64 { return l.Rates }

// Variation implements [Smooth] with an upper bound: each coordinate at its own worst, uncentred. The
// slower of two servers has the greater curvature, so their slopes part until it reaches its knee,
// and close after that.
func (l *Queue) Variation(previous []float64) float64 {
	squares, steepest := 0.0, l.steepest()
	for i, rate := range l.Rates {
		change := l.slope(rate, 1, steepest)
		if previous != nil {
			x := min(l.knee(min(rate, previous[i]), steepest), 1)
			change = l.slope(rate, x, steepest) - l.slope(previous[i], x, steepest)
		}
		squares += change * change
	}
	return squares
}

// Minimize implements [Solvable] by the square-root rule: slopes are equal at xᵢ = (μᵢ + τ√μᵢ)/λ.
// Traffic that fits below no knee is shared in proportion to the rates.
func (l *Queue) Minimize(dst []float64, domain *simplex.Domain, rates []float64) {
	ramps := make([]ramp, 0, rampsOnStack)
	knee := 1 / math.Sqrt(l.steepest())
	for i, rate := range rates {
		floor, limit := domain.Limits(i)
		offset := max(rate, 0) / l.Traffic
		slope := math.Sqrt(max(rate, 0)) / l.Traffic
		ramps = append(ramps, ramp{i, offset, slope, floor, min(max(offset-slope*knee, floor), limit)})
	}
	fill(dst, ramps, 1)
	spread(dst, domain, rates)
}
