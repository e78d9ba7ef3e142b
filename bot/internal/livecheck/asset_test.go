package livecheck

import (
	"math"
	"sort"
	"time"
)

// An asset is one thing that can be held, under whatever symbols it has in its life.
type asset struct {
	index       int
	first       float64 // its price as the tape begins
	thin        bool    // it is quoted far more often than it is traded
	wholeShares bool

	listings []*listing // in order of time
	moves    []move
	actions  []*action // in order of time
	tape     []tick    // in order of time
}

// A listing is an asset under one symbol.
type listing struct {
	*asset
	name string // without the quote currency
	span        // in which it trades

	// inherits says that the venue files the asset's earlier history under this name too.
	inherits bool
	// forgotten says that the venue no longer knows the name once it has ended. Otherwise it is suspended.
	forgotten bool
}

// A tick is a change of the true price, which holds until the next.
type tick struct {
	at     time.Time
	price  float64 // of a unit as it is at that time
	volume float64 // in such units; zero if only the quotes have moved
}

// A move multiplies the true price: in many small trades over its span, or at once if that is empty.
type move struct {
	span
	factor float64
}

// An action is what really happens to an asset's units. Any of its parts may be absent.
type action struct {
	kind actionKind
	at   time.Time

	ratio     float64 // new units for each old one
	share     float64 // of the price, which is paid out
	cash      float64 // that share in money, for each unit
	newSymbol string

	// toldAt is when the venue's data first shows the action, or never if only the operator can tell of it.
	toldAt time.Time
	// appliedAt is when the outside account follows a split, or never.
	appliedAt time.Time
}

type actionKind string

const (
	split    actionKind = "split"
	dividend actionKind = "dividend"
	spinOff  actionKind = "spin-off"
	rename   actionKind = "rename"
	payout   actionKind = "payout" // the asset ends, for its cash, which may be zero
)

func (a *asset) name() string { return a.listings[0].name }

// listingAt returns the symbol that the asset has at a time, or its last.
func (a *asset) listingAt(t time.Time) *listing {
	current := a.listings[0]
	for _, l := range a.listings {
		if !l.from.After(t) {
			current = l
		}
	}
	return current
}

// ending returns the asset's payout, if that has come by a time.
func (a *asset) ending(t time.Time) *action {
	for _, act := range a.actions {
		if act.kind == payout && !act.at.After(t) {
			return act
		}
	}
	return nil
}

// units returns how many units one original unit has become by a time. The truth counts in original units,
// which no split changes.
func (a *asset) units(t time.Time) float64 {
	units := 1.0
	for _, act := range a.actions {
		if act.ratio > 0 && !act.at.After(t) {
			units *= act.ratio
		}
	}
	return units
}

// ticksThrough counts the ticks up to and including an instant.
func (a *asset) ticksThrough(t time.Time) int {
	return sort.Search(len(a.tape), func(i int) bool { return a.tape[i].at.After(t) })
}

// ticksIn returns those within a span.
func (a *asset) ticksIn(s span) []tick {
	first := a.ticksThrough(s.from.Add(-1))
	return a.tape[first:max(a.ticksThrough(s.to.Add(-1)), first)]
}

func (a *asset) lastTick(t time.Time) tick { return a.tape[max(a.ticksThrough(t)-1, 0)] }

func (a *asset) lastTrade(t time.Time) tick {
	i := max(a.ticksThrough(t)-1, 0)
	for i > 0 && a.tape[i].volume == 0 {
		i--
	}
	return a.tape[i]
}

// worthOf returns what a tick makes of one original unit.
func (a *asset) worthOf(t tick) float64 { return t.price * a.units(t.at) }

// worth returns the true value of one original unit.
func (a *asset) worth(t time.Time) float64 {
	if end := a.ending(t); end != nil {
		return end.cash * a.units(t)
	}
	return a.worthOf(a.lastTick(t))
}

// price returns the true value of one unit as it is at a time.
func (a *asset) price(t time.Time) float64 { return a.worth(t) / a.units(t) }

// A candle sums up the trades of a bar. Without any, all its prices are that of the last trade before.
type candle struct {
	start                  time.Time
	open, high, low, close float64
	volume                 float64
	trades                 int
}

// history returns the ticks that the venue files under a symbol, within a span.
func (l *listing) history(s span) []tick {
	if !l.inherits {
		s.from = later(s.from, l.from)
	}
	s.to = earlier(s.to, l.to)
	return l.ticksIn(s)
}

// candle returns the bar of a length that begins at start, as it stands at the time asOf.
func (l *listing) candle(start time.Time, length time.Duration, asOf time.Time) candle {
	c := candle{start: start, low: math.Inf(1)}
	for _, t := range l.history(span{start, earlier(start.Add(length), asOf.Add(1))}) {
		if t.volume == 0 {
			continue
		}
		if c.trades == 0 {
			c.open = t.price
		}
		c.high = max(c.high, t.price)
		c.low = min(c.low, t.price)
		c.close = t.price
		c.volume += t.volume
		c.trades++
	}
	if c.trades == 0 {
		return flatCandle(start, l.lastTrade(earlier(start, l.to.Add(-1))).price)
	}
	return c
}

func flatCandle(start time.Time, price float64) candle {
	return candle{start: start, open: price, high: price, low: price, close: price}
}

// candles returns the bars that begin within a span, up to the one that is open at the time asOf.
func (l *listing) candles(starts span, length time.Duration, asOf time.Time) (candles []candle) {
	first := l.tape[0].at
	if !l.inherits {
		first = later(first, l.from)
	}
	start := later(starts.from.Add(length-1), first).Truncate(length)
	end := earlier(starts.to, earlier(asOf.Add(1), l.to))
	for ; start.Before(end); start = start.Add(length) {
		candles = append(candles, l.candle(start, length, asOf))
	}
	return candles
}
