package advisecmd

import (
	"fmt"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/internal/texttable"
)

func text(a *advise.Advice) string {
	money := func(amount decimal.Decimal) string { return texttable.Money(amount, a.Equity) }
	heading := a.Strategy + ", for an equity of " + money(a.Equity)
	if a.AsOf != nil {
		heading += " at the prices of " + console.BarTime(*a.AsOf)
	}
	orders := texttable.New("order", "<asset", "quantity", "price", "value", "fee")
	for _, o := range a.Orders {
		orders.Add(string(o.Side), o.Asset, o.Quantity.String(), o.Price.String(), money(o.Value), money(o.Fee))
	}
	weights := texttable.New("asset", "before", "target", "after")
	cash := [3]float64{1, 1, 1}
	add := func(name string, shares [3]float64) {
		weights.Add(name,
			texttable.Percent(shares[0], 1), texttable.Percent(shares[1], 1), texttable.Percent(shares[2], 1))
	}
	for _, asset := range a.Assets {
		shares := [3]float64{a.WeightsBefore[asset], a.Targets[asset], a.WeightsAfter[asset]}
		floats.Sub(cash[:], shares[:])
		if shares != [3]float64{} {
			add(asset, shares)
		}
	}
	add("cash", cash)
	if len(a.Orders) == 0 {
		return fmt.Sprintf("%s\n\nNothing to trade.\n\n%s\nThe cash stays at %s.\n", heading, weights,
			money(a.CashAfter))
	}
	return fmt.Sprintf("%s\n\n%s\n%s\nThe costs are %s, and the cash left is %s. Nothing has been placed.\n",
		heading, orders, weights, money(a.Costs), money(a.CashAfter))
}
