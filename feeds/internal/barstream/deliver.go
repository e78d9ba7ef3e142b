package barstream

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// closeGoodFor is how long a close may stand in for a missing quote, once all could have been fetched.
const closeGoodFor = 15 * time.Second

// tradableFor is how long after its end a bar may be traded, at current quotes.
func (f *Feed) tradableFor() time.Duration { return min(f.Interval, 2*time.Minute) }

func priced(price float64) bool { return !math.IsNaN(price) }

// deliver takes the ready bar and decides whether it can be traded. It fails when cancelled, and for an
// empty bar that no quote prices either, which becomes a gap.
func (f *Feed) deliver(ctx context.Context, end time.Time) (feeds.Bar, bool) {
	quoted := !f.Replay && end.After(f.warmUntil) && !f.tooLate(ctx, end)
	if quoted {
		f.collectQuotes(ctx, false)
		quoted = !f.tooLate(ctx, end)
	}
	if ctx.Err() != nil {
		return feeds.Bar{}, false
	}
	bar, ok, gap := f.take(end, quoted)
	if gap && f.holdUp("the venue has had neither trades nor quotes since the last round") {
		f.Logger.Warn("no round, since the venue has neither trades nor quotes", "bar", units.FormatTime(end))
	}
	if ok && bar.Gap > 0 {
		f.Logger.Warn("the venue has a gap", "bars", bar.Gap, "before", units.FormatTime(end))
	}
	return bar, ok
}

func (f *Feed) take(end time.Time, quoted bool) (bar feeds.Bar, ok, gap bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.book.ready(f.Now()) || !f.book.end.Equal(end) {
		return bar, false, false // frames were lost meanwhile, and a candle with them
	}
	if quoted {
		f.renewIfDeaf()
	}
	empty := f.book.empty()
	bar = f.book.take()
	f.markPriced(bar)
	bar.Past = !f.Replay && (!quoted || f.restriction != "")
	if quoted && !bar.Past {
		f.attachQuotes(&bar)
	}
	if empty && !slices.ContainsFunc(bar.Close, priced) {
		f.book.gap = bar.Gap + 1
		return feeds.Bar{}, false, true
	}
	return bar, true, false
}

// tooLate reports whether a bar's moment has passed.
func (f *Feed) tooLate(ctx context.Context, end time.Time) bool {
	deadline := end.Add(f.tradableFor())
	f.mutex.Lock()
	clock := f.clock
	f.mutex.Unlock()
	if !clock.verified.Before(deadline) {
		return true
	}
	if clock.at(f.Now()).Before(deadline) {
		return false
	}
	// One frame with a wild time must not cost a trade.
	ctx, cancel := context.WithTimeout(ctx, f.waits.QuoteWait)
	defer cancel()
	venueNow, err := f.verifyClock(ctx)
	return err != nil || !venueNow.Before(deadline)
}

// attachQuotes makes a bar tradable, except in the symbols that have no current price.
func (f *Feed) attachQuotes(bar *feeds.Bar) {
	fetching := f.settle + time.Duration(len(f.listed))*f.Venue.CallEvery
	closeIsCurrent := f.clock.at(f.Now()).Sub(bar.Time) <= fetching+closeGoodFor
	for i, r := range f.readings {
		f.quotes[i] = (feeds.Quote{})
		if !f.symbols[i].halted {
			_, f.quotes[i] = r.price()
		}
	}
	if !closeIsCurrent && !slices.ContainsFunc(f.quotes, valid) {
		bar.Past = true
		return
	}
	bar.Quotes = f.quotes
	for i, r := range f.readings {
		symbol := &f.symbols[i]
		r.traded = priced(bar.Close[i])
		if r.traded {
			r.last = bar.Close[i] // an update may have come since the reading
		}
		switch price, _ := r.price(); {
		case symbol.halted:
			bar.Close[i] = math.NaN()
		case r.traded && (!priced(price) || !closeIsCurrent && !valid(f.quotes[i])):
			symbol.status = feeds.Stale
			if !priced(price) {
				f.Logger.Warn("a symbol is not traded, since its quote contradicts its close",
					"symbol", f.markets[i].Symbol, "close", r.last, "bid", r.streamed.Bid, "ask", r.streamed.Ask)
			}
			bar.Close[i] = math.NaN()
		default:
			bar.Close[i] = price
		}
	}
}

// openingBar returns the elapsed part of the bar that ends at end, priced at the current quotes.
func (f *Feed) openingBar(ctx context.Context, end time.Time) (feeds.Bar, bool) {
	f.collectQuotes(ctx, true)
	if ctx.Err() != nil {
		return feeds.Bar{}, false
	}
	bar, ok, obstacle := f.takeOpening(end)
	if obstacle != "" {
		f.nextOpening = f.Now().Add(f.waits.QuoteWait)
		if f.holdUp(obstacle) {
			f.Logger.Warn("the first trade waits, since " + obstacle)
		}
	}
	return bar, ok
}

func (f *Feed) takeOpening(end time.Time) (bar feeds.Bar, ok bool, obstacle string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	bar = feeds.Bar{Close: f.book.closes, Quotes: f.quotes, Gap: f.book.gap}
	for i, r := range f.readings {
		bar.Close[i] = math.NaN()
		f.quotes[i] = feeds.Quote{}
		if quote := cmp.Or(r.fetched, r.streamed); valid(quote) && !f.symbols[i].halted {
			bar.Close[i] = middle(quote)
			f.quotes[i] = quote
		}
	}
	bar.Time = f.clock.at(f.Now()).Truncate(time.Second).UTC()
	if !bar.Time.After(f.previous) {
		bar.Time = f.previous.Add(time.Millisecond)
	}
	switch {
	case f.restriction != "":
		return feeds.Bar{}, false, "the venue takes no market orders"
	case !slices.ContainsFunc(f.quotes, valid):
		return feeds.Bar{}, false, "the venue has no quotes"
	case !bar.Time.Before(end):
		return feeds.Bar{}, false, "" // the whole bar is about to come
	}
	f.book.begun, f.book.gap = true, 0
	f.markPriced(bar)
	return bar, true, ""
}
