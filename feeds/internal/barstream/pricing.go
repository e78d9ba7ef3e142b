package barstream

import (
	"math"

	"github.com/ballast/ballast/feeds"
)

// These are shares of a price.
const (
	// agreement is how far two readings of one price may lie apart, and need no third.
	agreement = 0.01
	// departure is how far quotes must have left the last trade for it to be no longer the price.
	departure = 0.05
	// narrowSpread is the most at which the middle of a quote is a price, and fairSpread the same where there
	// is no recent trade. A quote up to wideSpread still bounds a price closely.
	narrowSpread, fairSpread, wideSpread = 0.02, 0.1, 0.25
)

// Valid reports whether a quote has both sides, and is not crossed.
func Valid(quote feeds.Quote) bool { return quote.Bid > 0 && quote.Ask >= quote.Bid }

// Middle returns the price half way between the bid and the ask.
func Middle(quote feeds.Quote) float64 { return quote.Bid + (quote.Ask-quote.Bid)/2 }

func spread(quote feeds.Quote) float64 { return quote.Ask/quote.Bid - 1 }

func oneSided(quote feeds.Quote) bool { return (quote.Bid > 0) != (quote.Ask > 0) }

func within(quote feeds.Quote, price float64) float64 { return min(max(price, quote.Bid), quote.Ask) }

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*min(a, b) }

// agrees reports whether a price lies within a quote, or near it.
func agrees(quote feeds.Quote, price, tolerance float64) bool {
	return Valid(quote) && near(price, within(quote, price), tolerance)
}

// A reading is what is known of a symbol's price as a bar is delivered. What is unknown is zero.
type reading struct {
	last     float64 // the price of the last trade
	traded   bool    // that trade lies in the bar
	recent   bool    // it lies in the last few minutes, or may
	untraded bool    // it is no trade, but the middle of the quotes
	later    float64 // the price of a trade since then, which is looked for only if the quote disagrees
	streamed feeds.Quote
	fetched  feeds.Quote
}

// sufficient reports whether the stream's quote needs no second opinion.
func (r reading) sufficient() bool {
	return Valid(r.streamed) && (r.last == 0 || agrees(r.streamed, r.last, agreement))
}

// departs reports whether a quote has left the last trade behind.
func (r reading) departs(quote feeds.Quote) bool {
	return Valid(quote) && r.last > 0 && !agrees(quote, r.last, departure)
}

// doubtful reports whether the fetched quote alone tells of such a move.
func (r reading) doubtful() bool { return r.departs(r.fetched) && !r.departs(r.streamed) }

// quote returns the better of the two.
func (r reading) quote() feeds.Quote {
	if Valid(r.fetched) || !Valid(r.streamed) && oneSided(r.fetched) {
		return r.fetched
	}
	return r.streamed
}

// disputed reports whether the quote lies off the last trade by more than a share.
func (r reading) disputed(share float64) bool {
	return Valid(r.quote()) && r.last > 0 && !agrees(r.quote(), r.last, share)
}

// A verdict is what a symbol is worth, or NaN, and the quote at which it fills, if any.
type verdict struct {
	price float64
	quote feeds.Quote
	other float64 // what it may be worth instead, or 0

	unsound bool // there is no price, and not because the market is quiet
}

func (r reading) judge() verdict {
	quote := r.quote()
	switch {
	case r.untraded && Valid(quote) && spread(quote) > wideSpread:
		return verdict{price: math.NaN(), unsound: true} // the middle of such a book is no price
	case !Valid(quote) && !r.traded:
		return verdict{price: math.NaN()}
	case !Valid(quote) && !oneSided(quote):
		return verdict{price: r.last}
	case r.traded && !r.disputed(agreement):
		return verdict{price: r.last, quote: quote}
	case r.later > 0 && r.traded && near(r.later, r.last, agreement):
		return verdict{price: r.last, quote: quote} // trading goes on at the old price, so the quote is wrong
	case r.later > 0:
		return verdict{price: r.later, quote: quote}
	case r.traded && !Valid(r.fetched) && r.departs(quote):
		return verdict{price: r.last, quote: quote, other: r.quoted()} // the stream may be running late
	case r.traded && !Valid(r.fetched):
		return verdict{price: r.last}
	case r.recent && r.departs(quote):
		return verdict{price: r.quoted(), quote: quote, other: r.last}
	case priced(r.quoted()):
		return verdict{price: r.quoted(), quote: quote}
	}
	return verdict{price: math.NaN(), unsound: true}
}

// quoted returns the price that a valid quote gives, or NaN. One side of a wide book may lie anywhere, so
// that book only bounds the last trade.
func (r reading) quoted() float64 {
	quote := r.quote()
	switch width := spread(quote); {
	case width <= narrowSpread, width <= fairSpread && !r.recent, width <= wideSpread && r.last == 0:
		return Middle(quote)
	case r.last > 0 && (width <= wideSpread || r.recent || !agrees(quote, r.last, 0)):
		return within(quote, r.last)
	}
	return math.NaN()
}

// judgeNow is judge for a time within a bar, when a narrow quote is fresher than any trade.
func (r reading) judgeNow() verdict {
	quote := r.quote()
	switch {
	case !Valid(quote) && !oneSided(quote):
		return verdict{price: math.NaN()}
	case Valid(quote) && spread(quote) <= narrowSpread && !r.disputed(agreement):
		return verdict{price: Middle(quote), quote: quote}
	}
	r.fetched = quote
	return r.judge()
}
