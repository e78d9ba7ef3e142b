package pricefile

import (
	"fmt"
	"math"
	"slices"
	"time"
)

func statedSpan(sheets []*sheet) (first, last time.Time) {
	for _, s := range sheets {
		if !s.timed {
			continue
		}
		if t := s.rows[0].time(); first.IsZero() || t.Before(first) {
			first = t
		}
		if t := s.lastRow().time(); last.IsZero() || t.After(last) {
			last = t
		}
	}
	return first, last
}

// alignCalendars labels daily bars with their local date, so that markets in different zones line
// up. Beside daily bars, finer ones are cut to a value a day: a daily close is dated at the start
// of its day, and would otherwise be known hours early.
func (r *reader) alignCalendars(sheets []*sheet, kind Kind) error {
	daily := make([]bool, len(sheets))
	anyDaily := false
	for i, s := range sheets {
		if s.timed != sheets[0].timed {
			with, without := s, sheets[0]
			if !s.timed {
				with, without = without, with
			}
			return fmt.Errorf("%s has no times to line it up with %s", without.file, with.file)
		}
		daily[i] = s.timed && s.isDaily() && !r.options.KeepClock
		anyDaily = anyDaily || daily[i] && len(s.rows) > 1
	}
	// Files of a single row show no spacing of their own: they may be hourly snapshots.
	hasClock := func(s *sheet) bool { return s.rows[0].sinceMidnight() != 0 }
	if !anyDaily && slices.ContainsFunc(sheets, hasClock) {
		daily = make([]bool, len(sheets))
	}
	if anyDaily && kind != Observations {
		r.findClosesApart(sheets)
	}
	for i, s := range sheets {
		switch {
		case daily[i]:
			if s.useLocalDates() {
				r.log.notes.add(s.file, "daily bars go by their local date (--timezone)")
			}
			if _, err := s.order(&duplicates{keep: r.options.Duplicates}); err != nil {
				return inFile(s.file, err)
			}
		case anyDaily:
			s.keepOneRowADay(kind)
			r.log.notes.add(s.file, "cut to a row a day, to line up with the daily files")
			if kind == Observations {
				r.log.warnings.add(s.file, "each day's values are added up, which is wrong if they are rates")
			}
		}
	}
	r.warnOfMixedSpacing(sheets)
	return nil
}

func (r row) sinceMidnight() time.Duration {
	local := time.Duration(r.Nanos) + time.Duration(r.Offset)*time.Second
	return (local%day + day) % day
}

// localDate returns the row's date by its own clock, as midnight UTC.
func (r row) localDate() int64 {
	return r.Nanos + int64(r.Offset)*int64(time.Second) - int64(r.sinceMidnight())
}

// isDaily reports whether no asset has two values on one local date, or within half a day.
func (s *sheet) isDaily() bool {
	if s.rowsAreDaily() {
		return true
	}
	previous := make([]*row, len(s.series))
	sharedDate := false
	for i := range s.rows {
		current := &s.rows[i]
		for j, value := range s.row(i) {
			if math.IsNaN(value) {
				continue
			}
			if p := previous[j]; p != nil {
				if current.Nanos-p.Nanos <= int64(day/2) {
					return false
				}
				sharedDate = sharedDate || current.localDate() == p.localDate()
			}
			previous[j] = current
		}
	}
	return !sharedDate || s.eveningMeansTomorrow()
}

// rowsAreDaily spares a look at each value where the rows themselves are on later and later dates.
func (s *sheet) rowsAreDaily() bool {
	for i := 1; i < len(s.rows); i++ {
		before := s.rows[i-1]
		if s.rows[i].Nanos-before.Nanos <= int64(day/2) || s.rows[i].localDate() <= before.localDate() {
			return false
		}
	}
	return true
}

// eveningMeansTomorrow detects daily bars from east of Greenwich that are given in UTC, where local
// midnight falls on the evening before. The sign is weeks that run from Sunday to Thursday.
func (s *sheet) eveningMeansTomorrow() bool {
	sundays := 0
	for _, r := range s.rows {
		evening := r.isEvening()
		switch weekday := r.time().Weekday(); {
		case r.Offset != 0, weekday == time.Saturday, weekday == time.Friday && evening:
			return false
		case weekday == time.Sunday && !evening:
			return false
		case weekday == time.Sunday:
			sundays++
		}
	}
	return sundays > 0 && s.spacing() < 2*day
}

// isEvening reports whether a time in UTC is midnight in a zone from Berlin to Auckland.
func (r row) isEvening() bool { return r.sinceMidnight() >= 11*time.Hour }

func (s *sheet) useLocalDates() (changed bool) {
	shift := s.eveningMeansTomorrow()
	for i, r := range s.rows {
		date := r.localDate()
		if shift && r.isEvening() {
			date += int64(day)
		}
		changed = changed || date != r.Nanos
		s.rows[i].Nanos, s.rows[i].Offset = date, 0
	}
	return changed
}

func (s *sheet) keepOneRowADay(kind Kind) {
	last := -1
	for i, r := range s.rows {
		if date := r.localDate(); last < 0 || date > s.rows[last].Nanos {
			last++
			s.rows[last] = row{Nanos: date, line: r.line}
			copy(s.row(last), s.row(i))
		} else {
			kind.accumulate(s.row(last), s.row(i))
		}
	}
	s.truncate(last + 1)
}
