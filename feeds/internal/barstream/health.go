package barstream

import (
	"cmp"
	"math"
	"time"

	"github.com/ballast/ballast/feeds"
)

// symbolState is what a feed knows of a symbol besides its candles.
type symbolState struct {
	quote    Quote
	lastData time.Time // when the stream or a bar last did, on the local clock
	trade    trade
	volume   float64 // of the last bar that had trades

	halted, restricted bool

	leftOut bool               // it was halted when the stream subscribed
	status  feeds.SymbolStatus // in the last bar

	failingSince time.Time // since when its REST calls have failed, on the local clock
	staleThrough time.Time // bars that end by then went on without it
}

// Health implements [feeds.Live].
func (f *Feed) Health() feeds.Health {
	now := f.Now()
	f.mutex.Lock()
	defer f.mutex.Unlock()
	venueNow := f.clock.at(now)
	opens, _ := f.calendar.After(venueNow)
	health := feeds.Health{
		Connected:    f.link.conn != nil && f.life.Err() == nil,
		Since:        f.link.since,
		MarketClosed: opens.After(venueNow),
		Reconnects:   max(f.link.connections-1, 0),
		LastError:    f.link.lastError,
		Transport:    feeds.Polling,
		Overdue:      f.delay.reason,
		OverdueSince: f.delay.since,
		Restriction:  f.restriction,
	}
	if health.Connected {
		health.Transport = feeds.Streaming
	} else if f.link.restFailing || f.life.Err() != nil {
		health.Transport = feeds.Down
	}
	cutOff := health.Transport == feeds.Down && !health.MarketClosed &&
		now.Sub(f.link.since) > f.waits.StaleAfter
	for i, symbol := range f.symbols {
		status := symbol.status
		if symbol.halted || symbol.restricted || f.restriction != "" {
			status = feeds.Halted
		} else if cutOff && now.Sub(symbol.lastData) > f.waits.StaleAfter {
			status = feeds.Stale
		}
		health.Symbols = append(health.Symbols, feeds.SymbolHealth{
			Symbol: f.markets[i].Symbol, Status: status, LastData: symbol.lastData, Volume: symbol.volume,
		})
	}
	return health
}

func (f *Feed) noteError(err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.link.lastError = err.Error()
}

// markPriced records which symbols have a price in the bar being delivered.
func (f *Feed) markPriced(bar feeds.Bar) {
	now := f.Now()
	for i := range f.symbols {
		switch symbol := &f.symbols[i]; {
		case !math.IsNaN(bar.Close[i]):
			symbol.status = feeds.Trading
			symbol.lastData = now
			symbol.failingSince = time.Time{}
		case bar.Time.After(symbol.staleThrough):
			symbol.status = feeds.Quiet
			symbol.failingSince = time.Time{}
		default:
			symbol.status = feeds.Stale
		}
	}
}

// A delay says why the feed has no bar to deliver, though one is due.
type delay struct {
	reason string
	since  time.Time // on the local clock
}

// holdUp notes why the due bar is late, and reports whether that is news.
func (f *Feed) holdUp(reason string) (news bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	news = reason != f.delay.reason
	f.delay = delay{reason, cmp.Or(f.delay.since, f.Now())}
	return news
}

func (f *Feed) endDelay() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.delay = delay{}
}
