package holdings

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	codes "github.com/ballast/ballast/internal/currency"
)

const asParts = "lots of a position that is counted whole"

// A Lot is the part of a position that one row holds.
type Lot struct {
	Account  string
	Quantity decimal.Decimal
	Cost     decimal.NullDecimal
	Acquired time.Time

	BookCost     decimal.NullDecimal
	BookCurrency string
}

// A parent is the position last read, with the rows below it that have no name of their own.
type parent struct {
	counted, leftOut bool
	lots             []Lot
	undated          int // the line of a lot that only the sum can prove to be one, or 0
}

func (r *reader) lotOf(l line, units decimal.Decimal) Lot {
	lot := Lot{Account: r.accountOf(l), Quantity: units, Cost: r.costOf(l, units)}
	lot.BookCost, lot.BookCurrency = r.bookCostOf(l, units)
	if day := l.lotDay(); day != math.MinInt64 {
		lot.Acquired = time.Unix(0, day).UTC()
	}
	return lot
}

// costOf returns what a row's units cost together, if the file says so in the currency of their price.
func (r *reader) costOf(l line, units decimal.Decimal) decimal.NullDecimal {
	stated := func(column role) decimal.Decimal {
		own := cmp.Or(l.currencyBeside(column), currencyOf(l.heading(column)+" "+l.text(column)))
		if !codes.MayBeSame(own, l.currency()) {
			return decimal.Zero
		}
		return r.numbers.optional(l.table, l.row, column)
	}
	whole, each := stated(cost), stated(unitCost)
	if l.sumsInPence && currencyOf(l.heading(cost)+" "+l.text(cost)) != "GBP" {
		whole = whole.Shift(-2)
	}
	// People also head the cost of one unit so. Such a figure is near the price, and far below the value.
	ratio := whole.InexactFloat64() / l.price.InexactFloat64()
	mayBeEach := ratio > 1.0/3 && ratio < 3 && units.InexactFloat64() > 8*ratio
	switch {
	case whole.IsPositive() && !mayBeEach:
		return decimal.NewNullDecimal(whole)
	case each.IsPositive() && !l.inPence():
		return decimal.NewNullDecimal(each.Mul(units))
	}
	return decimal.NullDecimal{}
}

// bookCostOf returns what a row's units cost together in a currency that a heading names, if their price is
// in another. A column of whole costs goes before one of rounded averages.
func (r *reader) bookCostOf(l line, units decimal.Decimal) (whole decimal.NullDecimal, code string) {
	for i, heading := range l.header.Cells {
		m, known := meaningOf(heading)
		if r.named.Cost != "" {
			m.role = cost
			known = i == l.columns[cost]
		}
		if !known || m.role != cost && m.role != unitCost {
			continue
		}
		named := currencyOf(heading)
		figure := decimal.NewFromFloat(r.numbers.peek(cellAt(l.row, i)))
		if named == "" || named == codes.Dollar || named == l.currency() || !figure.IsPositive() {
			continue
		}
		if m.role == cost {
			return decimal.NewNullDecimal(figure), named
		}
		whole = decimal.NewNullDecimal(figure.Mul(units))
		code = named
	}
	return whole, code
}

// currencyBeside returns the currency in the column after a figure, if that has no heading or repeats the
// figure's, as "Book Value Currency" does.
func (l line) currencyBeside(r role) string {
	next := l.columns[r] + 1
	if !l.has(r) || next >= min(len(l.row.Cells), len(l.header.Cells)) {
		return ""
	}
	own, beside := words(l.heading(r)), words(l.header.Cells[next])
	if len(beside) > 0 && (len(own) == 0 || beside[0] != own[0]) {
		return ""
	}
	return currencyIn(l.row.Cells[next])
}

// addLot reads a row that has a date, or nothing, in the place of a name.
func (r *reader) addLot(l line, units decimal.Decimal) error {
	if !r.parent.counted && !r.parent.leftOut {
		return namesNoAsset(l.row.Line)
	}
	if l.label == "" && l.text(acquired) == "" && l.text(dated) == "" {
		r.parent.undated = l.row.Line
	}
	r.parent.lots = append(r.parent.lots, r.lotOf(l, units))
	r.leaveOut(asParts, l.row.Line)
	return nil
}

func namesNoAsset(line int) error {
	return fmt.Errorf("line %d has a quantity, but names no asset", line)
}

// closeLots gives the last position the lots below it.
func (r *reader) closeLots() error {
	above := r.parent
	r.parent = parent{}
	if !above.counted {
		return nil
	}
	last := &r.positions[len(r.positions)-1]
	if above.undated != 0 && !last.isSumOf(above.lots) {
		return namesNoAsset(above.undated)
	}
	last.divideInto(above.lots)
	return nil
}

func (e *entry) isSumOf(lots []Lot) bool {
	rest := e.Quantity
	for _, lot := range lots {
		rest = rest.Sub(lot.Quantity)
	}
	return rest.IsZero()
}

// divideInto replaces a position's one lot with its parts, if those are all there and say what they cost.
func (e *entry) divideInto(lots []Lot) {
	if !e.isSumOf(lots) || slices.ContainsFunc(lots, func(lot Lot) bool { return !lot.Cost.Valid }) {
		return
	}
	for i := range lots {
		lots[i].Account = e.account
	}
	e.Lots = lots
}

// dropLots removes the lots of each position that has a row of its own.
func (r *reader) dropLots() {
	groups := map[[2]string][]entry{}
	key := func(e entry) [2]string { return [2]string{e.account, strings.ToUpper(e.Symbol)} }
	for _, e := range r.positions {
		groups[key(e)] = append(groups[key(e)], e)
	}
	var kept []entry
	for _, e := range r.positions {
		group := groups[key(e)]
		if group == nil {
			continue
		}
		delete(groups, key(e))
		summarised := slices.ContainsFunc(group, func(e entry) bool { return e.isSummary })
		rest, dated := decimal.Zero, e.acquired == ""
		for _, other := range group[1:] {
			rest = rest.Add(other.Quantity)
			dated = dated && other.acquired != ""
		}
		firstIsSum := !summarised && !e.isLot && rest.Equal(e.Quantity)
		if firstIsSum && !dated && len(group) > 2 {
			r.warn("line %d: the other rows of %s add up to this one, and all are counted; "+
				"if they are its lots, remove them", e.line, e.Symbol)
		}
		var parts []Lot
		first := len(kept)
		for i, member := range group {
			if summarised && member.isLot || firstIsSum && dated && i > 0 {
				r.leaveOut(asParts, member.line)
				parts = append(parts, member.Lots...)
			} else {
				kept = append(kept, member)
			}
		}
		kept[first].divideInto(parts)
	}
	r.positions = kept
}
