package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

const (
	// forgetting gives a fit a memory of a thousand rounds.
	forgetting = 0.999

	// penalty is the ridge, in observations of unit variance. It is a prior belief that each
	// coefficient is within about 1/√penalty, 0.02, of zero: markets are very nearly unpredictable.
	penalty = 2000
)

// A ridge is an online least-squares fit of the shared features to two targets: the next return,
// and the discounted sum of the next few. Both use one Gram matrix.
type ridge struct {
	gram         [sharedCount][sharedCount]float64 // the lower triangle
	moments      [horizons][sharedCount]float64
	coefficients [horizons][sharedCount]float64

	// traces holds Σ γᵏ·(the features k rounds ago). Its product with a return credits that return to
	// every earlier round at once, so the sum of future returns is learnt without waiting for it.
	traces [sharedCount][]float64
}

// learn adds one observation per asset, and refits.
func (r *ridge) learn(features *snapshot, target []float64) {
	for k, trace := range r.traces {
		feature := features[k]
		for l := range k + 1 {
			r.gram[k][l] = forgetting*r.gram[k][l] + floats.Dot(feature, features[l])
		}
		floats.AddScaledTo(trace, feature, discount, trace)
		r.moments[nextRound][k] = forgetting*r.moments[nextRound][k] + floats.Dot(feature, target)
		r.moments[nextFewRounds][k] = forgetting*r.moments[nextFewRounds][k] + floats.Dot(trace, target)
	}
	r.solve()
}

// solve sets the coefficients to (gram + penalty·I)⁻¹·moments, by Cholesky's method. It is written
// out because a general routine's overhead on an 8 × 8 matrix would be a third of a whole round.
func (r *ridge) solve() {
	var factor [sharedCount][sharedCount]float64
	var inverseDiagonal [sharedCount]float64
	for k := range sharedCount {
		for l := range k + 1 {
			rest := r.gram[k][l]
			for m := range l {
				rest -= factor[k][m] * factor[l][m]
			}
			if l < k {
				factor[k][l] = rest * inverseDiagonal[l]
			} else {
				inverseDiagonal[k] = 1 / math.Sqrt(rest+penalty)
			}
		}
	}
	r.coefficients = r.moments
	for h := range r.coefficients {
		b := &r.coefficients[h]
		for k := range sharedCount {
			for l := range k {
				b[k] -= factor[k][l] * b[l]
			}
			b[k] *= inverseDiagonal[k]
		}
		for k := sharedCount - 1; k >= 0; k-- {
			b[k] *= inverseDiagonal[k]
			for l := range k {
				b[l] -= factor[k][l] * b[k]
			}
		}
	}
}

// predict sets dst to the fit for one horizon.
func (r *ridge) predict(dst []float64, features *snapshot, horizon int) {
	clear(dst)
	for k, coefficient := range r.coefficients[horizon] {
		floats.AddScaled(dst, coefficient, features[k])
	}
}

func (r *ridge) walk(c *state.Codec) {
	for k := range r.gram {
		c.Floats(r.gram[k][:k+1])
	}
	for h := range r.moments {
		c.Floats(r.moments[h][:], r.coefficients[h][:])
	}
	c.Floats(r.traces[:]...)
}

// ownFits holds, for each asset and each of its own features, a one-variable ridge fit to what the
// shared fit leaves unexplained. It finds the asset that bounces more than the others do, or that
// follows the market a round late.
type ownFits struct {
	squares, moments [ownCount][]float64
}

func (o *ownFits) learn(features *snapshot, residual []float64) {
	for k, feature := range ownFeatures {
		squares := o.squares[k][:len(residual)]
		moments := o.moments[k][:len(residual)]
		for i, f := range features[feature][:len(residual)] {
			squares[i] = forgetting*squares[i] + f*f
			moments[i] = forgetting*moments[i] + f*residual[i]
		}
	}
}

func (o *ownFits) predict(dst []float64, features *snapshot) {
	clear(dst)
	for k, feature := range ownFeatures {
		squares := o.squares[k][:len(dst)]
		moments := o.moments[k][:len(dst)]
		for i, f := range features[feature][:len(dst)] {
			dst[i] += f * moments[i] / (squares[i] + penalty)
		}
	}
}

// spread returns the root mean square, over assets, of the coefficients of own feature k.
func (o *ownFits) spread(k int) float64 {
	total := 0.0
	for i, moment := range o.moments[k] {
		coefficient := moment / (o.squares[k][i] + penalty)
		total += coefficient * coefficient
	}
	return math.Sqrt(total / float64(len(o.moments[k])))
}
