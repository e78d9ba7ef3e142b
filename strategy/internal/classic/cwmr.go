package classic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// NewCWMR returns confidence-weighted mean reversion (Li, Hoi, Zhao and Gopalkrishnan, 2011), in
// its standard-deviation form. The portfolio is a Gaussian with mean b and diagonal covariance Σ.
// It moves as little as it can for ln(b·x) ≤ ε to hold with the given confidence:
//
//	b ← Π(b − λΣ(x − x̄)/M),  Σ⁻¹ ← Σ⁻¹ + λφ diag(x²)/√U,
//
// where M = b·x, x̄ is the mean of x weighted by Σ, φ is the confidence's normal quantile, and U is
// xᵀΣx after the move. Σ is then scaled to its first trace, 1/n. Time and state are O(n).
func NewCWMR(domain simplex.Domain, eps, confidence float64) *Strategy {
	n := domain.Len()
	return newStrategy("cwmr", domain, &cwmr{
		eps:       eps,
		quantile:  math.Sqrt2 * math.Erfinv(2*confidence-1),
		domain:    domain,
		variances: slices.Repeat([]float64{1 / float64(n*n)}, n),
		direction: make([]float64, n),
	})
}

type cwmr struct {
	eps, quantile float64
	domain        simplex.Domain
	variances     []float64

	direction []float64
}

func (c *cwmr) update(b, x []float64) {
	if _, squares := spread(x); squares == 0 {
		return
	}
	growth := floats.Dot(b, x)
	mean := floats.Dot(c.variances, x) / sum(c.variances)
	var variance, leverage float64
	for i, relative := range x {
		deviation := (relative - mean) / growth
		c.direction[i] = c.variances[i] * deviation
		variance += c.variances[i] * relative * relative
		leverage += c.direction[i] * deviation
	}
	multiplier, deviation := confidentStep(c.eps-math.Log(growth), leverage, variance, c.quantile)
	if multiplier == 0 {
		return
	}
	stepAlong(&c.domain, b, c.direction, -multiplier)

	gain := multiplier * c.quantile / deviation
	for i, relative := range x {
		c.variances[i] = 1 / (1/c.variances[i] + gain*relative*relative)
	}
	scale := 1 / (float64(len(x)) * sum(c.variances))
	for i, v := range c.variances {
		c.variances[i] = boundRatio(v * scale)
	}
}

// confidentStep returns the least λ ≥ 0 with g + λS ≥ φ√U, and that √U. Here g is the margin
// ε − ln M, the leverage S is how fast λ widens it, V is the variance xᵀΣx, and
//
//	√U = 2V / (λφV + √(λ²φ²V² + 4V)).
//
// Squared, the equality is S(S + φ²V)λ² + 2g(S + φ²V/2)λ + g² − φ²V = 0.
func confidentStep(margin, leverage, variance, quantile float64) (multiplier, deviation float64) {
	if margin < quantile*math.Sqrt(variance) {
		risk := quantile * quantile * variance
		leading := leverage * (leverage + risk)
		half := margin * (leverage + risk/2)
		root := math.Sqrt(risk * (leading + margin*margin*risk/4))
		// Of the two ways to write the larger root, each case takes the one that does not cancel.
		if margin > 0 {
			multiplier = max(risk-margin*margin, 0) / (half + root)
		} else {
			multiplier = (root - half) / leading
		}
	}
	pull := multiplier * quantile * variance
	return multiplier, 2 * variance / (pull + math.Hypot(pull, 2*math.Sqrt(variance)))
}

func (c *cwmr) walk(codec *state.Codec) { codec.Floats(c.variances) }
