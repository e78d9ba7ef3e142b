package holdings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

//nolint:misspell // these are not all English
const cashWords = "cash fcash sweep moneymarket bargeld barbestand guthaben kasse liquidites especes " +
	"efectivo liquidita contanti dinheiro geldrekening gotowka kontanter likvida verrechnungskonto"

func speaksOfCash(text string) bool {
	return hasWord(text, cashWords) || strings.Contains(vocabulary.Fold(text), "moneymarket")
}

// isPending finds the cash of trades and transfers that have not settled. The positions include them.
func (l line) isPending() bool {
	return slices.ContainsFunc(l.row.Cells, func(cell string) bool {
		return vocabulary.Fold(cell) == "pendingactivity"
	})
}

// isCash reports whether a row is cash or a money-market fund. CASH and USD are tickers too, and a
// money-market ETF is a security, so a price other than 1 rules that out.
func (l line) isCash() bool {
	code := strings.ToUpper(l.label)
	classed := speaksOfCash(l.text(class))
	switch {
	case l.isPending(), code == "CASH" && l.label != code, isMoney(code) &&
		(classed || hasWord(l.text(class), "forex")):
		return true
	case !l.price.IsZero() && !l.price.Equal(one):
		return false
	}
	described := speaksOfCash(l.text(name)) && (l.text(quantity) == "" || l.price.Equal(one)) ||
		hasWord(l.text(name), "deposit") && l.price.Equal(one)
	// Bitcoin Cash is a coin, and CASH.TO a fund.
	labelled := speaksOfCash(l.label) && !hasWord(l.label, "bitcoin cows flow to")
	return classed || isUSMoneyFund(code) || described || labelled || isMoney(code) ||
		strings.Index(code, "**") > 0
}

// isUSMoneyFund goes by the ending that their tickers have.
func isUSMoneyFund(code string) bool { return len(code) == 5 && strings.HasSuffix(code, "XX") }

// nameCashCurrency gives cash without a currency the one that the file has its values in. The currency of a
// price says less, since it may be that of a foreign listing.
func (r *reader) nameCashCurrency(held []*table) {
	var found []string
	for _, t := range held {
		if code := cmp.Or(currencyOf(t.heading(baseValue)), currencyOf(t.heading(value))); code != "" {
			found = append(found, code)
			continue
		}
		for _, row := range t.rows {
			if !t.has(currency) && number.Is([]byte(t.cell(row, value))) {
				found = append(found, currencyOf(t.cell(row, value)))
			}
		}
	}
	found = slices.Compact(slices.DeleteFunc(found, func(code string) bool { return code == "" }))
	for i := range r.cash {
		e := &r.cash[i]
		if len(found) == 1 {
			e.Currency = cmp.Or(e.Currency, found[0])
		}
		if isUSMoneyFund(strings.TrimRight(e.Symbol, "*")) {
			e.Currency = cmp.Or(e.Currency, "USD")
		}
	}
}

func (r *reader) addCash(l line, units decimal.Decimal, counted bool) error {
	e := entry{Position: Position{Symbol: cmp.Or(l.label, "cash")}, line: l.row.Line, account: r.accountOf(l)}
	own := cmp.Or(currencyIn(l.text(currency)), currencyIn(strings.ToUpper(l.label)), l.currency(),
		currencyOf(l.text(quantity)))
	base, inBase, err := r.numbers.read(l.text(baseValue), e.line)
	switch {
	case err != nil:
		return err
	case inBase:
		e.Quantity = base
		e.Currency = currencyIn(l.heading(baseValue))
	case counted && !units.IsZero() && (l.value.IsZero() || isMoney(l.label)):
		e.Quantity, e.Currency = units, own
	case !l.value.IsZero() || counted || number.Is([]byte(l.text(value))):
		e.Quantity, e.Currency = l.value, own
	default: // such rows do not always keep to the columns
		figures := slices.DeleteFunc(slices.Clone(l.row.Cells), func(cell string) bool {
			return !number.Is([]byte(cell)) || cell == l.text(account) || strings.Contains(cell, "%")
		})
		if len(figures) > 1 || l.text(value) != "" || l.text(quantity) != "" {
			return fmt.Errorf("line %d: cannot tell how much %s is", e.line, e.Symbol)
		}
		e.Currency = own
		if len(figures) == 1 {
			e.Quantity, _, err = r.numbers.read(figures[0], e.line)
		}
	}
	bare := l.label == "CASH" && counted && l.price.IsZero() && l.value.IsZero() && !inBase
	r.BareCash = r.BareCash || bare && !speaksOfCash(l.text(name)+" "+l.text(class))
	r.cash = append(r.cash, e)
	return err
}

