package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

func moneyCell(amount, balance decimal.Decimal) view.Cell {
	return view.Figure(amount.InexactFloat64(), grouped(texttable.Money(amount, balance)))
}

func countCell(n int) view.Cell { return view.Figure(float64(n), grouped(strconv.Itoa(n))) }

// grouped puts commas between the thousands of a written number.
func grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	sign := len(whole) - len(strings.TrimPrefix(whole, "-"))
	for i := len(whole) - 3; i > sign; i -= 3 {
		number = number[:i] + "," + number[i:]
	}
	return number
}

// exactCell shows a price or a quantity. See [alignDecimals].
func exactCell(number decimal.Decimal) view.Cell {
	const mostDecimals = 10
	return view.Figure(number.InexactFloat64(), grouped(number.Round(mostDecimals).String()))
}

// alignDecimals pads the figures of some columns with zeros, until their decimal points line up.
func alignDecimals(table *view.Table, keys ...string) {
	decimals := func(cell view.Cell) int {
		_, fraction, _ := strings.Cut(cell.Text, ".")
		return len(fraction)
	}
	for i, column := range table.Columns {
		most := 0
		for _, row := range table.Rows {
			most = max(most, decimals(row[i]))
		}
		for _, row := range table.Rows {
			if has := decimals(row[i]); has < most && row[i].Value != nil && slices.Contains(keys, column.Key) {
				row[i].Text += noteIf(has == 0, ".") + strings.Repeat("0", most-has)
			}
		}
	}
}

func shareCell(share float64) view.Cell {
	cell := view.Percent(share, 1)
	cell.Bar = true
	return cell
}

// returnCell shows wealth as a gain or a loss. Its value stays the wealth.
func returnCell(wealth float64) view.Cell {
	cell := view.Figure(wealth, texttable.Percent(wealth-1, 2))
	if wealth > 1 {
		cell.Text = "+" + cell.Text
		cell.Tone = view.Good
	} else if wealth < 1 {
		cell.Tone = view.Bad
	}
	return cell
}

func accountHeadline(s *session.Summary) []view.Stat {
	stats := moneyStats(s.PaidIn, s.Equity)
	wealth := newStat("wealth", "Return", returnCell(float64(s.Wealth)), "after costs")
	if !s.Deposited.IsZero() {
		wealth.Note = "weighted by time"
	}
	if s.OtherEquity != nil {
		worth := &stats[len(stats)-1]
		worth.Note = "in doubt: it may be " + moneyCell(*s.OtherEquity, s.Opening).Text
		wealth.Note = "in doubt: it may be " + returnCell(s.OtherWealth()).Text
		worth.Tone = view.Warning
		wealth.Tone = view.Warning
	}
	if !s.Deposited.IsZero() && !s.Young() {
		stats = append(stats, irrStat(s.IRR))
	}
	return append(stats, wealth,
		newStat("max_drawdown", "Max drawdown", view.Percent(s.MaxDrawdown, 1), "from a peak"),
		newStat("fees", "Fees", moneyCell(s.Fees, s.Opening), "on "+texttable.Count(s.Fills, "fill")),
		newStat("turnover", "Turnover", view.Percent(s.Turnover, 2), "a round"),
		newStat("rounds", "Rounds", countCell(s.Rounds), lastBar(s)))
}

func lastBar(s *session.Summary) string {
	if s.Last == nil {
		return ""
	}
	return "to " + moment(*s.Last)
}

func holdings(s *session.Summary) view.Block {
	table := &view.Table{Columns: []view.Column{
		{Key: "asset", Title: "Asset", Words: true}, {Key: "quantity", Title: "Quantity"},
		{Key: "price", Title: "Price"}, {Key: "value", Title: "Value"}, {Key: "weight", Title: "Weight"},
	}}
	for _, asset := range s.Shown() {
		price := view.Cell{Text: texttable.Undefined}
		value := decimal.Zero
		if known := s.Prices[asset]; known != nil {
			price = exactCell(*known)
			value = s.Holdings[asset].Mul(*known)
		}
		table.Rows = append(table.Rows, []view.Cell{
			{Text: asset, Note: noteIf(slices.Contains(s.Frozen, asset), "no fresh price") +
				noteIf(slices.Contains(s.Restricted, asset), "not traded at present")},
			exactCell(s.Holdings[asset]), price, moneyCell(value, s.Opening), shareCell(float64(s.Weights[asset])),
		})
	}
	table.Rows = append(table.Rows, []view.Cell{
		{Text: "cash"}, {}, {}, moneyCell(s.Cash, s.Opening),
		shareCell(s.Cash.InexactFloat64() / s.Equity.InexactFloat64()),
	})
	alignDecimals(table, "quantity", "price")
	return view.Block{
		ID: "holdings", Title: "Holdings", Table: table,
		Caption: "After the last trade, at the last bar's prices.",
	}
}

func presentSplit(s *session.Summary) view.Block {
	block := view.Block{ID: "split", Title: "The next split", Caption: "Each channel's share from now on."}
	for _, channel := range s.Assets {
		share := view.Percent(s.Weights[channel], 1)
		block.Chips = append(block.Chips, view.Stat{Key: "weight", Label: channel, Cell: share})
	}
	return block
}

func changesBlock(changes []amend.Revised) view.Block {
	table := &view.Table{Columns: []view.Column{
		{Key: "round", Title: "From round"}, {Key: "after", Title: "After the bar of", Words: true},
		{Key: "change", Title: "Change", Words: true},
	}}
	for _, change := range changes {
		table.Rows = append(table.Rows, []view.Cell{
			countCell(change.Round), {Text: noteIf(!change.After.IsZero(),
				moment(change.After))}, {Text: change.String()},
		})
	}
	return view.Block{
		ID: "changes", Title: "Changes of settings", Table: table,
		Caption: "The figures cover the whole session, and the benchmarks have followed each change.",
	}
}
