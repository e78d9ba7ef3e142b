package blend

import (
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// rounding is how far weights may miss a sum of 1 by the arithmetic of floats.
const rounding = 1e-6

// A book is a portfolio on paper. As with ideal fills, a bar multiplies its wealth by (x·r)(1 − Σ c|x − h|).
type book struct {
	held []float64 // with cash last; between drift and settle, their sum is the bar's growth
	fee  float64   // the share of wealth that is due for the last trade
}

func newBook(size int) book {
	b := book{held: make([]float64, size)}
	b.held[size-1] = 1
	return b
}

func (b *book) assets() []float64 { return b.held[:len(b.held)-1] }

// put sets the weights of the assets, and leaves the rest in cash.
func (b *book) put(weights []float64) {
	copy(b.held, weights)
	cash := 1 - vector.Sum(weights)
	if cash < 1e-12 {
		cash = 0 // rounding, which would otherwise outweigh the assets after a total crash
	}
	b.held[len(weights)] = cash
}

func (b *book) trade(target, costs []float64) {
	for i, weight := range target {
		b.fee += costs[i] * math.Abs(weight-b.held[i])
	}
	b.put(target)
}

// drift takes a relative for each asset, and one for cash if it is a coordinate. That of an asset which is
// not listed is only a stand-in, and what is left of it keeps its value.
func (b *book) drift(relatives []float64, status []simplex.Status) {
	for i, relative := range relatives {
		if status[i] != simplex.Excluded {
			b.held[i] *= relative
		}
	}
}

// settle ends a bar, and returns the log of what it has multiplied wealth by.
func (b *book) settle(cashGrowth float64, hasDrifted bool) float64 {
	if !hasDrifted {
		b.held[len(b.held)-1] *= cashGrowth
	}
	growth := vector.Sum(b.held)
	for i := range b.held {
		b.held[i] /= growth
	}
	logGrowth := math.Log(growth) + math.Log1p(-b.fee)
	b.fee = 0
	return logGrowth
}

func (b *book) walk(c *state.Codec) {
	c.Floats(b.held)
	c.Float(&b.fee)
}
