package barstream_test

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/feeds/internal/venues/binance"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/testenv"
)

// The exchange closes one to three bars at a time while every fault strikes, some symbols are
// quiet, and the feed is now and then restarted. The bars must be the table's, each once.
func TestNoBarIsLostOrRepeatedUnderFaults(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		injected := map[simulator.Fault]int{}
		for seed := uint64(1); seed <= uint64(testenv.Repeats(2, 50)) || len(injected) < 9; seed++ {
			if seed > 60 {
				t.Fatalf("only these faults struck: %v", injected)
			}
			for fault, count := range surviveFaults(t, options, seed) {
				injected[fault] += count
			}
		}
	})
}

func surviveFaults(t *testing.T, options simulator.Options, seed uint64) map[simulator.Fault]int {
	t.Logf("seed %d", seed)
	const rows = 150
	random, table := rand.New(rand.NewPCG(seed, 0)), rising(rows)
	if seed%2 == 0 { // on Alpaca, crypto in place of stocks
		table.Assets = []string{"BTC/USD", "ETH/USD", "DOGE/USD"}
	}
	for row := range rows {
		if random.IntN(5) == 0 {
			table.Row(row)[random.IntN(3)] = math.NaN()
		}
	}
	options.Faults, _ = simulator.ParseFaults("all=10%,stall=3%", seed)
	options.Faults.RetryAfterSeconds = 0
	r := newRig(t, table, options)
	r.config.Timing.ReadTimeout, r.config.Timing.QuoteWait = 60*time.Millisecond, 20*time.Millisecond
	r.open()
	for row := 0; row < rows; {
		if random.IntN(25) == 0 {
			_ = r.feed.Close()
			r.config.After = r.End(row - 1)
			r.open()
		}
		r.await("a connection", func(h feeds.Health) bool { return h.Connected })
		for r.Advance(row + 1 + random.IntN(3)*random.IntN(2)); row < r.Closed(); row++ {
			if bar := r.expect(row); bar.Gap != 0 || bar.Past && row == r.Closed()-1 {
				t.Fatalf("row %d, the newest, is %+v", row, bar)
			}
		}
	}
	if _, err := r.next(patience); !errors.Is(err, io.EOF) {
		t.Fatalf("after the last bar: %v", err)
	}
	_ = r.feed.Close()
	return r.Injected()
}

func TestAHealthyStreamNeedsNoREST(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		if options.Venue == "coinbase" {
			t.Skip("its bars come over REST")
		}
		options.History = 3
		r := newRig(t, rising(20), options)
		r.config.Timing.Grace, r.config.Timing.Poll = time.Hour, time.Hour
		r.tamper(tamperer{candles: func(barstream.Market) error { return unavailable() }, quotes: noQuotes})
		r.open()
		r.awaitSnapshots()
		for row := 3; row < 19; row++ {
			r.Advance(row + 1)
			bar := r.expect(row)
			if bar.Past || !r.quotedAt(bar.Quotes[0], row, 0) || !r.quotedAt(bar.Quotes[2], row, 2) {
				t.Fatalf("row %d is %+v", row, bar)
			}
		}
		if health := r.feed.Health(); !health.Connected || health.Reconnects != 0 || health.MarketClosed {
			t.Errorf("health: %+v", health)
		}
	})
}

func TestBinanceStreamsMoreSymbolsThanItsURLHolds(t *testing.T) {
	t.Parallel()
	r := newRig(t, synthetic.Market(1, 210, 5000), simulator.Options{Venue: "binance"})
	r.open()
	r.await("the last symbol", func(h feeds.Health) bool {
		time.Sleep(10 * time.Millisecond)
		r.Advance(r.Closed() + 1)
		return !h.Symbols[209].LastData.IsZero() // only the stream sets it, as no bar is taken
	})
}

func TestANewSessionWarmsUpAndTradesAtOnce(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		for _, warmup := range []int{0, 5, 700, math.MaxInt32} {
			if warmup > 700 && options.Venue == "coinbase" {
				warmup = 1200 // it takes a call for each 300 bars, even empty ones
			}
			options.History = 710
			r := newRig(t, rising(720), options)
			r.config.After, r.config.Warmup, r.config.Opening = time.Time{}, warmup, true
			r.open()
			for row := max(710-warmup, 0); row < 710; row++ {
				if bar := r.expect(row); !bar.Past || bar.Gap != 0 || bar.Quotes != nil {
					t.Fatalf("warm-up row %d is %+v", row, bar)
				}
			}
			bar, err := r.next(patience)
			if err != nil || bar.Past || !bar.Time.After(r.End(709)) || !bar.Time.Before(r.End(710)) ||
				!r.quotedAt(bar.Quotes[1], 709, 1) || math.Abs(bar.Close[1]-(bar.Quotes[1].Bid+bar.Quotes[1].Ask)/2) > 1e-9 {
				t.Fatalf("opening bar: %+v, %v", bar, err)
			}
			_ = r.feed.Close()
			r.config.After, r.config.Opening = bar.Time, false
			r.open()
			r.Advance(711)
			if r.expect(710).Past {
				t.Error("the bar after the opening one is past")
			}
		}
	})
}

