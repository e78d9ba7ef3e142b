package holdings

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// tradeWords only hasten the verdict on a history, and catch one too short to show its structure.
const tradeWords = "buy sell bought sold deposit withdrawal kauf verkauf einzahlung achat vente acquisto " +
	"vendita compra venta venda koop aankoop verkoop kop salj kopt salt kjop kjopt salg solgt kob kobt osto " +
	"myynti kupno sprzedaz nakup prodej vetel eladas alis satis покупка продажа 買付 売付 买入 卖出 買進 賣出 매수 매도"

// A sample is a row with a name and a quantity, read as evidence of what its table is.
type sample struct {
	row          layout.Row
	label        string
	units, price float64 // the price may be worked out from the value, and is zero if unknown
}

// evidence is what the rows of a table show about it.
type evidence struct {
	*table
	numbers *numbers
	samples []sample

	// repeats pairs each further row of an asset with its first in the same account.
	repeats [][2]sample
}

// examine looks for signs that a table lists what happened, and not what is held. Positions have one row for
// an asset, or lots that are all valued at one price. Transactions have several days, several prices for an
// asset, a column that says what was done, or money that flows against the units.
func (r *reader) examine(t *table, counted bool) {
	e := evidence{table: t, numbers: r.numbers}
	t.history = e.namesTrades()
	if t.history != "" || !counted || t.title != "" || t.has(level) {
		return // a statement in sections says itself which is which
	}
	e.gather()
	t.history = cmp.Or(e.opposedSigns(), e.paymentsForUnits())
	if t.history == "" {
		t.doubt = cmp.Or(e.severalDays(), e.severalKinds(), e.severalPrices(), e.settlesLater())
	}
}

func (e *evidence) gather() {
	first := map[[4]string]sample{}
	for _, row := range e.rows {
		l := line{table: e.table, row: row}
		s := sample{
			row: row, label: cmp.Or(l.text(symbol), l.text(isin), l.text(name)),
			units: e.numbers.peek(l.text(e.units())), price: e.numbers.peek(l.text(price)),
		}
		if s.label == "" || s.units == 0 || stamp.Is(s.label) && !number.Is([]byte(s.label)) {
			continue
		}
		if s.price == 0 {
			s.price = math.Abs(e.numbers.peek(cmp.Or(l.text(value), l.text(baseValue))) / s.units)
		}
		if l.isOption() {
			continue // it may bear the symbol of its share
		}
		e.samples = append(e.samples, s)
		key := [4]string{l.accountColumn(), strings.ToUpper(s.label), l.text(currency), l.text(reported)}
		if earlier, seen := first[key]; seen {
			e.repeats = append(e.repeats, [2]sample{earlier, s})
		} else {
			first[key] = s
		}
	}
}

// holdsDates reports whether most cells that a column fills are dates.
func (e *evidence) holdsDates(column int) bool {
	dates, filled := 0, 0
	for _, row := range e.rows {
		cell := cellAt(row, column)
		if number.IsMissing([]byte(cell)) {
			continue
		}
		filled++
		if stamp.Is(cell) {
			dates++
		}
	}
	return 2*dates > filled
}

func (e *evidence) isOneOf(column int, roles ...role) bool {
	return slices.ContainsFunc(roles, func(r role) bool { return e.has(r) && e.columns[r] == column })
}

func (e *evidence) namesTrades() string {
	isDated := false
	for column := range e.header.Cells {
		isDated = isDated || e.holdsDates(column)
	}
	for column := range e.header.Cells {
		mayTell := isDated && !e.isOneOf(column, symbol, name, account, accountName, remark) &&
			!e.isRating(column)
		if !mayTell && !e.isOneOf(column, side, accountType) {
			continue
		}
		for _, row := range e.rows {
			parts := words(cellAt(row, column))
			if len(parts) > 0 && hasWord(parts[0], tradeWords) {
				return fmt.Sprintf("line %d says %.40q", row.Line, cellAt(row, column))
			}
		}
	}
	return ""
}

// isRating reports whether "Buy" in a column is an analyst's advice.
func (e *evidence) isRating(column int) bool {
	return hasWord(e.header.Cells[column], "rating ratings analyst recommendation consensus opinion") ||
		slices.ContainsFunc(e.rows, func(row layout.Row) bool {
			return hasWord(cellAt(row, column), "hold neutral strong outperform halten")
		})
}

// settlesLater finds the two dates of a trade, which even the history of a single day has.
func (e *evidence) settlesLater() string {
	if e.isValued() || e.has(acquired) || e.has(reported) || len(e.samples) == 0 {
		return ""
	}
	if vocabulary.Fold(e.heading(dated)) == "tradedate" {
		return "its rows have the date of a trade, and nothing shows what they are worth today"
	}
	var headings []string
	for column, heading := range e.header.Cells {
		if e.holdsDates(column) {
			headings = append(headings, heading)
		}
	}
	if len(headings) < 2 {
		return ""
	}
	return fmt.Sprintf("its rows have two dates, %.40q and %.40q, as trades do", headings[0], headings[1])
}

func (e *evidence) opposedSigns() string {
	for _, pair := range e.repeats {
		short := line{table: e.table, row: pair[0].row}.isShort() || line{table: e.table,
			row: pair[1].row}.isShort()
		if pair[0].units*pair[1].units < 0 && !short {
			return fmt.Sprintf("%s comes and goes in lines %d and %d", pair[0].label, pair[0].row.Line,
				pair[1].row.Line)
		}
	}
	return ""
}

