package broker

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"
)

// An Action is what an order asks for or an entry records.
type Action string

// The actions. Orders only buy and sell.
const (
	Buy        Action = "buy"
	Sell       Action = "sell"
	Split      Action = "split"      // shares were multiplied or merged
	Adjustment Action = "adjustment" // a holding changed without a trade, for the cause in the note
	Deposit    Action = "deposit"    // money was paid in, or taken out if it is negative
	Interest   Action = "interest"   // on cash
	Dividend   Action = "dividend"   // cash that an asset paid; the price is the amount for each share
)

// An Entry is one line of the books. Entries are only ever added: a correction is a new one.
type Entry struct {
	Action Action
	Asset  int // its index, or −1 where only cash changes

	// Quantity and Cash are the changes to the holding and to cash: a sale has a negative quantity.
	// For a buy or a sell, Cash = −Quantity·Price − Fee exactly.
	Quantity, Cash decimal.Decimal

	// Price and Fee are in the quote currency. A split has neither.
	Price, Fee decimal.Decimal

	Note string // a split's ratio, an adjustment's cause, an outside order's id
}

// NewFill returns the entry for buying or selling a positive quantity.
func NewFill(action Action, asset int, quantity, price, fee decimal.Decimal) Entry {
	if action == Sell {
		quantity = quantity.Neg()
	}
	cash := quantity.Mul(price).Add(fee).Neg()
	return Entry{Action: action, Asset: asset, Quantity: quantity, Cash: cash, Price: price, Fee: fee}
}

// An Order is the net trade wanted in one asset.
type Order struct {
	Action   Action
	Asset    int
	Quantity decimal.Decimal // positive, or zero if rounding left nothing
	Skipped  string          // why it was not placed; empty if it was
}

// A Journal is all that a ledger did at one bar.
type Journal struct {
	Orders  []Order
	Entries []Entry

	// Marked counts the leading entries, such as splits, that came before the bar's decision.
	Marked int
}

// Books are the sum of an opening balance and a list of entries.
type Books struct {
	Cash       decimal.Decimal
	Quantities []decimal.Decimal
	Fees       decimal.Decimal // paid so far
}

// NewBooks returns books that hold nothing but cash.
func NewBooks(assets int, balance decimal.Decimal) Books {
	return Books{Cash: balance, Quantities: make([]decimal.Decimal, assets)}
}

// Post adds an entry. One that does not add up, or that would leave a debt or a short position, is
// refused and changes nothing.
func (b *Books) Post(e Entry) error {
	cashAlone := e.Action != Split && e.Asset == -1 && e.Quantity.IsZero()
	if !cashAlone && (e.Asset < 0 || e.Asset >= len(b.Quantities)) {
		return fmt.Errorf("a %s names asset %d of %d", e.Action, e.Asset+1, len(b.Quantities))
	}
	if !e.addsUp() {
		return fmt.Errorf("a %s of %s at %s, with a fee of %s, cannot change cash by %s",
			e.Action, e.Quantity, e.Price, e.Fee, e.Cash)
	}
	cash := b.Cash.Add(e.Cash)
	if cash.IsNegative() {
		return fmt.Errorf("a %s would leave cash at %s", e.Action, cash)
	}
	if !cashAlone {
		quantity := b.Quantities[e.Asset].Add(e.Quantity)
		if quantity.IsNegative() {
			return fmt.Errorf("a %s would leave a holding at %s", e.Action, quantity)
		}
		b.Quantities[e.Asset] = quantity
	}
	b.Cash = cash
	b.Fees = b.Fees.Add(e.Fee)
	return nil
}

func (e *Entry) addsUp() bool {
	switch e.Action {
	case Buy, Sell:
		return !e.Quantity.IsZero() && e.Quantity.IsPositive() == (e.Action == Buy) &&
			e.Price.IsPositive() && !e.Fee.IsNegative() &&
			e.Quantity.Mul(e.Price).Add(e.Fee).Add(e.Cash).IsZero()
	case Split:
		return e.Cash.IsZero() && e.Fee.IsZero()
	case Dividend:
		return e.Asset >= 0 && e.Quantity.IsZero() && e.Fee.IsZero() && e.Cash.IsPositive()
	case Deposit, Interest:
		return e.Asset == -1 && e.Fee.IsZero()
	}
	return e.Action == Adjustment
}

// Equal reports whether two books hold the same, to the last digit.
func (b *Books) Equal(other Books) bool {
	return b.Cash.Equal(other.Cash) && b.Fees.Equal(other.Fees) &&
		slices.EqualFunc(b.Quantities, other.Quantities, decimal.Decimal.Equal)
}
