package alpacaaccount

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/network/retry"
)

// The reasons for which the account keeps an asset from being traded.
const (
	skipOpen    = "an earlier order is still open"
	skipShort   = "the account is short in it"
	skipSplit   = "the account has yet to follow a split"
	skipMissing = "the account holds less than the session"
)

// followActions books the market's splits, and notes when each was. What a settlement has paid is
// withdrawn, since the account has not got it.
func (b *Broker) followActions(market *broker.Market) (broker.Position, error) {
	noteSplit := func(asset int) {
		if b.note.SplitAt == nil {
			b.note.SplitAt = map[int]time.Time{}
		}
		b.note.SplitAt[asset] = market.Time
	}
	for asset, ratio := range market.Splits {
		if ratio > 0 {
			noteSplit(asset)
			b.splitGivenUp(asset, ratio)
			b.expectSplit(asset, ratio)
		}
	}
	var withdrawals []broker.Entry
	for _, correction := range market.Corrections {
		if correction.Action == broker.Split {
			noteSplit(correction.Asset)
		} else if correction.Cash.IsPositive() {
			withdrawals = append(withdrawals, withdrawal(correction.Cash))
		}
	}
	if _, err := b.ledger.Split(market.Splits); err != nil {
		return broker.Position{}, err
	}
	return b.ledger.Adjust(append(withdrawals, b.spinOffs()...))
}

// spinOffs returns the entries that take the value of new shares out of the session, since they stay in the
// account.
func (b *Broker) spinOffs() (entries []broker.Entry) {
	for _, in := range b.session.Pending() {
		each := decimal.NewFromFloat(in.Amount)
		if value := b.ledger.Books().Quantities[in.Asset].Mul(each); in.SpinOff && in.From == 0 &&
			value.IsPositive() {
			entries = append(entries, broker.Entry{
				Action: broker.Dividend, Asset: in.Asset, Price: each, Cash: value, Note: "a spin-off",
			}, withdrawal(value))
		}
	}
	return entries
}

// UnitRatios returns what the account holds of an asset over what it should, with and without the units that
// are not the session's.
func (b *Broker) UnitRatios(ctx context.Context, asset int) ([]float64, error) {
	positions, err := b.positions(ctx)
	held := positions[positionName(b.session.Symbols()[asset])].InexactFloat64()
	booked := b.ledger.Books().Quantities[asset].InexactFloat64()
	return []float64{held / booked, held / (booked + max(b.surplus[asset].InexactFloat64(), 0))}, err
}

// reconcile compares the books with the account, and keeps an asset from being traded while they differ.
func (b *Broker) reconcile(ctx context.Context, market *broker.Market) (broker.Position, error) {
	if err := b.readHeld(ctx); err != nil {
		return broker.Position{}, err
	}
	clear(b.blocked)
	for _, open := range b.note.Open {
		b.blocked[open.Asset] = skipOpen
	}
	if err := b.takeBack(); err != nil {
		return broker.Position{}, err
	}
	for asset := range b.unbought {
		gone, known := b.note.GivenUp[asset]
		b.unbought[asset] = known && !gone.Confirmed
	}
	for asset, booked := range b.ledger.Books().Quantities {
		switch held := b.ownShares(market, asset, booked); {
		case b.blocked[asset] != "":
		case held.LessThan(booked):
			if err := b.followShortfall(ctx, market, asset, held, booked); err != nil {
				return broker.Position{}, err
			}
		default:
			delete(b.note.Short, asset)
			b.reportSurplus(asset, held, booked)
		}
		if b.held[asset].IsNegative() {
			b.blocked[asset] = skipShort // a buy would cover someone else's position
		}
	}
	b.note.ComparedAt = market.Time
	return b.ledger.Adjust(nil)
}

// readHeld reads the account's positions in the session's symbols. A shortfall must show twice, so
// that one bad reply costs no trade.
func (b *Broker) readHeld(ctx context.Context) error {
	b.unlisted = false
	for look := range 2 {
		positions, err := b.positions(ctx)
		if err != nil {
			return err
		}
		short := false
		for asset, booked := range b.ledger.Books().Quantities {
			b.held[asset] = positions[positionName(b.symbols[asset])]
			short = short || booked.IsPositive() && b.held[asset].LessThan(booked)
		}
		if short && look > 0 && len(positions) == 0 {
			account, err := read(ctx, b.Account, "the account", (*alpaca.Client).GetAccount)
			b.unlisted = err == nil && account.Equity.Sub(account.Cash).GreaterThan(dust)
			return err
		}
		if !short || look > 0 {
			break
		}
		if err := retry.Sleep(ctx, b.pace().poll); err != nil {
			return err
		}
	}
	return nil
}

// reportSurplus tells of a position beyond the session's, whenever that has changed.
func (b *Broker) reportSurplus(asset int, held, booked decimal.Decimal) {
	surplus := held.Sub(booked)
	if surplus.Truncate(quantityPlaces).IsPositive() && !surplus.Equal(b.surplus[asset]) {
		b.logger.Warn("the account holds more than the session has bought; the rest is left alone",
			"symbol", b.symbols[asset], "account", held, "session", booked)
	}
	b.surplus[asset] = surplus
}

// reportDifferences compares the account with the books as a run starts. It changes nothing: a split
// that the session has yet to hear of may explain a difference.
func (b *Broker) reportDifferences(ctx context.Context) error {
	positions, err := b.positions(ctx)
	if err != nil {
		return err
	}
	cash, err := b.spendable(ctx, b.crypto)
	if err != nil {
		return err
	}
	books, differences := b.ledger.Books(), 0
	for asset, symbol := range b.symbols {
		held := positions[positionName(symbol)]
		booked := books.Quantities[asset]
		delete(positions, positionName(symbol))
		if !held.Equal(booked) {
			differences++
		}
		b.reportSurplus(asset, held, booked)
		if held.LessThan(booked) {
			b.logger.Warn("the account holds less than the session", "symbol", symbol,
				"account", held, "session", booked)
		}
	}
	if cash.LessThan(books.Cash) {
		differences++
		b.logger.Warn("the account has less cash than the session, and buys are cut to it",
			"account", cash, "session", books.Cash)
	}
	b.logger.Info("compared with the Alpaca account", "differences", differences,
		"left_alone", strings.Join(slices.Sorted(maps.Keys(positions)), ","))
	return b.reportForeignOrders(ctx)
}

func (b *Broker) reportForeignOrders(ctx context.Context) error {
	const most = 500
	orders, err := read(ctx, b.Account, "the open orders", func(sdk *alpaca.Client) ([]alpaca.Order, error) {
		return sdk.GetOrders(alpaca.GetOrdersRequest{Status: "open", Limit: most})
	})
	for _, o := range orders {
		ours := slices.ContainsFunc(b.note.Open, func(open order) bool { return open.ID == o.ClientOrderID })
		if !ours && slices.Contains(b.symbols, o.Symbol) {
			b.logger.Warn("another's order is open in the account, and may get the session's refused",
				"symbol", o.Symbol, "side", o.Side)
		}
	}
	return err
}
