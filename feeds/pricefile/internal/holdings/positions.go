package holdings

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/csvfile"
)

const asTotals = "totals"

// A line is a row of a table of positions.
type line struct {
	*table
	row layout.Row

	label        string // the symbol, or else the ISIN, or else the name
	price, value decimal.Decimal
}

func (l line) text(r role) string { return l.cell(l.row, r) }

func (r *reader) readPositions(t *table) error {
	t.used = true
	if !t.has(quantity) {
		t.columns[quantity] = t.columns[balance]
		if t.has(amount) {
			t.columns[quantity] = t.columns[amount]
		}
		wallet := hasWord(t.heading(symbol), "currency coin token")
		if !wallet && !t.has(price) && !t.has(value) && !t.has(baseValue) {
			r.warn("%s is taken for a number of units, not for money; if so, head it quantity", t.heading(quantity))
		}
	}
	for _, row := range r.latest(t) {
		if len(row.Cells) > len(t.header.Cells) && row.From(len(t.header.Cells)).Numbers() > 0 {
			return fmt.Errorf("line %d has more cells than the table has columns: "+
				"a number with a comma needs quotes, and further columns need a header", row.Line)
		}
		l := r.describe(t, row)
		if err := r.readLine(l); err != nil {
			return err
		}
	}
	return nil
}

// latest returns the rows of the last day, in a table that reports on several.
func (r *reader) latest(t *table) []layout.Row {
	days := t.times(reported)
	if days == nil {
		return t.rows
	}
	var rows []layout.Row
	for i, last := 0, slices.Max(days); i < len(days); i++ {
		if days[i] == last || days[i] == math.MinInt64 {
			rows = append(rows, t.rows[i])
		} else {
			r.leaveOut("reports of earlier days", t.rows[i].Line)
		}
	}
	return rows
}

// times returns the time in a role for each row, the least int64 where it has none, or nil.
func (t *table) times(r role) []int64 {
	var column stamp.Column
	var rows []int
	for i, row := range t.rows {
		if cell := t.cell(row, r); stamp.Is(cell) {
			column.Add([]byte(cell))
			rows = append(rows, i)
		}
	}
	read, err := column.Read("", nil)
	if err != nil { // the same day throughout, or days that only a statement's own country could order
		read, err = column.Read(stamp.MonthFirst, nil)
	}
	if err != nil || len(rows) == 0 {
		return nil
	}
	times := slices.Repeat([]int64{math.MinInt64}, len(t.rows))
	for k, i := range rows {
		times[i] = read.Times[k].Nanos
	}
	return times
}

func (r *reader) describe(t *table, row layout.Row) line {
	l := line{table: t, row: row}
	l.price = r.numbers.optional(t, row, price)
	l.value = r.numbers.optional(t, row, value)
	l.label = csvfile.Unescape(cmp.Or(l.text(symbol), l.text(isin), l.text(name)))
	// A header may span a currency and the figure beside it.
	for _, spanning := range []role{value, currency} {
		next := t.columns[spanning] + 1
		width := min(len(row.Cells), len(t.header.Cells))
		if isMoney(l.text(spanning)) && next < width && t.header.Cells[next] == "" {
			l.value, _, _ = r.numbers.read(row.Cells[next], row.Line)
		}
	}
	if l.value.IsZero() {
		l.value = r.numbers.optional(t, row, currency) // "USD 788.55"
	}
	return l
}

func (r *reader) readLine(l line) error {
	at, cell := l.row.Line, l.text(quantity)
	units, counted, err := r.numbers.read(cell, at)
	switch {
	case err != nil:
		return err
	case l.isTotal(counted):
		r.leaveOut(asTotals, at)
	case l.isCash() && l.row.Numbers() > 0:
		return r.addCash(l, units, counted)
	case !counted && cell != "" && (l.isOneWord() || l.row.Numbers() > 0):
		return fmt.Errorf("line %d: the quantity of %.40s, %.40q, is not a number of units", at, l.label, cell)
	case !counted && l.mayBeHeld():
		r.warn("line %d: %s has no quantity, and is left out", at, cmp.Or(l.label, "the row"))
	case !counted:
		r.leaveOut(asText, at)
	case units.IsZero():
		r.leaveOut("positions of zero", at)
	case stamp.Is(l.label) && !number.Is([]byte(l.label)) || l.label == "" && l.text(acquired) != "":
		r.leaveOut("lots of the position above", at)
	case l.label == "":
		return fmt.Errorf("line %d has a quantity, but names no asset", at)
	case currencyOf(cell) != "" && !strings.EqualFold(currencyOf(cell), l.label):
		return fmt.Errorf("line %d: the quantity of %s, %.40q, is money and not a number of units", at, l.label,
			cell)
	default:
		r.addPosition(l, units)
	}
	return nil
}

func (l line) isOneWord() bool { return l.label != "" && !strings.Contains(l.label, " ") }

// mayBeHeld tells a row that lacks its quantity from a title or a remark.
func (l line) mayBeHeld() bool {
	ticker := l.label == strings.ToUpper(l.label) && len(l.row.Cells) > l.columns[quantity]
	return !l.value.IsZero() || l.text(baseValue) != "" || l.isOneWord() && (ticker || l.row.Numbers() > 0)
}

