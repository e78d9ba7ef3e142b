package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

// shiftsPerAsset bounds the work of a solver in one round. Should it run out, the weights are still
// allowed, and no worse than those it started from.
const shiftsPerAsset = 200

// A quadratic is the problem of minimising ½ bᵀAb − q·b over a domain, with A positive semidefinite.
type quadratic struct {
	matrix [][]float64 // A
	linear []float64   // q

	limits   limits
	gradient []float64
}

func newQuadratic(domain simplex.Domain) quadratic {
	n := domain.Len()
	return quadratic{newMatrix(n, n), make([]float64, n), newLimits(domain), make([]float64, n)}
}

// minimize improves the allocation b until it is the minimum, by the best shift of weight between
// the steepest pair of assets, again and again: sequential minimal optimisation. A shift costs O(n)
// and needs no inverse, and the last round's answer is a good start.
func (q *quadratic) minimize(b []float64) {
	scale := floats.Norm(q.linear, math.Inf(1))
	multiply(q.gradient, q.matrix, b)
	for i, row := range q.matrix {
		q.gradient[i] -= q.linear[i]
		scale = max(scale, row[i])
	}
	for range shiftsPerAsset * len(b) {
		from, to, rate := q.limits.steepestPair(b, q.gradient)
		if rate <= noise*scale {
			return
		}
		fromRow, toRow := q.matrix[from], q.matrix[to]
		curvature := max(fromRow[from]+toRow[to]-2*fromRow[to], 0)
		moved := q.limits.shift(b, from, to, rate/curvature)
		gradient := q.gradient
		fromRow = fromRow[:len(gradient)]
		toRow = toRow[:len(gradient)]
		for i := range gradient {
			gradient[i] += moved * (toRow[i] - fromRow[i])
		}
	}
}
