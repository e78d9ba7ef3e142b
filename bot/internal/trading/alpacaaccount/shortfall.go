package alpacaaccount

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/bot/internal/session/incident"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
)

// A shortfall lasts once it has shown, unchanged, in so many rounds and for so long. A paper account may
// follow a split days late, or never.
const (
	lastingRounds = 3
	lastingTime   = units.Day
	splitGrace    = 4 * units.Day
)

// dust is the value, in dollars, below which a shortfall is a rounding or a fee, and is a loss at once.
var dust = decimal.New(1, 0)

// A shortfall is stored in the note.
type shortfall struct {
	incident.Shortfall
	AgreedAt  time.Time `json:"agreed_at"` // when the account last had it all
	Rounds    int       `json:"rounds"`
	Confirmed bool      `json:"confirmed,omitempty"` // by the operator
}

func (b *Broker) hearOperator() {
	for _, in := range b.session.Pending() {
		if short, known := b.note.Short[in.Asset]; known && in.Action == amend.Shortfall {
			short.Confirmed = true
			b.note.Short[in.Asset] = short
		} else if in.Explains() {
			delete(b.note.Short, in.Asset) // what is left of it counts afresh
		}
		if gone, known := b.note.GivenUp[in.Asset]; known && in.Action == amend.Shortfall {
			gone.Confirmed = true
			b.note.GivenUp[in.Asset] = gone
		} else if in.Explains() && in.Action != amend.Real {
			delete(b.note.GivenUp, in.Asset)
		}
	}
}

func (b *Broker) reportShortfalls() {
	shortfalls := map[int]incident.Shortfall{}
	for asset, gone := range b.note.GivenUp {
		if !gone.Confirmed && !b.session.Header().Rules.Removes(asset) {
			shortfalls[asset] = gone.Shortfall
		}
	}
	for asset, short := range b.note.Short {
		if !short.Confirmed {
			shortfalls[asset] = short.Shortfall
		}
	}
	b.session.ReportShortfalls(shortfalls)
}

// followShortfall books what the account lacks of an asset once that is certain, and blocks it until then.
func (b *Broker) followShortfall(
	ctx context.Context, market *broker.Market, asset int, held, booked decimal.Decimal,
) error {
	short, known := b.note.Short[asset]
	if !known {
		short.AgreedAt = b.note.ComparedAt
	}
	if !known || !short.Held.Equal(held) || !short.Booked.Equal(booked) {
		short = shortfall{Shortfall: incident.Shortfall{Since: market.Time, Held: held, Booked: booked},
			AgreedAt: short.AgreedAt}
	}
	short.Rounds++
	short.Due = short.Since.Add(lastingTime)
	if splitAt, split := b.note.SplitAt[asset]; split && short.Since.Sub(splitAt) < splitGrace {
		short.AfterSplit = true
		short.Due = short.Since.Add(splitGrace)
	}
	if b.unlisted {
		short.Due = market.Time.Add(lastingTime)
	}
	if market.Frozen[asset] && market.Relatives[asset] == 1 { // it has had no price
		short.Due = time.Time{} // it may have a new name, and only the operator can say
	}
	entry := broker.Entry{
		Action: broker.Adjustment, Asset: asset, Price: b.ledger.Marks()[asset], Quantity: held.Sub(booked),
		Note: fmt.Sprintf("the account holds %s, not %s", b.held[asset], booked),
	}
	value := entry.Quantity.Neg().Mul(entry.Price)
	lasts := short.Rounds >= lastingRounds && !short.Due.IsZero() && !market.Time.Before(short.Due)
	delete(b.note.Short, asset)
	switch {
	case value.LessThan(dust) && held.IsPositive():
		_, err := b.ledger.Adjust([]broker.Entry{entry})
		return err
	case lasts || short.Confirmed:
		if done, err := b.giveUp(ctx, entry, short); done || err != nil {
			return err
		}
		short.Confirmed = false
	}
	if b.note.Short == nil {
		b.note.Short = map[int]shortfall{}
	}
	b.note.Short[asset], b.blocked[asset] = short, skipMissing
	if short.AfterSplit {
		b.blocked[asset] = skipSplit
	}
	return nil
}

// giveUp takes what is missing out of the books: at what it fetched as far as it was sold by hand, and else
// at its present price. The session keeps the money of a sale while the account still has it, and the rest
// counts as withdrawn. It reports false, and books nothing, if nothing would be left.
func (b *Broker) giveUp(ctx context.Context, entry broker.Entry, short shortfall) (bool, error) {
	sold, price, err := b.soldByHand(ctx, b.symbols[entry.Asset], short.AgreedAt)
	if err != nil {
		return false, err
	}
	cash, err := b.spendable(ctx, b.crypto)
	if err != nil {
		return false, err
	}
	missing := entry.Quantity.Neg()
	sold = decimal.Min(sold, missing)
	proceeds := sold.Mul(price)
	kept := decimal.Min(proceeds, decimal.Max(cash.Sub(b.ledger.Books().Cash), decimal.Zero))
	entry.Cash = proceeds.Add(missing.Sub(sold).Mul(entry.Price))
	lost := entry.Cash.Sub(kept)
	left := b.ledger.Equity().Sub(missing.Mul(entry.Price)).Add(kept)
	if !left.IsPositive() {
		return false, nil
	}
	entries := []broker.Entry{entry}
	if lost.IsPositive() {
		entries = append(entries, withdrawal(lost))
	}
	b.logger.Warn("the session gives up what the account lacks", "symbol", b.symbols[entry.Asset],
		"quantity", missing, "value", entry.Cash.Round(2), "withdrawn", lost.Round(2))
	unpaid := missing
	if kept.IsPositive() {
		unpaid = missing.Sub(kept.DivRound(price, quantityPlaces))
	}
	b.rememberGivenUp(entry.Asset, short, unpaid, lost)
	_, err = b.ledger.Adjust(entries)
	return true, err
}

func withdrawal(amount decimal.Decimal) broker.Entry {
	return broker.Entry{Action: broker.Deposit, Asset: -1, Cash: amount.Neg()}
}

// soldByHand returns how much of a symbol has been sold since a time, by orders that are no session's, and at
// what mean price.
func (a *Account) soldByHand(
	ctx context.Context, symbol string, since time.Time,
) (sold, price decimal.Decimal, err error) {
	const most = 500
	orders, err := read(ctx, a, "the closed orders", func(sdk *alpaca.Client) ([]alpaca.Order, error) {
		return sdk.GetOrders(alpaca.GetOrdersRequest{Status: "closed", Limit: most, Symbols: []string{symbol}})
	})
	proceeds := decimal.Zero
	for _, o := range orders {
		filled := o.FilledAt != nil && !o.FilledAt.Before(since) && o.FilledAvgPrice != nil
		if positionName(o.Symbol) == positionName(symbol) && o.Side == alpaca.Sell && filled &&
			!strings.HasPrefix(o.ClientOrderID, orderPrefix) {
			sold = sold.Add(o.FilledQty)
			proceeds = proceeds.Add(o.FilledQty.Mul(*o.FilledAvgPrice))
		}
	}
	if sold.IsPositive() {
		price = proceeds.Div(sold)
	}
	return sold, price, err
}
