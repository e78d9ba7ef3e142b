package advise

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
)

// Local is a price in its asset's own currency, where that is not the account's.
type Local struct {
	LocalCurrency string           `json:"local_currency,omitempty"`
	LocalPrice    *decimal.Decimal `json:"local_price,omitempty"`
	Rate          float64          `json:"exchange_rate,omitempty"` // what one unit of it costs
}

// FromInput returns the market of a history that an input has loaded, in the account's currency.
func FromInput(
	ctx context.Context, table *feeds.Table, in *request.Input, portfolio *request.Portfolio,
) (*Market, error) {
	if table.Relatives {
		return FromTable(ctx, table) // which says why not
	}
	converted, err := portfolio.Convert(table, in, true)
	if err != nil {
		return nil, err
	}
	m, err := FromTable(ctx, converted.Table)
	if err == nil {
		m.prices = in.Prices(converted.Table)
		m.prices.Advising = true
	}
	return m, err
}

func (a *adviser) local(asset int, price decimal.Decimal) Local {
	c := a.resolved.Conversion
	if !c.Foreign(asset) {
		return Local{}
	}
	rate := c.LastRate(asset)
	own := decimal.NewFromFloat(fx.Round(price.InexactFloat64()/rate, 10))
	return Local{LocalCurrency: c.Own(asset), LocalPrice: &own, Rate: fx.Round(rate, 14)}
}

// describeGain says which currency a sale's gain arose in, if its costs were not in the account's.
func (a *adviser) describeGain(order *Order, sale ownedFill) {
	c, asset := a.resolved.Conversion, sale.Asset
	if order.Gain == nil || c.Label() == "" {
		return
	}
	order.Gain = new(order.Gain.Round(8))
	booked := slices.ContainsFunc(sale.owner.lots[asset], func(lot pricefile.Lot) bool {
		return lot.BookCost.Valid
	})
	if !booked && c.Foreign(asset) && a.resolved.Statement.Currencies[asset] == c.Own(asset) {
		order.LocalGain = new(order.Gain.DivRound(decimal.NewFromFloat(c.LastRate(asset)), 6))
	}
}
