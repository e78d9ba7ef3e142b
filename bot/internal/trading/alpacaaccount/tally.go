package alpacaaccount

import (
	"context"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/network/alpacaapi"
)

// quantityPlaces is the precision of Alpaca's quantities.
const quantityPlaces = 9

var (
	cryptoFee = decimal.NewFromFloat(alpacaapi.CryptoFee)
	// mostFee bounds the share of a purchase whose absence from the position is put down to a fee.
	mostFee = decimal.New(1, -2)
)

// A tally gathers what has become of orders, and the books as they will be once that is entered.
type tally struct {
	books   broker.Books
	orders  []broker.Order
	entries []broker.Entry
	open    []order
}

func (b *Broker) newTally() *tally {
	books := b.ledger.Books()
	books.Quantities = slices.Clone(books.Quantities)
	return &tally{books: books}
}

// book adds tickets to the tally. An order is entered once, when it has ended.
func (b *Broker) book(ctx context.Context, tickets []*ticket, tally *tally) (err error) {
	var positions map[string]decimal.Decimal
	if b.crypto && slices.ContainsFunc(tickets, func(t *ticket) bool {
		return t.Action == broker.Buy && t.placed()
	}) {
		if positions, err = b.positions(ctx); err != nil {
			return err
		}
	}
	for _, t := range tickets {
		symbol := b.symbols[t.Asset]
		filled, _ := t.fill()
		switch {
		case t.working():
			b.logger.Warn("an order is still open, and is booked when it ends", "symbol", symbol, "order", t.ID)
			tally.open = append(tally.open, t.order)
		case !t.placed() && t.doubtful:
			tally.open = append(tally.open, t.order)
		case t.placed() && filled.IsZero():
			t.Skipped = "not filled: " + t.last().Status
		case t.placed():
			if err := tally.enter(b.entry(t, &tally.books, positions[positionName(symbol)])); err != nil {
				return err
			}
		}
		if t.attempted && !t.wanted() {
			b.logger.Warn("an order came to nothing", "symbol", symbol, "side", t.Action, "reason", t.Skipped)
		}
		tally.orders = append(tally.orders, t.Order)
	}
	return nil
}

func (t *tally) enter(entry broker.Entry) error {
	if entry.Quantity.IsZero() {
		return nil
	}
	t.entries = append(t.entries, entry)
	return t.books.Post(entry)
}

// entry returns the entry for an ended order's fill, given the account's position after it.
func (b *Broker) entry(t *ticket, books *broker.Books, position decimal.Decimal) broker.Entry {
	filled, price := t.fill()
	note := t.ID
	if t.last().Status != "filled" {
		note += fmt.Sprintf(" (%s of %s filled)", filled, t.Quantity)
		b.logger.Warn("an order was filled in part", "symbol", b.symbols[t.Asset], "side", t.Action,
			"filled", filled, "ordered", t.Quantity)
	}
	// The books hold no debt and no short position. What lies beyond them stays the account's.
	quantity := decimal.Min(filled, books.Quantities[t.Asset])
	if t.Action == broker.Buy {
		affordable, _ := books.Cash.QuoRem(price, quantityPlaces)
		quantity = decimal.Min(filled, affordable)
	}
	if quantity.LessThan(filled) {
		note += fmt.Sprintf(" (%s more filled than the session could cover)", filled.Sub(quantity))
		b.logger.Warn("a fill exceeds what the session has; the rest is left to the account",
			"symbol", b.symbols[t.Asset], "side", t.Action, "filled", filled, "booked", quantity)
	}
	fee := decimal.Zero
	switch {
	case b.crypto && t.Action == broker.Sell:
		fee = quantity.Mul(price).Mul(cryptoFee)
	case b.crypto:
		coins := decimal.Min(feeInCoins(filled, position.Sub(t.Before)), quantity)
		quantity = quantity.Sub(coins)
		fee = coins.Mul(price)
	}
	entry := broker.NewFill(t.Action, t.Asset, quantity, price, fee)
	entry.Note = note
	return entry
}

// feeInCoins returns what Alpaca kept of coins bought. No reply states it, so it is what the position
// has failed to gain, unless that cannot be a fee.
func feeInCoins(bought, gained decimal.Decimal) decimal.Decimal {
	if kept := bought.Sub(gained); kept.IsPositive() && kept.LessThanOrEqual(bought.Mul(mostFee)) {
		return kept
	}
	return bought.Mul(cryptoFee).RoundUp(quantityPlaces)
}

// bookLateFills follows up the orders that earlier rounds left open. One that Alpaca still does not
// know was never placed.
func (b *Broker) bookLateFills(ctx context.Context) error {
	tickets := newTickets(b.note.Open, false)
	for _, t := range tickets {
		if err := b.refresh(ctx, t); err != nil {
			return err
		}
	}
	tickets = slices.DeleteFunc(tickets, func(t *ticket) bool { return !t.placed() })
	b.cancel(ctx, tickets)
	tally := b.newTally()
	if err := b.book(ctx, tickets, tally); err != nil {
		return err
	}
	b.note.Open = tally.open
	_, err := b.ledger.Adjust(tally.entries)
	return err
}
