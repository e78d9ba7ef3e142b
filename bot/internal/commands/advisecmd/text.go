package advisecmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/bot/internal/trading/advise"
	"github.com/ballast/ballast/internal/texttable"
)

func text(a *advise.Advice) string {
	heading := a.Strategy + ", for an equity of " + money(a, a.Equity)
	if a.Currency != "" {
		heading += " " + a.Currency
	}
	if a.AsOf != nil {
		heading += " at the prices of " + console.BarTime(*a.AsOf)
	}
	parts := []string{heading + "\n", holdingsTable(a), "Nothing to trade.\n", weightsTable(a)}
	closing := fmt.Sprintf("The cash stays at %s.\n", money(a, a.CashAfter))
	if len(a.Orders) > 0 {
		parts[2] = ordersTable(a)
		closing = fmt.Sprintf("The costs are %s, and the cash left is %s. Nothing has been placed.\n",
			money(a, a.Costs), money(a, a.CashAfter))
	}
	if len(a.Accounts) > 0 {
		parts = append(parts, accountsTable(a))
	}
	if len(a.CashReasons) > 0 {
		closing += "Cash stays because " + strings.Join(a.CashReasons, ", and because ") + ".\n"
	}
	return strings.Join(append(parts, closing), "\n")
}

func money(a *advise.Advice, amount decimal.Decimal) string { return texttable.Money(amount, a.Equity) }

// priceText rounds a converted price, and puts the asset's own before it, which is the one to place.
func priceText(price decimal.Decimal, local advise.Local) string {
	if local.LocalPrice == nil {
		return price.String()
	}
	const digits = 7
	return fmt.Sprintf("%s %s = %s", local.LocalPrice, local.LocalCurrency,
		decimal.NewFromFloat(fx.Round(price.InexactFloat64(), digits)))
}

// withAccount adds the column of accounts, where there are several.
func withAccount(a *advise.Advice, account string, cells ...string) []string {
	if len(a.Accounts) == 0 {
		return cells
	}
	for _, known := range a.Accounts {
		if known.Account == account {
			return append(cells, accountLabel(known))
		}
	}
	return append(cells, account)
}

func accountLabel(account advise.AccountCash) string {
	return strings.TrimSpace(account.Account + " " + account.Name)
}

func holdingsTable(a *advise.Advice) string {
	table := texttable.New(withAccount(a, "<account", "held", "quantity", "price", "value")...)
	for _, h := range a.Holdings {
		price, value := "no price", "left out"
		if h.Price.Valid {
			price = priceText(h.Price.Decimal, h.Local)
			value = money(a, h.Value.Decimal)
		}
		table.Add(withAccount(a, h.Account, h.Asset, h.Quantity.String(), price, value)...)
	}
	rest := a.CashBefore
	for _, account := range a.Accounts {
		table.Add(withAccount(a, account.Account, "cash", "", "", money(a, account.CashBefore))...)
		rest = rest.Sub(account.CashBefore)
	}
	if len(a.Accounts) == 0 || !rest.IsZero() {
		table.Add(withAccount(a, "", "cash", "", "", money(a, rest))...)
	}
	table.Add(withAccount(a, "", "total", "", "", money(a, a.Total()))...)
	return table.String()
}

func ordersTable(a *advise.Advice) string {
	headings := []string{"order", "<asset", "quantity", "price", "value", "fee"}
	gains := slices.ContainsFunc(a.Orders, func(o advise.Order) bool { return o.Gain != nil })
	if gains {
		headings = append(headings, "gain")
	}
	table := texttable.New(withAccount(a, "<account", headings...)...)
	for _, o := range a.Orders {
		cells := []string{
			string(o.Side), o.Asset, o.Quantity.String(), priceText(o.Price, o.Local),
			money(a, o.Value), money(a, o.Fee),
		}
		if o.Gain != nil {
			cells = append(cells, money(a, *o.Gain))
		} else if gains {
			cells = append(cells, "")
		}
		table.Add(withAccount(a, o.Account, cells...)...)
	}
	text := table.String()
	if gains {
		text += "A gain is before the fee, and takes the oldest lots first.\n"
	}
	for _, o := range a.Orders {
		if o.LocalGain != nil {
			text += fmt.Sprintf("The gain on %s is %s %s at today's rate, without the rate's move since you "+
				"bought.\n", o.Asset, o.LocalGain.StringFixed(2), o.LocalCurrency)
		}
	}
	return text
}

func accountsTable(a *advise.Advice) string {
	table := texttable.New("account", "cash before", "withdrawn", "cash after")
	for _, account := range a.Accounts {
		table.Add(accountLabel(account), money(a, account.CashBefore), money(a, account.Withdrawn),
			money(a, account.CashAfter))
	}
	return table.String()
}

func weightsTable(a *advise.Advice) string {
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
	return weights.String()
}
