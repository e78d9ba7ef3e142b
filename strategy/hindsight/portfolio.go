package hindsight

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

// BestRebalanced returns the constant weights that end with the most wealth before costs. relatives
// holds the rounds' price relatives one after another. The solution's value is −ln(wealth).
func BestRebalanced(domain simplex.Domain, relatives []float64) Solution {
	return Minimize(domain, func(x, gradient []float64) float64 {
		clear(gradient)
		wealth := newProduct()
		for row := range slices.Chunk(relatives, len(x)) {
			growth := floats.Dot(x, row)
			floats.AddScaled(gradient, -1/growth, row)
			wealth.multiply(growth)
		}
		return -wealth.log()
	})
}

// BestAsset returns all weight on the asset that grew most. Under limits, it fills the assets up to
// their caps in order of growth.
func BestAsset(domain simplex.Domain, relatives []float64) []float64 {
	n := domain.Len()
	growth := slices.Repeat([]product{newProduct()}, n)
	for row := range slices.Chunk(relatives, n) {
		for i, relative := range row {
			growth[i].multiply(relative)
		}
	}
	losses, weights := make([]float64, n), make([]float64, n)
	for i := range growth {
		losses[i] = -growth[i].log()
	}
	domain.Vertex(weights, losses)
	return weights
}

// A product multiplies any number of factors, taking a logarithm only when it nears the edge of
// float64's range.
type product struct {
	recent, logOfEarlier float64
}

func newProduct() product { return product{recent: 1} }

func (p *product) multiply(factor float64) {
	p.recent *= factor
	if p.recent > 1e100 || p.recent < 1e-100 {
		p.recent, p.logOfEarlier = 1, p.log()
	}
}

func (p *product) log() float64 { return p.logOfEarlier + math.Log(p.recent) }
