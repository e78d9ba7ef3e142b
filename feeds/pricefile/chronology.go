package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/internal/units"
)

// putInOrder sorts a sheet by time, after asking why it is not in order.
func (b *body) putInOrder(s *sheet) error {
	if b.doc.joined {
		_, err := s.order(&b.repeats)
		return err
	}
	rises, falls := s.steps()
	var broken place
	var lone bool
	var roughness float64
	if rises > 0 && falls > 0 {
		if err := b.mendDates(s); err != nil {
			return err
		}
		broken, lone = s.firstBreak()
		lone = lone && 10*min(rises, falls) <= len(s.rows)+10
		roughness = s.roughness()
	}
	change, err := s.order(&b.repeats)
	switch {
	case err != nil:
		return err
	case change.reversed:
		b.note("the newest row comes first")
	case !change.sorted || b.plan.Symbol >= 0:
	case b.options.Input != Observations && (lone || roughness < 0.1 && s.roughness() > 1.3*roughness):
		b.doubts = append(b.doubts,
			fmt.Sprintf("%s: the order of time breaks here, and the rows have been sorted, "+
				"but the values suggest that a date is wrong", broken))
	default:
		b.note("the rows were not in order of time at %s, and have been sorted", broken.wholeLine(broken.line))
	}
	return nil
}

// firstBreak returns the first row against the sheet's direction, and whether it stands alone
// between two rows that are in order and far from it.
func (s *sheet) firstBreak() (at place, lone bool) {
	ahead := func(i, j int) int64 {
		if s.newestFirst {
			i, j = j, i
		}
		return s.rows[j].Nanos - s.rows[i].Nanos
	}
	for i := 1; i < len(s.rows); i++ {
		if ahead(i-1, i) >= 0 {
			continue
		}
		for _, k := range []int{i, i - 1} {
			if k > 0 && k+1 < len(s.rows) && ahead(k-1, k+1) > 0 && -ahead(i-1, i)/3 > ahead(k-1, k+1) {
				return s.timePlace(k), true
			}
		}
		return s.timePlace(i), false
	}
	return place{}, false
}

// roughness is the mean relative step between rows. It is NaN unless there are enough positive values.
func (s *sheet) roughness() float64 {
	var sum, count float64
	for i := 1; i < len(s.rows); i++ {
		for j, value := range s.row(i)[:min(len(s.series), 4)] {
			if before := s.row(i - 1)[j]; value > 0 && before > 0 {
				sum += 2 * math.Abs(value-before) / (value + before)
				count++
			}
		}
	}
	if len(s.rows) < 8 {
		return math.NaN()
	}
	return sum / count
}

// A slip is a way in which dates go wrong. It lists what the date at i may have been meant as.
type slip struct {
	cause    string
	readings func(dates []time.Time, i int) []time.Time

	// widespread slips come from a program, and hit many rows. The others are typed.
	widespread bool
}

var slips = []slip{
	{"day and month are swapped on some rows", func(dates []time.Time, i int) []time.Time {
		return []time.Time{swapDayAndMonth(dates[i])}
	}, true},
	{"years of two digits are in the wrong century", func(dates []time.Time, i int) []time.Time {
		if dates[i].Year() < 2000 {
			return nil
		}
		return []time.Time{dates[i].AddDate(-100, 0, 0)}
	}, true},
	{"a year is mistyped", func(dates []time.Time, i int) (readings []time.Time) {
		t := dates[i]
		before := dates[max(i-1, 0)].Year()
		after := dates[min(i+1, len(dates)-1)].Year()
		for _, year := range []int{before, after, t.Year() + 1} {
			if year != t.Year() {
				readings = append(readings, t.AddDate(year-t.Year(), 0, 0))
			}
		}
		return readings
	}, false},
}

func swapDayAndMonth(t time.Time) time.Time {
	if t.Day() > 12 {
		return t
	}
	return t.AddDate(0, t.Day()-int(t.Month()), int(t.Month())-t.Day())
}

// mendDates looks for one kind of slip that explains why the rows are out of order. It stops the
// reading there, unless the options ask for the repair.
func (b *body) mendDates(s *sheet) error {
	const mostRows = 300_000
	if len(s.rows) > mostRows {
		return nil
	}
	rows := make([]*row, len(s.rows)) // oldest first
	for i := range rows {
		rows[i] = &s.rows[i]
	}
	if s.newestFirst {
		slices.Reverse(rows)
	}
	dates := make([]time.Time, len(rows))
	for i, r := range rows {
		dates[i] = r.time().Add(time.Duration(r.Offset) * time.Second)
	}
	for _, slip := range slips {
		mended, changed := slip.mend(dates)
		if len(changed) == 0 {
			continue
		}
		at, first := s.timeColumn, changed[0]
		at.line = int(rows[first].line)
		fault := at.errorf("the order of time breaks, as if %s: %s may be %s",
			slip.cause, units.FormatTime(dates[first]), units.FormatTime(mended[first]))
		switch {
		case b.options.repairs("dates"):
			for _, i := range changed {
				rows[i].Nanos += int64(mended[i].Sub(dates[i]))
			}
			b.note("%s; the dates of %d rows are changed (--repair)", fault, len(changed))
		case b.options.firstRules() || b.options.Input == Observations:
			b.warnings = append(b.warnings, fault.Error()+" (--repair dates)")
		default:
			return advice.With(fault, advice.Choose("; to read it so, pass %s", "repair", "dates"))
		}
		break
	}
	return nil
}

