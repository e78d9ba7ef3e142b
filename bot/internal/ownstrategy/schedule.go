package ownstrategy

import (
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A schedule gives each dated row its bar.
type schedule struct {
	timing   timing
	calendar *calendar
	rows     []row
	bars     []int  // the number of bars for a row after the last
	within   []bool // the bar lies in the time that the row stands for
}

func newSchedule(rows []row, t timing, c *calendar) *schedule {
	s := &schedule{timing: t, calendar: c.under(t.period), rows: rows}
	before := 0
	for _, r := range rows {
		bar, within := s.calendar.barOf(t.slotOf(r.label))
		before = max(before, bar)
		s.bars = append(s.bars, before)
		s.within = append(s.within, within)
	}
	return s
}

// never is later than any bar.
var never = time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)

// dueTimes returns the time of each row's bar.
func (s *schedule) dueTimes() []time.Time {
	due := make([]time.Time, len(s.rows))
	for i, bar := range s.bars {
		due[i] = never
		if bar < len(s.calendar.times) {
			due[i] = s.calendar.times[bar]
		}
	}
	return due
}

// pattern is the fewest rows whose dates are not put down to chance.
const pattern = 3

// likelyPeriod returns the period that all labels seem to stand for, and whether they are at its start.
func (s *schedule) likelyPeriod() (p period, starts bool) {
	var firsts, lasts []time.Time
	for _, r := range s.rows {
		if !s.timing.daily && s.timing.slotOf(r.label).end.IsZero() {
			return periodNone, false
		}
		first, end := s.timing.days(r.label)
		firsts = append(firsts, first)
		lasts = append(lasts, end.Add(-units.Day))
	}
	on := func(day time.Weekday) bool {
		return len(lasts) >= pattern && every(lasts, func(date time.Time) bool { return date.Weekday() == day })
	}
	begin := func(p period) bool {
		return every(firsts, func(date time.Time) bool {
			first, _ := p.around(date)
			return first.Equal(date)
		})
	}
	for _, p := range []period{periodYear, periodQuarter, periodMonth} {
		if begin(p) && every(s.rows, func(r row) bool { return namesPeriod(r.label) }) && endMonths(lasts) {
			return p, false
		}
		if begin(p) && len(firsts) >= pattern && slices.Equal(firsts, lasts) {
			return p, true
		}
	}
	switch {
	case endMonths(lasts):
		return periodMonth, false
	case on(time.Friday) || on(time.Sunday) || len(lasts) > 0 && s.rows[0].label.End.Sub(firsts[0]) == week:
		return periodWeek, false
	}
	return periodNone, false
}

// resampledStep returns the step of rows that divide the day more coarsely than the bars do, or 0.
func (s *schedule) resampledStep() time.Duration {
	if s.timing.daily || len(s.rows) < pattern || !every(s.rows, isMoment) {
		return 0
	}
	starts := make([]time.Time, len(s.rows))
	for i, r := range s.rows {
		starts[i] = r.label.Start
	}
	step := (&feeds.Table{Times: starts}).Spacing()
	aligned := func(t time.Time) bool { return clockOf(t)%step == 0 }
	if step <= s.calendar.spacing || step >= units.Day || units.Day%step != 0 || !every(starts, aligned) {
		return 0
	}
	return step
}

// endMonths reports whether no weekday of its month follows any of the dates.
func endMonths(dates []time.Time) bool {
	return every(dates, func(date time.Time) bool {
		next := date.Add(units.Day)
		for onWeekend(next) {
			next = next.Add(units.Day)
		}
		return next.Month() != date.Month()
	})
}

