package simulator

import (
	"slices"
	"time"

	"github.com/ballast/ballast/feeds/internal/venues/alpaca"
)

// A stockMarket is the calendar on which a tape of stocks is laid, and their corporate actions.
type stockMarket struct {
	days    []alpaca.Day
	bars    []span // one for each row, and one more for the bar that never closes
	actions []action
}

type span struct{ start, end time.Time }

// newStockMarket begins on the first trading day from the date of first.
func newStockMarket(first time.Time, interval time.Duration, rows int) *stockMarket {
	m := &stockMarket{}
	year, month, day := first.Date()
	for ; len(m.bars) <= rows; day++ {
		hours, open := tradingHours(time.Date(year, month, day, 9, 30, 0, 0, alpaca.NewYork()))
		if !open {
			continue
		}
		m.days = append(m.days, hours)
		calendar := alpaca.Hours{Days: []alpaca.Day{hours}, Interval: interval, Lead: alpaca.CloseLead}
		start, end := calendar.After(hours.Open)
		for ; start.Before(hours.Close); start, end = calendar.After(end) {
			m.bars = append(m.bars, span{start, end})
		}
	}
	return m
}

// tradingHours keeps weekends, and enough of the real holidays and half days to rehearse them.
func tradingHours(open time.Time) (hours alpaca.Day, trading bool) {
	thanksgiving := func(t time.Time) bool {
		return t.Month() == time.November && t.Weekday() == time.Thursday && (t.Day()-1)/7 == 3
	}
	date := open.Format("Jan 2")
	length := 6*time.Hour + 30*time.Minute
	if date == "Jul 3" || date == "Dec 24" || thanksgiving(open.AddDate(0, 0, -1)) {
		length -= 3 * time.Hour
	}
	closed := open.Weekday() == time.Saturday || open.Weekday() == time.Sunday ||
		date == "Jan 1" || date == "Jul 4" || date == "Dec 25" || thanksgiving(open)
	return alpaca.Day{Open: open.UTC(), Close: open.Add(length).UTC()}, !closed
}

// today returns the trading day that is under way at a time, or else the next.
func (m *stockMarket) today(now time.Time) alpaca.Day {
	i, _ := slices.BinarySearchFunc(m.days, now, func(day alpaca.Day, t time.Time) int {
		return day.Close.Compare(t)
	})
	return m.days[min(i, len(m.days)-1)]
}
