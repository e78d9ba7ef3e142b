package barstream

import (
	"maps"
	"math"
	"time"

	"github.com/ballast/ballast/feeds"
)

// maxAhead bounds, in bars, how much of the stream is kept for a slow consumer. REST has the rest.
const maxAhead = 4096

// A book gathers candles, which may come twice, late or not at all, into whole bars in order.
// It does no I/O and reads no clock.
type book struct {
	calendar Calendar
	interval time.Duration
	// followerCloses says that the next candle closes a candle, once linger has passed: the time
	// allowed for an update that was overtaken.
	followerCloses bool
	linger         time.Duration

	start, end time.Time // of the bar that is due
	begun      bool      // a bar came before it, so that a hole is a gap
	gap        int
	series     []series
	closes     []float64

	// liveAfter, unless zero, keeps the empty bars that end after it, since quotes may price them.
	liveAfter time.Time

	// Both are on the venue's clock.
	reached    time.Time // how far REST's history is known to have got, in some symbol
	wholeSince time.Time // since when no frame has been lost; zero while there is no stream
}

// A series is one symbol's part of the book.
type series struct {
	candles map[int64]entry // by end, in Unix milliseconds
	paths   map[int64]path  // likewise; they outlast a lost connection
	covered time.Time       // bars that end by then need no further word from the venue
	heard   time.Time       // when the stream last spoke of it, on the venue's clock
}

type entry struct {
	Candle
	followed time.Time // when, on the local clock, the stream moved on from it
}

func (e entry) open() bool { return !e.Final && e.followed.IsZero() }

func newBook(calendar Calendar, interval time.Duration, symbols int, after time.Time) *book {
	b := &book{
		calendar: calendar,
		interval: interval,
		series:   make([]series, symbols),
		closes:   make([]float64, symbols),
	}
	for i := range b.series {
		b.series[i].candles = map[int64]entry{}
		b.series[i].paths = map[int64]path{}
	}
	b.start, b.end = calendar.After(after)
	return b
}

// place returns the start of the candle's bar, and false if that is delivered or no bar at all.
func (b *book) place(candle Candle) (start time.Time, ok bool) {
	if candle.End.Before(b.end) {
		return start, false
	}
	start, end := b.calendar.After(candle.End.Add(-time.Millisecond))
	return start, end.Equal(candle.End)
}

// addStreamed takes a candle from the stream.
func (b *book) addStreamed(symbol int, candle Candle, now time.Time) {
	s := &b.series[symbol]
	start, ok := b.place(candle)
	if !ok || !candle.End.After(s.covered) || candle.End.Sub(b.end)/b.interval > maxAhead {
		return
	}
	key := candle.End.UnixMilli()
	old, seen := s.candles[key]
	if !seen || candle.supersedes(old.Candle) {
		s.candles[key] = entry{candle, old.followed}
		if !candle.Quiet {
			s.paths[key] = s.paths[key].to(candle.Close)
		}
	}
	// Only the very next candle counts: one frame with a wild time must not close anything. A jump
	// between the two may be trades that the stream left out.
	if near(s.candles[start.UnixMilli()].Close, candle.Close, agreement) {
		b.follow(s, start, now)
	}
}

// follow notes that the stream has moved on from the bar that ends at end. Parts close a bar only
// with that of its last minute, since a symbol that fell silent looks like one without trades.
func (b *book) follow(s *series, end, now time.Time) {
	e, seen := s.candles[end.UnixMilli()]
	early := b.followerCloses && !e.Part.IsZero() && end.Sub(e.Part) > time.Minute
	if seen && !early && e.followed.IsZero() {
		e.followed = now
		s.candles[end.UnixMilli()] = e
	}
}

// passSettled takes the stream's word that nothing more will come of the bars that end by a time.
// Only one that ended just before counts, since a frame's time may be wild.
func (b *book) passSettled(settled, now time.Time) {
	if _, end := b.calendar.After(settled.Add(-time.Minute)); !end.After(settled) {
		for i := range b.series {
			b.follow(&b.series[i], end, now)
		}
	}
}

