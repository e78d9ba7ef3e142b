package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// tolerance is how far from one the sum of a solution may be: a few hundred roundings.
const tolerance = 1e-13

// Project sets dst to the allocation nearest to y, which must be finite. dst may be y.
//
// The answer is clamp(y − τ) for one multiplier τ. The sum is piecewise linear in τ, so Newton's
// method lands on it exactly, in a few passes and without sorting or allocating.
func (d *Domain) Project(dst, y []float64) {
	if d.limited || !projectUnlimited(dst, y) {
		d.solve(dst, &step{point: y, held: d.floors, costs: d.floors})
	}
}

// projectUnlimited is the fast path for the whole simplex. There the sum is convex in τ, so Newton's
// method needs no safeguard. It gives up, leaving dst alone, when y is too large for τ to be exact.
func projectUnlimited(dst, y []float64) bool {
	const mostPasses = 24
	multiplier := 0.0 // near the answer for a step from an allocation along a centred gradient
	for range mostPasses {
		sum, count := positivePart(y, multiplier)
		if math.Abs(sum-1) <= tolerance {
			dst = dst[:len(y)]
			for i, v := range y {
				dst[i], _ = positive(v - multiplier)
			}
			return true
		}
		next := multiplier + (sum-1)/float64(count)
		if count == 0 {
			next = floats.Max(y) - 1
		}
		if next == multiplier {
			break
		}
		multiplier = next
	}
	return false
}

// positivePart returns Σ max(y − τ, 0) and the number of terms not cut off. It keeps two sums so
// that the additions overlap.
func positivePart(y []float64, multiplier float64) (sum float64, count int64) {
	var other float64
	count = int64(len(y))
	i := 0
	for ; i < len(y)-1; i += 2 {
		a, cutA := positive(y[i] - multiplier)
		b, cutB := positive(y[i+1] - multiplier)
		sum += a
		other += b
		count = count + cutA + cutB
	}
	if i < len(y) {
		a, cut := positive(y[i] - multiplier)
		sum += a
		count += cut
	}
	return sum + other, count
}

// positive returns (v, 0), or (0, −1) for a negative v. It uses the sign bit, because a branch on
// market data is mispredicted half of the time.
func positive(v float64) (float64, int64) {
	bits := int64(math.Float64bits(v))
	negative := bits >> 63
	return math.Float64frombits(uint64(bits &^ negative)), negative
}
