package advise

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
)

// terms are the prices, costs and sizes at which one asset can be traded today.
type terms struct {
	mark      decimal.Decimal
	ask, bid  decimal.Decimal // with the slippage, or zero if the asset cannot be traded so
	fee       decimal.Decimal // a share of the value
	orderFee  decimal.Decimal
	lot       decimal.Decimal
	venueLot  decimal.Decimal // finer than lot where only whole shares are wanted
	leastSize decimal.Decimal
	leastSum  decimal.Decimal
}

// findTerms learns the prices of fills from a scratch ledger that buys everything and sells it again, so that
// they are the ledger's own.
func (a *adviser) findTerms(ctx context.Context, pooled *account) ([]terms, error) {
	rules, n := &pooled.rules, len(pooled.assets)
	all := make([]terms, n)
	for i, mark := range pooled.Marks() {
		instrument := &a.market.instruments[i]
		t := terms{
			mark: mark, fee: decimal.NewFromFloat(rules.FeeOf(i)), orderFee: rules.Account.OrderFee,
			venueLot: instrument.LotStep, leastSize: instrument.MinQuantity,
			leastSum: decimal.Max(rules.Account.MinOrder, instrument.MinNotional),
		}
		if !t.venueLot.IsPositive() {
			t.venueLot = broker.FileInstruments(pooled.assets[:1])[0].LotStep
		}
		t.lot = t.venueLot
		if rules.Account.WholeShares {
			t.lot = decimal.Max(t.lot, decimal.New(1, 0))
		}
		all[i] = t
	}
	scratch, err := broker.NewLedger(a.market.instruments, decimal.New(1, 12),
		broker.Rules{Slippage: rules.Slippage}, 0)
	if err != nil {
		return nil, err
	}
	for _, weight := range []float64{0.5 / float64(n), 0} {
		if _, err := scratch.Mark(ctx, &pooled.marked); err != nil {
			return nil, err
		}
		if _, err := scratch.Rebalance(ctx, slices.Repeat([]float64{weight}, n)); err != nil {
			return nil, err
		}
		for _, fill := range scratch.Journal().Entries {
			switch {
			case fill.Asset < 0 || a.kept != nil && a.kept[fill.Asset]:
			case fill.Action == broker.Buy:
				all[fill.Asset].ask = fill.Price
			case fill.Action == broker.Sell:
				all[fill.Asset].bid = fill.Price
			}
		}
	}
	return all, nil
}

// fill returns the order that changes a holding by so many units.
func (t *terms) fill(asset int, change decimal.Decimal) broker.Entry {
	side, price := broker.Buy, t.ask
	if change.IsNegative() {
		side = broker.Sell
		price = t.bid
	}
	fee := change.Abs().Mul(price).Mul(t.fee).Add(t.orderFee)
	return broker.NewFill(side, asset, change.Abs(), price, fee)
}

// flow returns what such an order adds to the cash.
func (t *terms) flow(change decimal.Decimal) decimal.Decimal {
	if change.IsZero() {
		return decimal.Zero
	}
	return t.fill(0, change).Cash
}

// allows reports whether such an order is large enough to place, or is none.
func (t *terms) allows(change decimal.Decimal) bool {
	value := change.Abs().Mul(t.fill(0, change).Price)
	return change.IsZero() || change.Abs().GreaterThanOrEqual(t.leastSize) &&
		value.GreaterThanOrEqual(t.leastSum) &&
		value.GreaterThan(t.orderFee) && (change.IsPositive() || t.flow(change).IsPositive())
}

// affordable returns the most units that an amount of cash buys.
func (t *terms) affordable(cash decimal.Decimal) decimal.Decimal {
	if !t.ask.IsPositive() || cash.LessThanOrEqual(t.orderFee) {
		return decimal.Zero
	}
	lots, _ := cash.Sub(t.orderFee).QuoRem(t.ask.Add(t.ask.Mul(t.fee)).Mul(t.lot), 0)
	return lots.Mul(t.lot)
}

// sellable returns the most of a holding that can be sold within a limit. A sale of all takes the fraction of
// a share along.
func (t *terms) sellable(held, limit decimal.Decimal) decimal.Decimal {
	if !t.bid.IsPositive() {
		return decimal.Zero
	}
	if all := roundDown(held, t.venueLot); all.LessThanOrEqual(limit) {
		return all
	}
	return roundDown(limit, t.lot)
}

// raising returns the fewest units whose sale can be placed and brings an amount of cash.
func (t *terms) raising(cash decimal.Decimal) decimal.Decimal {
	lotsFor := func(amount, each decimal.Decimal) decimal.Decimal {
		lots, rest := amount.QuoRem(each.Mul(t.lot), 0)
		if rest.IsPositive() {
			lots = lots.Add(decimal.New(1, 0))
		}
		return lots.Mul(t.lot)
	}
	return decimal.Max(lotsFor(cash.Add(t.orderFee), t.bid.Sub(t.bid.Mul(t.fee))), lotsFor(t.leastSum, t.bid),
		lotsFor(t.leastSize, decimal.New(1, 0)))
}

func roundDown(units, lot decimal.Decimal) decimal.Decimal {
	lots, rest := units.QuoRem(lot, 0)
	if rest.IsNegative() {
		lots = lots.Sub(decimal.New(1, 0))
	}
	return lots.Mul(lot)
}
