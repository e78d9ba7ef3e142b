package classic

import (
	"math"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/internal/situation"
)

// undatedPeriods holds the bars in each period of the calendar, for bars without times.
var undatedPeriods = map[string]int{
	"daily": 1, "weekly": 5, "monthly": units.UndatedBarsPerYear / 12,
	"quarterly": units.UndatedBarsPerYear / 4, "yearly": units.UndatedBarsPerYear,
}

// A schedule follows the time, and says at which bars a strategy reviews its weights.
type schedule struct {
	period  units.Period
	undated int // the bars in a period of the calendar; 0 for a period that counts bars itself
	delay   int

	last     time.Time
	cashRate float64
	rounds   int  // since the opening
	outside  bool // the run has a calendar of its own, which takes the place of the period
}

func newSchedule(every units.Period, delay int) schedule {
	return schedule{period: every, undated: undatedPeriods[every.String()], delay: delay}
}

// A tick is what passed in one bar.
type tick struct {
	days, cashGrowth float64
	newDay, review   bool
}

// advance moves to the end of a bar.
func (s *schedule) advance(now *situation.Situation) tick {
	s.rounds++
	t := tick{days: daysInUndatedBar, newDay: true}
	dated := !s.last.IsZero() && !now.Time.IsZero()
	if dated {
		t.days = units.YearsBetween(s.last, now.Time) * units.DaysInYear
		t.newDay = !now.Time.Truncate(units.Day).Equal(s.last.Truncate(units.Day))
	}
	t.cashGrowth = math.Pow(1+s.cashRate, t.days/units.DaysInYear)
	s.outside = s.outside || now.Resting
	switch {
	case s.outside:
		// A delayed decision is made before it is known which bar will trade it, so each day needs one.
		t.review = !now.Resting || s.delay > 0 && t.newDay
	case dated || s.undated == 0:
		t.review = s.period.Begun(s.last, now.Time, s.rounds) > 0
	default:
		t.review = s.rounds%s.undated == 0
	}
	s.note(now)
	return t
}

// note takes in a bar that may have ended no round.
func (s *schedule) note(now *situation.Situation) {
	s.last, s.cashRate = now.Time, now.CashRate
	if now.Opening {
		s.rounds = 0
	}
}

func (s *schedule) walk(c *state.Codec) {
	c.Time(&s.last)
	c.Float(&s.cashRate)
	c.Int(&s.rounds)
	c.Bool(&s.outside)
}
