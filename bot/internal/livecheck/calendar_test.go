package livecheck

import (
	"fmt"
	"sort"
	"time"
	_ "time/tzdata" // for systems without a zone database
)

const day = 24 * time.Hour

// lastBarLead is how long before the close a stock's last bar ends, as the guide to Alpaca has it.
const lastBarLead = 10 * time.Minute

var (
	newYork, _ = time.LoadLocation("America/New_York") // it is embedded
	never      = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)
)

// A span is the time from one instant up to another, which it does not include.
type span struct{ from, to time.Time }

func (s span) has(t time.Time) bool { return !t.Before(s.from) && t.Before(s.to) }

func (s span) overlaps(other span) bool { return s.from.Before(other.to) && other.from.Before(s.to) }

func (s span) length() time.Duration { return s.to.Sub(s.from) }

// at returns the instant that lies a share of the way through.
func (s span) at(share float64) time.Time { return s.from.Add(scale(s.length(), share)) }

func (s span) String() string {
	switch {
	case s.to.Equal(never):
		return "from " + stamp(s.from)
	case s.length() == 0:
		return "at " + stamp(s.from)
	}
	return fmt.Sprintf("from %s to %s", stamp(s.from), stamp(s.to))
}

func stamp(t time.Time) string { return t.UTC().Format("01-02 15:04:05") }

// scale keeps to whole milliseconds, which is all that some dialects can say.
func scale(d time.Duration, factor float64) time.Duration {
	return time.Duration(float64(d) * factor).Truncate(time.Millisecond)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// newYorkMidnight returns the start of an instant's date in New York.
func newYorkMidnight(t time.Time) time.Time {
	year, month, date := t.In(newYork).Date()
	return time.Date(year, month, date, 0, 0, 0, 0, newYork).UTC()
}

// A calendar holds the hours in which a market is open, in order. That of coins has one endless span.
type calendar []span

func coinCalendar() calendar { return calendar{{time.Unix(0, 0).UTC(), never}} }

// drawStockCalendar has far more holidays and half days than a real year, so that a short run meets them.
func drawStockCalendar(random dice, within span) (days calendar) {
	for t := within.from; t.Before(within.to); t = t.Add(day) {
		year, month, date := t.Date()
		if t.Weekday() == time.Saturday || t.Weekday() == time.Sunday || random.oneIn(12) {
			continue
		}
		closingHour := 16
		if random.oneIn(8) {
			closingHour = 13
		}
		days = append(days, span{
			time.Date(year, month, date, 9, 30, 0, 0, newYork).UTC(),
			time.Date(year, month, date, closingHour, 0, 0, 0, newYork).UTC(),
		})
	}
	return days
}

// next returns the hours that an instant lies in, or else the first after it.
func (c calendar) next(t time.Time) span {
	i := sort.Search(len(c), func(i int) bool { return c[i].to.After(t) })
	if i == len(c) {
		return span{never, never}
	}
	return c[i]
}

func (c calendar) isOpen(t time.Time) bool { return c.next(t).has(t) }

// bars returns the bars of a session that end within a span. Those of stocks are cut to the day's hours.
func (c calendar) bars(within span, interval time.Duration) (bars []span) {
	for _, hours := range c {
		hours.to = hours.to.Add(-lastBarLead)
		if !hours.overlaps(within) {
			continue
		}
		start := later(hours.from, within.from.Truncate(interval))
		for start.Before(earlier(hours.to, within.to)) {
			end := earlier(start.Truncate(interval).Add(interval), hours.to)
			bars = append(bars, span{start, end})
			start = end
		}
	}
	return bars
}
