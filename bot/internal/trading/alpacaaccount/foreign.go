package alpacaaccount

import (
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
)

// A paper account may never apply a split. If it also holds shares that are not the session's, those would
// hide the shortfall, and the session would sell them.

// expectSplit notes a split that multiplies an asset's shares, if some of the account's are foreign.
func (b *Broker) expectSplit(asset int, ratio float64) {
	if ratio <= 1 || !b.note.Foreign[asset].IsPositive() {
		return
	}
	if b.note.Unsplit == nil {
		b.note.Unsplit = map[int]bool{}
	}
	b.note.Unsplit[asset] = true
}

// ownShares returns how many of the account's shares of an asset may be the session's, and notes the others.
func (b *Broker) ownShares(market *broker.Market, asset int, booked decimal.Decimal) decimal.Decimal {
	held := decimal.Max(b.held[asset], decimal.Zero)
	rest := decimal.Max(held.Sub(b.note.Foreign[asset]), decimal.Zero)
	if b.note.Unsplit[asset] && rest.LessThan(booked.Truncate(quantityPlaces)) {
		return rest
	}
	delete(b.note.Unsplit, asset)
	if market.Frozen[asset] {
		return held // a surplus may be a split that the books have yet to follow
	}
	delete(b.note.Foreign, asset)
	if surplus := held.Sub(booked).Truncate(quantityPlaces); surplus.IsPositive() {
		if b.note.Foreign == nil {
			b.note.Foreign = map[int]decimal.Decimal{}
		}
		b.note.Foreign[asset] = surplus
	}
	return held
}
