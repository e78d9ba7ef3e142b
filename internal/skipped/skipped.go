// Package skipped holds the reasons for which a ledger does not place an order. They are stored with the
// order, so their words never change.
package skipped

// The reasons.
const (
	Frozen   = "no current price"
	Spread   = "the book is far from the last trades"
	Band     = "within the no-trade band"
	Lot      = "less than one lot"
	Quantity = "below the minimum quantity"
	Notional = "below the minimum value"
	Fee      = "worth less than its fee"
	Cash     = "not enough cash"
)

// TooSmall reports whether the reason lies in the size of the order.
func TooSmall(reason string) bool {
	return reason == Lot || reason == Quantity || reason == Notional || reason == Fee
}

// ByLedger reports whether the reason is one of these, and not an outside account's.
func ByLedger(reason string) bool {
	return TooSmall(reason) || reason == Frozen || reason == Spread || reason == Band || reason == Cash
}
