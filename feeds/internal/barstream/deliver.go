package barstream

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// closeGoodFor is how long a close may stand in for a missing quote, once all could have been fetched.
const closeGoodFor = 15 * time.Second

// longBar is the interval from which a quiet symbol whose quote cannot be fetched is worth telling of at
// once.
const longBar = 15 * time.Minute

// tradableFor is how long after its end a bar may be traded, at current quotes.
func (f *Feed) tradableFor() time.Duration { return min(f.Interval, 2*time.Minute) }

func priced(price float64) bool { return !math.IsNaN(price) }

// deliver takes the ready bar and decides whether it can be traded. It fails when cancelled, and for an
// empty bar that no quote prices either, which becomes a gap.
func (f *Feed) deliver(ctx context.Context, end time.Time) (feeds.Bar, bool) {
	quoted := !f.Replay && end.After(f.warmUntil) && !f.tooLate(ctx, end)
	if quoted {
		f.readPrices(ctx, false)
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
	paths := f.book.takePaths()
	f.noteTrades()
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
	attachPaths(&bar, paths)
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
	verdicts := make([]verdict, len(f.readings))
	for i, r := range f.readings {
		r.traded = priced(bar.Close[i])
		if r.traded {
			r.last = bar.Close[i] // an update may have come since the reading
		}
		verdicts[i] = r.judge()
		if f.symbols[i].halted {
			verdicts[i] = verdict{price: bar.Close[i]} // it may have traded before the halt
		}
	}
	if !closeIsCurrent && !slices.ContainsFunc(verdicts, func(v verdict) bool { return Valid(v.quote) }) {
		bar.Past = true
		return
	}
	bar.Quotes = f.quotes
	for i, v := range verdicts {
		symbol := &f.symbols[i]
		unquoted := !closeIsCurrent && v.quote == feeds.Quote{} && priced(v.price)
		if unquoted && !symbol.halted {
			symbol.status = feeds.Stale
		}
		v.unsound = v.unsound || !priced(v.price) && f.quoteFailure != "" && f.Interval >= longBar
		attachVerdict(bar, i, v, unquoted || symbol.halted || symbol.restricted)
	}
}

func attachVerdict(bar *feeds.Bar, i int, v verdict, restricted bool) {
	bar.Close[i] = v.price
	bar.Quotes[i] = v.quote
	if v.other > 0 {
		bar.Events = append(bar.Events, feeds.Event{Kind: feeds.Unconfirmed, Asset: i, Price: v.other})
	}
	if restricted || v.unsound {
		bar.Events = append(bar.Events, feeds.Event{Kind: feeds.Restricted, Asset: i})
	}
}