// paymentsForUnits finds a column that is every row's units times its price, with the opposite sign in some.
func (e *evidence) paymentsForUnits() string {
	valued := e.isValued()
	for column, heading := range e.header.Cells {
		if valued && !e.isOneOf(column, value, baseValue) {
			continue // a loss may happen to be as large as what is left
		}
		agreeing, opposed := 0, false
		for _, s := range e.samples {
			money := e.numbers.peek(cellAt(s.row, column))
			if s.price > 0 && near(math.Abs(money), math.Abs(s.units)*s.price, 0.03) {
				agreeing++
				opposed = opposed || money*s.units < 0 && !line{table: e.table, row: s.row}.isShort()
			}
		}
		if opposed && agreeing == len(e.samples) {
			return fmt.Sprintf("%.40q is money paid for the units", heading)
		}
	}
	return ""
}

// isValued reports whether the table shows what its rows are worth today: each asset has one price, and
// either the header says so or the rows cost something else. A trade's cost is its worth.
func (e *evidence) isValued() bool {
	if slices.ContainsFunc(e.repeats, differInPrice) {
		return false
	}
	if e.has(lastPrice) || e.has(marketValue) || e.has(gain) {
		return true
	}
	return slices.ContainsFunc(e.samples, func(s sample) bool {
		paid := cmp.Or(e.numbers.peek(e.cell(s.row, unitCost)), e.numbers.peek(e.cell(s.row, cost))/s.units)
		fee := paid < s.price/20 // which some call a cost
		return s.price > 0 && !fee && !near(paid, s.price, 0.05)
	})
}

func differInPrice(pair [2]sample) bool {
	a, b := pair[0], pair[1]
	rounding := 0.01 / min(math.Abs(a.units), math.Abs(b.units)) // of a value to the cent
	return a.price > 0 && b.price > 0 && math.Abs(a.price-b.price) > 0.002*a.price+rounding
}

func (e *evidence) severalDays() string {
	valued := e.isValued()
	for column, heading := range e.header.Cells {
		headedSo := e.isOneOf(column, dated) // its cells may be such as Q1, or a spreadsheet's numbers of days
		if !headedSo && !e.holdsDates(column) ||
			e.isOneOf(column, acquired, reported, e.units(), price, value, account,
				symbol) {
			continue
		}
		ofLots := e.has(acquired) || vocabulary.Fold(heading) == "tradedate"
		if valued && ofLots {
			continue
		}
		for _, pair := range e.repeats {
			a, b := cellAt(pair[0].row, column), cellAt(pair[1].row, column)
			if a != b && (stamp.Is(a) && stamp.Is(b) || headedSo && a != "" && b != "") {
				return fmt.Sprintf("%s has rows of both %s and %s, as in a history or in snapshots of several days "+
					"(lots need the heading \"Date Acquired\")", pair[0].label, a, b)
			}
		}
		if valued {
			continue // these are the days of the prices, or of each position's last change
		}
		days := map[string]bool{}
		for _, s := range e.samples {
			if cell := cellAt(s.row, column); stamp.Is(cell) {
				days[cmp.Or(dayInText().FindString(strings.Replace(cell, "T", " ", 1)), cell)] = true
			}
		}
		if len(days) > 1 {
			return fmt.Sprintf("its rows are of several days (%s), and nothing shows what they are worth today "+
				"(lots need the heading \"Date Acquired\")", layout.List(slices.Sorted(maps.Keys(days))))
		}
	}
	return ""
}

// severalKinds finds a column of words that tells an asset's rows apart, as one of buys and sales would.
func (e *evidence) severalKinds() string {
	const (
		lotWords  = "long short longterm shortterm lt st covered noncovered cash margin"
		mostKinds = 12
	)
	if e.isValued() {
		return ""
	}
	for column, heading := range e.header.Cells {
		if e.isOneOf(column, symbol, isin, accountName, remark) {
			continue
		}
		kinds := map[string]bool{}
		for _, s := range e.samples {
			kinds[strings.Join(words(cellAt(s.row, column)), " ")] = true
		}
		isKind := func(cell string) bool {
			return cell != "" && !number.Is([]byte(cell)) && !stamp.Is(cell) && !stamp.IsClock(cell) &&
				!hasWord(cell, lotWords)
		}
		for _, pair := range e.repeats {
			a, b := cellAt(pair[0].row, column), cellAt(pair[1].row, column)
			if len(kinds) <= mostKinds && !strings.EqualFold(a, b) && isKind(a) && isKind(b) {
				return fmt.Sprintf("%s has rows of both %.40q and %.40q under %.40q (if those are accounts, say so "+
					"with --holdings-account-column)", pair[0].label, a, b, heading)
			}
		}
	}
	return ""
}

func (e *evidence) severalPrices() string {
	i := slices.IndexFunc(e.repeats, differInPrice)
	if i < 0 || e.has(acquired) {
		return ""
	}
	pair := e.repeats[i]
	return fmt.Sprintf("%s has different prices in lines %d and %d", pair[0].label, pair[0].row.Line,
		pair[1].row.Line)
}
