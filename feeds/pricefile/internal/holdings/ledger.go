package holdings

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

// inOrder returns a ledger's rows, oldest first.
func (t *table) inOrder() []layout.Row {
	times := t.times(dated)
	var order []int
	for i, row := range t.rows {
		isTotal := times[i] == math.MinInt64 && line{table: t, row: row}.isTotal(false)
		if t.cell(row, balance) != "" && !isTotal {
			order = append(order, i)
		}
	}
	if len(order) > 0 && times[order[0]] > times[order[len(order)-1]] {
		slices.Reverse(order)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	var rows []layout.Row
	for _, i := range order {
		rows = append(rows, t.rows[i])
	}
	return rows
}

// purse names the balance that a ledger's row belongs to.
func (t *table) purse(row layout.Row) [3]string {
	return [3]string{t.cell(row, account), t.under(row, "wallet"), t.cell(row, symbol)}
}

// follows reports whether a row's amount, with or without its fee, leads from a balance to the row's own.
func (r *reader) follows(t *table, row layout.Row, before float64) bool {
	moved, after := r.numbers.peek(t.cell(row, amount)), r.numbers.peek(t.cell(row, balance))
	slack := 1e-3 * math.Abs(moved)
	missing := before + moved - after
	return math.Abs(missing) <= slack || math.Abs(missing-r.numbers.peek(t.under(row, "fee"))) <= slack
}

// balancesRun reports whether the balances are each asset's own. In a stockbroker's ledger they are the cash.
func (r *reader) balancesRun(t *table) bool {
	last := map[[3]string]float64{}
	own, shared, previous := 0, 0, 0.0
	rows := t.inOrder()
	for _, row := range rows {
		if t.cell(row, symbol) == "" {
			return false
		}
		switch {
		case r.follows(t, row, last[t.purse(row)]):
			own++
		case r.follows(t, row, previous):
			shared++
		}
		previous = r.numbers.peek(t.cell(row, balance))
		last[t.purse(row)] = previous
	}
	return own > 4*shared && 2*own >= len(rows)-len(last)
}

// readLastBalances reads a ledger that gives the balance after each entry.
func (r *reader) readLastBalances(t *table) error {
	t.used = true
	rows := t.inOrder()
	last := map[[3]string]int{}
	for i, row := range rows {
		if _, seen := last[t.purse(row)]; !seen && !r.follows(t, row, 0) {
			r.warn("the ledger starts after the account's opening, so it lacks any asset that has not moved since")
		}
		last[t.purse(row)] = i
	}
	t.columns[quantity] = t.columns[balance]
	for i, row := range slices.Backward(rows) {
		if last[t.purse(row)] != i {
			continue
		}
		if err := r.readLine(r.describe(t, row)); err != nil {
			return err
		}
	}
	r.note("the holdings are each asset's last balance in %d transactions", len(t.rows))
	return nil
}

// hasCoinCodes reports whether a table names assets as Kraken does. Elsewhere, such a code may be a fund's
// ticker.
func (t *table) hasCoinCodes() bool {
	return indexOfHeading(t.header, "aclass") >= 0 || slices.ContainsFunc(t.rows, func(row layout.Row) bool {
		code := t.cell(row, symbol)
		return code == "XXBT" || code == "XETH" && t.has(balance) || len(code) == 4 && code[0] == 'Z' &&
			slices.Contains([]string{"USD", "EUR", "GBP"}, code[1:])
	})
}

// staked matches the ending of a coin that is staked or earns rewards, perhaps for so many days: DOT28.S.
var staked = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(\d\d)?\.S$|\.(M|F|B|P|HOLD)$`)
})

var coinNames = map[string]string{
	"XXBT": "BTC", "XBT": "BTC", "XXDG": "DOGE", "XDG": "DOGE", "XETH": "ETH", "ETH2": "ETH", "XETC": "ETC",
	"XLTC": "LTC", "XMLN": "MLN", "XREP": "REP", "XXLM": "XLM", "XXMR": "XMR", "XXRP": "XRP", "XZEC": "ZEC",
}

// usualCoinName turns XXBT into BTC, ETH.S into ETH, and ZUSD into USD.
func usualCoinName(code string) string {
	code = staked().ReplaceAllString(code, "")
	if len(code) == 4 && code[0] == 'Z' && isMoney(code[1:]) {
		return code[1:]
	}
	return cmp.Or(coinNames[code], code)
}
