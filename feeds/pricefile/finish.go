package pricefile

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// finish turns what was collected into sheets in order of time.
func (b *body) finish() error {
	for _, c := range b.collectors {
		s, times, err := c.finish()
		if err != nil {
			return err
		}
		s.file = b.doc.name
		s.says = b.plan.Says
		s.bars = b.plan.Bars
		s.unheaded = b.plan.Unheaded
		s.percentAbove, s.otherFields = b.plan.PercentAbove, b.plan.OtherFields
		if err := b.dropUnused(s); err != nil {
			return err
		}
		if len(s.series) == 0 {
			continue
		}
		if err := b.readTimes(s, times); err != nil {
			return err
		}
		b.sheets = append(b.sheets, s)
	}
	b.checkColumns()
	b.warnOfDividends()
	b.notes = append(b.notes, b.repeats.notes()...)
	if b.cells.mark == number.Comma {
		b.note("the decimal mark is a comma (--decimal)")
	}
	if b.cells.sentinelsMet > 0 {
		b.note("codes such as -99.99 mean a missing value")
	}
	return nil
}

// dropUnused removes the columns without a number, and reports the first bad cell in the others.
func (b *body) dropUnused(s *sheet) error {
	used := make([]bool, len(s.series))
	for i, found := 0, 0; i < len(s.rows) && found < len(used); i++ {
		for j, value := range s.row(i) {
			if !used[j] && !math.IsNaN(value) {
				used[j] = true
				found++
			}
		}
	}
	anyUsed := slices.Contains(used, true)
	var worst *series
	var empty, words []string
	for j, column := range s.series {
		remarks := column.badIsWord && b.plan.Symbol < 0 && anyUsed
		switch {
		case column.bad != nil && (used[j] || !remarks):
			if worst == nil || column.badLine < worst.badLine {
				worst = column
			}
		case column.bad != nil:
			words = append(words, column.name)
		case !used[j] && (column.header != "" || len(s.series) == 1):
			empty = append(empty, column.name)
		}
	}
	if worst != nil {
		return worst.bad
	}
	if len(words) > 0 {
		b.note("left out, as text: %s", layout.List(words))
	}
	if len(empty) > 0 {
		b.note("left out, having no values: %s", layout.List(empty))
	}
	s.keepColumns(used)
	return nil
}

func (b *body) readTimes(s *sheet, times *stamp.Column) error {
	if !s.timed {
		return nil
	}
	if s.stamped {
		s.findDirection()
		return b.settleOrder(s, false)
	}
	times = b.dropLiveQuote(s, times)
	read, bad := times.Read(stamp.Order(b.options.DateOrder), b.options.Zone)
	if bad != nil {
		at := s.timePlace(bad.Index)
		if times.Cell(bad.Index) == "" {
			return at.errorf("the row has values, but no time")
		}
		return advice.With(at.errorf("%w", bad), advice.Choose(": pass %s", "date-order", bad.Orders...))
	}
	for i, t := range read.Times {
		s.rows[i].Nanos, s.rows[i].Offset = t.Nanos, t.Offset
	}
	if read.Note != "" {
		b.notes = append(b.notes, read.Note)
	}
	s.findDirection()
	b.resolveRepeatedHours(s, times)
	return b.settleOrder(s, read.ShortYears)
}

func (s *sheet) findDirection() {
	rises, falls := s.steps()
	s.newestFirst = falls > rises
}

func (b *body) settleOrder(s *sheet, shortYears bool) error {
	s.dropEmptyRows()
	if err := b.putInOrder(s); err != nil {
		return err
	}
	b.checkSpan(s, shortYears)
	return nil
}

// dropLiveQuote empties a first or last row that has a time of day where the others have a date.
func (b *body) dropLiveQuote(s *sheet, times *stamp.Column) *stamp.Column {
	last := times.Len() - 1
	if last < 2 {
		return times
	}
	for _, pair := range [][2]int{{0, 1}, {last, last - 1}} {
		live, dated := pair[0], times.Cell(pair[1])
		if !stamp.IsClock(times.Cell(live)) || !stamp.Is(dated) || stamp.HasClock(dated) {
			continue
		}
		b.note("line %d has a time of day but no date, as a live quote has, and is left out", s.rows[live].line)
		for j := range s.series {
			s.row(live)[j] = math.NaN()
		}
		return times.Replace(live, dated)
	}
	return times
}
