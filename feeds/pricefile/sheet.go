package pricefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/units"
)

// A sheet is the values of one file as it has them, and where each came from.
type sheet struct {
	file   string
	series []*series
	rows   []row
	values []float64 // row after row

	timed      bool
	stamped    bool // the rows came with their times, and not with text for them
	timeColumn place
	twins      []twin

	// What the file says about its kind of number.
	says           vocabulary.Role
	bars, unheaded bool
	percentAbove   bool // a title or a row of units speaks of percent
	proven         Kind // by the prices beside its returns

	otherFields []string // headers of the columns that could stand in for the one that was read
	newestFirst bool
}

type row struct {
	Nanos  int64
	Offset int32 // seconds east of UTC
	line   int32
}

func (r row) time() time.Time { return time.Unix(0, r.Nanos).UTC() }

// A series is one asset's column in a sheet.
type series struct {
	name          string
	fromFileName  bool
	part          bool // it was chosen only as part of a history that has no period in its name
	column        int  // from 1
	header, label string
	quoted        quotation
	text          *source.Text

	percents int // cells with a percent sign
	ends     ends

	bad       error // the first cell that is not a number
	badLine   int
	badIsWord bool

	// lows holds the first value at or below each of lowLimits. Which of them is an error depends
	// on the kind of number, which is known only when all have been read.
	lows [len(lowLimits)]low
}

// lowLimits are a total loss as a price or relative, as a return, and in percent.
var lowLimits = [...]float64{0, -1, -100}

type low struct {
	place
	value float64
}

func (l low) String() string {
	if l.value == 0 {
		return "zero"
	}
	return "negative (" + formatValue(l.value) + ")"
}

func (s *series) at(line int) place { return place{line, s.column, s.header, s.text} }

func (s *series) recordLow(value float64, line int) {
	for i, limit := range lowLimits {
		if value <= limit && s.lows[i].line == 0 {
			s.lows[i] = low{s.at(line), value}
		}
	}
}

// firstLow returns the sheet's first value at or below lowLimits[limit]. Its line is 0 if none is.
func (s *sheet) firstLow(limit int) (first low) {
	for _, column := range s.series {
		if l := column.lows[limit]; l.line > 0 && (first.line == 0 || l.before(first.place)) {
			first = l
		}
	}
	return first
}

func (s *sheet) row(i int) []float64 { return s.values[i*len(s.series) : (i+1)*len(s.series)] }

func (s *sheet) lastRow() row { return s.rows[len(s.rows)-1] }

func (s *sheet) timePlace(i int) place {
	at := s.timeColumn
	at.line = int(s.rows[i].line)
	return at
}

// spacing returns the median time between the first rows, or 0 if there is none.
func (s *sheet) spacing() time.Duration {
	if !s.timed || len(s.rows) < 2 {
		return 0
	}
	steps := make([]int64, min(len(s.rows)-1, 1001))
	for i := range steps {
		steps[i] = s.rows[i+1].Nanos - s.rows[i].Nanos
	}
	slices.Sort(steps)
	return time.Duration(steps[len(steps)/2])
}

func (s *sheet) keepColumns(keep []bool) {
	if !slices.Contains(keep, false) {
		return
	}
	kept := s.values[:0]
	for i, value := range s.values {
		if keep[i%len(keep)] {
			kept = append(kept, value)
		}
	}
	var columns []*series
	for j, column := range s.series {
		if keep[j] {
			columns = append(columns, column)
		}
	}
	s.series, s.values = columns, kept
}

func (s *sheet) dropEmptyRows() {
	kept := 0
	for i, r := range s.rows {
		if !hasValue(s.row(i)) {
			continue
		}
		if kept < i {
			s.rows[kept] = r
			copy(s.row(kept), s.row(i))
		}
		kept++
	}
	s.truncate(kept)
}

func (s *sheet) truncate(rows int) {
	s.rows = s.rows[:rows]
	s.values = s.values[:rows*len(s.series)]
}

// A reordering says what it took to put a sheet in order.
type reordering struct {
	reversed, sorted bool
}

// steps counts the rows that are later, and those that are earlier, than the row before.
func (s *sheet) steps() (rises, falls int) {
	for i := 1; i < len(s.rows); i++ {
		if s.rows[i].Nanos > s.rows[i-1].Nanos {
			rises++
		} else if s.rows[i].Nanos < s.rows[i-1].Nanos {
			falls++
		}
	}
	return rises, falls
}

// order sorts the rows by time, in place, and joins those of one time.
func (s *sheet) order(repeats *duplicates) (change reordering, err error) {
	rises, falls := s.steps()
	if rises == len(s.rows)-1 {
		return change, nil
	}
	change.reversed = rises == 0 && falls > 0
	change.sorted = rises > 0 && falls > 0
	if change.reversed {
		for i := range len(s.rows) / 2 {
			s.swap(i, len(s.rows)-1-i)
		}
	} else if change.sorted {
		s.sort()
	}
	return change, s.joinEqualTimes(repeats)
}

func (s *sheet) swap(i, j int) {
	s.rows[i], s.rows[j] = s.rows[j], s.rows[i]
	a, b := s.row(i), s.row(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

func (s *sheet) sort() {
	from := make([]int, len(s.rows))
	for i := range from {
		from[i] = i
	}
	slices.SortFunc(from, func(a, b int) int {
		return cmp.Or(cmp.Compare(s.rows[a].Nanos, s.rows[b].Nanos), cmp.Compare(a, b))
	})
	// Following each cycle of the permutation moves every row once, without a second table.
	for start := range from {
		i := start
		for from[i] != start {
			next := from[i]
			s.swap(i, next)
			from[i], i = i, next
		}
		from[i] = i
	}
}

func hasValue(row []float64) bool {
	return slices.ContainsFunc(row, func(value float64) bool { return !math.IsNaN(value) })
}

func (s *sheet) when(i int) string {
	if !s.timed {
		return fmt.Sprintf("row %d", i+1)
	}
	return units.FormatTime(s.rows[i].time())
}
