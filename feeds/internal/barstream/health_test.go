package barstream_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/internal/network/retry"
)

// expectWithout closes a row, and requires a tradable bar in which only the second symbol has no
// price, for the given reason.
func (r *rig) expectWithout(row int, status feeds.SymbolStatus) {
	r.Helper()
	r.Advance(row + 1)
	bar, err := r.next(patience)
	symbols := r.feed.Health().Symbols
	if err != nil || bar.Past || !bar.Time.Equal(r.End(row)) || bar.Close[0] != r.table.Row(row)[0] ||
		!math.IsNaN(bar.Close[1]) || symbols[1].Status != status || symbols[0].Status != feeds.Trading {
		r.Fatalf("row %d: %+v, %v, %+v", row, bar, err, symbols)
	}
}

func (r *rig) expectAll(row int) {
	r.Helper()
	r.Advance(row + 1)
	if r.expect(row).Past || r.feed.Health().Symbols[1].Status != feeds.Trading {
		r.Fatalf("row %d: %+v", row, r.feed.Health())
	}
}

func hourly(history int) simulator.Options {
	return simulator.Options{Venue: "kraken", Interval: time.Hour, History: history}
}

func TestAQuietSymbolHoldsUpNoOther(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		table := rising(9)
		table.Row(2)[1], table.Row(3)[1] = math.NaN(), math.NaN()
		options.History = 2
		r := newRig(t, table, options)
		r.config.Timing.QuoteWait = 50 * time.Millisecond
		r.open()
		r.expectWithout(2, feeds.Quiet)
		r.expectWithout(3, feeds.Quiet)
		r.expectAll(4)
	})
}

func TestAHaltedSymbolIsNotTradedUntilItReopens(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), hourly(2))
	var reopened atomic.Bool
	r.tamper(tamperer{markets: func(markets []barstream.Market) []barstream.Market {
		for i := range markets {
			markets[i].Halted = markets[i].ID == "ETH/USD" && !reopened.Load()
		}
		return markets
	}})
	r.config.Timing.Refresh, r.config.Timing.QuoteWait = 2*time.Millisecond, 50*time.Millisecond
	r.open()
	r.awaitSnapshots()
	r.Advance(3)
	if bar := r.expect(2); tradable(&bar, 1) || r.feed.Health().Symbols[1].Status != feeds.Halted {
		t.Errorf("got %+v", bar)
	}
	reopened.Store(true)
	r.await("the reopening", func(h feeds.Health) bool { return h.Symbols[1].Status != feeds.Halted })
	r.await("a new subscription", func(h feeds.Health) bool { return h.Reconnects > 0 })
	r.expectAll(3)
}

func TestAResumedSessionGoesOnWithoutADelistedSymbol(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		options.History = 2
		r := newRig(t, rising(9), options)
		r.config.Symbols[1], r.config.Timing.QuoteWait = "GONE"+strings.TrimPrefix(r.Symbols()[0], "BTC"), 50*time.Millisecond
		r.open()
		r.expectWithout(2, feeds.Halted)
		r.expectWithout(3, feeds.Halted)
	})
}

func TestAStaleSymbolIsPassedOverButAnOutageIsWaitedOut(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		ids   []string
		err   error
		stale bool
	}{
		"one fails":        {[]string{"ETH/USD"}, unavailable(), true},
		"one is throttled": {[]string{"ETH/USD"}, retry.After(0, unavailable()), false},
		"all fail":         {[]string{"BTC/USD", "ETH/USD", "DOGE/USD"}, unavailable(), false},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, rising(9), hourly(2))
			var mended atomic.Bool
			r.tamper(tamperer{
				candles: func(market barstream.Market) error {
					if slices.Contains(test.ids, market.ID) && !mended.Load() {
						return test.err
					}
					return nil
				},
				quotes: noQuotes,
				update: func(update *barstream.Update) {
					for _, id := range test.ids {
						mute(update, id)
					}
				},
			})
			r.config.Timing.StaleAfter, r.config.Timing.QuoteWait = 5*time.Millisecond, 10*time.Millisecond
			r.open()
			row := 2
			if test.stale {
				r.expectWithout(2, feeds.Stale)
				r.expectWithout(3, feeds.Stale)
				row = 4
			} else {
				r.Advance(3)
				if bar, err := r.next(80 * time.Millisecond); !errors.Is(err, context.DeadlineExceeded) {
					t.Fatalf("got %+v, %v", bar, err)
				}
			}
			mended.Store(true)
			r.Advance(row + 1)
			r.expect(row)
		})
	}
}