func TestMissedBarsArePastAndHolesAreCounted(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		table := rising(1210)
		for i := 3 * 1100; i < 3*1104; i++ {
			table.Values[i] = math.NaN()
		}
		options.History = 1200
		r := newRig(t, table, options)
		r.config.After = r.End(9)
		r.open()
		gaps := map[int]int{1104: 4} // by the row that follows
		if options.Venue == "kraken" {
			gaps = map[int]int{480: 470} // it forgets old bars, and fills holes with flat ones
		}
		for row := 10; row < 1200; row++ {
			for after, length := range gaps {
				if row == after-length {
					row = after
				}
			}
			if bar := r.expect(row); bar.Past != (row < 1199) || bar.Gap != gaps[row] {
				t.Fatalf("row %d is %+v", row, bar)
			}
		}
	})
}

// The local clock runs a million times too fast, and the exchange's stands still.
func TestTheLocalClockClosesNoBar(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		options.History = 3
		r := newRig(t, rising(9), options)
		began := time.Now()
		r.config.Now = func() time.Time { return began.Add(time.Since(began) * 1e6) }
		r.open()
		r.awaitSnapshots()
		if bar, err := r.next(50 * time.Millisecond); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("got %+v, %v", bar, err)
		}
		r.Advance(4)
		r.expect(3)
	})
}

func TestFramesWithWildTimesCostNoTrade(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), simulator.Options{Venue: "binance", Interval: time.Hour, History: 2})
	r.tamper(tamperer{update: func(update *barstream.Update) {
		if len(update.Candles) > 0 && update.Candles[0].ID == "BTCUSDT" && update.Candles[0].Final {
			update.Time = update.Time.AddDate(50, 0, 0)
		}
	}})
	r.config.Timing.Grace, r.config.Timing.Poll = time.Hour, time.Hour
	r.open()
	r.awaitSnapshots()
	for row := 2; row < 8; row++ {
		r.Advance(row + 1)
		if r.expect(row).Past {
			t.Errorf("row %d is past", row)
		}
	}
}

func TestRefusalsAtTheStart(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*rig){
		`no market "BTC/USDX"; did you mean BTC/USD`: func(r *rig) { r.config.Symbols[0] = "btc-usdx" },
		`no market "DOGEUSD"; did you mean DOGE/USD`: func(r *rig) { r.config.Symbols[1] = "DOGEUSD" },
		"has no 7m bars; did you mean 5m or 15m?":    func(r *rig) { r.config.Interval = 7 * time.Minute },
		"is given twice":     func(r *rig) { r.config.Symbols[1] = strings.ToLower(r.config.Symbols[0]) },
		"needs symbols":      func(r *rig) { r.config.Symbols = nil },
		"must look like":     func(r *rig) { r.config.URL = strings.TrimPrefix(r.URL(), "http://") },
		"cannot be negative": func(r *rig) { r.config.Warmup = -1 },
		"halted trading in every one": func(r *rig) {
			r.config.Symbols = r.config.Symbols[:1]
			r.tamper(tamperer{markets: func(markets []barstream.Market) []barstream.Market {
				for i := range markets {
					markets[i].Halted = true
				}
				return markets
			}})
		},
		"one quote currency": func(r *rig) {
			r.tamper(tamperer{markets: func(markets []barstream.Market) []barstream.Market {
				markets[1].Currency = "EUR"
				return markets
			}})
		},
	} {
		for _, venue := range []string{"binance", "kraken", "coinbase"} {
			r := newRig(t, rising(3), simulator.Options{Venue: venue})
			r.config.After = time.Time{}
			spoil(r)
			if _, err := barstream.Open(t.Context(), r.config); !errors.Is(err, barstream.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", venue, err, want)
			}
		}
	}
}

func TestBinanceUSHasNoSeconds(t *testing.T) {
	if binance.Venue().CheckInterval(time.Second) != nil || !errors.Is(binance.US().CheckInterval(time.Second), barstream.ErrInvalid) {
		t.Error("only the main exchange has 1s bars")
	}
}

