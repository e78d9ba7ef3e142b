package report

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

func fillsBlock(s *session.Summary, table *view.Table) view.Block {
	caption, shown := "Newest first.", 0
	for _, row := range table.Rows {
		if row[quantityColumn].Value != nil {
			shown++
		}
	}
	if table.Pager == nil && shown < s.Fills {
		caption = fmt.Sprintf("The newest %d of %s. For all of them: ballast sessions export %s fills",
			shown, texttable.Count(s.Fills, "fill"), s.Name)
	}
	return view.Block{ID: "fills", Title: "Fills", Table: table, Caption: caption}
}

const quantityColumn = 4

// entriesPerPage is enough for about 20 fills, though interest may add an entry at every bar.
func entriesPerPage(entries, fills int) int {
	const fillsPerPage, most = 20, 500
	return min(max(fillsPerPage*entries/max(fills, 1), fillsPerPage), most)
}

// Fills returns one page of a session's fills, deposits and interest, or the nearest that exists. The newest
// are on page 1. If there is an address that serves the other pages, the reader can turn to them.
func Fills(r *store.Reader, page int, address string) (*view.Table, error) {
	table := &view.Table{Empty: "Nothing has been traded yet.", Columns: []view.Column{
		{Key: "time", Title: "Time", Words: true}, {Key: "round", Title: "Round"},
		{Key: "symbol", Title: "Asset", Words: true}, {Key: "side", Title: "Side", Words: true},
		{Key: "quantity", Title: "Quantity"}, {Key: "price", Title: "Price"},
		{Key: "fee", Title: "Fee"}, {Key: "cash_change", Title: "Cash change"},
	}}
	size := entriesPerPage(r.State.Entries, r.State.Entries-r.State.CashEntries)
	pages := max((r.State.Entries+size-1)/size, 1)
	page = min(max(page, 1), pages)
	if address != "" {
		table.Pager = &view.Pager{Address: address, Page: page, Pages: pages}
	}
	end := r.State.Entries - (page-1)*size
	fills, err := session.Fills(r, end-size, end)
	if err != nil || len(fills) == 0 {
		return table, err
	}
	s, err := session.Summarize(r)
	if err != nil {
		return nil, err
	}
	for _, fill := range slices.Backward(foldInterest(fills)) {
		when := view.Cell{Text: texttable.Undefined}
		if fill.Time != nil {
			when.Text = moment(*fill.Time)
		}
		row := []view.Cell{
			when, countCell(fill.Round), {Text: fill.Symbol}, {Text: string(fill.Side), Note: fill.Note},
			exactCell(fill.Quantity), exactCell(fill.Price),
			moneyCell(fill.Fee, s.Opening), moneyCell(fill.CashChange, s.Opening),
		}
		if fill.LocalPrice != nil {
			row[quantityColumn+1].Note = fill.LocalPrice.String() + " " + fill.LocalCurrency
		}
		if fill.Symbol == "" { // only cash changes
			row[2].Text = "cash"
			clear(row[quantityColumn : len(row)-1])
		} else if fill.Side == broker.Dividend {
			row[quantityColumn] = view.Cell{}
		}
		table.Rows = append(table.Rows, row)
	}
	alignDecimals(table, "quantity", "price")
	return table, nil
}

// foldInterest sums each run of interest payments into the last of them.
func foldInterest(fills []session.Fill) (folded []session.Fill) {
	bars := 0
	for _, fill := range fills {
		bars++
		if fill.Side != broker.Interest {
			bars = 0
		}
		if bars > 1 {
			last := len(folded) - 1
			fill.CashChange = fill.CashChange.Add(folded[last].CashChange)
			fill.Note = "of " + texttable.Count(bars, "bar")
			folded = folded[:last]
		}
		folded = append(folded, fill)
	}
	return folded
}
