package outlook

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

const (
	// regressionMemory is about how many rounds a fit rests on: a dozen or more for each feature.
	regressionMemory = 512

	// rarestRefit is the most rounds between two solutions of the equations.
	rarestRefit = 16

	// farthest is a feature's reach, in its root mean squares.
	farthest = 8
)

// A regression is weighted least squares with a ridge that has no unit: so many rounds' worth of the
// target's square and of the feature's own. So a jump cannot be blamed on a feature that barely moved.
type regression struct {
	ridge               float64
	gram                []float64 // the lower triangle of Σwffᵀ, row by row
	moment              []float64 // Σwfy
	squares, rounds     float64   // Σwy², and Σ1
	waiting             int       // rounds since the last fit
	coefficients, reach []float64
}

func newRegression(features int, ridge float64) regression {
	return regression{
		gram: make([]float64, triangle(features)), moment: make([]float64, features),
		coefficients: make([]float64, features), reach: make([]float64, features), ridge: ridge,
	}
}

func triangle(rows int) int { return rows * (rows + 1) / 2 }

// predict cuts each feature off at the reach of those that the fit rests on. What was learnt from noise
// says nothing of a step in demand, or of its echo a cycle later.
func (r *regression) predict(features []float64) (sum float64) {
	for a, feature := range features {
		if reach := r.reach[a]; feature > reach {
			feature = reach
		} else if feature < -reach {
			feature = -reach
		}
		sum += r.coefficients[a] * feature
	}
	return sum
}

// dot is a plain loop, whose rounding does not depend on where the slices lie.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func (r *regression) learn(features []float64, target, weight float64) {
	for a, feature := range features {
		feature *= weight
		if feature != 0 {
			r.moment[a] += feature * target
			floats.AddScaled(r.gram[triangle(a):][:a+1], feature, features[:a+1])
		}
	}
	r.squares += weight * target * target
	r.rounds++
	// A fit is renewed once a sixteenth of its evidence is new.
	r.waiting++
	if float64(r.waiting) >= min(r.rounds/16, rarestRefit) {
		r.fade(1 - float64(r.waiting)/regressionMemory)
		r.fit()
		r.waiting = 0
	}
}

func (r *regression) fade(keep float64) {
	for _, sums := range [][]float64{r.gram, r.moment} {
		for i, sum := range sums {
			sums[i] = flushed(keep * sum)
		}
	}
	r.squares = flushed(keep * r.squares)
	r.rounds = keep * r.rounds
}

// flushed ends a decay before it reaches the subnormal numbers, which are slow.
func flushed(value float64) float64 {
	if math.Abs(value) < negligible {
		return 0
	}
	return value
}

// fit solves the equations by a Cholesky factorisation. A feature that has never moved gets zero.
func (r *regression) fit() {
	var lower [features * (features + 1) / 2]float64 // with the reciprocals of the diagonal
	x, ridge := r.coefficients, r.ridge/r.rounds
	for a := range x {
		own := r.gram[triangle(a):][:a+1]
		row := lower[triangle(a):][:a+1]
		x[a], r.reach[a] = 0, 0
		if own[a] == 0 {
			continue
		}
		r.reach[a] = farthest * math.Sqrt(own[a]/r.rounds)
		for b := range a {
			if other := lower[triangle(b):][:b+1]; other[b] != 0 {
				row[b] = (own[b] - dot(row[:b], other)) * other[b]
			}
		}
		if pivot := own[a] + ridge*(own[a]+r.squares) - dot(row[:a], row); pivot > negligible {
			row[a] = 1 / math.Sqrt(pivot)
		}
		x[a] = (r.moment[a] - dot(row[:a], x)) * row[a]
	}
	for a := len(x) - 1; a >= 0; a-- {
		row := lower[triangle(a):][:a+1]
		x[a] *= row[a]
		for b := range a {
			x[b] -= row[b] * x[a]
		}
	}
}

// forget drops what is known of some features, whose meaning has changed. The others may have been
// balanced against them, so they are fitted anew.
func (r *regression) forget(first, end int) {
	for a := first; a < len(r.moment); a++ {
		row := r.gram[triangle(a):][:a+1]
		if a < end {
			clear(row)
			r.moment[a] = 0
		} else {
			clear(row[first:end])
		}
	}
	r.fit()
}

func (r *regression) walk(c *state.Codec) {
	c.Floats(r.gram, r.moment, r.coefficients, r.reach)
	c.Float(&r.squares, &r.rounds)
	c.Count(&r.waiting, rarestRefit)
}
