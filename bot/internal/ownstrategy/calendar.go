package ownstrategy

import (
	"math"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// A calendar is the bars of a dated history.
type calendar struct {
	// times are those that a strategy is told. closes are when each bar's prices were struck, which is later
	// for a bar that is labelled with the start of its period.
	times, closes []time.Time

	spacing  time.Duration
	daily    bool // or coarser: the bars have a date, and no time of day
	weekends bool // have bars too
	opening  bool // the first bar is the made-up one before a table of returns

	// labels returns the first few as the file has them, or nil.
	labels func() []pricefile.Label
}

// coarse is a spacing at which trading days lie between two bars.
const coarse = 36 * time.Hour

const shortestMonth = 28 * units.Day

func newCalendar(prices *Prices) *calendar {
	table := prices.Table
	c := &calendar{
		times: table.Times, spacing: table.Spacing(), opening: table.Relatives,
		daily:    !slices.ContainsFunc(table.Times, hasClock),
		weekends: slices.ContainsFunc(table.Times, onWeekend),
		labels:   sync.OnceValue(func() []pricefile.Label { return pricefile.FirstLabels(prices.Path) }),
	}
	if c.opening {
		c.times = slices.Concat([]time.Time{table.Times[0].Add(-c.spacing)}, table.Times)
	}
	c.closes = c.times
	if c.opening && c.daily && c.spacing >= shortestMonth {
		// Months differ in length, so the opening's time is some days off.
		first := table.Times[0]
		day := 1 // of the month that the bars are dated at, where 0 is the last of the month before
		month := first.Month() - time.Month(c.spacingInMonths())
		if !c.atMonthStarts() {
			day = 0
			month++
		}
		c.closes = slices.Clone(c.times)
		c.closes[0] = later(c.times[0], time.Date(first.Year(), month, day, 0, 0, 0, 0, time.UTC))
	}
	if c.atMonthStarts() && c.labels() != nil && namesPeriod(c.labels()[0]) {
		label := c.labels()[0]
		return c.closingMonths(monthsIn(label.End.Sub(label.Start)))
	}
	return c
}

func monthsIn(length time.Duration) int {
	return max(int(math.Round(12*length.Seconds()/units.Year.Seconds())), 1)
}

func (c *calendar) spacingInMonths() int { return monthsIn(c.spacing) }

// stated returns the closes but for a made-up opening.
func (c *calendar) stated() []time.Time {
	if c.opening {
		return c.closes[1:]
	}
	return c.closes
}

// atMonthStarts reports whether bars are months apart, and dated at a month's first day or first trading day.
func (c *calendar) atMonthStarts() bool {
	const firstTradingDay = 5 // at the latest
	return c.daily && c.spacing >= shortestMonth &&
		every(c.stated(), func(t time.Time) bool { return t.Day() <= firstTradingDay })
}

func (c *calendar) closingMonths(months int) *calendar {
	return c.closing(func(date time.Time) (_, end time.Time) { return monthsAround(date, months) })
}

func (c *calendar) closing(around func(date time.Time) (first, end time.Time)) *calendar {
	moved := *c
	moved.closes = make([]time.Time, len(c.closes))
	for i, date := range c.closes {
		_, end := around(date)
		moved.closes[i] = end.Add(-units.Day)
	}
	return &moved
}

// under returns the calendar of one who says that dates stand for periods. That goes for bars too, if those
// are dated at the start of theirs.
func (c *calendar) under(p period) *calendar {
	early := func(t time.Time) bool { return t.Weekday() == time.Monday || t.Weekday() == time.Tuesday }
	switch {
	case p.months() > 0 && c.atMonthStarts():
		months := min(c.spacingInMonths(), p.months())
		if (int(c.stated()[0].Month())-1)%months != 0 {
			months = 1
		}
		return c.closingMonths(months)
	case p == periodWeek && c.daily && c.spacing == week && every(c.stated(), early):
		return c.closing(periodWeek.around)
	}
	return c
}

// firstFrom returns the index of the first bar that is not before a time. That may be the number of bars.
func (c *calendar) firstFrom(t time.Time) int {
	return sort.Search(len(c.closes), func(i int) bool { return !c.closes[i].Before(t) })
}

func (c *calendar) has(t time.Time) bool {
	bar := c.firstFrom(t)
	return bar < len(c.closes) && c.closes[bar].Equal(t)
}

// barOf returns the index of the bar at which a slot is traded, and whether that lies in the slot.
func (c *calendar) barOf(s slot) (bar int, within bool) {
	if s.end.IsZero() {
		return c.firstFrom(s.start), c.has(s.start)
	}
	next := c.firstFrom(s.end)
	if next > 0 && !c.closes[next-1].Before(s.start) && c.ends(next-1, s) {
		return next - 1, true
	}
	return next, false
}

// ends reports whether the last bar within a period is also its end. It is not where the market went on
// after it, as it does between weekly bars or beyond the end of the history. The weights may know of that.
func (c *calendar) ends(bar int, s slot) bool {
	const longestHoliday = 5 // in trading days
	zone := s.end.Location()
	closed := c.closes[bar].In(zone)
	missed := 0
	for date := dateOf(closed).Add(units.Day); date.Before(dateOf(s.end)); date = date.Add(units.Day) {
		if c.weekends || !onWeekend(date) {
			missed++
		}
	}
	switch {
	case c.spacing >= coarse && c.spacing >= min(s.end.Sub(s.start), shortestMonth):
		return missed <= 1 // such as Good Friday
	case c.spacing >= coarse:
		return missed == 0
	case bar < len(c.closes)-1:
		return missed <= longestHoliday
	case missed > 0:
		return false
	case c.daily || !closed.Add(c.spacing).Before(s.end):
		return true
	}
	today := c.firstFrom(inZone(dateOf(closed), zone))
	return today > 0 && clockOf(closed) >= clockOf(c.closes[today-1].In(zone))
}