// addPage takes finished history, which overrules the stream. It returns how many candles it had
// to leave out for straddling two bars.
func (b *book) addPage(symbol int, page Page) (misaligned int) {
	s := &b.series[symbol]
	for _, candle := range page.Candles {
		switch _, ok := b.place(candle); {
		case candle.End.Before(b.end) || candle.End.After(page.Through):
		case ok:
			candle.Final = true
			s.candles[candle.End.UnixMilli()] = entry{Candle: candle}
		default:
			misaligned++
		}
	}
	if page.Through.After(s.covered) {
		s.covered = page.Through
	}
	return misaligned
}

// forgetOpen drops the candles that may have missed an update, after frames were lost.
func (b *book) forgetOpen() {
	b.wholeSince = time.Time{}
	for _, s := range b.series {
		maps.DeleteFunc(s.candles, func(_ int64, e entry) bool { return e.open() })
	}
}

// giveUp stops waiting for a symbol in the bars that end by a time. Its open candles are not used.
func (b *book) giveUp(symbol int, through time.Time) {
	s := &b.series[symbol]
	maps.DeleteFunc(s.candles, func(_ int64, e entry) bool { return e.open() && !e.End.After(through) })
	s.covered = through
}

// due returns a symbol's candle for the bar that is due.
func (b *book) due(symbol int) (entry, bool) {
	e, ok := b.series[symbol].candles[b.end.UnixMilli()]
	return e, ok
}

// settled reports whether a symbol's part in the due bar is known for good, be it a candle or none.
func (b *book) settled(symbol int, now time.Time) bool {
	// Three things make a bar final: finished history has passed it, the venue has marked it so, or the
	// stream has moved on and no late update came.
	if !b.end.After(b.series[symbol].covered) {
		return true
	}
	e, _ := b.due(symbol)
	return e.Final || b.followerCloses && !e.followed.IsZero() && now.Sub(e.followed) >= b.linger
}

// ready reports whether a bar can be taken, after passing over those in which no symbol has a part.
func (b *book) ready(now time.Time) bool {
	for {
		for symbol := range b.series {
			if !b.settled(symbol, now) {
				return false
			}
		}
		switch {
		case !b.empty(), b.begun && !b.liveAfter.IsZero() && b.end.After(b.liveAfter):
			return true
		case b.begun:
			// A hole in the middle is a gap. Before the first bar it is only the time before the listing.
			b.gap++
			b.advance()
		default:
			b.skipToFirst()
		}
	}
}

// empty reports whether the venue has no candle at all for the due bar.
func (b *book) empty() bool {
	for symbol := range b.series {
		if e, ok := b.due(symbol); ok && (e.Final || !e.Quiet) {
			return false
		}
	}
	return true
}

// skipToFirst passes in one step over the time before history begins, which may be decades.
func (b *book) skipToFirst() {
	empty := int64(math.MaxInt64) // bars that end by then have no candle
	for _, s := range b.series {
		empty = min(empty, s.covered.UnixMilli())
		delete(s.candles, b.end.UnixMilli())
		for end := range s.candles {
			empty = min(empty, end-1)
		}
	}
	b.start, b.end = b.calendar.After(time.UnixMilli(empty))
}

// take returns the bar that is ready, and makes the next one due.
func (b *book) take() feeds.Bar {
	bar := feeds.Bar{Time: b.end, Close: b.closes, Gap: b.gap}
	for symbol := range b.series {
		e, ok := b.due(symbol)
		b.closes[symbol] = e.Close
		if !ok || e.Quiet {
			b.closes[symbol] = math.NaN()
		}
	}
	b.begun, b.gap = true, 0
	b.advance()
	return bar
}

func (b *book) advance() {
	for _, s := range b.series {
		delete(s.candles, b.end.UnixMilli())
		delete(s.paths, b.end.UnixMilli())
	}
	b.start, b.end = b.calendar.After(b.end)
}
