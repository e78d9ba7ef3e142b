package steady

import (
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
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

// A Clock learns from the bars' times how many of them a year has.
type Clock struct {
	clock clock
}

// NewClock returns one that counts trading days until it is told two times.
func NewClock() Clock { return Clock{newClock()} }

// Tick takes in the time of a bar, and the yearly rate on cash.
func (c *Clock) Tick(now time.Time, cashRate float64) { c.clock.tick(now, cashRate) }

// BarsPerYear returns the mean so far.
func (c *Clock) BarsPerYear() float64 { return c.clock.barsPerYear }

// CashGrowth returns the log of what cash becomes in a bar.
func (c *Clock) CashGrowth() float64 { return c.clock.cashGrowth / c.clock.barsPerYear }

// Walk saves or restores the clock.
func (c *Clock) Walk(codec *state.Codec) { c.clock.walk(codec) }

// An Average is exponential. Its mean is of the values seen, however few.
type Average struct {
	average average
}

// Add takes in a bar's value. The span is in years, and twice the mean age of the values.
func (a *Average) Add(value, span float64, c *Clock) { a.average.add(value, over(span, c.BarsPerYear())) }

// Mean returns the average, which is zero at first.
func (a *Average) Mean() float64 { return a.average.mean }

// Walk saves or restores the average.
func (a *Average) Walk(c *state.Codec) { a.average.walk(c) }
