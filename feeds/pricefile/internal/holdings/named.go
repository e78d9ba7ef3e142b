package holdings

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// Columns are those that the user has named, each by its header or by its number from 1.
type Columns struct{ Symbol, Quantity, Account, Cost string }

func (c Columns) byRole() map[role]string {
	named := map[role]string{symbol: c.Symbol, quantity: c.Quantity, account: c.Account, cost: c.Cost}
	maps.DeleteFunc(named, func(_ role, column string) bool { return column == "" })
	return named
}

func indexOfHeading(header layout.Row, heading string) int {
	if i := slices.Index(header.Cells, heading); i >= 0 {
		return i
	}
	folded := vocabulary.Fold(heading)
	return slices.IndexFunc(header.Cells, func(cell string) bool {
		return folded != "" && vocabulary.Fold(cell) == folded
	})
}

// heads reports whether a row is a header by the user's word.
func (c Columns) heads(row layout.Row) bool {
	return c.Quantity != "" && row.Data() == 0 && row.Texts() > 1 && indexOfHeading(row, c.Quantity) >= 0
}

// apply gives the named columns their roles in each table that has them all.
func (c Columns) apply(tables []*table) error {
	named, applied := c.byRole(), false
	for _, t := range tables {
		found := map[role]int{}
		for r, column := range named {
			i := indexOfHeading(t.header, column)
			if n, err := strconv.Atoi(column); err == nil {
				i = n - 1
			}
			if i >= 0 && i < len(t.header.Cells) {
				found[r] = i
			}
		}
		if len(found) < len(named) {
			continue
		}
		applied = true
		taken := slices.Sorted(maps.Values(found))
		if len(slices.Compact(slices.Clone(taken))) < len(taken) {
			return fmt.Errorf("one column is named twice among %q", slices.Sorted(maps.Values(named)))
		}
		maps.DeleteFunc(t.columns, func(_ role, i int) bool { return slices.Contains(taken, i) })
		maps.Copy(t.columns, found)
	}
	if len(named) > 0 && !applied {
		return fmt.Errorf("%w with the columns %q%s", ErrNoTable, slices.Sorted(maps.Values(named)),
			spellColumns(tables))
	}
	return nil
}

func unknownLayout(tables []*table) error {
	return fmt.Errorf("%w%s; if it has symbols and quantities, name their columns, by header or by number, "+
		"with --holdings-symbol-column and --holdings-quantity-column", ErrNoTable, spellColumns(tables))
}

// spellColumns lists the headings of the longest table.
func spellColumns(tables []*table) string {
	const most = 40
	if len(tables) == 0 {
		return ""
	}
	t := slices.MaxFunc(tables, func(a, b *table) int { return len(a.rows) - len(b.rows) })
	var headings []string
	for i, cell := range t.header.Cells {
		if cell != "" && len(headings) < most {
			headings = append(headings, fmt.Sprintf("%d %.40q", i+1, cell))
		}
	}
	if headings == nil {
		return ""
	}
	return "; its columns are " + strings.Join(headings, ", ")
}

var isinForm = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Z]{2}[A-Z\d]{9}\d$`) })

// inferColumns finds columns of unknown headings by what they hold: ISINs by their form, and the quantity as
// the one figure that turns each row's price into its value.
func (r *reader) inferColumns(t *table) {
	known := slices.Collect(maps.Values(t.columns))
	worth := value
	if !t.has(value) {
		worth = baseValue
	}
	var factors []int
	for i := range t.header.Cells {
		if slices.Contains(known, i) {
			continue
		}
		heading := t.header.Cells[i]
		if !t.isLabelled() && hasWord(heading, "symbol ticker") && !hasWord(heading, "currency underlying") {
			t.columns[symbol] = i
			continue
		}
		isins, priced, agreeing := 0, 0, 0
		for _, row := range t.rows {
			cell := cellAt(row, i)
			if isinForm().MatchString(cell) {
				isins++
			}
			each, whole := r.numbers.peek(t.cell(row, price)), r.numbers.peek(t.cell(row, worth))
			if each > 0 && whole > 0 {
				priced++
				if near(r.numbers.peek(cell)*each, whole, 0.005) {
					agreeing++
				}
			}
		}
		if !t.has(isin) && 2*isins > len(t.rows) {
			t.columns[isin] = i
		}
		if priced > 0 && agreeing == priced {
			factors = append(factors, i)
		}
	}
	if len(factors) == 1 && !t.has(quantity) && t.isLabelled() {
		t.columns[quantity] = factors[0]
		r.note("%q is taken for the quantity, since it gives each row's value at its price", t.heading(quantity))
	}
}

func cellAt(row layout.Row, i int) string {
	if i >= len(row.Cells) {
		return ""
	}
	return layout.Clean(row.Cells[i])
}
