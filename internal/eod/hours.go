package eod

import (
	"fmt"
	"time"
	_ "time/tzdata" // for exchanges' zones on systems without a zone database
)

// Hours say when an exchange's day ends. Its holidays are not known: they show as days without a close.
type Hours struct {
	Zone   string `json:"zone"`
	Offset int    `json:"offset"` // seconds east of UTC, for a zone that is not known

	Close    time.Duration `json:"close"`  // by the exchange's clock, after midnight
	Settle   time.Duration `json:"settle"` // how long after that the source's close may still change
	Weekends bool          `json:"weekends,omitzero"`
}

func (h Hours) location() *time.Location {
	if zone, err := time.LoadLocation(h.Zone); err == nil && h.Zone != "" {
		return zone
	}
	return time.FixedZone("", h.Offset)
}

// at returns the moment at which the exchange's clock shows a time after the midnight of a date.
func (h Hours) at(date time.Time, clock time.Duration) time.Time {
	return time.Date(date.Year(), date.Month(), date.Day(), 0, 0, int(clock.Seconds()), 0, h.location())
}

// Final returns when a date's close can no longer change.
func (h Hours) Final(date time.Time) time.Time { return h.at(date, h.Close+h.Settle) }

// NextFinal returns when the close after that of a date is due, if no holiday comes between.
func (h Hours) NextFinal(date time.Time) time.Time {
	date = date.AddDate(0, 0, 1)
	for !h.Trades(date) {
		date = date.AddDate(0, 0, 1)
	}
	return h.Final(date)
}

// Trades reports whether the exchange opens on a date's day of the week.
func (h Hours) Trades(date time.Time) bool {
	return h.Weekends || date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
}

// GivenUp returns when a date that still has no close is taken for a holiday. A mutual fund's comes late in
// the evening or overnight.
func (h Hours) GivenUp(date time.Time) time.Time {
	const morning = 8 * time.Hour
	return h.at(date.AddDate(0, 0, 1), morning)
}

// dateIn returns the date of a moment in a zone.
func dateIn(t time.Time, zone *time.Location) time.Time {
	year, month, day := t.In(zone).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// ClosesApart warns if some of the symbols close hours before others, and otherwise returns "".
func ClosesApart(symbols []string, histories []*History) string {
	const apart = 2 * time.Hour // more than daylight saving explains
	date := histories[0].Last().Date
	closing := func(i int) time.Time { return histories[i].Hours.at(date, histories[i].Hours.Close) }
	first, last := 0, 0
	for i := range histories {
		if closing(i).Before(closing(first)) {
			first = i
		}
		if closing(i).After(closing(last)) {
			last = i
		}
	}
	gap := closing(last).Sub(closing(first))
	if gap < apart {
		return ""
	}
	return fmt.Sprintf("%s closes about %.0f hours before %s, yet they share a row: a strategy trades the "+
		"earlier close knowing the later, and this look-ahead flatters it", symbols[first], gap.Hours(),
		symbols[last])
}
