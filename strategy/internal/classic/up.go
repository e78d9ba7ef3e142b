package classic

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// NewUP returns the universal portfolio (Cover, 1991): the mean of all constant portfolios, each
// weighted by the wealth that it has made,
//
//	b = ∫ v S(v) dv / ∫ S(v) dv,  S(v) = ∏ v·x.
//
// The integrals are taken over m seeded random points. A round costs O(mn). The state is the m
// wealths, since the seed gives the points again.
func NewUP(domain simplex.Domain, points int, seed uint64) *Strategy {
	u := &up{seed: seed}
	random := rand.New(rand.NewPCG(seed, 0))
	floors := newLimits(domain).floors
	point := make([]float64, domain.Len())
	for wealth := range slices.Chunk(slices.Repeat([]float64{1}, points), blockSize) {
		block := sampleBlock{newMatrix(len(point), len(wealth)), wealth}
		for k := range wealth {
			drawAbove(point, floors, random)
			if !domain.Contains(point, noise) {
				domain.Project(point, point)
			}
			for i, weight := range point {
				block.weights[i][k] = weight
			}
		}
		u.blocks = append(u.blocks, block)
	}
	return newStrategy("up", domain, u)
}

// drawAbove sets point to an allocation drawn uniformly from those that respect the floors.
func drawAbove(point, floors []float64, random *rand.Rand) {
	for i := range point {
		point[i] = random.ExpFloat64()
	}
	floats.AddScaledTo(point, floors, (1-sum(floors))/sum(point), point)
}

// blockSize is small enough for a block to stay in the cache between its two passes.
const blockSize = 256

type sampleBlock struct {
	weights [][]float64 // by asset, then by point
	wealth  []float64   // of each point, over the strategy's own
}

type up struct {
	seed   uint64
	blocks []sampleBlock

	growth [blockSize]float64
}

func (u *up) update(b, x []float64) {
	scale := 1 / floats.Dot(b, x)
	clear(b)
	for _, block := range u.blocks {
		growth := u.growth[:len(block.wealth)]
		clear(growth)
		for i, weights := range block.weights {
			floats.AddScaled(growth, scale*x[i], weights)
		}
		for k, g := range growth {
			block.wealth[k] = boundRatio(block.wealth[k] * g)
		}
		for i, weights := range block.weights {
			b[i] += floats.Dot(weights, block.wealth)
		}
	}
	floats.Scale(1/sum(b), b)
}

func (u *up) walk(c *state.Codec) {
	seed := u.seed
	c.Uint64(&seed)
	c.Require(seed == u.seed, "it was saved with another seed")
	for _, block := range u.blocks {
		c.Floats(block.wealth)
	}
}
