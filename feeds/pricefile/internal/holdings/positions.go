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
	codes "github.com/ballast/ballast/internal/currency"
)

const asTotals = "totals"

// A line is a row of a table of positions.
type line struct {
	*table
	row layout.Row

	label        string // the symbol, or else the ISIN, or else the name
	price, value decimal.Decimal
	sumsInPence  bool // the file has the row's value in pence, as it has its price
}

func (l line) text(r role) string { return l.cell(l.row, r) }

func (r *reader) readPositions(t *table) error {
	t.used = true
	if !t.has(quantity) {
		t.columns[quantity] = t.columns[t.units()]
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
		l := r.realign(r.describe(t, row))
		if err := r.readLine(l); err != nil {
			return err
		}
	}
	return r.closeLots()
}

func (r *reader) describe(t *table, row layout.Row) line {
	l := line{table: t, row: row}
	l.price = r.numbers.optional(t, row, price)
	l.value = r.numbers.optional(t, row, value)
	l.label = csvfile.Unescape(cmp.Or(l.text(symbol), l.text(isin), l.text(name)))
	if r.coinCodes {
		l.label = usualCoinName(l.label)
	}
	if l.inPence() {
		l.price = decimal.NewFromFloat(r.numbers.peek(strings.TrimSuffix(l.text(price), "p"))).Shift(-2)
	}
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
	if l.inPence() && !l.value.IsZero() {
		units := decimal.NewFromFloat(r.numbers.peek(l.text(quantity)))
		l.sumsInPence = !isWorth(units, l.price, l.value) && isWorth(units, l.price, l.value.Shift(-2))
	}
	if l.sumsInPence {
		l.value = l.value.Shift(-2)
	}
	return l
}

// realign mends a row that leaves out its description, so that the figures stand one column early. The proof
// is that its quantity times its price is its value only once they are moved.
func (r *reader) realign(l line) line {
	agrees := func(l line) bool {
		return !l.value.IsZero() && isWorth(r.numbers.optional(l.table, l.row, quantity), l.price, l.value)
	}
	if !number.Is([]byte(l.text(name))) || agrees(l) {
		return l
	}
	var cells [][]byte
	for _, cell := range slices.Insert(slices.Clone(l.row.Cells), l.columns[name], "") {
		cells = append(cells, []byte(cell))
	}
	moved := r.describe(l.table, layout.NewRow(l.row.Line, cells, false))
	if !agrees(moved) {
		return l
	}
	r.note("line %d lacks its description, so its figures are read one column on", l.row.Line)
	return moved
}

// isWorth allows for prices and values that are rounded to a cent, or taken moments apart.
func isWorth(units, price, worth decimal.Decimal) bool {
	slack := worth.Abs().Mul(decimal.New(3, -2)).Add(units.Abs().Add(one).Mul(decimal.New(1, -2)))
	return units.Mul(price).Sub(worth).Abs().LessThanOrEqual(slack)
}

func (r *reader) readLine(l line) error {
	at, cell := l.row.Line, l.text(quantity)
	units, counted, err := r.numbers.read(cell, at)
	r.recordFigure(l, counted)
	switch {
	case err != nil:
		return err
	case l.isTotal(counted):
		r.leaveOut(asTotals, at)
	case l.isCash() && l.row.Numbers() > 0:
		return r.addCash(l, units, counted)
	case l.label == "CASH" && units.Equal(one) && len(words(l.text(name))) == 0:
		return fmt.Errorf("line %d: cannot tell how much CASH is, or whether it is one share", at)
	case !counted && cell != "" && (l.isOneWord() || l.row.Numbers() > 0):
		return fmt.Errorf("line %d: the quantity of %.40s, %.40q, is not a number of units", at, l.label, cell)
	case !counted && l.mayBeHeld():
		r.warn("line %d: %s has no quantity, and is left out", at, cmp.Or(l.label, "the row"))
	case !counted:
		r.leaveOut(asText, at)
	case units.IsZero():
		r.leaveOut("positions of zero", at)
	case l.label == "" || stamp.Is(l.label) && !number.Is([]byte(l.label)):
		return r.addLot(l, units)
	case currencyOf(cell) != "" && !codes.MayBeSame(currencyOf(cell), strings.ToUpper(l.label)):
		return fmt.Errorf("line %d: the quantity of %s, %.40q, is money and not a number of units", at, l.label,
			cell)
	case l.countsMoney(units):
		return fmt.Errorf("line %d: the quantity of %s, %s, is its value, and so not a number of units", at,
			l.label, units)
	default:
		if err := r.closeLots(); err != nil {
			return err
		}
		r.addPosition(l, units)
	}
	return nil
}

// countsMoney reports whether a quantity is the row's value, at a price other than 1, or 100 pence.
func (l line) countsMoney(units decimal.Decimal) bool {
	each := l.price.InexactFloat64()
	return units.Equal(l.value) && each > 0 && !isWorth(units, l.price, l.value) && !near(each, 100, 0.03)
}

func (l line) isOneWord() bool { return l.label != "" && !strings.Contains(l.label, " ") }

// mayBeHeld tells a row that lacks its quantity from a title or a remark.
func (l line) mayBeHeld() bool {
	ticker := l.label == strings.ToUpper(l.label) && len(l.row.Cells) > l.columns[quantity]
	return !l.value.IsZero() || l.text(baseValue) != "" || l.isOneWord() && (ticker || l.row.Numbers() > 0)
}

const (
	totalWords  = "total totals subtotal summe gesamt gesamtwert totale totaal razem итого"
	besideTotal = " grand sub account accounts positions portfolio all in value depot konto portefeuille"
)