func TestARequestThatIsAlwaysRejectedEndsTheFeed(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		for _, resumed := range []bool{false, true} {
			options.History = 3
			r := newRig(t, rising(5), options)
			var calls atomic.Int32
			r.tamper(tamperer{candles: func(barstream.Market) error { calls.Add(1); return &retry.StatusError{Code: 400} }})
			r.cutStream()
			r.config.After, r.config.Warmup = (time.Time{}), 2
			if resumed {
				r.config.After, r.config.Timing.RefusedFor = r.End(0), 30*time.Millisecond
			}
			r.open()
			began := time.Now()
			if _, err := r.next(patience); retry.Status(err) != 400 || !resumed && calls.Load() != 9 || resumed && time.Since(began) < 30*time.Millisecond {
				t.Errorf("resumed %t: %v after %d calls", resumed, err, calls.Load())
			}
		}
	})
}

func TestAPassing403EndsNoSession(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		options.History = 2
		options.Faults, _ = simulator.ParseFaults("403=40%", 1)
		r := newRig(t, rising(9), options)
		r.config.Timing.QuoteWait = 20 * time.Millisecond
		r.open()
		for row := 2; row < 8; row++ {
			r.Advance(row + 1)
			r.expect(row)
		}
		r.await("the stream", func(h feeds.Health) bool { return h.Connected })
		if r.Injected()[simulator.Forbid] == 0 {
			t.Error("no request was refused")
		}
	})
}

func TestARegionBlockStopsWithAVenueToTry(t *testing.T) {
	t.Parallel()
	const want = "try --feed binance-us"
	faults, _ := simulator.ParseFaults("451", 1)
	blocked := newRig(t, rising(3), simulator.Options{Venue: "binance", Faults: faults})
	if _, err := barstream.Open(t.Context(), blocked.config); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("over REST: %v", err)
	}
	r := newRig(t, rising(3), simulator.Options{Venue: "binance"})
	newClient := r.config.Venue.NewClient
	r.config.Venue.NewClient = func(endpoint barstream.Endpoint) (barstream.Client, error) {
		endpoint.StreamURL = "ws" + strings.TrimPrefix(blocked.URL(), "http")
		return newClient(endpoint)
	}
	r.open()
	if _, err := r.next(patience); err == nil || !strings.Contains(err.Error(), want) || r.feed.Health().Connected {
		t.Errorf("on the stream: %v", err)
	}
}

func TestOnlyAResumedSessionWaitsForTheVenue(t *testing.T) {
	t.Parallel()
	faults, _ := simulator.ParseFaults("503=100%", 1)
	r := newRig(t, rising(3), simulator.Options{Venue: "kraken", Faults: faults})
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		for r.Injected()[simulator.Outage] < 10 && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		cancel()
	}()
	if _, err := barstream.Open(ctx, r.config); !errors.Is(err, context.Canceled) {
		t.Errorf("resumed: %v", err)
	}
	r.config.After = time.Time{}
	if _, err := barstream.Open(t.Context(), r.config); err == nil || !strings.Contains(err.Error(), "HTTP 503") {
		t.Errorf("new: %v", err)
	}
}

func TestCloseEndsAWaitingNext(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(3), simulator.Options{Venue: "binance"})
	r.open()
	go func() { _ = r.feed.Close() }()
	if _, err := r.next(patience); err == nil || !strings.Contains(err.Error(), "closed") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkCloseToBar measures from the close of a bar on the exchange until Next has returned
// it with quotes, which includes writing and reading three frames for each of 50 symbols.
func BenchmarkCloseToBar(b *testing.B) {
	x, err := simulator.Start(synthetic.Market(1, 50, b.N+1), simulator.Options{Venue: "binance", Interval: time.Minute})
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = x.Close() }()
	feed, err := barstream.Open(b.Context(), barstream.Config{
		Venue: x.Venue(), Symbols: x.Symbols(), Interval: x.Interval(), URL: x.URL(), After: x.End(-1),
	})
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = feed.Close() }()
	<-x.Watched()
	waits := make([]time.Duration, b.N)
	b.ResetTimer()
	for row := range waits {
		began := time.Now()
		x.Advance(row + 1)
		if bar, err := feed.Next(b.Context()); err != nil || bar.Past {
			b.Fatal(bar, err)
		}
		waits[row] = time.Since(began)
	}
	slices.Sort(waits)
	b.ReportMetric(waits[b.N*99/100].Seconds()*1000, "p99-ms")
}
