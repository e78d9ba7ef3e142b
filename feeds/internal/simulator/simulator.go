// Package simulator is a local exchange: it serves a price table in a venue's websocket and REST
// dialect, at any speed, with seeded faults.
package simulator

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
)

// Options describe an exchange.
type Options struct {
	Venue    string
	Listen   string        // host:port; empty means a free port on loopback
	Interval time.Duration // zero means the venue's nearest to the table's spacing
	History  int           // how many bars have closed at the start
	Faults   Faults
	Actions  []Action // of stocks, in Alpaca's dialect
	// ClosesOnly, in Binance's dialect, streams nothing but final candles, and has one for every
	// symbol in every row, so that the client rebuilds the table exactly.
	ClosesOnly bool
}

// A dialect is a venue's way of speaking.
type dialect struct {
	venue    barstream.Venue
	currency string // of symbols whose names give none; empty makes them stocks
	routes   func(*Exchange, *http.ServeMux)
	failure  func(message string) any // the body of an error reply
}

// An Exchange is a running server. Its clock moves only by [Exchange.Advance] and [Exchange.Play].
type Exchange struct {
	*tape
	dialect  dialect
	options  Options
	address  string
	server   *http.Server
	life     context.Context
	stop     context.CancelFunc
	workers  sync.WaitGroup
	watched  chan struct{} // closed once a stream has subscribed
	watching func()

	mutex    sync.Mutex
	open     int           // the row whose bar is open
	moved    chan struct{} // closed and replaced when that changes
	requests uint64
	injected map[Fault]int
	befallen map[uint64]bool // the occasions that befalls has counted
	lagged   map[int]int     // requests for history, by the row that was open
}

// Start serves a table until Close.
func Start(table *feeds.Table, options Options) (*Exchange, error) {
	d, err := findDialect(options.Venue)
	if err != nil {
		return nil, err
	}
	prices, err := Prices(table)
	if err != nil {
		return nil, err
	}
	t, err := newTape(prices, d, options.Interval)
	if err != nil {
		return nil, err
	}
	if err := t.enact(options.Actions); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", cmp.Or(options.Listen, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("cannot start the local exchange: %w", err)
	}
	x := &Exchange{
		tape: t, dialect: d, options: options, address: reachable(listener.Addr()),
		open:    min(max(options.History, 0), t.rows()),
		watched: make(chan struct{}), moved: make(chan struct{}), injected: map[Fault]int{},
		befallen: map[uint64]bool{}, lagged: map[int]int{},
	}
	t.withhold(func(cell int) bool { return x.befalls(NoTrade, cell) })
	x.watching = sync.OnceFunc(func() { close(x.watched) })
	x.life, x.stop = context.WithCancel(context.Background())
	mux := http.NewServeMux()
	d.routes(x, mux)
	x.server = &http.Server{Handler: x.withFaults(mux), ReadHeaderTimeout: 10 * time.Second}
	x.workers.Go(func() { _ = x.server.Serve(corkListener{listener}) }) // it ends by Close
	return x, nil
}

func reachable(address net.Addr) string {
	if tcp, ok := address.(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", strconv.Itoa(tcp.Port))
	}
	return address.String()
}

// URL returns the base address of both the stream and REST.
func (x *Exchange) URL() string { return "http://" + x.address }

// Venue returns the venue whose dialect is spoken.
func (x *Exchange) Venue() barstream.Venue { return x.dialect.venue }

// Symbols returns the table's columns as a user types them.
func (x *Exchange) Symbols() []string {
	symbols := make([]string, len(x.bases))
	for column := range symbols {
		symbols[column] = x.symbol(column)
	}
	return symbols
}

// Interval returns the length of a bar.
func (x *Exchange) Interval() time.Duration { return x.interval }

// Bars returns how many bars there are in all.
func (x *Exchange) Bars() int { return x.rows() }

// End returns when a row's bar ends, on the exchange's clock.
func (x *Exchange) End(row int) time.Time { return x.end(row) }

// Injected returns how often each fault has happened.
func (x *Exchange) Injected() map[Fault]int {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return maps.Clone(x.injected)
}

// position returns the open row, and a channel that is closed when another is.
func (x *Exchange) position() (open int, moved <-chan struct{}) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	return x.open, x.moved
}

// Closed returns how many bars have closed, which is also the row of the open one.
func (x *Exchange) Closed() int {
	open, _ := x.position()
	return open
}

// Advance closes bars until that many are closed, or all are.
func (x *Exchange) Advance(closed int) {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	closed = min(closed, x.rows())
	if closed > x.open {
		x.open = closed
		close(x.moved)
		x.moved = make(chan struct{})
	}
}

// Watched returns a channel that is closed once a stream has subscribed.
func (x *Exchange) Watched() <-chan struct{} { return x.watched }

// leadIn lets the first client warm up and make its opening trade, however fast the bars then come.
const leadIn = 500 * time.Millisecond

// Play waits for the first subscriber, and then closes bars at a steady rate until the last.
func (x *Exchange) Play(ctx context.Context, barsPerSecond float64) error {
	first := x.Closed()
	if first < x.rows() {
		select {
		case <-x.watched:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	began := time.Now().Add(leadIn)
	for x.Closed() < x.rows() {
		untilNext := float64(x.Closed()-first+1)/barsPerSecond - time.Since(began).Seconds()
		wait := time.Duration(min(untilNext, 3600) * float64(time.Second))
		if err := retry.Sleep(ctx, max(wait, time.Millisecond)); err != nil {
			return err
		}
		x.Advance(first + int(min(time.Since(began).Seconds()*barsPerSecond, float64(x.rows()))))
	}
	return nil
}

// Close stops the server and ends its streams.
func (x *Exchange) Close() error {
	x.mutex.Lock()
	x.stop() // under the mutex, so that no stream joins the workers from now on
	x.mutex.Unlock()
	err := x.server.Close()
	x.workers.Wait()
	return err
}

// object is a JSON object in a reply or a frame.
type object = map[string]any

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a client that has gone needs no reply
}

func (x *Exchange) fail(w http.ResponseWriter, status int, message string) {
	reply(w, status, x.dialect.failure(message))
}

// columns maps each symbol's name, as a dialect spells it, to its column.
func (x *Exchange) columns(name func(column int) string) map[string]int {
	index := make(map[string]int, len(x.bases))
	for column := range x.bases {
		index[name(column)] = column
	}
	return index
}

// integer returns a query parameter, or the fallback if it is absent or no whole number.
func integer(r *http.Request, name string, fallback int64) int64 {
	value, err := strconv.ParseInt(r.FormValue(name), 10, 48) // so that sums of them cannot overflow
	if err != nil {
		return fallback
	}
	return value
}

func (x *Exchange) withFaults(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set(rest.LocalHeader, "1")
		x.mutex.Lock()
		x.requests++
		dice := x.dice(^x.requests)
		x.mutex.Unlock()
		switch {
		case x.strikes(Block, dice):
			x.fail(w, http.StatusUnavailableForLegalReasons, "Service unavailable from this location.")
		case x.strikes(Forbid, dice):
			http.Error(w, "<html>Request blocked</html>", http.StatusForbidden)
		case x.strikes(Throttle, dice):
			w.Header().Set("Retry-After", strconv.Itoa(x.options.Faults.RetryAfterSeconds))
			x.fail(w, http.StatusTooManyRequests, "Too many requests")
		case x.strikes(Outage, dice):
			x.fail(w, http.StatusServiceUnavailable, "Service unavailable")
		default:
			next.ServeHTTP(w, r)
		}
	})
}
