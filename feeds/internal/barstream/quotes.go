package barstream

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
)

const (
	// freshFor is how long a streamed quote is used. After that a book that has not moved cannot be
	// told from a stream that has stalled, so REST is asked.
	freshFor = 10 * time.Second
	// recentFor is the same for a fetched quote that has a time, and for a session's first quotes when
	// REST has none.
	recentFor = time.Minute
	// longestFetch bounds the time allowed for one call per symbol.
	longestFetch = 20 * time.Second
)

// readPrices fills f.readings, for the end of the due bar or for a time within it.
func (f *Feed) readPrices(ctx context.Context, withinBar bool) {
	clear(f.readings)
	f.collectQuotes(ctx, withinBar)
	f.consultTrades(ctx, withinBar)
}

// callsFor returns the time to allow for a call about each of so many symbols.
func (f *Feed) callsFor(symbols int) time.Duration {
	if f.rest.Local() {
		return 0
	}
	return min(time.Duration(symbols)*f.Venue.CallEvery, longestFetch)
}

// collectQuotes takes them from the stream, and where that is not enough from REST or after a short wait.
func (f *Feed) collectQuotes(ctx context.Context, withinBar bool) {
	missing, _ := f.readStream(withinBar, freshFor)
	if len(missing) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, f.waits.QuoteWait+f.callsFor(len(missing)))
	defer cancel()
	if f.streamIsBehind() {
		f.askRestriction(ctx)
	}
	fetched, err := f.fetchQuotes(ctx, missing)
	suspect := f.takeFetched(fetched)
	f.confirmFetched(ctx)
	if suspect {
		f.refreshHalts(ctx)
	}
	if err == nil {
		f.quoteFailure = ""
		return
	}
	if cause := err.Error(); cause != f.quoteFailure && f.life.Err() == nil {
		f.quoteFailure = cause
		f.Logger.Warn("no quotes over REST", "cause", err)
	}
	maxAge := freshFor
	if f.Opening {
		maxAge = recentFor
	}
	for ctx.Err() == nil {
		if missing, worthWaiting := f.readStream(withinBar, maxAge); len(missing) == 0 || !worthWaiting {
			return
		}
		f.wait(ctx)
	}
}

// readStream notes the last trades and the fresh quotes. It returns the markets that need another, and
// whether to wait for them: the connection is so new that they may be on their way, and there is time.
func (f *Feed) readStream(withinBar bool, maxAge time.Duration) (missing []Market, worthWaiting bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	now := f.Now()
	venueNow := f.clock.at(now)
	for i := range f.symbols {
		r, symbol := &f.readings[i], &f.symbols[i]
		candle, ok := f.book.due(i)
		r.traded = ok && !candle.Quiet && !withinBar
		if ok {
			symbol.trade.note(candle.Candle, venueNow)
		}
		r.last = cmp.Or(symbol.trade.Close, candle.Close)
		if r.traded {
			r.last = candle.Close
		}
		r.untraded = symbol.trade.Quoted
		r.recent = r.traded || venueNow.Sub(symbol.trade.seen) < recentTradeFor
		r.streamed = feeds.Quote{}
		if venueNow.Sub(symbol.quote.Time).Abs() <= maxAge && !symbol.quote.Ageless {
			r.streamed = symbol.quote.Quote
		}
		if !symbol.halted && !r.sufficient() && !Valid(r.fetched) {
			missing = append(missing, f.markets[i])
		}
	}
	overtaken := venueNow.Sub(f.book.end) >= f.Interval
	return missing, !f.link.ended && !overtaken && now.Sub(f.link.since) < f.waits.QuoteWait
}

func (f *Feed) streamIsBehind() bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.clock.at(f.Now()).Sub(f.link.venueTime) > freshFor
}

// fetchQuotes makes two attempts, since the round's trade may hang on it.
func (f *Feed) fetchQuotes(ctx context.Context, markets []Market) ([]Quote, error) {
	quotes, err := f.client.Quotes(ctx, markets)
	shorter := false
	if retry.Rejected(err) && len(markets) > 1 {
		// One symbol that the venue has forgotten fails the call for all.
		asked := len(markets)
		markets = f.stillTrading(ctx, markets)
		shorter = len(markets) > 0 && len(markets) < asked
	}
	if err != nil && (shorter || !retry.Rejected(err)) && ctx.Err() == nil {
		var again []Quote
		again, err = f.client.Quotes(ctx, markets)
		quotes = append(quotes, again...)
	}
	if f.rest.Local() && len(quotes) > 0 {
		// The local exchange's clock jumps, so its quotes may be of a later bar.
		if _, err := f.verifyClock(ctx); err != nil {
			return nil, err
		}
	}
	return quotes, err
}

// stillTrading asks the venue which of some markets it has not halted or dropped.
func (f *Feed) stillTrading(ctx context.Context, markets []Market) []Market {
	f.refreshHalts(ctx)
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(markets),
		func(m Market) bool { return f.symbols[f.byID[m.ID]].halted })
}

// confirmFetched replaces each doubtful quote with a second reading.
func (f *Feed) confirmFetched(ctx context.Context) {
	var doubted []Market
	for i := range f.readings {
		if r := &f.readings[i]; r.doubtful() {
			doubted = append(doubted, f.markets[i])
			r.fetched = feeds.Quote{}
		}
	}
	if doubted != nil {
		again, _ := f.fetchQuotes(ctx, doubted) // without them the first readings stay dropped
		f.takeFetched(again)
	}
}

// takeFetched notes the quotes that can be used. It reports whether to look for new halts, since a book
// that neither moves nor trades may be that of a suspended market.
func (f *Feed) takeFetched(fetched []Quote) (suspect bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	now := f.Now()
	for _, quote := range fetched {
		i, ours := f.byID[quote.ID]
		if !ours || !Valid(quote.Quote) && !oneSided(quote.Quote) {
			continue
		}
		r := &f.readings[i]
		recent := quote.Time.IsZero() || f.clock.at(now).Sub(quote.Time) <= recentFor
		if recent || f.Opening || r.traded && agrees(quote.Quote, r.last, agreement) {
			r.fetched = quote.Quote
		}
		suspect = suspect || quote.Time.IsZero() && !r.traded && !Valid(r.streamed)
	}
	return suspect && now.Sub(f.haltsAsOf) > recentFor
}
