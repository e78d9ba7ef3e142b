package ownstrategy

import (
	"cmp"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// A slot is the time that a row stands for, on the bars' own scale. Its end is zero for a moment.
type slot struct{ start, end time.Time }

// A timing says how the labels of one file are read against one kind of bar. Where two readings are possible,
// it takes the later.
type timing struct {
	period period
	daily  bool           // see [calendar.daily]
	zone   *time.Location // of --timezone, or nil

	// pricesZone is the offset that the prices are written with, or nil. pricesNaive says that they have none.
	pricesZone  *time.Location
	pricesNaive bool

	midnightsAreDays bool // every row is at midnight
	datesAreMoments  bool // other rows have a time of day, so a bare date is its midnight
	eveningsAreLate  bool // a time in UTC is the next day's midnight further east
}

func isMoment(r row) bool { return r.label.End.IsZero() }

// newTiming looks at the rows and the bars, and warns of what they leave open. The calendar may be nil.
func newTiming(rows []row, p period, daily bool, zone *time.Location, c *calendar, tell *remarks) timing {
	t := timing{period: p, daily: daily, zone: zone}
	if daily {
		t.eveningsAreLate = c != nil && zone == nil && eveningsAreLate(rows, c, tell)
		return t
	}
	if c != nil && zone == nil {
		t.compareZones(rows, c.labels(), tell)
	}
	if p != periodUnsaid {
		t.datesAreMoments = p == periodNone
		return t
	}
	atMidnight := every(rows, func(r row) bool { return !hasClock(t.local(r.label)) })
	t.datesAreMoments = !atMidnight
	t.midnightsAreDays = atMidnight && len(rows) > 1
	onBar := func(r row) bool { return isMoment(r) && c.has(t.instant(r.label)) }
	if t.midnightsAreDays && c != nil && slices.ContainsFunc(rows, onBar) {
		tell.warnf("every row is at midnight, so each is taken for its whole day, and traded at that day's " +
			"last bar; period=day confirms that, and period=none trades at midnight")
	}
	return t
}

// compareZones warns if only one of the two files says which zone its clocks are in.
func (t *timing) compareZones(rows []row, prices []pricefile.Label, tell *remarks) {
	timed := slices.IndexFunc(prices, func(label pricefile.Label) bool { return label.End.IsZero() })
	if timed < 0 {
		return
	}
	t.pricesNaive = !prices[timed].Zoned
	if hasOffset(prices[timed].Start) {
		t.pricesZone = prices[timed].Start.Location()
	}
	const remedy = "so each row is traded at the later of its two readings; name the zone with --timezone"
	naive := func(r row) bool { return isMoment(r) && !r.label.Zoned }
	if t.pricesZone != nil && slices.ContainsFunc(rows, naive) {
		tell.warnf("the prices' times have a zone and these have none, %s", remedy)
	}
	if t.pricesNaive && slices.ContainsFunc(rows, func(r row) bool { return hasOffset(r.label.Start) }) {
		tell.warnf("these times have a zone and the prices' have none, %s", remedy)
	}
}

// eveningsAreLate tells Tokyo's midnight, which is 15:00 in UTC on the day before, from a close at 15:00. The
// sign is which of the two dates have bars.
func eveningsAreLate(rows []row, c *calendar, tell *remarks) bool {
	if !every(rows, func(r row) bool { return couldBeMidnight(r.label) }) {
		return false
	}
	lead := 0 // of the next day, in rows that have a bar
	for _, r := range rows {
		date := dateOf(r.label.Start)
		next := date.Add(units.Day)
		if next.After(c.closes[len(c.closes)-1]) || date.Before(c.closes[0]) {
			continue // the history's ends are no holidays
		}
		if c.has(next) && !c.has(date) {
			lead++
		} else if c.has(date) && !c.has(next) {
			lead--
		}
	}
	if lead > 0 {
		tell.notef("evenings in UTC are taken for the next day's midnight, whose dates the prices have")
	}
	if lead != 0 {
		return lead > 0
	}
	first := rows[0].label.Start
	sameClock := func(label pricefile.Label) bool { return clockOf(label.Start.UTC()) == clockOf(first) }
	alike := slices.IndexFunc(c.labels(), sameClock)
	if alike >= 0 && hasOffset(c.labels()[alike].Start) {
		return dateOf(first.In(c.labels()[alike].Start.Location())).After(dateOf(first))
	}
	if alike < 0 {
		tell.warnf("each row goes by its date in UTC, though %s may be the next day's midnight further east; "+
			"name the zone with --timezone", units.FormatTime(first))
	}
	return false
}

// couldBeMidnight reports whether a time in UTC is midnight in a zone from Berlin to Auckland.
func couldBeMidnight(label pricefile.Label) bool {
	clock := clockOf(label.Start)
	return label.Zoned && !hasOffset(label.Start) && clock >= 11*time.Hour && clock%(30*time.Minute) == 0
}

// local returns the time of a label in the zone whose dates it goes by.
func (t *timing) local(label pricefile.Label) time.Time {
	zone := cmp.Or(t.zone, t.pricesZone, time.UTC)
	switch {
	case !label.Zoned:
		return inZone(label.Start, zone)
	case hasOffset(label.Start) || !hasClock(label.Start):
		return label.Start
	}
	return label.Start.In(zone)
}

func (t *timing) instant(label pricefile.Label) time.Time {
	wall := wallClock(label.Start)
	switch {
	case t.zone != nil && !label.Zoned:
		return inZone(wall, t.zone)
	case t.pricesZone != nil && !label.Zoned:
		return later(wall, inZone(wall, t.pricesZone))
	case t.pricesNaive:
		return later(wall, label.Start)
	}
	return label.Start
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// days returns the first date that a label stands for, and the one after its last.
func (t *timing) days(label pricefile.Label) (first, end time.Time) {
	first = dateOf(t.local(label))
	if t.eveningsAreLate {
		first = first.Add(units.Day)
	}
	end = later(label.End, first.Add(units.Day))
	if t.period.widens() {
		wideFirst, wideEnd := t.period.around(end.Add(-units.Day))
		if wideFirst.Before(first) {
			first = wideFirst
		}
		end = wideEnd
	}
	return first, end
}

func (t *timing) slotOf(label pricefile.Label) slot {
	first, end := t.days(label)
	if t.daily {
		return slot{first, end}
	}
	moment := label.End.IsZero() && !t.midnightsAreDays || t.datesAreMoments && !namesPeriod(label)
	if moment && !t.period.widens() {
		return slot{start: t.instant(label)}
	}
	zone := t.local(label).Location()
	if t.pricesNaive {
		zone = time.UTC
	}
	return slot{inZone(first, zone), inZone(end, zone)}
}

// earliest returns the time from which a row is due where later bars are unknown. No bar can be told to be
// its period's last, then, unless it is of the last day.
func (t *timing) earliest(label pricefile.Label) time.Time {
	s := t.slotOf(label)
	switch {
	case s.end.IsZero():
		return s.start
	case t.daily:
		return s.end.Add(-units.Day)
	}
	return s.end
}
