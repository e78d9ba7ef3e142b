package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
)

// Advice returns two sections: what the user was taken to hold, and the orders of each account.
func Advice(a *advise.Advice) []view.Section {
	page := advicePage{a}
	return []view.Section{
		{ID: "held", Blocks: []view.Block{page.holdings()}},
		{ID: "trades", Blocks: append(page.orders(), page.weights())},
	}
}

type advicePage struct{ *advise.Advice }

func (a advicePage) money(amount decimal.Decimal) view.Cell { return moneyCell(amount, a.Equity) }

func quantityCell(quantity decimal.Decimal) view.Cell {
	return view.Figure(quantity.InexactFloat64(), quantity.String())
}

// quotedCell leads with the price in the asset's own currency, which is the one to place.
func quotedCell(price decimal.Decimal, local advise.Local) view.Cell {
	if local.LocalPrice == nil {
		return quantityCell(price)
	}
	const digits = 7
	cell := view.Figure(price.InexactFloat64(), local.LocalPrice.String()+" "+local.LocalCurrency)
	cell.Note = "= " + decimal.NewFromFloat(fx.Round(price.InexactFloat64(), digits)).String()
	return cell
}

func (a advicePage) accountName(id string) string {
	for _, account := range a.Accounts {
		if account.Account == id {
			return strings.TrimSpace(account.Account + " " + account.Name)
		}
	}
	return id
}

func (a advicePage) holdings() view.Block {
	table := &view.Table{Columns: []view.Column{
		{Key: "asset", Title: "Holding", Words: true}, {Key: "quantity", Title: "Quantity"},
		{Key: "price", Title: "Price"}, {Key: "value", Title: "Value"},
	}}
	if len(a.Accounts) > 0 {
		account := view.Column{Key: "account", Title: "Account", Words: true}
		table.Columns = slices.Insert(table.Columns, 1, account)
	}
	add := func(name, account string, cells ...view.Cell) {
		row := []view.Cell{{Text: name}}
		if len(a.Accounts) > 0 {
			row = append(row, view.Cell{Text: a.accountName(account)})
		}
		table.Rows = append(table.Rows, append(row, cells...))
	}
	for _, h := range a.Holdings {
		if h.Price.Valid {
			add(h.Asset, h.Account, quantityCell(h.Quantity), quotedCell(h.Price.Decimal, h.Local),
				a.money(h.Value.Decimal))
		} else {
			add(h.Asset, h.Account, quantityCell(h.Quantity), view.Cell{Text: "no price", Tone: view.Warning},
				view.Cell{Text: "left out", Tone: view.Warning})
		}
	}
	rest := a.CashBefore
	for _, account := range a.Accounts {
		add("Cash", account.Account, view.Cell{}, view.Cell{}, a.money(account.CashBefore))
		rest = rest.Sub(account.CashBefore)
	}
	if len(a.Accounts) == 0 || !rest.IsZero() {
		add("Cash", "", view.Cell{}, view.Cell{}, a.money(rest))
	}
	title := "You hold " + a.money(a.Total()).Text + noteIf(a.Currency != "", " "+a.Currency)
	if a.AsOf != nil {
		title += ", at the prices of " + moment(*a.AsOf)
	}
	return view.Block{
		ID: "holdings", Title: title, Table: table,
		Caption: "Compare the quantities and the total with your broker's. Any cash to add is counted in.",
	}
}

func (a advicePage) orders() (blocks []view.Block) {
	accounts := a.Accounts
	if len(accounts) == 0 {
		accounts = []advise.AccountCash{{CashBefore: a.CashBefore, CashAfter: a.CashAfter}}
	}
	for i, account := range accounts {
		orders := slices.DeleteFunc(slices.Clone(a.Orders), func(order advise.Order) bool {
			return len(a.Accounts) > 0 && order.Account != account.Account
		})
		blocks = append(blocks, view.Block{
			ID: fmt.Sprint("orders-", i), Table: a.ordersTable(orders),
			Title: "Orders" + noteIf(len(a.Accounts) > 0, " in "+a.accountName(account.Account)),
			Caption: fmt.Sprintf("The cash goes from %s to %s%s.", a.money(account.CashBefore).Text,
				a.money(account.CashAfter).Text,
				noteIf(!account.Withdrawn.IsZero(), ", with "+a.money(account.Withdrawn).Text+" taken out")),
		})
	}
	var lines []string
	if len(a.Orders) > 0 {
		lines = append(lines, "Nothing has been placed. Any sales come first. The costs are "+
			a.money(a.Costs).Text+".")
	}
	if len(a.CashReasons) > 0 {
		lines = append(lines, "Cash stays because "+strings.Join(a.CashReasons, ", and because ")+".")
	}
	if lines == nil {
		return blocks
	}
	return append(blocks, view.Block{ID: "closing", Notice: &view.Notice{Lines: lines}})
}

func (a advicePage) ordersTable(orders []advise.Order) *view.Table {
	table := &view.Table{Empty: "Nothing to trade.", Columns: []view.Column{
		{Key: "asset", Title: "Asset", Words: true}, {Key: "side", Title: "Order", Words: true},
		{Key: "quantity", Title: "Quantity"}, {Key: "price", Title: "Price"}, {Key: "value", Title: "Value"},
		{Key: "fee", Title: "Fee"},
		{Key: "gain", Title: "Gain", Hint: "Before the fee, and with the oldest lots sold first"},
	}}
	if !slices.ContainsFunc(a.Orders, func(order advise.Order) bool { return order.Gain != nil }) {
		table.Columns = table.Columns[:len(table.Columns)-1]
	}
	for _, o := range orders {
		var gain view.Cell
		if o.Gain != nil {
			gain = a.money(*o.Gain)
		}
		if o.LocalGain != nil {
			gain.Note = o.LocalGain.StringFixed(2) + " " + o.LocalCurrency + " at today's rate"
		}
		side := view.Cell{Text: string(o.Side), Tone: view.Good}
		if o.Side == broker.Sell {
			side.Tone = view.Bad
		}
		row := []view.Cell{
			{Text: o.Asset}, side, quantityCell(o.Quantity), quotedCell(o.Price, o.Local), a.money(o.Value),
			a.money(o.Fee), gain,
		}
		table.Rows = append(table.Rows, row[:len(table.Columns)])
	}
	return table
}

func (a advicePage) weights() view.Block {
	table := &view.Table{Columns: []view.Column{
		{Key: "asset", Title: "Asset", Words: true}, {Key: "weights_before", Title: "Before"},
		{Key: "targets", Title: "Target"}, {Key: "weights_after", Title: "After"},
	}}
	add := func(name string, shares [3]float64) {
		row := []view.Cell{{Text: name}}
		for _, share := range shares {
			cell := view.Percent(share, 1)
			cell.Bar = share >= 0
			row = append(row, cell)
		}
		table.Rows = append(table.Rows, row)
	}
	cash := [3]float64{1, 1, 1}
	for _, asset := range a.Assets {
		shares := [3]float64{a.WeightsBefore[asset], a.Targets[asset], a.WeightsAfter[asset]}
		floats.Sub(cash[:], shares[:])
		if shares != [3]float64{} {
			add(asset, shares)
		}
	}
	for i, share := range cash {
		cash[i] = math.Round(share*1e9) / 1e9 // or rounding would leave it just below zero
	}
	add("Cash", cash)
	return view.Block{ID: "targets", Title: "Weights", Table: table}
}
