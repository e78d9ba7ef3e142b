// Package dated reads small files of dates and numbers exactly: amounts of money, and yearly rates. Unlike
// the reader of prices it guesses little, and drops no row in silence.
package dated

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A Format is what is known of how a file is written.
type Format struct {
	// These are the user's, and may be meant for another file. They only settle what this one leaves open.
	Order   stamp.Order
	Decimal byte

	Delimiter byte
	Converted bool // from a workbook, Parquet or JSON, whose numbers have a point and no thousands marks
}

// A Series is numbers by time.
type Series struct {
	Times           []time.Time
	Values          []decimal.Decimal
	Currency        string // as it is written with the amounts, or empty
	Notes, Warnings []string
}

func (s *Series) notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

func (s *Series) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// A table is a file's rows, with the column of dates and that of the values.
type table struct {
	format      Format
	header      layout.Row // without cells if there is none
	rows        []layout.Row
	date, value int
	unread      []int // the other columns of numbers

	totals  []layout.Row // that have a value, and a word such as Total for a date
	remarks []layout.Row // titles and headings
	Series
}

var errNoTable = errors.New("it must have a column of dates and one of numbers")

func cell(row layout.Row, column int) string {
	if column >= len(row.Cells) {
		return ""
	}
	return strings.TrimSpace(row.Cells[column])
}

func isNumber(text string) bool { return number.Is([]byte(text)) }

// meantAsNumber also takes what is misspelt, such as 500.00- or 5.25-5.50. Its column must not be passed over
// for another.
func meantAsNumber(text string) bool {
	figures := strings.ContainsAny(text, "0123456789") && !strings.ContainsFunc(text, unicode.IsLetter)
	return isNumber(text) || figures && !stamp.Is(text) && !stamp.IsClock(text)
}

// isDate also takes a year, 20240131, a spreadsheet's day number and seconds since 1970.
func isDate(text string, numbersToo bool) bool {
	if !isNumber(text) || !numbersToo {
		return !isNumber(text) && stamp.Is(text)
	}
	var column stamp.Column
	column.Add([]byte(text))
	_, err := column.Read("", nil)
	return err == nil
}

// newTable finds the rows and the columns. Among several columns of numbers, it takes the one with a name
// that is wanted.
func newTable(rows []layout.Row, format Format, wanted ...string) (*table, error) {
	rows = slices.DeleteFunc(slices.Clone(rows), layout.Row.IsComment)
	t := &table{format: format}
	first := t.findFirstRow(rows)
	if first < 0 {
		return nil, errNoTable
	}
	if first > 0 && len(rows[first-1].Cells) > 1 {
		t.header = rows[first-1]
	}
	t.rows = rows[first:]
	t.remarks = slices.Clone(rows[max(first-2, 0):first])
	if err := cmp.Or(t.chooseDates(), t.chooseValues(wanted)); err != nil {
		return nil, err
	}
	// A first row whose date is misspelt must not pass for a title or a header.
	for _, row := range rows[:first] {
		if isNumber(cell(row, t.value)) && len(row.Cells) >= len(t.rows[0].Cells) {
			return nil, fmt.Errorf("line %d: %.60q is not a date", row.Line, cell(row, t.date))
		}
	}
	return t, t.dropFooter()
}

// findFirstRow returns the index of the first row of data, or −1, and notes its column of dates. A title may
// have a date too, so it looks for one beside a number, and then goes back over rows that lack theirs.
func (t *table) findFirstRow(rows []layout.Row) int {
	for _, numbersToo := range []bool{false, true} {
		for i, row := range rows {
			t.date = slices.IndexFunc(row.Cells, func(text string) bool { return isDate(text, numbersToo) })
			if t.date < 0 || row.Data() < 2 || row.Numbers() == 0 || numbersToo && t.date > 0 {
				continue
			}
			for i > 0 && isDate(cell(rows[i-1], t.date), numbersToo) {
				i--
			}
			return i
		}
	}
	return -1
}

// named returns the one of some columns whose header has one of the names, or −1.
func (t *table) named(columns []int, names ...string) int {
	columns = slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		return !slices.Contains(names, vocabulary.Fold(firstWord(cell(t.header, column))))
	})
	if len(columns) != 1 {
		return -1
	}
	return columns[0]
}

// firstWord drops a unit, as in "Amount (EUR)".
func firstWord(header string) string {
	word, _, _ := strings.Cut(header, "(")
	return word
}

func (t *table) describe(columns []int) string {
	var names []string
	for _, column := range columns {
		names = append(names, cmp.Or(cell(t.header, column), fmt.Sprint("column ", column+1)))
	}
	return layout.List(names)
}