// isTotal tells "Account Total" from "Total Stock Market".
func (l line) isTotal(counted bool) bool {
	for _, label := range []string{l.label, cmp.Or(l.row.Cells...)} {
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

// describedOption matches "CALL ACME CORP $100 EXP 01/16/26" and "ACME Jan 16 2026 100 Put", and no fund of
// covered calls.
var describedOption = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(call|put)\b.*\d|\d.* \$?[\d.]+ (call|put)$`)
})

func (l line) isOption() bool {
	kind := l.text(class) + " " + l.text(accountType)
	return hasWord(kind, "option options opt fop optionen opzioni opciones opties optioner") ||
		option().MatchString(l.label) || describedOption().MatchString(l.text(name)) ||
		strings.Trim(l.text(strike), "0.,") != ""
}

// isShort goes by the row's words, since its quantity may have no sign.
func (l line) isShort() bool {
	return hasWord(l.text(side), "short") || strings.EqualFold(l.text(accountType), "short")
}

// contract names what a row holds, if that is not bought by the unit at its price.
func (r *reader) contract(l line, units decimal.Decimal) string {
	kind := l.text(class) + " " + l.text(accountType)
	lot := r.numbers.optional(l.table, l.row, multiplier)
	ratio := l.value.InexactFloat64() / units.Mul(l.price).InexactFloat64()
	cusip := len(l.label) == 9 && l.label[0] <= '9'
	bond := hasWord(kind, "bond bonds bill bills fixed") || cusip || strings.Contains(l.label, "%")
	switch {
	case l.isOption():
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
		r.parent.leftOut = true
		return
	}
	if units.IsNegative() || l.isShort() {
		r.warn("line %d: %s is sold short, and is left out; the cash may include what the sale brought", at,
			l.label)
		r.parent.leftOut = true
		return
	}
	e := entry{
		Position: Position{Symbol: l.label, Quantity: units, Price: l.price.Abs(), Currency: l.currency()},
		line:     at, account: r.accountOf(l), acquired: cmp.Or(l.text(acquired), l.text(dated)),
		isLot: detail == "lot", isSummary: detail == "summary",
	}
	e.alias(l.text(isin), l.text(name))
	e.alias(otherSpellings(l.text(symbol))...)
	worth := l.value
	if worth.IsZero() && (e.Currency == "" || inDollars(e.Currency) == currencyIn(l.heading(baseValue))) {
		worth = r.numbers.optional(l.table, l.row, baseValue)
	}
	e.Lots = []Lot{r.lotOf(l, units)}
	// Where a header names another currency, a bare value may be in that, the broker's own.
	another := func(heading string) bool { return !codes.MayBeSame(currencyIn(heading), e.Currency) }
	if !slices.ContainsFunc(l.header.Cells, another) {
		e.UnitValue = l.value.Div(units)
	}
	if base := r.numbers.optional(l.table, l.row, baseValue); !base.IsZero() {
		e.UnitValue = base.Div(units)
		e.ValueCurrency = currencyIn(l.heading(baseValue))
	}
	if !worth.IsZero() && !e.Price.IsZero() && !isWorth(units, e.Price, worth) {
		e.Lots[0].Cost.Valid = false // nor is its unit known
		r.warn("line %d: %s %s at %s are not worth the %s stated; the price may be in another currency or unit",
			at, units, l.label, e.Price, worth)
		e.Price = decimal.Zero
		e.UnitValue = decimal.Zero
	}
	r.positions = append(r.positions, e)
	r.parent = parent{counted: true}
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

// accountOf returns a row's account, and keeps the name that it has beside its number.
func (r *reader) accountOf(l line) string {
	id := cmp.Or(l.accountColumn(), l.owner)
	if title := l.text(accountName); title != id && title != "" {
		r.AccountNames[id] = title
	}
	return id
}

func (l line) accountColumn() string {
	if l.byKind {
		return strings.TrimSpace(l.text(accountName) + " " + l.text(accountKind))
	}
	return cmp.Or(l.text(account), l.text(accountName), l.owners[l.row.Line])
}

// inPence reports whether the row's price is in hundredths of a pound.
func (l line) inPence() bool {
	marks := []string{l.text(currency), l.text(price), l.text(value), l.cellAfter(price), l.cellAfter(value)}
	named := slices.ContainsFunc(words(strings.Join(marks, " ")), func(word string) bool {
		return word == "GBX" || word == "GBp"
	})
	return hasWord(l.heading(price), "pence gbx") || strings.HasSuffix(l.heading(price), "(p)") ||
		strings.HasSuffix(l.text(price), "p") || named
}

// currency returns that of the row's price, if it shows.
func (l line) currency() string {
	if l.inPence() {
		return "GBP"
	}
	return cmp.Or(currencyIn(l.text(currency)), l.currencyAfter(price), currencyIn(l.heading(price)),
		currencyOf(l.text(price)), currencyOf(l.text(value)), l.currencyAfter(value))
}

// currencyAfter returns a currency that follows a figure in a column without a heading.
func (l line) currencyAfter(r role) string { return currencyIn(l.cellAfter(r)) }

func (l line) cellAfter(r role) string {
	next := l.columns[r] + 1
	if !l.has(r) || next >= min(len(l.row.Cells), len(l.header.Cells)) || l.header.Cells[next] != "" {
		return ""
	}
	return l.row.Cells[next]
}

// currencyOf returns the currency of a figure. A bare $ stays one, since many countries write it.
func currencyOf(cell string) string {
	return cmp.Or(currencyIn(cell), codes.OfSign(cell))
}

// inDollars takes a bare $ for the US dollar, where a file's own figures are compared.
func inDollars(code string) string {
	if code == codes.Dollar {
		return "USD"
	}
	return code
}
