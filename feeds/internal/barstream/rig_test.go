package barstream_test

import (
	"context"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
	"github.com/ballast/ballast/internal/testenv"
)

// patience only bounds a test that has already failed.
const patience = time.Minute

// dialects holds each way in which a bar can become final.
var dialects = map[string]simulator.Options{
	"binance":  {Venue: "binance", Interval: time.Hour},
	"kraken":   {Venue: "kraken", Interval: time.Hour},
	"coinbase": {Venue: "coinbase", Interval: 4 * time.Hour},
	"alpaca":   {Venue: "alpaca", Interval: time.Hour},
}

func TestMain(m *testing.M) {
	testenv.UseStandInKeys()
	m.Run()
}

func eachDialect(t *testing.T, test func(*testing.T, simulator.Options)) {
	t.Parallel()
	for name, options := range dialects {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, options)
		})
	}
}

// rising returns a table in which every price differs, and tells its row.
func rising(rows int) *feeds.Table {
	table := &feeds.Table{Assets: []string{"BTC", "ETH", "DOGE"}}
	for i := range rows * len(table.Assets) {
		table.Values = append(table.Values, float64(1+i%3)*(100+float64(i/3))/7)
	}
	return table
}

// A rig is an exchange and the configuration of a feed on it.
type rig struct {
	*testing.T
	*simulator.Exchange
	table  *feeds.Table
	config barstream.Config
	feed   *barstream.Feed
	log    logBook
}

// A logBook is a log that can be read while it is written.
type logBook struct {
	mutex sync.Mutex
	text  []byte
}

func (l *logBook) Write(line []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.text = append(l.text, line...)
	return len(line), nil
}

func (r *rig) requireLogged(text string) {
	r.Helper()
	r.log.mutex.Lock()
	defer r.log.mutex.Unlock()
	if !strings.Contains(string(r.log.text), text) {
		r.Errorf("no %q in the log:\n%s", text, r.log.text)
	}
}

// newRig configures a session that has had the exchange's history.
func newRig(t *testing.T, table *feeds.Table, options simulator.Options) *rig {
	t.Helper()
	x, err := simulator.Start(table, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = x.Close() })
	timing := barstream.LocalTiming()
	timing.Tick, timing.Linger, timing.Grace = time.Millisecond, time.Millisecond, 2*time.Millisecond
	timing.Poll, timing.QuoteWait, timing.ReadTimeout = 20*time.Millisecond, patience, patience
	timing.Recheck, timing.RefusedFor = time.Millisecond, patience
	timing.FirstBackoff, timing.LongestBackoff = time.Millisecond, 5*time.Millisecond
	return &rig{T: t, Exchange: x, table: table, config: barstream.Config{
		Venue: x.Venue(), Symbols: x.Symbols(), Interval: x.Interval(), URL: x.URL(),
		After: x.End(options.History - 1), Seed: 1, Timing: &timing,
	}}
}

func (r *rig) open() {
	r.Helper()
	r.config.Logger = slog.New(slog.NewTextHandler(&r.log, nil))
	feed, err := barstream.Open(r.Context(), r.config)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { _ = feed.Close() })
	r.feed = feed
}

func (r *rig) await(what string, condition func(feeds.Health) bool) {
	r.Helper()
	for deadline := time.Now().Add(patience); !condition(r.feed.Health()); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("waiting for %s: %+v", what, r.feed.Health())
		}
	}
}

// awaitSnapshots waits until the stream has spoken of every symbol.
func (r *rig) awaitSnapshots() {
	r.Helper()
	<-r.Watched()
	if !strings.HasPrefix(r.config.Venue.Name, "binance") {
		r.await("snapshots", func(h feeds.Health) bool { return !h.Symbols[len(h.Symbols)-1].LastData.IsZero() })
	}
}

func (r *rig) next(wait time.Duration) (feeds.Bar, error) {
	ctx, cancel := context.WithTimeout(r.Context(), wait)
	defer cancel()
	return r.feed.Next(ctx)
}

// expect requires the next bar to be exactly a row of the table.
func (r *rig) expect(row int) feeds.Bar {
	r.Helper()
	bar, err := r.next(patience)
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	if err != nil || !bar.Time.Equal(r.End(row)) || !slices.EqualFunc(bar.Close, r.table.Row(row), same) {
		r.Fatalf("row %d: got %+v, %v; want %v at %v", row, bar, err, r.table.Row(row), r.End(row))
	}
	return bar
}

