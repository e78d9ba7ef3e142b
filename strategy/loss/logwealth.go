package loss

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
)

var _ Smooth = (*LogWealth)(nil)

// LogWealth is a portfolio's loss, −ln(x·r). Its sum over rounds is minus the log of final wealth.
type LogWealth struct {
	// Relatives is r: each price over the one before. All are positive and finite.
	Relatives []float64
}

// Value implements [Loss].
func (l *LogWealth) Value(x []float64) float64 { return -math.Log(floats.Dot(x, l.Relatives)) }

// Gradient implements [Loss]: −r/(x·r).
func (l *LogWealth) Gradient(dst, x []float64) {
	floats.ScaleTo(dst, -1/floats.Dot(x, l.Relatives), l.Relatives)
}

// Smoothness implements [Smooth]. With c the centred relatives, the centred Hessian is ccᵀ/(x·r)²,
// which is largest where x·r is least.
func (l *LogWealth) Smoothness() float64 { return l.Variation(nil) }

// Parameters implements [Smooth].
func (l *LogWealth) Parameters() []float64 { return l.Relatives }

// Variation implements [Smooth] with an upper bound. The centred gradient is −s·c, where s = 1/(x·r)
// lies between 1/max r and 1/min r. ‖s·c − s'·c'‖² is convex in (s, s'), so over that rectangle it
// is largest at a corner.
func (l *LogWealth) Variation(previous []float64) float64 {
	now := l.Relatives
	before := previous
	beforeScales := [2]float64{}
	if before == nil {
		before = now
	} else {
		beforeScales = gradientScales(before)
	}
	n := float64(len(now))
	nowMean := vector.Sum(now) / n
	beforeMean := vector.Sum(before) / n
	largest := 0.0
	for _, nowScale := range gradientScales(now) {
		for _, beforeScale := range beforeScales {
			squares := 0.0
			for i := range now {
				difference := nowScale*(now[i]-nowMean) - beforeScale*(before[i]-beforeMean)
				squares += difference * difference
			}
			largest = max(largest, squares)
		}
	}
	return largest
}

func gradientScales(relatives []float64) [2]float64 {
	return [2]float64{1 / floats.Max(relatives), 1 / floats.Min(relatives)}
}

// Growth returns what one unit of wealth becomes in a round. Whatever the weights leave of 1 is cash.
func Growth(weights, relatives []float64) float64 {
	cash := 1 - vector.Sum(weights)
	if cash < 1e-12 {
		cash = 0 // rounding, which would otherwise outweigh the assets after a total crash
	}
	return cash + floats.Dot(weights, relatives)
}
