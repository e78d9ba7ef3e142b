package blend

import (
	"math"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/internal/situation"
)

const (
	undatedMonth = units.UndatedBarsPerYear / 12

	// longestMonth, in bars, lets a session of minutes or hours learn as often as one of days.
	longestMonth = 31
)

// A timer says what cash has earned in a bar, and which bars end a round.
type timer struct {
	every int // bars in a round, or 0 for a month

	last     time.Time
	cashRate float64
	bars     int // of the round
}

// advance moves to the end of a bar, whose time is zero if it has none.
func (t *timer) advance(now time.Time) (cashGrowth float64, roundEnds bool) {
	t.bars++
	years := 1.0 / units.UndatedBarsPerYear
	roundEnds = t.bars >= undatedMonth
	if !now.IsZero() && !t.last.IsZero() {
		years = units.YearsBetween(t.last, now)
		roundEnds = t.bars >= longestMonth || monthOf(now) != monthOf(t.last)
	}
	if t.every > 0 {
		roundEnds = t.bars >= t.every
	}
	if roundEnds {
		t.bars = 0
	}
	return math.Exp(years * math.Log1p(t.cashRate)), roundEnds
}

func monthOf(t time.Time) int {
	year, month, _ := t.UTC().Date()
	return 12*year + int(month)
}

// note takes in a bar that may have ended no round.
func (t *timer) note(now *situation.Situation) {
	t.last = now.Time
	t.cashRate = now.CashRate
}

func (t *timer) walk(c *state.Codec) {
	c.Time(&t.last)
	c.Float(&t.cashRate)
	c.Int(&t.bars)
}
