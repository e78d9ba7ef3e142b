package loop

import (
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/skipped"
)

// noteUnfilled keeps for the next bar the orders that an outside account has refused, or filled in part.
func (l *Loop) noteUnfilled(round *Round, target []float64) {
	if round.Market.Quotes == nil { // no account trades without a venue
		return
	}
	journal := l.journal()
	for _, order := range journal.Orders {
		if fallsShort(order, &journal) {
			l.postpone(round, order, target)
			l.unplaced.unfilled = append(l.unplaced.unfilled, order.Asset)
		}
	}
}

func fallsShort(order broker.Order, journal *broker.Journal) bool {
	// An order for an amount of money gets a little more or less, and a coin's fee is taken in coins.
	const nearlyAll = 0.97
	if order.Skipped != "" {
		return !skipped.ByLedger(order.Skipped)
	}
	filled := 0.0
	for _, entry := range journal.Entries[journal.Marked:] {
		if entry.Asset == order.Asset && entry.Action == order.Action {
			filled += entry.Quantity.Abs().InexactFloat64()
		}
	}
	return filled < nearlyAll*order.Quantity.InexactFloat64()
}