const (
	totalWords  = "total totals subtotal summe gesamt gesamtwert totale totaal razem итого"
	besideTotal = " grand sub account accounts positions portfolio all in value"
)

// isTotal tells "Account Total" from "Total Stock Market".
func (l line) isTotal(counted bool) bool {
	for _, label := range []string{l.label, l.row.Cells[0]} {
		parts := words(label)
		other := func(word string) bool {
			return !isMoney(word) && !hasWord(word, totalWords+besideTotal)
		}
		if hasWord(label, totalWords) &&
			(!slices.ContainsFunc(parts, other) || !counted && hasWord(parts[0], totalWords)) {
			return true
		}
	}
	return false
}

// option matches AAPL260116P00200000, "AAPL 01/17/2026 200.00 C" and "ACME Jan30'26 100 CALL".
var option = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\d{6}[CP]\d|\d.* \$?[\d.]+ (C|P|(?i:call|put))\b| [CP][\d.]+ \d\d[A-Z]{3}\d\d`)
})

// contract names what a row holds, if that is not bought by the unit at its price.
func (r *reader) contract(l line, units decimal.Decimal) string {
	kind := l.text(class) + " " + l.text(accountType)
	lot := r.numbers.optional(l.table, l.row, multiplier)
	ratio := l.value.InexactFloat64() / units.Mul(l.price).InexactFloat64()
	cusip := len(l.label) == 9 && l.label[0] <= '9'
	bond := hasWord(kind, "bond bonds bill bills fixed") || cusip || strings.Contains(l.label, "%")
	switch {
	case hasWord(kind, "option options opt fop optionen") || option().MatchString(l.label):
		return "an option"
	case hasWord(kind, "future futures fut cfd cfds"), !lot.IsZero() &&
		!lot.Equal(one), math.Abs(ratio/100-1) < 0.05:
		return "a contract on many units"
	case bond && math.Abs(ratio*100-1) < 0.05:
		return "a bond, priced in percent"
	}
	return ""
}

var one = decimal.New(1, 0)

func (r *reader) addPosition(l line, units decimal.Decimal) {
	at, detail := l.row.Line, vocabulary.Fold(l.text(level))
	if what := r.contract(l, units); what != "" {
		r.warn("line %d: %s is %s, and is left out", at, l.label, what)
		return
	}
	if units.IsNegative() || hasWord(l.text(side), "short") || strings.EqualFold(l.text(accountType), "short") {
		r.warn("line %d: %s is sold short, and is left out; the cash may include what the sale brought", at,
			l.label)
		return
	}
	e := entry{
		Position: Position{Symbol: l.label, Quantity: units, Price: l.price.Abs()},
		line:     at, account: l.account(), currency: l.currency(), acquired: l.text(acquired),
		isLot: detail == "lot", isSummary: detail == "summary",
	}
	e.alias(l.text(isin), l.text(name))
	e.alias(otherSpellings(l.text(symbol))...)
	worth := l.value
	if worth.IsZero() && (e.currency == "" || e.currency == currencyIn(l.heading(baseValue))) {
		worth = r.numbers.optional(l.table, l.row, baseValue)
	}
	// Prices are rounded to a cent, and values too.
	slack := worth.Abs().Mul(decimal.New(3, -2)).Add(units.Add(one).Mul(decimal.New(1, -2)))
	if !worth.IsZero() && !e.Price.IsZero() && units.Mul(e.Price).Sub(worth).Abs().GreaterThan(slack) {
		r.warn("line %d: %s %s at %s are not worth the %s stated; the price may be in another currency or unit",
			at, units, l.label, e.Price, worth)
		e.Price = decimal.Zero
	}
	r.positions = append(r.positions, e)
}

// otherSpellings knows that BRK B is also BRK.B, and that "AMZN NASDAQ" ends in its exchange.
func otherSpellings(ticker string) []string {
	parts := strings.FieldsFunc(ticker, func(r rune) bool { return strings.ContainsRune(" ./-", r) })
	switch {
	case len(parts) != 2 || ticker != strings.ToUpper(ticker):
		return nil
	case len(parts[1]) == 1:
		return []string{parts[0] + "." + parts[1], parts[0] + "-" + parts[1]}
	case len(parts[1]) > 2 && strings.Contains(ticker, " "):
		return parts[:1]
	}
	return nil
}

// account goes by the table where no column names it: each account then has a header of its own.
func (l line) account() string {
	if l.has(account) || l.title != "" {
		return l.text(account)
	}
	return fmt.Sprint("line ", l.header.Line)
}

// currency returns that of the row's price, if it shows.
func (l line) currency() string {
	return cmp.Or(currencyIn(l.text(currency)), currencyOf(l.text(price)), currencyOf(l.text(value)),
		currencyIn(l.heading(price)))
}

// currencyOf returns the currency of a figure. A bare $ is taken for the US dollar.
func currencyOf(cell string) string {
	for i, sign := range []string{"€", "£", "¥", "C$", "CA$", "A$", "HK$", "$"} {
		if strings.Contains(cell, sign) {
			return [...]string{"EUR", "GBP", "JPY", "CAD", "CAD", "AUD", "HKD", "USD"}[i]
		}
	}
	return currencyIn(cell)
}
