package dated

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

var amountNames = []string{"amount", "betrag", "montant", "importe", "importo", "bedrag", "belopp",
	"cashflow"}

// Amounts reads money paid in, or taken out where it is negative.
func Amounts(rows []layout.Row, format Format) (*Series, error) {
	t, err := newTable(rows, format, amountNames...)
	if err != nil {
		return nil, err
	}
	if err := t.checkHeaders(); err != nil {
		return nil, err
	}
	times, timesErr := t.times()
	figures, err := t.figures(slices.Concat(t.rows, t.totals), t.doubtThousands)
	if err := cmp.Or(timesErr, err, t.checkCurrency(), t.checkUnquoted()); err != nil {
		return nil, err
	}
	var entries []entry
	var in, out decimal.Decimal
	for i, row := range t.rows {
		if err := t.checkAmount(row, figures[i]); err != nil {
			return nil, fmt.Errorf("line %d %w", row.Line, err)
		}
		amount := figures[i].value
		entries = append(entries, entry{row.Line, times[i], amount})
		in = in.Add(decimal.Max(amount, decimal.Zero))
		out = out.Sub(decimal.Min(amount, decimal.Zero))
	}
	t.warnOfRunningTotal(entries)
	t.warnOfOtherRows()
	t.warnOfKinds(figures)
	for i, total := range figures[len(t.rows):] {
		if sum := in.Sub(out); !total.missing && !total.value.Equal(sum) {
			t.warnf("line %d gives a total of %s, and the rows add up to %s", t.totals[i].Line, total.value, sum)
		}
	}
	err = t.gather(entries, func(known decimal.Decimal, next entry) (decimal.Decimal, error) {
		return known.Add(next.value), nil
	})
	t.notef("%s from %s to %s: %s paid in, and %s taken out", texttable.Count(len(entries), "amount"),
		units.FormatTime(t.Times[0]), units.FormatTime(t.Times[len(t.Times)-1]), in, out)
	return &t.Series, err
}

// doubtThousands decides an amount such as 1,500. Money hardly ever has three decimals, so the mark that the
// file's country uses for thousands is believed. The other is a question.
func (t *table) doubtThousands(row layout.Row) (mark byte, err error) {
	text := cell(row, t.value)
	switch hasComma := strings.Contains(text, ","); {
	case hasComma && (t.format.Delimiter != ';' || strings.ContainsAny(text, "$£")):
		return number.Point, nil
	case !hasComma && t.format.Delimiter == ';':
		t.notef("points set off thousands; if not, give --decimal point")
		return number.Comma, nil
	}
	point, _ := parse(text, number.Point)
	comma, _ := parse(text, number.Comma)
	return 0, fmt.Errorf("line %d: %q may be %s or %s, and no row settles it; pass --decimal point or comma",
		row.Line, text, point.value, comma.value)
}

// checkAmount refuses a row that has no amount, or whose words contradict it. The error follows "line 7".
func (t *table) checkAmount(row layout.Row, amount figure) error {
	const mostDigits = 18
	text := cell(row, t.value)
	switch {
	case amount.missing:
		return errors.New("has no amount; write 0, or remove the line")
	case amount.percent:
		return fmt.Errorf("has %q, which is no amount of money", text)
	case amount.value.Abs().GreaterThanOrEqual(decimal.New(1, mostDigits)):
		return fmt.Errorf("has %.60q, and an amount must be below 1e18", text)
	}
	return t.checkLabels(row, amount.value)
}

var (
	leadingDigits = regexp.MustCompile(`^\D*\d{1,3}$`)
	threeDigits   = regexp.MustCompile(`^\d{3}(\.\d\d?)?$`)
)

// checkUnquoted refuses a file whose commas have cut amounts such as 1,500 in two, so that the second part
// has landed in the next column. Every number in that column then looks like such a part.
func (t *table) checkUnquoted() (err error) {
	next := t.value + 1
	if t.format.Delimiter != ',' || t.format.Converted || hasWord(cell(t.header, next), balanceWords) {
		return nil
	}
	for _, row := range t.rows {
		first, second := cell(row, t.value), cell(row, next)
		if !isNumber(second) {
			continue
		}
		if !leadingDigits.MatchString(first) || !threeDigits.MatchString(second) {
			return nil
		}
		err = cmp.Or(err, fmt.Errorf("line %d: if %s,%s is one amount, put it in quotes; if not, remove "+
			"the column after it", row.Line, first, second))
	}
	return err
}

// checkCurrency refuses amounts in several currencies, whether these stand beside the number or in a column.
func (t *table) checkCurrency() error {
	figures := func(r rune) bool { return unicode.IsDigit(r) || strings.ContainsRune(" \u00a0.,'+-−()", r) }
	seen := map[int]string{} // by column
	for _, row := range t.rows {
		for column, text := range row.Cells {
			currency := strings.TrimFunc(text, figures)
			if currency == "" || !number.IsCurrency(currency) {
				continue
			}
			if known := cmp.Or(seen[column], currency); known != currency {
				return fmt.Errorf("line %d is in %s, and an earlier one in %s; convert all to the currency of the "+
					"account", row.Line, currency, known)
			}
			seen[column] = currency
		}
	}
	t.Currency = cmp.Or(seen[t.value], seen[t.value+1], seen[t.value-1])
	return nil
}
