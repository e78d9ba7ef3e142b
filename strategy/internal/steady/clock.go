package steady

import (
	"math"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
)

// A clock learns from the bars' times how many of them a year has.
type clock struct {
	first       time.Time
	bars        int // since the first
	barsPerYear float64
	cashGrowth  float64 // the log of what cash becomes in a year
}

func newClock() clock { return clock{barsPerYear: units.UndatedBarsPerYear} }

func (c *clock) tick(now time.Time, cashRate float64) {
	c.cashGrowth = math.Log1p(cashRate)
	if c.first.IsZero() {
		c.first = now
		return
	}
	c.bars++
	if now.After(c.first) {
		c.barsPerYear = float64(c.bars) / units.YearsBetween(c.first, now)
	}
}

func (c *clock) walk(codec *state.Codec) {
	codec.Time(&c.first)
	codec.Int(&c.bars)
	codec.Float(&c.barsPerYear)
	codec.Float(&c.cashGrowth)
}

// The horizons, in years. Each is the span of an exponential average, whose mean age is half its span.
const (
	month    = 1.0 / 12
	weeks    = 1.0 / 8 // about as long as a storm lasts
	quarter  = 1.0 / 4
	halfYear = 1.0 / 2
	twoYears = 2
	usually  = 4

	// shortestSpan, in bars, keeps an average of monthly bars an average.
	shortestSpan = 3
)

// A decay is the weight that an exponential average gives its newest value.
type decay float64

func over(years, barsPerYear float64) decay {
	return decay(2 / (max(years*barsPerYear, shortestSpan) + 1))
}

// An average is exponential. Its mean is of the values seen, however few.
type average struct {
	mean   float64
	weight float64 // of those values, which tends to 1
}

func (a *average) add(value float64, d decay) {
	a.weight += float64(d) * (1 - a.weight)
	a.mean += float64(d) / a.weight * (value - a.mean)
}

func (a *average) walk(c *state.Codec) {
	c.Float(&a.mean)
	c.Float(&a.weight)
}
