package pricefile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/currency"
)

// A quotation is the unit that a series' values are in.
type quotation struct {
	column int // that names it in each row, from 1, or 0

	unit    currency.Unit // the first that was named, to which all values are brought
	spelled string
	other   string // a second currency, which leaves the series without one
	likely  string // the usual currency of a sign that several share

	// The last cell of the column and its unit, which seldom change.
	cell     string
	cellUnit currency.Unit
}

func newQuotation(code string, column int) quotation {
	unit, _ := currency.Parse(code)
	return quotation{column: column, unit: unit, spelled: code}
}

// take returns a row's value in the series' unit. A row that names none is taken to be in that.
func (q *quotation) take(value float64, cells [][]byte) float64 {
	if q.column == 0 || q.column > len(cells) {
		return value
	}
	if cell := cells[q.column-1]; string(cell) != q.cell {
		q.cell = string(cell)
		q.cellUnit = q.unitOf(q.cell)
	}
	switch named := q.cellUnit; {
	case named == q.unit || named.Code == "":
	case q.unit.Code == "":
		q.unit = named
		q.spelled = cmp.Or(currency.Beside(q.cell), q.cell)
	case named.Code != q.unit.Code:
		q.other = named.Code
	default:
		return named.InMajor(value * q.unit.PerMajor)
	}
	return value
}

// sharedSigns are written for several currencies, of which these are the usual ones.
var sharedSigns = map[string]string{"$": "USD", "¥": "JPY"}

// unitOf reads a code, or a figure with a code or a sign.
func (q *quotation) unitOf(cell string) currency.Unit {
	mark := cmp.Or(currency.Beside(cell), cell)
	if code, shared := sharedSigns[mark]; shared {
		q.likely = code
		return currency.Unit{}
	}
	unit, _ := currency.Parse(cmp.Or(currency.OfSign(mark), mark))
	return unit
}

// settleSigns gives a shared sign its usual currency where that keeps it from being added to another.
// Otherwise it stays open, and may be whichever dollar the account is in.
func (r *reader) settleSigns(named map[string][]string, sheets []*sheet) {
	var codes []string
	for _, s := range sheets {
		for _, column := range s.series {
			codes = append(codes, cmp.Or(column.quoted.unit.Code, column.quoted.likely))
		}
	}
	for _, s := range sheets {
		for _, column := range s.series {
			likely := column.quoted.likely
			differs := func(code string) bool {
				shares := likely == "USD" && currency.IsDollar(code) || likely == "JPY" && code == "CNY"
				return code != "" && code != likely && !shares
			}
			if likely != "" && !slices.Contains(named[column.name], likely) && slices.ContainsFunc(codes, differs) {
				named[column.name] = append(named[column.name], likely)
				r.log.notes.add(s.file,
					fmt.Sprintf("the sign in the prices of %s is taken for %s", column.name, likely))
			}
		}
	}
}

// convertMinorUnits turns pence and the like into the major unit, before the parts of a history are joined.
func (r *reader) convertMinorUnits(sheets []*sheet) {
	for _, s := range sheets {
		for j, column := range s.series {
			unit := column.quoted.unit
			if unit.PerMajor <= 1 {
				continue
			}
			for i := range s.rows {
				s.row(i)[j] = unit.InMajor(s.row(i)[j])
			}
			r.log.notes.add(s.file, fmt.Sprintf("prices in %s have been converted to %s", column.quoted.spelled,
				unit.Code))
		}
	}
}

// nameCurrencies gives the table the currency of each asset for which the files name just one.
func (r *reader) nameCurrencies(table *feeds.Table, sheets []*sheet) {
	named := map[string][]string{}
	for _, s := range sheets {
		for _, column := range s.series {
			for _, code := range []string{column.quoted.unit.Code, column.quoted.other} {
				if code != "" && !slices.Contains(named[column.name], code) {
					named[column.name] = append(named[column.name], code)
				}
			}
		}
	}
	r.settleSigns(named, sheets)
	if len(named) == 0 {
		return
	}
	table.Currencies = make([]string, len(table.Assets))
	for j, asset := range table.Assets {
		if codes := named[asset]; len(codes) == 1 {
			table.Currencies[j] = codes[0]
		} else if len(codes) > 1 {
			r.log.warnings.add("", fmt.Sprintf("%s has prices in %s and in %s, which are read as one history",
				asset, codes[0], codes[1]))
		}
	}
}
