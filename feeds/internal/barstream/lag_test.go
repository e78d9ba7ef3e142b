package barstream_test

import (
	"math"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/simulator"
)

func lagging(options simulator.Options, calls int) simulator.Options {
	options.History, options.Faults = 2, always(simulator.Lag)
	options.Faults.LagCalls = calls
	return options
}

func TestACandleThatTrailsTheTradesIsNotBelieved(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		r := newRig(t, rising(9), lagging(options, 3))
		if options.Venue != "coinbase" { // whose stream closes no bar
			r.cutStream()
		}
		r.open()
		for row := 2; row < 6; row++ {
			r.expectQuoted(row)
		}
		r.requireLogged("waiting for the venue to finish a bar")
	})
}

func TestTheLastTradesCloseABarThatHistoryDoesNot(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), lagging(simulator.Options{Venue: "coinbase", Interval: time.Minute}, math.MaxInt32))
	later := laterBy(0)
	r.tamper(tamperer{later: later})
	r.open()
	r.awaitSnapshots()
	r.Advance(3)
	if h := r.awaitDelay("yet to finish the bar of 2020-01-01T00:02:00Z"); h.Transport != feeds.Streaming {
		t.Errorf("while waiting: %+v", h)
	}
	later.Store(int64(40 * time.Second))
	r.expectQuoted(2)
	r.requireLogged("the last streamed trades close the bar")
}

func TestHistoryThatStandsStillIsNotAwaitedForEver(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), lagging(hourly(2), math.MaxInt32))
	later := laterBy(0)
	r.tamper(tamperer{later: later})
	r.cutStream()
	r.config.Timing.StaleAfter = time.Millisecond
	r.open()
	r.Advance(3)
	r.awaitDelay("yet to finish")
	later.Store(int64(5 * time.Minute))
	r.await("the feed to give the bar up", func(h feeds.Health) bool {
		_, _ = r.next(10 * time.Millisecond)
		return h.Symbols[0].Status == feeds.Stale
	})
	r.requireLogged("going on without a stale symbol")
}

// A symbol that has yet to be listed has no later candle, and no quote to vouch for its silence.
func TestAnotherSymbolShowsHowFarHistoryHasGot(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		table := rising(9)
		for row := range 5 {
			table.Row(row)[0] = math.NaN()
		}
		options.History = 2
		r := newRig(t, table, options)
		r.open()
		r.awaitSnapshots()
		r.Advance(3)
		if r.expect(2).Past {
			t.Error("the bar is past")
		}
	})
}