// warnOfPeriods warns if the dates look like labels of periods, and would then be traded at other bars. It
// reports whether it has.
func (s *schedule) warnOfPeriods(tell *remarks) bool {
	if s.timing.period != periodUnsaid {
		return false
	}
	step := s.resampledStep()
	if step > 0 {
		tell.warnf("the rows come every %g h, and each is traded at its own time. If its weights use the prices "+
			"until the next, as after a resample that labels the start, this is look-ahead, so date it at the "+
			"end; if not, say period=none", step.Hours())
		return true
	}
	p, starts := s.likelyPeriod()
	if p == periodNone {
		return false
	}
	t := s.timing
	t.period = p
	other := newSchedule(s.rows, t, s.calendar)
	var moved []int
	for i, bar := range s.bars {
		if min(bar, other.bars[i]) < len(s.calendar.times)-1 && bar != other.bars[i] {
			moved = append(moved, i)
		}
	}
	if moved == nil {
		return false
	}
	r := s.rows[moved[0]]
	switch {
	case starts:
		tell.warnf("every row is dated the first of a %[1]s, and is traded then. If its weights use that "+
			"%[1]s's prices, as after a resample that labels the start, this is look-ahead, and period=%[1]s "+
			"trades it at the %[1]s's last bar; if not, say period=none", p)
	case other.calendar != s.calendar:
		tell.warnf("the bars are dated at the start of their periods, so the row of %s is traded at the bar "+
			"of %s; if each bar has its period's last prices, period=%s trades a bar sooner, and if not, say "+
			"period=none", r, s.when(moved[0]), p)
	default:
		tell.warnf("the rows are dated at the ends of %[1]ss, and %[2]s without a bar %[3]s traded in the next "+
			"%[1]s, as that of %[4]s is on %[5]s; period=%[1]s trades each at its %[1]s's last bar, and "+
			"period=none leaves it so", p, texttable.Count(len(moved), "row"), isOrAre(len(moved)),
			r, s.when(moved[0]))
	}
	return true
}

func (s *schedule) when(row int) string {
	return units.FormatTime(s.calendar.times[min(s.bars[row], len(s.calendar.times)-1)])
}

func isOrAre(count int) string {
	if count == 1 {
		return "is"
	}
	return "are"
}

// some words a list of rows as the subject of a sentence, with its verb.
func some(rows []row) string {
	if len(rows) == 1 {
		return "1 row, that of " + rows[0].String() + ", is"
	}
	return texttable.Count(len(rows), "row") + ", the first of " + rows[0].String() + ", are"
}

// stopsEarly reports whether regular rows are followed by a silence far longer than any among them.
func (s *schedule) stopsEarly() bool {
	const (
		regular = 12 // rows
		longer  = 10
	)
	longest := 1
	for i := 1; i < len(s.bars); i++ {
		longest = max(longest, s.bars[i]-s.bars[i-1])
	}
	return len(s.bars) >= regular && len(s.calendar.times)-1-s.bars[len(s.bars)-1] > longer*longest
}

// review tells of the rows from the given one on that are not traded when they say. Those that --from or --to
// leave out are not missed.
func (s *schedule) review(from int, prices *Prices, tell *remarks) {
	times := s.calendar.times
	var early, late, skipped, delayed []row
	for i := from; i < len(s.rows); i++ {
		r := s.rows[i]
		first, end := s.timing.days(r.label)
		switch {
		case s.bars[i] == len(times):
			if prices.Advising || prices.Last.IsZero() || first.After(prices.Last) {
				late = append(late, r)
			}
		case s.bars[i] == 0 && !s.within[i]:
			if prices.First.IsZero() || !end.After(prices.First) {
				early = append(early, r)
			}
		case i+1 < len(s.rows) && s.bars[i+1] == s.bars[i]:
			if !slices.Equal(r.weights, s.rows[i+1].weights) {
				skipped = append(skipped, r)
			}
		case !s.within[i] && (s.calendar.spacing < coarse || namesPeriod(r.label)):
			delayed = append(delayed, r)
		}
	}
	if !s.warnOfPeriods(tell) && delayed != nil {
		tell.notef("%s traded at the next bar, for lack of one at that time", some(delayed))
	}
	if skipped != nil {
		tell.warnf("%s never traded, since a later row falls on the same bar", some(skipped))
	}
	if s.stopsEarly() && !prices.Growing {
		tell.warnf("its last row is of %s, so the weights drift from then until %s", s.rows[len(s.rows)-1],
			units.FormatTime(times[len(times)-1]))
	}
	// One row may well be dated just before the history, or at the end of the period in which that stops.
	tellOfEarly := tell.warnf
	if len(early) == 1 || from > 0 {
		tellOfEarly = tell.notef
	}
	if early != nil {
		tellOfEarly("%s before the first bar, of %s, at which the newest row is traded", some(early),
			units.FormatTime(times[0]))
	}
	tellOfLate := tell.warnf
	if prices.Growing || len(late) == 1 && !prices.Advising && len(s.rows) > 1 {
		tellOfLate = tell.notef
	}
	if late != nil {
		tellOfLate("%s not yet due at the last bar, of %s, and so not traded", some(late),
			units.FormatTime(times[len(times)-1]))
	}
}
