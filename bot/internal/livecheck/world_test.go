package livecheck

import (
	"fmt"
	"slices"
	"time"
)

// An effect is one way in which a market, its venue or the account departs from the ordinary for a while.
type effect string

// These are true of the market.
const (
	noTrades    effect = "no trades"
	halted      effect = "halted"       // no trades and no quotes, and the status says so
	silent      effect = "silent"       // the same, with a status that says nothing
	unlisted    effect = "unlisted"     // the same, and the venue does not know the symbol
	limitOnly   effect = "limit orders" // it trades on, but takes no market orders
	wideSpread  effect = "wide spread"  // the size is half the spread
	bidGone     effect = "bid gone"     // the size is the bid, over the price
	askGone     effect = "ask gone"     // the size is the ask, over the price
	venueNotice effect = "venue notice" // Binance shuts a server down, or Kraken is in the mode of the word
)

// These lie in how the venue reports.
const (
	falseQuotes     effect = "false quotes" // the size multiplies both sides
	streamStalls    effect = "stream stalls"
	streamDead      effect = "stream dead" // it answers not even a ping
	venueDown       effect = "venue down"
	restRefuses     effect = "REST refuses" // the size is the HTTP status, as in the next two
	socketRefuses   effect = "handshake refused"
	quotesRefused   effect = "quotes refused"
	historyLags     effect = "history lags"  // by the size, in seconds
	fieldMissing    effect = "field missing" // the word names one of a Kraken pair's
	productRefused  effect = "subscription refused"
	listUnreadable  effect = "list of actions unreadable" // the size is the HTTP status, which may be 200
	positionsEmpty  effect = "positions empty"
	repliesLost     effect = "replies to orders lost"
	fillsPartial    effect = "fills partial" // the size is the share that fills
	ordersRejected  effect = "orders rejected"
	killedAtAnOrder effect = "killed at an order"
)

func (e effect) suspends() bool { return e == halted || e == silent || e == unlisted }

func (e effect) spoilsBook() bool {
	return e == wideSpread || e == bidGone || e == askGone || e == falseQuotes
}

func (e effect) withholdsPrices() bool {
	return slices.Contains([]effect{
		streamStalls, streamDead, venueDown, restRefuses, socketRefuses,
		quotesRefused, historyLags, productRefused,
	}, e)
}

// A fault is an effect in force.
type fault struct {
	effect effect
	span
	asset *asset // nil for all
	size  float64
	word  string
}

func (f *fault) touches(a *asset) bool { return f.asset == nil || f.asset == a }

func (f *fault) String() string {
	text := string(f.effect)
	if f.asset != nil {
		text += " in " + f.asset.name()
	}
	if f.size != 0 {
		text += fmt.Sprintf(" (%.4g)", f.size)
	}
	if f.word != "" {
		text += " (" + f.word + ")"
	}
	return text + " " + f.span.String()
}

// A handSale is the owner's sale of a share of a position, behind the session's back.
type handSale struct {
	at    time.Time
	asset *asset
	share float64
}

// A world is all that is true, and all that will go wrong. Once it is drawn nothing changes it.
type world struct {
	dialect  dialect
	calendar calendar
	assets   []*asset

	faults        []*fault
	announcements []announcement
	handSales     []handSale
}

// fault returns one with the effect that touches an asset at a time, or nil.
func (w *world) fault(e effect, a *asset, t time.Time) *fault {
	for _, f := range w.faults {
		if f.effect == e && f.touches(a) && f.has(t) {
			return f
		}
	}
	return nil
}

// anyFault reports whether some fault that overlaps a span matches.
func (w *world) anyFault(s span, matches func(*fault) bool) bool {
	return slices.ContainsFunc(w.faults, func(f *fault) bool { return f.overlaps(s) && matches(f) })
}

// nextChange returns the first time after t at which a fault begins or ends.
func (w *world) nextChange(t time.Time) time.Time {
	next := never
	for _, f := range w.faults {
		next = firstAfter(t, next, f.from, f.to)
	}
	return next
}

// firstAfter returns the earliest of the times that lie after t, or never.
func firstAfter(t time.Time, times ...time.Time) time.Time {
	first := never
	for _, candidate := range times {
		if candidate.After(t) {
			first = earlier(first, candidate)
		}
	}
	return first
}

// listings returns the symbols that the venue knows at a time.
func (w *world) listings(t time.Time) (known []*listing) {
	for _, a := range w.assets {
		for _, l := range a.listings {
			gone := l.forgotten && !t.Before(l.to) || w.fault(unlisted, a, t) != nil
			if !l.from.After(t) && !gone {
				known = append(known, l)
			}
		}
	}
	return known
}

// find returns the listing that the venue knows by a symbol in some spelling, or nil.
func (w *world) find(symbol string, spell func(*listing) string, t time.Time) *listing {
	for _, l := range w.listings(t) {
		if spell(l) == symbol {
			return l
		}
	}
	return nil
}

// symbol spells a listing as a user does.
func (w *world) symbol(l *listing) string {
	if w.dialect.stocks {
		return l.name
	}
	return l.name + "/" + w.dialect.currency
}

// suspended reports whether a symbol has neither trades nor quotes.
func (w *world) suspended(l *listing, t time.Time) bool {
	return w.saysHalted(l, t) || w.fault(silent, l.asset, t) != nil || w.fault(unlisted, l.asset, t) != nil
}

// saysHalted reports whether the venue's status admits that a symbol is suspended.
func (w *world) saysHalted(l *listing, t time.Time) bool {
	return !l.has(t) || w.fault(halted, l.asset, t) != nil
}

// A quote is the best bid and ask.
type quote struct{ bid, ask float64 }

// ordinaryBook returns the quote of an asset whose book is sound.
func (w *world) ordinaryBook(a *asset, t time.Time) quote {
	halfSpread := 0.0003
	if a.thin && w.dialect.stocks {
		halfSpread = 0.002
	} else if a.thin {
		halfSpread = 0.005
	}
	price := a.lastTick(t).price
	return quote{price * (1 - halfSpread), price * (1 + halfSpread)}
}

// book returns the best prices that are really on offer at the venue.
func (w *world) book(a *asset, t time.Time) quote {
	book := w.ordinaryBook(a, t)
	price := a.lastTick(t).price
	if f := w.fault(wideSpread, a, t); f != nil {
		book = quote{price * (1 - f.size), price * (1 + f.size)}
	}
	if f := w.fault(bidGone, a, t); f != nil {
		book.bid = price * f.size
	}
	if f := w.fault(askGone, a, t); f != nil {
		book.ask = price * f.size
	}
	return book
}

// reportedBook returns the quote that the venue gives out.
func (w *world) reportedBook(a *asset, t time.Time) quote {
	book := w.book(a, t)
	factor := 1.0
	if f := w.fault(falseQuotes, a, t); f != nil {
		factor = f.size
	}
	return quote{significant(book.bid*factor, 7), significant(book.ask*factor, 7)}
}

// historyAsOf returns how far the candles over REST have got at a time.
func (w *world) historyAsOf(a *asset, t time.Time) time.Time {
	if f := w.fault(historyLags, a, t); f != nil {
		return t.Add(-scale(time.Second, f.size))
	}
	return t
}