func TestADeadSubscriptionIsRenewedAndItsQuoteUnused(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), hourly(2))
	var dead atomic.Bool
	r.tamper(tamperer{quotes: noQuotes, update: func(update *barstream.Update) {
		if dead.Load() {
			mute(update, "ETH/USD")
		}
	}})
	r.config.Timing.StaleAfter, r.config.Timing.QuoteWait = 0, 10*time.Millisecond
	r.open()
	r.awaitSnapshots()
	dead.Store(true)
	r.expectAll(2)
	r.Advance(4)
	if bar := r.expect(3); bar.Past || bar.Quotes[1] != (feeds.Quote{}) {
		t.Errorf("got %+v", bar)
	}
	r.await("a new connection", func(h feeds.Health) bool { return h.Reconnects > 0 })
}

func TestALateBarIsTradedOnlyAtCurrentQuotes(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		late       time.Duration
		quoted     int
		past       bool
		restricted int
	}{
		"at once, lacking all":  {0, 0, false, 0},
		"soon, with quotes":     {time.Minute, 3, false, 0},
		"soon, lacking one":     {time.Minute, 2, false, 1},
		"soon, lacking all":     {time.Minute, 0, true, 0},
		"half an hour too late": {30 * time.Minute, 3, true, 0},
	} {
		r := newRig(t, rising(9), hourly(3))
		r.tamper(tamperer{
			later:  laterBy(test.late),
			update: func(update *barstream.Update) { update.Quotes = nil },
			quotes: func(quotes []barstream.Quote) ([]barstream.Quote, error) { return quotes[:test.quoted], nil },
		})
		r.config.After = r.End(1)
		r.open()
		bar, err := r.next(patience)
		if err != nil || bar.Past != test.past || slices.ContainsFunc(bar.Close, math.IsNaN) || len(bar.Events) != test.restricted {
			t.Errorf("%s: %+v, %v", name, bar, err)
		}
	}
}

func TestHealthTellsPollingFromDown(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), hourly(2))
	var failing atomic.Bool
	r.tamper(tamperer{candles: func(barstream.Market) error {
		if failing.Load() {
			return unavailable()
		}
		return nil
	}})
	r.cutStream()
	r.config.Timing.StaleAfter = 0
	r.open()
	r.expectAll(2)
	if h := r.feed.Health(); h.Connected || h.Transport != feeds.Polling || h.Overdue != "" {
		t.Errorf("over REST: %+v", h)
	}
	failing.Store(true)
	r.Advance(4)
	if h := r.awaitDelay("HTTP 503"); h.Transport != feeds.Down || h.OverdueSince.IsZero() || h.Symbols[0].Status != feeds.Stale {
		t.Errorf("without REST: %+v", h)
	}
	failing.Store(false)
	r.expectAll(3)
	if h := r.feed.Health(); h.Transport != feeds.Polling || h.Overdue != "" || !h.OverdueSince.IsZero() {
		t.Errorf("mended: %+v", h)
	}
}

