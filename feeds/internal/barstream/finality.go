package barstream

import (
	"slices"
	"time"
)

// recentTrade is how near a bar's end a streamed trade must be for history that differs from it to be
// taken as behind. After a longer silence it is more likely that the stream stalled.
const recentTrade = 2 * time.Minute

// reach notes and returns how far a page shows the venue's history to have got, up to a limit.
func (b *book) reach(page Page, limit time.Time) time.Time {
	reached := page.Reached
	for _, candle := range page.Candles {
		if candle.End.After(reached) {
			// A candle proves only that history has entered its bar, not that it has finished it.
			start, _ := b.calendar.After(candle.End.Add(-time.Millisecond))
			reached = Latest(reached, start)
		}
	}
	reached = Earlier(reached, limit)
	b.reached = Latest(b.reached, reached)
	return reached
}

// finishedThrough returns the time, up to a limit, by which a page's bars are finished: all until
// proven, and then each that covers the trades seen. Other symbols' history had got to othersReached.
func (b *book) finishedThrough(symbol int, page Page, limit, proven, othersReached time.Time) time.Time {
	through := Earlier(proven, limit)
	start, end := b.calendar.After(Latest(through, b.start))
	for ; !end.After(limit); start, end = b.calendar.After(end) {
		// A bar that the page lacks is one without trades, as far as history knows.
		candle := Candle{Quiet: true}
		if i := slices.IndexFunc(page.Candles, func(c Candle) bool { return c.End.Equal(end) }); i >= 0 {
			candle = page.Candles[i]
		}
		if !b.covers(symbol, candle, start, end, !othersReached.Before(end)) {
			break
		}
		through = end
	}
	return through
}

// covers reports whether history's newest candle of a symbol, or its lack of one, is the last word on a
// bar. caughtUp says that history has passed the bar's end in another symbol.
func (b *book) covers(symbol int, candle Candle, start, end time.Time, caughtUp bool) bool {
	s := &b.series[symbol]
	seen, streamed := s.candles[end.UnixMilli()]
	// The stream spoke of the symbol after the bar and has lost nothing since wholeSince.
	witnessed := !b.wholeSince.IsZero() && !s.heard.Before(end)
	switch {
	case streamed && !seen.Quiet && candle.Quiet:
		// The stream saw trades that history does not have yet.
		return false
	case candle.Quiet:
		// There were no trades if history has moved on, or if the stream heard the whole bar and had none.
		return caughtUp || witnessed && !b.wholeSince.After(start)
	case !streamed:
		// There is nothing to compare with, so only history's own progress can tell.
		return caughtUp
	case seen.Part.IsZero():
		// The stream sent whole candles, and volume only grows: history must have at least as much.
		return caughtUp && candle.Volume >= seen.Volume
	case witnessed:
		// The stream sent parts and lost none, so it knows the last trade.
		return candle.Close == seen.Close
	}
	// The stream may have lost the last trades. History wins, unless it contradicts a recent one.
	return caughtUp && (near(candle.Close, seen.Close, agreement) || end.Sub(seen.Part) > recentTrade)
}
