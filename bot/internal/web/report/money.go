package report

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/view"
)

// A Focus says what the reader of a backtest has come for. The zero value is a comparison of strategies.
type Focus struct {
	// Money says that the backtest is of an account, and leads with what was paid in and what that is worth.
	Money bool

	// These say what such a reader has asked for besides.
	OwnBenchmark, Regret bool
}

// Compares reports whether the benchmark belongs among the first things that are shown.
func (f Focus) Compares() bool { return !f.Money || f.OwnBenchmark }

// CurrencyFact says which currency the figures are in.
func CurrencyFact(code string) view.Fact {
	return fact("Currency", code+": "+request.OneBalance(code))
}

func newStat(key, label string, cell view.Cell, note string) view.Stat {
	cell.Note = note
	return view.Stat{Key: key, Label: label, Cell: cell}
}

// moneyStats returns what was paid in, and then what it is worth.
func moneyStats(paidIn, equity decimal.Decimal) []view.Stat {
	gain := equity.Sub(paidIn)
	outcome := "a gain of "
	if gain.IsNegative() {
		outcome = "a loss of "
	}
	return []view.Stat{
		newStat("paid_in", "Paid in", moneyCell(paidIn, equity), "with the opening balance"),
		newStat("equity", "Worth now", moneyCell(equity, equity), outcome+moneyCell(gain.Abs(), equity).Text),
	}
}

func irrStat(irr backtest.Figure) view.Stat {
	return newStat("irr", "IRR", view.Percent(irr, 1), "a year, on the money put in")
}

// money returns the overview of a backtest of an account.
func (f *field) money(r *backtest.Report, focus Focus) view.Section {
	shown := len(r.Results)
	if focus.Compares() {
		shown = len(f.results)
	}
	first := &r.Results[0]
	stats := append(moneyStats(*first.PaidIn, first.Equity), irrStat(first.IRR))
	if first.Deposited.IsNegative() {
		stats[0] = newStat("opening", "Started with", moneyCell(first.PaidIn.Sub(first.Deposited), first.Equity),
			"and took out "+moneyCell(first.Deposited.Neg(), first.Equity).Text)
	}
	for _, figure := range headline(first, nil) {
		if figure.Key == "max_drawdown" || figure.Key == "orders_per_year" {
			stats = append(stats, figure)
		}
	}
	stats = append(stats, strategyStat(f.tracks[:len(r.Results)]))
	return view.Section{ID: "overview", Blocks: []view.Block{
		{ID: "headline", Stats: stats}, moneyChart(f.tracks[:shown], len(f.tracks)),
		accounts(f.results[:shown], f.names),
	}}
}

// sessionMoney charts a session's money. What was paid in is counted back from today, since the first rounds
// may have been pruned.
func sessionMoney(h *history.History, own track) view.Block {
	paidIn := make([]float64, len(h.Transfers))
	sum := h.Summary.PaidIn.InexactFloat64()
	for t, transfer := range slices.Backward(h.Transfers) {
		paidIn[t] = sum
		sum -= transfer
	}
	own.curve = &backtest.Curve{Equity: h.Equity, PaidIn: paidIn}
	return moneyChart([]track{own}, 1+len(h.Benchmarks))
}

// moneyChart has one line for what was paid in, which is that of the account that lasted longest. Its
// colour is to be one that no strategy on the page has.
func moneyChart(tracks []track, colour int) view.Block {
	var series []view.Series
	longest := &tracks[0]
	for i := range tracks {
		t := &tracks[i]
		series = append(series, view.Series{Name: t.name, Pen: t.pen, X: t.x, Y: t.curve.Equity})
		if len(t.x) > len(longest.x) {
			longest = t
		}
	}
	if len(tracks) == 1 {
		series[0].Name = "worth"
	}
	series = append(series,
		view.Series{Name: "paid in", Pen: view.Pen{Colour: colour}, X: longest.x, Y: longest.curve.PaidIn})
	chart := longest.plot(view.Plain, min(comparisonValues/len(series), Samples), series...)
	chart.Tall = true
	return view.Block{
		ID: "money", Title: "Paid in and worth", Chart: chart,
		Caption: "What the account was worth, beside the opening balance and the deposits, " +
			"less any withdrawals. The gap is the gain." + chartHints(tracks),
	}
}

// accounts tabulates what each run on a ledger came to in money.
func accounts(results []backtest.Result, names []view.Cell) view.Block {
	table := &view.Table{Columns: []view.Column{
		strategyColumn(),
		{Key: "paid_in", Title: "Paid in", Hint: "The opening balance and the deposits, less withdrawals"},
		{Key: "equity", Title: "Worth now", Hint: "Cash and holdings after the last bar"},
		{Key: "gain", Title: "Gain", Hint: "What it is worth, less what was paid in"},
		{Key: "irr", Title: "IRR", Hint: "The yearly return on the money put in"},
	}}
	withdraws := results[0].Deposited.IsNegative()
	if withdraws {
		table.Columns = slices.Replace(table.Columns, 1, 2, view.Column{Key: "opening", Title: "Started with"},
			view.Column{Key: "taken_out", Title: "Taken out", Hint: "The withdrawals, less any deposits"})
		table.Columns[4].Hint = "What it is worth and what was taken out, less what it started with"
	}
	for i, r := range results {
		scale := decimal.Max(r.Equity, r.PaidIn.Abs())
		row := []view.Cell{names[i], moneyCell(*r.PaidIn, scale)}
		if withdraws {
			row = []view.Cell{names[i], moneyCell(r.PaidIn.Sub(r.Deposited), scale),
				moneyCell(r.Deposited.Neg(), scale)}
		}
		table.Rows = append(table.Rows, append(row, moneyCell(r.Equity, scale),
			moneyCell(r.Equity.Sub(*r.PaidIn), scale), view.Percent(r.IRR, 1)))
	}
	return view.Block{
		ID: "accounts", Title: "Accounts", Table: table,
		Caption: "IRR is weighted by money. All other returns are weighted by time, so a deposit is no gain.",
	}
}
