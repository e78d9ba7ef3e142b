package layout

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/texttable"
)

// A column is what the head of a file shows of one column.
type column struct {
	index  int
	header string
	role   vocabulary.Role
	asset  string   // under headers that name both an asset and a field
	class  class    // of most of its cells
	cells  []string // those of that class
	taken  bool     // as a time, a counter or the symbol
	told   bool     // a note says why it is not read
}

func profile(body []Row, index int) column {
	var count [classes]int
	for _, row := range body {
		count[row.class(index)]++
	}
	c := column{index: index}
	count[empty] = 0
	for candidate, n := range count {
		if n > count[c.class] {
			c.class = class(candidate)
		}
	}
	c.cells = make([]string, 0, count[c.class])
	for _, row := range body {
		if c.class != empty && row.class(index) == c.class {
			c.cells = append(c.cells, row.Cells[index])
		}
	}
	return c
}

func (c column) mayHoldValues() bool { return !c.taken && c.class != date && c.class != clock }

// integers returns the column's cells as whole numbers, or nil if they are not all that.
func (c column) integers() []int64 {
	if c.class != numeric {
		return nil
	}
	var values []int64
	for _, cell := range c.cells {
		value, err := strconv.ParseInt(strings.TrimSuffix(cell, ".0"), 10, 64)
		if err != nil {
			return nil
		}
		values = append(values, value)
	}
	return values
}

// counts reports whether the column numbers its rows from 0 or 1.
func (c column) counts() bool {
	values := c.integers()
	for i, value := range values {
		if value != values[0]+int64(i) {
			return false
		}
	}
	return len(values) > 0 && (values[0] == 0 || values[0] == 1)
}

// monotonic reports whether the column's whole numbers only rise or only fall.
func (c column) monotonic() bool {
	values := c.integers()
	if len(values) > 0 && values[0] > values[len(values)-1] {
		slices.Reverse(values)
	}
	return len(values) > 0 && slices.IsSorted(values)
}

func (c column) distinct() int { return len(slices.Compact(slices.Sorted(slices.Values(c.cells)))) }

func fieldLabel(index int) string { return "field " + strconv.Itoa(index+1) }

// find returns the column that a flag names, by header or by position from 1.
func (t *table) find(flag, name string) (*column, error) {
	var headers []string
	for _, same := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		func(a, b string) bool { return vocabulary.Fold(a) == vocabulary.Fold(b) && vocabulary.Fold(a) != "" },
	} {
		if i := slices.IndexFunc(t.columns, func(c column) bool { return same(c.header, name) }); i >= 0 {
			return &t.columns[i], nil
		}
	}
	if position, err := strconv.Atoi(name); err == nil && position >= 1 && position <= len(t.columns) {
		return &t.columns[position-1], nil
	}
	for _, c := range t.columns {
		if c.header != "" && !slices.Contains(headers, c.header) {
			headers = append(headers, c.header)
		}
	}
	hint := suggest.Hint(name, headers)
	if hint == "" && len(headers) > 0 {
		hint = "; the headers are " + List(headers)
	}
	return nil, fmt.Errorf("%s: none of the %d columns is %q%s", flag, len(t.columns), name, hint)
}

// Clean returns a name in one spelling: composed, without full-width letters or control characters.
func Clean(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r >= utf8.RuneSelf-1 }) {
		return name
	}
	name = norm.NFC.String(width.Fold.String(name))
	isBlank := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(name, isBlank), " ")
}

// List joins the first few names, and counts the rest.
func List(names []string) string { return texttable.List(names, 6) }