// awaitDelay requires that no bar comes, until the feed gives the reason.
func (r *rig) awaitDelay(reason string) feeds.Health {
	r.Helper()
	r.await(reason, func(feeds.Health) bool {
		if bar, err := r.next(20 * time.Millisecond); !errors.Is(err, context.DeadlineExceeded) {
			r.Fatalf("got %+v, %v", bar, err)
		}
		return strings.Contains(r.feed.Health().Overdue, reason)
	})
	return r.feed.Health()
}

func TestABarWithoutTradesOrQuotesIsAnnounced(t *testing.T) {
	t.Parallel()
	table := rising(9)
	copy(table.Row(2), []float64{math.NaN(), math.NaN(), math.NaN()})
	r := newRig(t, table, simulator.Options{Venue: "coinbase", Interval: time.Hour, History: 2})
	r.open()
	r.Advance(3)
	r.awaitDelay("neither trades nor quotes")
	r.Advance(4)
	if r.expect(3).Gap != 1 {
		t.Error("the gap is not counted")
	}
	r.requireLogged("no round, since")
}

func TestNothingIsTradedWhileKrakenOnlyCancels(t *testing.T) {
	t.Parallel()
	for _, streamed := range []bool{true, false} {
		options := hourly(2)
		options.Faults, _ = simulator.ParseFaults("cancel-only=50%", 1)
		r := newRig(t, rising(14), options)
		if !streamed {
			r.cutStream()
		}
		r.open()
		if streamed {
			r.awaitSnapshots()
		}
		seen := map[bool]int{}
		for row := 2; row < 13; row++ {
			r.Advance(row + 1)
			bar := r.expect(row)
			restricted := r.feed.Health().Restriction == "cancel_only"
			seen[restricted]++
			if bar.Past != restricted {
				t.Errorf("row %d is %+v, with %+v", row, bar, r.feed.Health())
			}
		}
		if struck := r.Injected()[simulator.CancelOnly]; seen[false] == 0 || seen[true] == 0 || struck-seen[true] > 1 {
			t.Errorf("streamed %t: %v of %d", streamed, seen, struck)
		}
		r.requireLogged("takes no market orders")
	}
	r := newRig(t, rising(9), simulator.Options{Venue: "kraken", History: 2, Faults: always(simulator.CancelOnly)})
	r.cutStream()
	r.config.After, r.config.Opening = time.Time{}, true
	r.open()
	r.awaitDelay("no market orders")
}

// evenHours is a client whose market is open only in even hours.
type evenHours struct{ barstream.Client }

func (evenHours) After(t time.Time) (start, end time.Time) {
	start, _ = barstream.Grid{Interval: 2 * time.Hour}.After(t.Add(time.Hour))
	return start, start.Add(time.Hour)
}

func (c evenHours) Back(t time.Time, n int) time.Time {
	start, _ := c.After(t)
	return start.Add(time.Duration(-2*n) * time.Hour)
}

func TestAClosedMarketIsNoGapAndPutsOffTheOpening(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(12), simulator.Options{Venue: "binance", Interval: time.Hour, History: 6}) // odd rows start at even hours
	newClient := r.config.Venue.NewClient
	r.config.Venue.NewClient = func(endpoint barstream.Endpoint) (barstream.Client, error) {
		client, err := newClient(endpoint)
		return evenHours{client}, err
	}
	r.config.After, r.config.Warmup, r.config.Opening = time.Time{}, 2, true
	r.open()
	r.awaitSnapshots()
	if r.expect(3).Gap != 0 || r.expect(5).Gap != 0 || !r.feed.Health().MarketClosed {
		t.Fatalf("health: %+v", r.feed.Health())
	}
	if bar, err := r.next(30 * time.Millisecond); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("while closed: %+v, %v", bar, err)
	}
	r.Advance(7)
	if bar, err := r.next(patience); err != nil || bar.Past || !bar.Time.After(r.End(6)) || r.feed.Health().MarketClosed {
		t.Fatalf("on opening: %+v, %v", bar, err)
	}
	r.Advance(8)
	r.expect(7)
}
