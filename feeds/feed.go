// Package feeds defines what a source of observations delivers: one [Bar] per round, from a
// [Table] in memory or from a [Live] venue.
package feeds

import (
	"context"
	"time"
)

// A Bar is one finished interval, for all of a feed's symbols in a fixed order.
type Bar struct {
	// Time labels the trade that follows the bar: the row's time in a file, the end of the
	// interval on a venue. It is zero when a file has no times.
	Time time.Time

	// Close holds the last price of each symbol, or NaN where there is none for this interval.
	// A symbol without a price keeps its last value and is not traded.
	Close []float64

	// Relatives, if not nil, holds each close over the one before. A source of returns sets it,
	// so that no price has to be rebuilt from a product that may leave float64's range.
	Relatives []float64

	// Quotes, if not nil, holds the best bid and ask as the bar ended.
	Quotes []Quote

	// Splits, if not nil, holds the new shares per old share that took effect since the previous
	// bar, or 0 for none. Close is already in new shares.
	Splits []float64

	// Past marks history: warm-up, or bars missed during downtime. It is learnt from, but its
	// prices are gone, so nothing is traded.
	Past bool

	// Gap counts the intervals just before this one that the venue could not supply.
	Gap int

	// Events holds what else has happened to the symbols since the previous bar.
	Events []Event
}

// An Event is news of one symbol that its price does not tell.
type Event struct {
	Kind  EventKind `json:"kind"`
	Asset int       `json:"asset"` // its index

	// The kind says what these mean. Time is when a corporate action took effect.
	Amount float64   `json:"amount,omitzero"`
	Price  float64   `json:"price,omitzero"`
	Symbol string    `json:"symbol,omitzero"`
	Time   time.Time `json:"time,omitzero"`
}

// An EventKind is part of the stored format.
type EventKind string

// The kinds of event.
const (
	Delisted  EventKind = "delisted"  // it will have no further price, and is paid out
	Worthless EventKind = "worthless" // it is a total loss, and its close is 0 or missing
	Dividend  EventKind = "dividend"  // it pays Amount for each share, counted after the bar's split
	Confirmed EventKind = "confirmed" // the jump for which it is frozen is real
	Settled   EventKind = "settled"   // it is gone, and pays Amount for each share in place of its close
)

// Converted says that the close was Price in the currency Symbol, of which one unit cost Amount. It is only a
// record, and the round loop passes it over.
const Converted EventKind = "converted"

// These kinds say how far a price can be relied on, and hold for their bar alone.
const (
	// Restricted says that it cannot be traded. If it has a close, that is what it is worth all the same.
	Restricted EventKind = "restricted"

	// Unconfirmed says that its quotes and its trades disagree. The close is the likelier of the two, and
	// Price is the other. Its orders wait.
	Unconfirmed EventKind = "unconfirmed"

	// Gradual says that it went from Price to its close in steps, of which none was more than the factor
	// Amount.
	Gradual EventKind = "gradual"

	// Questioned says that its close may be that of something else than what is held, as after a spin-off.
	Questioned EventKind = "questioned"

	// Interim concerns the whole bar, which is the part of an interval that has elapsed. It comes so that
	// waiting orders can be placed. The strategy is not asked, and sees it as a part of the next bar.
	Interim EventKind = "interim"
)

// These kinds are for whoever keeps the record of earlier bars, and the round loop passes them over. A feed
// that is opened again repeats those of the last 30 days, also if an earlier feed told them in time.
const (
	LateSplit    EventKind = "late_split"    // before the previous bar, each share became Amount shares
	LateDividend EventKind = "late_dividend" // before the previous bar, each share earned Amount
	Renamed      EventKind = "renamed"       // it now trades as Symbol, so open a feed of that

	// ForeignDividend is one whose Amount is in the currency Symbol, and not in that of the prices.
	ForeignDividend EventKind = "foreign_dividend"

	// SpunOff says that each share has brought Amount shares of Symbol.
	SpunOff EventKind = "spun_off"

	// Merged says that each share has become Price in cash and Amount shares of Symbol. Either or both may be
	// nothing.
	Merged EventKind = "merged"
)

// Event returns the bar's event of a kind for an asset, or nil.
func (b *Bar) Event(kind EventKind, asset int) *Event {
	for i := range b.Events {
		if event := &b.Events[i]; event.Kind == kind && event.Asset == asset {
			return event
		}
	}
	return nil
}

// IsInterim reports whether the bar has an event of the kind [Interim].
func (b *Bar) IsInterim() bool { return b.Event(Interim, 0) != nil }

// A Quote is the best bid and ask. The zero value means that there is none, and one side of zero that this
// side of the book is empty.
type Quote struct {
	Bid, Ask float64
}

// A Feed delivers bars in order of time, each once.
type Feed interface {
	// Next waits for the next bar, and returns io.EOF after the last. The bar's slices belong
	// to the feed: they are read-only, and valid until the next call.
	Next(ctx context.Context) (Bar, error)
}