// readCashReport finds the cash of a statement that keeps it apart from the positions. It prefers
// the sum in the base currency to the balances that make it up.
func (r *reader) readCashReport(tables []*table) error {
	var sums, parts, netAssets []entry
	baseCurrency := ""
	for _, t := range tables {
		for _, row := range r.latestCash(t) {
			label := vocabulary.Fold(row.Cells[0])
			figure := ""
			list := &parts
			switch {
			case label == "basecurrency" && len(row.Cells) > 1:
				baseCurrency = row.Cells[1]
			case t.has(endingCash):
				figure = t.cell(row, endingCash)
			case label == "endingcash" || label == "endbarsaldo":
				figure = cmp.Or(t.cell(row, balance), t.under(row, "gesamt"))
			case label == "cash" && t.title == "netassetvalue":
				figure = t.under(row, "currenttotal")
				list = &netAssets
			}
			money, ok, err := r.numbers.read(figure, row.Line)
			if err != nil {
				return err
			} else if !ok {
				continue
			}
			code := t.cell(row, currency)
			if list == &parts && (!isMoney(code) || hasWord(t.cell(row, level), "basecurrency")) {
				list = &sums
			}
			t.used = true
			*list = append(*list, entry{
				Position: Position{
					Symbol: "the ending cash", Quantity: money, Currency: cmp.Or(currencyIn(code), baseCurrency),
				},
				line: row.Line, account: t.cell(row, account),
			})
		}
	}
	for _, list := range [][]entry{netAssets, parts, sums} {
		if len(list) > 0 {
			r.cash = list
		}
	}
	return nil
}

// readPreamble takes the cash from a line above the table, such as "Total cash:,120.50", if the rest has
// none.
func (r *reader) readPreamble() error {
	var stated []layout.Row
	for _, row := range r.preamble {
		other := func(word string) bool { return !hasWord(word, cashWords+" total balance") }
		if len(r.cash) == 0 && isPair(row) && speaksOfCash(row.Cells[0]) &&
			!slices.ContainsFunc(words(row.Cells[0]), other) {
			stated = append(stated, row)
		} else {
			r.leaveOut(asText, row.Line)
		}
	}
	if len(stated) > 1 {
		r.warn("lines %d and %d both state the cash, so neither is counted", stated[0].Line, stated[1].Line)
	}
	if len(stated) != 1 {
		return nil
	}
	row := stated[0]
	cell := row.Cells[slices.IndexFunc(row.Cells, func(cell string) bool { return number.Is([]byte(cell)) })]
	money, _, err := r.numbers.read(cell, row.Line)
	cash := Position{Symbol: strings.TrimSuffix(row.Cells[0], ":"), Quantity: money, Currency: currencyOf(cell)}
	r.cash = append(r.cash, entry{Position: cash, line: row.Line})
	return err
}

func (r *reader) latestCash(t *table) []layout.Row {
	if t.has(endingCash) {
		return r.latest(t)
	}
	return t.rows
}

// under returns a row's cell under a folded heading.
func (t *table) under(row layout.Row, heading string) string {
	for i, cell := range t.header.Cells {
		if vocabulary.Fold(cell) == heading && i < len(row.Cells) {
			return row.Cells[i]
		}
	}
	return ""
}