// quotedAt reports whether a quote lies closely around a row's price.
func (r *rig) quotedAt(quote feeds.Quote, row, column int) bool {
	price := r.table.Row(row)[column]
	return quote.Bid < price && price < quote.Ask && quote.Ask/quote.Bid < 1.0003
}

// A tamperer is a real client with some answers changed.
type tamperer struct {
	barstream.Client
	markets func([]barstream.Market) []barstream.Market
	candles func(barstream.Market) error
	quotes  func([]barstream.Quote) ([]barstream.Quote, error)
	update  func(*barstream.Update)
	later   *atomic.Int64 // nanoseconds by which the clock is further into the bar
}

func (r *rig) tamper(with tamperer) {
	newClient := r.config.Venue.NewClient
	r.config.Venue.NewClient = func(endpoint barstream.Endpoint) (_ barstream.Client, err error) {
		with.Client, err = newClient(endpoint)
		if restrictor, ok := with.Client.(barstream.Restrictor); ok {
			return struct {
				tamperer
				barstream.Restrictor
			}{with, restrictor}, err
		}
		if calendar, ok := with.Client.(barstream.Calendar); ok {
			return struct {
				tamperer
				barstream.Calendar
			}{with, calendar}, err
		}
		return with, err
	}
}

func (c tamperer) Markets(ctx context.Context, symbols []string) ([]barstream.Market, error) {
	markets, err := c.Client.Markets(ctx, symbols)
	if err == nil && c.markets != nil {
		markets = c.markets(markets)
	}
	return markets, err
}

func (c tamperer) Candles(ctx context.Context, market barstream.Market, from, to time.Time) (barstream.Page, error) {
	if c.candles != nil {
		if err := c.candles(market); err != nil {
			return barstream.Page{}, err
		}
	}
	return c.Client.Candles(ctx, market, from, to)
}

func (c tamperer) Quotes(ctx context.Context, markets []barstream.Market) ([]barstream.Quote, error) {
	quotes, err := c.Client.Quotes(ctx, markets)
	if err == nil && c.quotes != nil {
		return c.quotes(quotes)
	}
	return quotes, err
}

func noQuotes([]barstream.Quote) ([]barstream.Quote, error) { return nil, unavailable() }

func (c tamperer) Time(ctx context.Context) (time.Time, error) {
	now, err := c.Client.Time(ctx)
	if c.later != nil {
		now = now.Add(time.Duration(c.later.Load()))
	}
	return now, err
}

func laterBy(span time.Duration) *atomic.Int64 {
	later := new(atomic.Int64)
	later.Store(int64(span))
	return later
}

func (c tamperer) Subscribe(conn *socket.Conn, markets []barstream.Market) (barstream.Decoder, error) {
	decode, err := c.Client.Subscribe(conn, markets)
	return func(frame []byte) (barstream.Update, error) {
		update, err := decode(frame)
		if c.update != nil {
			c.update(&update)
		}
		return update, err
	}, err
}

// mute removes from an update all that it says of a market.
func mute(update *barstream.Update, id string) {
	update.Candles = slices.DeleteFunc(update.Candles, func(c barstream.Candle) bool { return c.ID == id })
	update.Quotes = slices.DeleteFunc(update.Quotes, func(q barstream.Quote) bool { return q.ID == id })
}

// cutStream leaves the feed with REST alone.
func (r *rig) cutStream() {
	refuser := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) }))
	r.Cleanup(refuser.Close)
	newClient := r.config.Venue.NewClient
	r.config.Venue.NewClient = func(endpoint barstream.Endpoint) (barstream.Client, error) {
		endpoint.StreamURL = "ws" + strings.TrimPrefix(refuser.URL, "http")
		return newClient(endpoint)
	}
}

func always(faults ...simulator.Fault) simulator.Faults {
	chances := map[simulator.Fault]float64{}
	for _, fault := range faults {
		chances[fault] = 1
	}
	return simulator.Faults{Chance: chances}
}

func unavailable() error { return &retry.StatusError{Code: 503} }

func tradable(bar *feeds.Bar, column int) bool {
	return bar.Close[column] > 0 && bar.Event(feeds.Restricted, column) == nil
}
