package holdings

import (
	"fmt"
	"math"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// numbers reads cells exactly. One export may use both decimal marks, so each cell speaks for
// itself, and the rest of the file decides only those like 1,200 that read in two ways.
type numbers struct {
	options Options
	lean    int // cells that need a point, less those that need a comma
	warn    func(format string, args ...any)
}

func newNumbers(tables []*table, options Options, warn func(string, ...any)) *numbers {
	n := &numbers{options: options, warn: warn}
	for _, t := range tables {
		for _, row := range t.rows {
			for _, cell := range row.Cells {
				_, _, point := number.Parse([]byte(cell), number.Point)
				_, _, comma := number.Parse([]byte(cell), number.Comma)
				switch {
				case point == comma, currencyIn(cell) != "": // "EUR 343.69" is written so in any country
				case point:
					n.lean++
				default:
					n.lean--
				}
			}
		}
	}
	return n
}

// read returns the number in a cell, and whether there is one.
func (n *numbers) read(cell string, line int) (amount decimal.Decimal, ok bool, err error) {
	point, isPoint := number.Exact([]byte(cell), number.Point)
	comma, isComma := number.Exact([]byte(cell), number.Comma)
	switch mark := n.options.Decimal; {
	case !isComma || isPoint && point.Equal(comma):
		return point, isPoint, nil
	case !isPoint || mark == number.Comma:
		return comma, true, nil
	case mark == number.Point || n.lean > 0:
		return point, true, nil
	case n.lean < 0:
		return comma, true, nil
	case strings.Contains(cell, "$") || !strings.Contains(cell, ",") && n.options.Delimiter != ';':
		return point, true, nil
	case n.options.Delimiter == ',':
		n.warn("line %d: %q is taken for %s; if that is wrong, write %s", line, cell, point, comma)
		return point, true, nil
	}
	return amount, false, fmt.Errorf("line %d: %q may be %s or %s, and no row settles it: write one of these",
		line, cell, point, comma)
}

// optional reads a figure that only supports the quantity, and is zero if it cannot be read.
func (n *numbers) optional(t *table, row layout.Row, r role) decimal.Decimal {
	amount, _, _ := n.read(t.cell(row, r), row.Line)
	return amount
}

// peek reads a figure as evidence about the table, and so warns of nothing. It is zero if there is none.
func (n *numbers) peek(cell string) float64 {
	quiet := *n
	quiet.warn = func(string, ...any) {}
	amount, _, _ := quiet.read(cell, 0)
	return amount.InexactFloat64()
}

// near reports whether two figures differ by at most a share of the larger.
func near(a, b, share float64) bool { return math.Abs(a-b) <= share*max(math.Abs(a), math.Abs(b)) }