// mend returns dates that are in order through this slip alone, and which of them it has changed.
// They must leave no wider gap than sorting would.
func (s slip) mend(dates []time.Time) (mended []time.Time, changed []int) {
	mended = s.bestOrder(dates)
	for i := range mended {
		if !mended[i].Equal(dates[i]) {
			changed = append(changed, i)
		}
	}
	sorted := slices.SortedFunc(slices.Values(dates), time.Time.Compare)
	if len(dates) < 5 || !s.widespread && 5*len(changed) > len(dates) || widestGap(mended) > widestGap(sorted) {
		return nil, nil
	}
	return mended, changed
}

// bestOrder chooses a reading of each date so that they ascend, by Viterbi's algorithm: the most
// evenly for a widespread slip, and otherwise with the fewest changes. It returns nil if none does.
func (s slip) bestOrder(dates []time.Time) []time.Time {
	type choice struct {
		date   time.Time
		cost   float64
		before *choice
	}
	paths := []*choice{nil}
	for i := range dates {
		var next []*choice
		for k, date := range append([]time.Time{dates[i]}, s.readings(dates, i)...) {
			best := &choice{date: date, cost: math.Inf(1)}
			for _, p := range paths {
				cost := float64(min(k, 1))
				if p != nil {
					gap := date.Sub(p.date)
					if gap < 0 || gap == 0 && !dates[i].Equal(dates[i-1]) {
						continue
					}
					cost += p.cost
					if s.widespread {
						cost += gap.Hours() * gap.Hours()
					}
				}
				if cost < best.cost {
					best.cost, best.before = cost, p
				}
			}
			if !math.IsInf(best.cost, 1) {
				next = append(next, best)
			}
		}
		paths = next
		if len(paths) == 0 {
			return nil
		}
	}
	order := make([]time.Time, len(dates))
	path := slices.MinFunc(paths, func(a, b *choice) int { return cmp.Compare(a.cost, b.cost) })
	for i := len(order) - 1; i >= 0; i-- {
		order[i], path = path.date, path.before
	}
	return order
}

func widestGap(dates []time.Time) (widest time.Duration) {
	for i := 1; i < len(dates); i++ {
		widest = max(widest, dates[i].Sub(dates[i-1]))
	}
	return widest
}

// checkSpan warns of a gap far beyond the usual spacing, which makes every yearly figure wrong.
func (b *body) checkSpan(s *sheet, shortYears bool) {
	const doubtfulShortYear = 2035
	if b.options.Input == Observations || len(s.rows) < 5 {
		return
	}
	if last := s.lastRow().time(); shortYears && last.Year() >= doubtfulShortYear {
		b.warnings = append(b.warnings, fmt.Sprintf("%s: a year of two digits is read as %d; "+
			"if it is %d, write the years in full", s.timePlace(len(s.rows)-1), last.Year(), last.Year()-100))
	}
	at, widest := 0, uint64(0) // centuries overflow a signed count of nanoseconds
	for i := 1; i < len(s.rows); i++ {
		if step := uint64(s.rows[i].Nanos - s.rows[i-1].Nanos); step > widest {
			at, widest = i, step
		}
	}
	gap := time.Duration(min(widest, math.MaxInt64))
	usual := s.spacing()
	span := s.lastRow().time().Sub(s.rows[0].time())
	if gap > 20*day && usual <= 3*day && 3*s.gapIfSwapped() < gap {
		b.doubts = append(b.doubts,
			fmt.Sprintf("%s: the gaps between the dates, as from %s to %s, would close if day "+
				"and month were swapped wherever they can be", s.timePlace(at), s.when(at-1), s.when(at)))
	} else if gap > 330*day && gap/10 > usual || gap > 25*day && gap/20 > usual && gap > span/2 {
		stray := at
		if 2*at < len(s.rows) {
			stray--
		}
		b.warnings = append(b.warnings,
			fmt.Sprintf("%s: there is a gap from %s to %s, in rows that are %s apart: "+
				"a mistyped date?", s.timePlace(stray), s.when(at-1), s.when(at), describeSpacing(usual)))
	}
}

// gapIfSwapped finds the trace of swapped days and months in rows that have been sorted since.
func (s *sheet) gapIfSwapped() time.Duration {
	dates := make([]time.Time, len(s.rows))
	for i := range dates {
		dates[i] = swapDayAndMonth(s.rows[i].time())
	}
	slices.SortFunc(dates, time.Time.Compare)
	return widestGap(dates)
}
