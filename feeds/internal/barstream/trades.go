package barstream

import (
	"context"
	"time"

	"github.com/ballast/ballast/internal/network/retry"
)

// recentTradeFor is how long a trade outweighs a quote that has left it. After that the market has moved.
const recentTradeFor = 10 * time.Minute

// A trade is the candle that holds a symbol's last known trade.
type trade struct {
	Candle
	seen time.Time // on the venue's clock: when it was new, or its bar ended
}

// note takes in a candle, and reports whether it has a further trade.
func (t *trade) note(candle Candle, venueNow time.Time) bool {
	known := candle.End.Equal(t.End) && candle.Close == t.Close &&
		(candle.Volume <= t.Volume || !candle.Part.IsZero() && candle.Part.Equal(t.Part))
	if candle.Quiet || candle.End.Before(t.End) || known {
		return false
	}
	*t = trade{candle, Earlier(venueNow, candle.End)}
	return true
}

// noteTrades takes in the due bar's candles, before it is taken.
func (f *Feed) noteTrades() {
	for i := range f.symbols {
		symbol := &f.symbols[i]
		candle, ok := f.book.due(i)
		if !ok || candle.Quiet {
			continue
		}
		symbol.trade.note(candle.Candle, f.book.end)
		// A part has only its own volume, and the local exchange makes its volumes up.
		if !f.Venue.InParts && !f.rest.Local() {
			symbol.volume = candle.Volume
		}
	}
}

// consultTrades settles each dispute between a quote and the last trade by the trades that follow. Within a
// bar it first brings the last trade up to date.
func (f *Feed) consultTrades(ctx context.Context, withinBar bool) {
	ctx, cancel := context.WithTimeout(ctx, f.waits.QuoteWait+f.waits.Recheck+f.callsFor(len(f.readings)))
	defer cancel()
	var undecided []int
	for i := range f.readings {
		r := &f.readings[i]
		unchecked := withinBar && Valid(r.quote()) && (r.last == 0 || spread(r.quote()) > narrowSpread) ||
			withinBar && oneSided(r.quote())
		if !r.disputed(agreement) && !unchecked {
			continue
		}
		f.readTrade(ctx, i, withinBar)
		if r.later == 0 && r.disputed(2*agreement) && r.recent {
			undecided = append(undecided, i)
		}
	}
	// A busy market trades again within moments.
	if undecided == nil || retry.Sleep(ctx, f.waits.Recheck) != nil {
		return
	}
	for _, i := range undecided {
		f.readTrade(ctx, i, false)
	}
}

// readTrade puts a symbol's newest trade in its reading, as the last one or as a later one.
func (f *Feed) readTrade(ctx context.Context, i int, asLast bool) {
	candle, found := f.openCandle(ctx, i)
	f.mutex.Lock()
	defer f.mutex.Unlock()
	venueNow := f.clock.at(f.Now())
	r, known := &f.readings[i], &f.symbols[i].trade
	fresh := found && known.note(candle, venueNow)
	switch {
	case found && asLast:
		r.last = candle.Close
		r.recent = venueNow.Sub(known.seen) < recentTradeFor
		r.traded = r.recent
	case fresh && (r.traded || candle.Close != r.last):
		r.later = candle.Close
	}
}

// openCandle returns a symbol's candle of the present bar, if that has had trades.
func (f *Feed) openCandle(ctx context.Context, i int) (Candle, bool) {
	f.mutex.Lock()
	venueNow := f.clock.at(f.Now())
	start, end := f.calendar.After(venueNow)
	streamed, seen := f.book.series[i].candles[end.UnixMilli()]
	live := venueNow.Sub(f.book.series[i].heard) <= freshFor
	f.mutex.Unlock()
	if seen && live && !streamed.Quiet {
		return streamed.Candle, true
	}
	if !start.Before(venueNow) {
		return Candle{}, false
	}
	page, _ := f.client.Candles(ctx, f.markets[i], start, venueNow) // without it the dispute stays open
	for _, candle := range page.Candles {
		if candle.End.Equal(end) && !candle.Quiet {
			return candle, true
		}
	}
	return Candle{}, false
}
