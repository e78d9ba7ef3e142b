package steady

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

// A Band is the anchor, the limits and the no-trade band of a [Steady], for a strategy that finds its own
// weights. Its allocations have cash as their last coordinate.
type Band struct {
	steady *Steady
}

// NewBand returns the band, or why the options allow no allocation in the domain.
func NewBand(domain simplex.Domain, options Options) (Band, error) {
	s, err := New(domain, options)
	return Band{s}, err
}

// Anchor returns the portfolio to start from, which is read-only.
func (b Band) Anchor() []float64 { return b.steady.anchor }

// Domain returns the allocations that keep to the limits, and buy nothing that the anchor lacks.
func (b Band) Domain() *simplex.Domain { return &b.steady.domain }

// Confine moves x towards the anchor, until the band around it is within Near.
func (b Band) Confine(x []float64) {
	near := b.steady.options.Near
	distance := floats.Distance(x, b.steady.anchor, 1) / 2
	if near < 1 && distance > leeway*near {
		blend(x, b.steady.anchor, 1-leeway*near/distance)
	}
}

// Spare implements strategy.Sparing.
func (b Band) Spare(target, held []float64, allowed *simplex.Domain) {
	b.steady.Spare(target, held, allowed)
}
