package loop

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// A calendarFollower is a strategy with a schedule of its own, which it can give up for the run's.
type calendarFollower interface{ FollowCalendar() }

// SetCalendar gives the times of all bars, before the first is played. Rules that rebalance at the end of a
// period need them, and others ignore them. An exchange publishes its calendar in advance, so that tells
// nothing of later prices.
func (l *Loop) SetCalendar(times []time.Time) {
	c := &l.calendar
	if !c.rebalancing.AtEnd() || len(times) == 0 {
		return
	}
	c.ends = []time.Time{}
	for i, next := range append(slices.Clone(times[1:]), nextExpected(times)) {
		if c.rebalancing.Begun(times[i], next, 0) > 0 {
			c.ends = append(c.ends, times[i])
		}
	}
	if follower, ok := l.Strategy().(calendarFollower); ok {
		follower.FollowCalendar()
	}
}

func (c *calendar) endsPeriod(bar time.Time) bool {
	_, found := slices.BinarySearchFunc(c.ends, bar, time.Time.Compare)
	return found
}

// nextExpected returns when a bar would follow the last, so that a history which stops in the middle of a
// month is not taken to end that month.
func nextExpected(times []time.Time) time.Time {
	last := times[len(times)-1].UTC()
	spacing := (&feeds.Table{Times: times}).Spacing()
	if spacing >= 28*units.Day {
		months := math.Round(12 * spacing.Seconds() / units.Year.Seconds())
		return time.Date(last.Year(), last.Month()+time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	}
	next := last.Add(spacing)
	if !slices.ContainsFunc(times, onWeekend) {
		for onWeekend(next) {
			next = next.Add(units.Day)
		}
	}
	return next
}

func onWeekend(t time.Time) bool {
	day := t.UTC().Weekday()
	return day == time.Saturday || day == time.Sunday
}
