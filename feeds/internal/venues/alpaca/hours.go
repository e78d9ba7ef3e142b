package alpaca

import (
	"fmt"
	"sort"
	"sync"
	"time"
	_ "time/tzdata" // for systems without a zone database

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/units"
)

// CloseLead is how long before the market's close a session's last bar ends, so that its orders can fill.
const CloseLead = 10 * time.Minute

// NewYork returns the zone in which the market's hours are given.
var NewYork = sync.OnceValue(func() *time.Location {
	zone, _ := time.LoadLocation("America/New_York") // it is embedded
	return zone
})

// A Day is the regular hours of one trading day.
type Day struct{ Open, Close time.Time }

var _ barstream.Calendar = Hours{}

// Hours cut trading days into bars: one a day, or else on the clock's own grid, so that the first and
// the last of a day may be short.
type Hours struct {
	Days     []Day // in order
	Interval time.Duration
	Lead     time.Duration // how long before each close the last bar ends
}

func readDays(calendar []alpaca.CalendarDay) ([]Day, error) {
	const layout = "2006-01-02 15:04"
	days := make([]Day, len(calendar))
	for i, day := range calendar {
		opens, openErr := time.ParseInLocation(layout, day.Date+" "+day.Open, NewYork())
		closes, closeErr := time.ParseInLocation(layout, day.Date+" "+day.Close, NewYork())
		if openErr != nil || closeErr != nil || closes.Sub(opens) <= CloseLead ||
			i > 0 && !opens.After(days[i-1].Close) {
			return nil, fmt.Errorf("the calendar: %.20q from %.8q to %.8q is no trading day",
				day.Date, day.Open, day.Close)
		}
		days[i] = Day{opens.UTC(), closes.UTC()}
	}
	return days, nil
}

// index returns the first day whose last bar ends after t, or len(h.Days).
func (h Hours) index(t time.Time) int {
	return sort.Search(len(h.Days), func(i int) bool { return h.Days[i].Close.Add(-h.Lead).After(t) })
}

// After implements [barstream.Calendar]. Beyond the days that are known the market never opens.
func (h Hours) After(t time.Time) (start, end time.Time) {
	i := h.index(t)
	if i == len(h.Days) {
		never := time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
		return never, never.Add(h.Interval)
	}
	opens := h.Days[i].Open
	closes := h.Days[i].Close.Add(-h.Lead)
	if h.Interval >= units.Day {
		return opens, closes
	}
	start, end = barstream.Grid{Interval: h.Interval}.After(barstream.Latest(t, opens))
	return barstream.Latest(start, opens), barstream.Earlier(end, closes)
}

// Back implements [barstream.Calendar]. It stops at the first day known.
func (h Hours) Back(t time.Time, n int) time.Time {
	start, _ := h.After(t)
	for i := h.index(t); n > 0; n-- {
		end := start
		if i == len(h.Days) || start.Equal(h.Days[i].Open) {
			i--
			if i < 0 {
				break
			}
			end = h.Days[i].Close.Add(-h.Lead)
		}
		start, _ = h.After(end.Add(-time.Millisecond))
	}
	return start
}

// day returns the trading day on t's date in New York, if there is one.
func (h Hours) day(t time.Time) (Day, bool) {
	if i := h.index(midnight(t)); i < len(h.Days) && midnight(h.Days[i].Open).Equal(midnight(t)) {
		return h.Days[i], true
	}
	return Day{}, false
}

// midnight returns the start of t's date in New York, with which Alpaca labels a daily bar.
func midnight(t time.Time) time.Time {
	year, month, day := t.In(NewYork()).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, NewYork()).UTC()
}