func (t *table) chooseDates() error {
	var columns []int
	for column, text := range t.rows[0].Cells {
		differs := func(row layout.Row) bool { return cell(row, column) != cell(row, t.date) }
		if column == t.date || isDate(text, false) && slices.ContainsFunc(t.rows, differs) {
			columns = append(columns, column)
		}
	}
	if len(columns) == 1 {
		return nil
	}
	t.date = t.named(columns, "date", "datum", "data", "fecha")
	if t.date < 0 {
		t.date = 0
		return fmt.Errorf("it has several columns of dates (%s); name the one to use date", t.describe(columns))
	}
	return nil
}

func (t *table) chooseValues(wanted []string) error {
	var columns []int
	for _, row := range t.rows {
		for column, text := range row.Cells {
			if column == t.date || !meantAsNumber(text) && t.named([]int{column}, wanted...) < 0 {
				continue
			}
			if t.header.Cells != nil && column >= len(t.header.Cells) {
				return fmt.Errorf("line %d has more cells than the header; put a number such as 1,000 in quotes",
					row.Line)
			}
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	slices.Sort(columns)
	t.value = t.named(columns, wanted...)
	switch {
	case len(columns) == 0:
		return errNoTable
	case len(columns) == 1:
		t.value = columns[0]
	case t.value < 0:
		t.value = 0
		return fmt.Errorf("it has several columns of numbers (%s); keep one, or name the one to use %s",
			t.describe(columns), wanted[0])
	default:
		t.notef("the column %s is read", cell(t.header, t.value))
		t.unread = slices.DeleteFunc(columns, func(column int) bool { return column == t.value })
	}
	return nil
}

// dropFooter takes out a last remark, totals and repeated headers. Every other row must have a date.
func (t *table) dropFooter() error {
	isRemark := func(row layout.Row) bool {
		text := strings.Join(row.Cells, "")
		return row.Data() == 0 && (!strings.ContainsAny(text, "0123456789") || row.AfterGap() && len(text) > 30)
	}
	var kept []layout.Row
	for _, row := range t.rows {
		switch date := cell(row, t.date); {
		case isDate(date, true):
			kept = append(kept, row)
		case slices.Equal(row.Cells, t.header.Cells):
		case slices.ContainsFunc(row.Cells, isTotal):
			t.totals = append(t.totals, row)
		case isRemark(row):
			t.remarks = append(t.remarks, row)
			t.notef("line %d has no date and no number, and is passed over", row.Line)
		case date == "":
			return fmt.Errorf("line %d has no date", row.Line)
		default:
			return fmt.Errorf("line %d: %.60q is not a date", row.Line, date)
		}
	}
	t.rows = kept
	if len(kept) == 0 {
		return errNoTable
	}
	return nil
}

func isTotal(text string) bool {
	return slices.Contains([]string{"total", "sum", "summe", "gesamt", "totale", "totaal"},
		vocabulary.Fold(text))
}

// times returns that of each row, in UTC. Midnight in any zone stands for its date.
func (t *table) times() ([]time.Time, error) {
	var column stamp.Column
	for _, row := range t.rows {
		column.Add([]byte(cell(row, t.date)))
	}
	read, err := column.Read("", nil)
	if t.format.Order != "" {
		if given, givenErr := column.Read(t.format.Order, nil); givenErr == nil {
			read, err = given, nil
		}
	}
	if err != nil {
		fix := ""
		if err.Orders != nil {
			fix = "; pass --date-order " + strings.Join(err.Orders, " or ")
		}
		return nil, fmt.Errorf("line %d: %w%s", t.rows[err.Index].Line, err, fix)
	}
	if read.Note != "" {
		t.notef("%s", read.Note)
	}
	times := make([]time.Time, len(read.Times))
	for i, at := range read.Times {
		times[i] = time.Unix(0, at.Nanos).UTC()
		if local := time.Unix(int64(at.Offset), at.Nanos).UTC(); local.Equal(local.Truncate(24 * time.Hour)) {
			times[i] = local
		}
	}
	return times, nil
}

// An entry is the value of one row.
type entry struct {
	line  int
	time  time.Time
	value decimal.Decimal
}

// gather fills the series in order of time. join makes one value of two at the same time.
func (t *table) gather(entries []entry, join func(known decimal.Decimal, next entry) (decimal.Decimal, error),
) (err error) {
	slices.SortStableFunc(entries, func(a, b entry) int { return a.time.Compare(b.time) })
	for _, next := range entries {
		last := len(t.Times) - 1
		if last < 0 || !t.Times[last].Equal(next.time) {
			t.Times = append(t.Times, next.time)
			t.Values = append(t.Values, next.value)
		} else if t.Values[last], err = join(t.Values[last], next); err != nil {
			return err
		}
	}
	return nil
}
