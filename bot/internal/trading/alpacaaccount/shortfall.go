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
		entry.Cash = value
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

// giveUp takes what is missing out of the books at its present price, so that it is neither a gain nor a
// loss. The session keeps that money only as far as the account got it by a sale, and the rest counts as
// withdrawn. It reports false, and books nothing, if nothing would be left.
func (b *Broker) giveUp(ctx context.Context, entry broker.Entry, short shortfall) (bool, error) {
	sold, err := b.soldByHand(ctx, b.symbols[entry.Asset], short.AgreedAt)
	if err != nil {
		return false, err
	}
	cash, err := b.spendable(ctx, b.crypto)
	if err != nil {
		return false, err
	}
	spare := decimal.Max(cash.Sub(b.ledger.Books().Cash), decimal.Zero)
	lost := entry.Cash.Sub(decimal.Min(entry.Cash, sold.Mul(entry.Price), spare))
	entries := []broker.Entry{entry}
	if !lost.LessThan(b.ledger.Equity()) {
		return false, nil
	} else if lost.IsPositive() {
		entries = append(entries, withdrawal(lost))
	}
	b.logger.Warn("the session gives up what the account lacks", "symbol", b.symbols[entry.Asset],
		"quantity", entry.Quantity.Neg(), "value", entry.Cash.Round(2), "withdrawn", lost.Round(2))
	b.rememberGivenUp(entry, short, lost)
	_, err = b.ledger.Adjust(entries)
	return true, err
}

func withdrawal(amount decimal.Decimal) broker.Entry {
	return broker.Entry{Action: broker.Deposit, Asset: -1, Cash: amount.Neg()}
}

// soldByHand returns how much of a symbol has been sold since a time, by orders that are no session's.
func (a *Account) soldByHand(ctx context.Context, symbol string, since time.Time) (decimal.Decimal, error) {
	const most = 500
	orders, err := read(ctx, a, "the closed orders", func(sdk *alpaca.Client) ([]alpaca.Order, error) {
		return sdk.GetOrders(alpaca.GetOrdersRequest{Status: "closed", Limit: most, Symbols: []string{symbol}})
	})
	sold := decimal.Zero
	for _, o := range orders {
		if positionName(o.Symbol) == positionName(symbol) && o.Side == alpaca.Sell && o.FilledAt != nil &&
			!o.FilledAt.Before(since) && !strings.HasPrefix(o.ClientOrderID, orderPrefix) {
			sold = sold.Add(o.FilledQty)
		}
	}
	return sold, err
}
