package report

import (
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/vector"
)

// A metric is a column of the comparison table.
type metric struct {
	view.Column
	cell func(*backtest.Metrics) view.Cell
}

func portfolioMetrics() []metric {
	type m = *backtest.Metrics
	column := func(key, title, hint string, cell func(m) view.Cell) metric {
		return metric{view.Column{Key: key, Title: title, Hint: hint}, cell}
	}
	return []metric{
		column("wealth", "Wealth", "Final value over starting value", func(m m) view.Cell {
			return view.Figure(float64(m.Wealth), texttable.Wealth(float64(m.LogWealth)))
		}),
		column("cagr", "CAGR", "Compound growth per year",
			func(m m) view.Cell { return view.Percent(m.CAGR, 1) }),
		column("volatility", "Volatility", "Standard deviation of returns, per year",
			func(m m) view.Cell { return view.Percent(m.Volatility, 1) }),
		column("sharpe", "Sharpe", "Return above cash over volatility, ± its error", func(m m) view.Cell {
			cell := view.Fixed(m.Sharpe, 2)
			cell.Note = noteIf(m.SharpeError.Defined(), "±"+texttable.Fixed(float64(m.SharpeError), 2))
			return cell
		}),
		column("sortino", "Sortino", "Return above cash over downside deviation",
			func(m m) view.Cell { return view.Fixed(m.Sortino, 2) }),
		column("max_drawdown", "Max drawdown", "Deepest fall from a peak",
			func(m m) view.Cell { return view.Percent(m.MaxDrawdown, 1) }),
		column("calmar", "Calmar", "CAGR over the maximum drawdown",
			func(m m) view.Cell { return view.Fixed(m.Calmar, 2) }),
		column("turnover", "Turnover", "Value bought plus sold in an average round, as a share of equity",
			func(m m) view.Cell { return view.Percent(m.Turnover, 2) }),
		column("orders_per_year", "Orders a year", "Each asset bought or sold at a bar is one order",
			func(m m) view.Cell {
				return view.Figure(float64(m.OrdersPerYear), grouped(texttable.Fixed(float64(m.OrdersPerYear), 0)))
			}),
		column("costs", "Costs", "Fees and slippage paid, as a multiple of the starting value",
			func(m m) view.Cell { return view.Fixed(m.Costs, 3) }),
		column("cost_drag", "Cost drag", "Share of the wealth before costs that costs took",
			func(m m) view.Cell { return view.Percent(m.CostDrag, 1) }),
	}
}

// metricsTable has a row for each of the names, under the given heading.
func metricsTable(heading view.Column, names []view.Cell, metrics func(row int) *backtest.Metrics,
) *view.Table {
	columns := portfolioMetrics()
	table := &view.Table{Columns: []view.Column{heading}}
	for _, column := range columns {
		table.Columns = append(table.Columns, column.Column)
	}
	for i, name := range names {
		row := []view.Cell{name}
		for _, column := range columns {
			row = append(row, column.cell(metrics(i)))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// hideYearly empties the yearly figures in the rows of a metrics table that are too young for them, and drops
// those columns if all are.
func hideYearly(table *view.Table, young func(row int) bool) {
	yearly := []string{"cagr", "volatility", "sharpe", "sortino", "calmar", "orders_per_year"}
	for column := len(table.Columns) - 1; column >= 0; column-- {
		if !slices.Contains(yearly, table.Columns[column].Key) {
			continue
		}
		shown := false
		for i, row := range table.Rows {
			if young(i) {
				row[column] = view.Cell{Text: texttable.Undefined}
			}
			shown = shown || !young(i)
		}
		if shown {
			continue
		}
		table.Columns = slices.Delete(table.Columns, column, column+1)
		for i, row := range table.Rows {
			table.Rows[i] = slices.Delete(row, column, column+1)
		}
	}
}

const youngCaption = " Yearly figures appear once a session is three months old."

// headline returns the chief figures of one portfolio, each beside a benchmark's if there is one.
func headline(own, benchmark *backtest.Result) []view.Stat {
	var stats []view.Stat
	for _, column := range portfolioMetrics() {
		if slices.Contains([]string{"wealth", "cagr", "sharpe", "max_drawdown", "orders_per_year"}, column.Key) {
			cell := column.cell(&own.Metrics)
			if benchmark != nil {
				cell.Note = rivalName(own.Strategy, benchmark.Strategy) + ": " + column.cell(&benchmark.Metrics).Text
			}
			stats = append(stats, view.Stat{Key: column.Key, Label: column.Title, Cell: cell})
		}
	}
	return stats
}

func equity(tracks []track) view.Block {
	chart := compare(tracks, view.Logarithm, func(t *track) (x, y []float64) { return t.x, t.curve.LogWealth })
	chart.Tall = true
	return view.Block{
		ID: "equity", Title: "Equity", Chart: chart,
		Caption: "What 1 became after costs, on a log scale: equal slopes are equal rates of growth." +
			chartHints(tracks),
	}
}

func drawdown(tracks []track) view.Block {
	chart := compare(tracks, view.Share, func(t *track) (x, y []float64) {
		peak := 0.0
		y = make([]float64, len(t.x))
		for i, logWealth := range t.curve.LogWealth {
			peak = max(peak, logWealth)
			y[i] = math.Expm1(logWealth - peak)
		}
		return t.x, y
	})
	chart.Shape = view.Filled
	return view.Block{
		ID: "drawdown", Title: "Drawdown", Chart: chart,
		Caption: "How far equity stood below its peak so far. A dip's depth is the loss, and its width the wait.",
	}
}

// portfolioDetails returns the blocks of a session's tab. A backtest compares risk in a section of its own.
func portfolioDetails(t *track, points int) []view.Block {
	if t.young {
		return tradingDetails(t, points)
	}
	return slices.Concat([]view.Block{t.risk()}, rolling([]track{*t}, points), tradingDetails(t, points))
}

func tradingDetails(t *track, points int) []view.Block {
	return slices.Concat(
		[]view.Block{t.weights(points), t.turnover(points), t.costs(points), t.calendar()},
		t.regret(points), t.insides(points))
}

// weights is the allocation, with what it leaves of 1 as cash.
func (t *track) weights(points int) view.Block {
	block, cash := t.allocation(points, "cash"), 0.0
	for _, sample := range t.samples {
		cash += (1 - vector.Sum(sample.Weights)) / float64(len(t.samples))
	}
	block.Caption += noteIf(cash >= 0.005, " On average "+texttable.Percent(cash, 0)+" was in cash.")
	return block
}

func (t *track) turnover(points int) view.Block {
	// The first purchase trades everything, and would flatten the rest of the chart.
	first := min(1, len(t.curve.Turnover)-1)
	chart := t.eachRound("turnover", view.Share, points, t.x[first:], t.curve.Turnover[first:])
	return view.Block{
		ID: "turnover", Title: "Turnover", Half: true, Chart: chart,
		Caption: "Value bought plus sold in each round" + noteIf(first > 0, " after the first") +
			", as a share of equity. Replacing every holding is 200%.",
	}
}

func (t *track) costs(points int) view.Block {
	drag, kept := make([]float64, len(t.x)), 1.0
	for i, cost := range t.curve.Cost {
		kept *= 1 - cost
		drag[i+1] = 1 - kept
	}
	chart := t.area("cost drag", view.Share, points, t.x, drag)
	return view.Block{
		ID: "costs", Title: "Costs", Half: true, Chart: chart,
		Caption: "The share of the wealth before costs that fees and slippage have taken so far.",
	}
}
