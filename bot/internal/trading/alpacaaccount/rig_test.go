package alpacaaccount

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

func TestMain(m *testing.M) {
	testenv.UseStandInKeys()
	m.Run()
}

// A rig is a session of equal weights in the first three columns of a table, whose account is on the
// local exchange, behind a proxy that can tamper with replies.
type rig struct {
	*testing.T
	*venue.Simulator
	table    *feeds.Table
	dir, url string
	log      bytes.Buffer
	session  *session.Session
	broker   *Broker
	owner    *Account // the user's own access, which nothing tampers with

	mutex  sync.Mutex
	tamper func(r *http.Request, reply string) string
	calls  []string
}

// seesaw returns a table on which equal weights sell and buy at every bar.
func seesaw(rows int, suffix string) *feeds.Table {
	table := &feeds.Table{Assets: []string{"AAA" + suffix, "BBB" + suffix, "CCC" + suffix, "DDD" + suffix}}
	for row := range rows {
		table.Values = append(table.Values, 100+float64(row%2)*20, 50-float64(row%2)*10, 7+float64(row%3), 10)
	}
	return table
}

func newRig(t *testing.T, table *feeds.Table, options venue.SimulatorOptions) *rig {
	t.Parallel()
	r := &rig{T: t, table: table, dir: t.TempDir()}
	options.Venue = "alpaca"
	var err error
	r.Simulator, err = venue.Simulate(table, options)
	r.must(err)
	t.Cleanup(func() { _ = r.Close() })
	target, _ := url.Parse(r.Request().URL)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse, proxy.ErrorLog = r.intercept, log.New(io.Discard, "", 0)
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	r.url = server.URL
	r.owner, err = NewAccount(r.Request().URL, slog.New(slog.DiscardHandler))
	r.must(err)
	r.Advance(1)
	r.must(r.start(t.Context()))
	t.Cleanup(func() { _ = r.session.Close() })
	return r
}

func (r *rig) intercept(response *http.Response) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	body, err := io.ReadAll(response.Body)
	reply := string(body)
	if r.tamper != nil {
		reply = r.tamper(response.Request, reply)
	}
	var order struct{ Side, Status string }
	_ = json.Unmarshal(body, &order) // most replies are no order
	r.calls = append(r.calls, strings.TrimSpace(response.Request.Method+" "+response.Request.URL.Path+" "+order.Side+" "+order.Status))
	response.Body = io.NopCloser(strings.NewReader(reply))
	response.Header.Del("Content-Length")
	return err
}

// tamperWith changes the replies to the paths that contain a text. Nil stops it.
func (r *rig) tamperWith(path string, change func(reply string) string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.tamper = func(request *http.Request, reply string) string {
		if change == nil || !strings.Contains(request.URL.Path, path) {
			return reply
		}
		return change(reply)
	}
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatalf("%v\n%s", err, &r.log)
	}
}

// start opens the session, afresh if it is open, and connects it.
func (r *rig) start(ctx context.Context) (err error) {
	if r.session != nil {
		r.must(r.session.Close())
	}
	r.session, err = session.Open(r.dir, "s", session.Options{})
	r.must(err)
	if r.session.Header() == nil {
		settings := session.Settings{Broker: "alpaca", Balance: decimal.New(9000, 0)}
		for i, symbol := range r.Request().Symbols[:3] {
			instrument := feeds.Instrument{Symbol: symbol, LotStep: decimal.New(1, -9), MinNotional: decimal.New(1, 0)}
			if i == 2 && !strings.Contains(symbol, "/") {
				instrument.LotStep = decimal.New(1, 0)
			}
			settings.Instruments = append(settings.Instruments, instrument)
		}
		spec, _ := strategy.Parse("ucrp")
		header, err := session.PortfolioHeader(spec, broker.Rules{}, settings)
		r.must(err)
		r.must(r.session.Create(header))
	}
	account, err := NewAccount(r.url, slog.New(slog.NewTextHandler(&r.log, nil)))
	r.must(err)
	if err := account.Open(ctx, true); err != nil {
		return err
	}
	r.broker, err = account.Connect(ctx, r.session, func(*store.Round) {})
	return err
}

type oneBar struct {
	feeds.Live
	bar *feeds.Bar
}

func (o *oneBar) Next(context.Context) (bar feeds.Bar, err error) {
	if o.bar == nil {
		return bar, io.EOF
	}
	bar, o.bar = *o.bar, nil
	return bar, nil
}

// try closes a row's bar on the exchange, and plays it after any changes.
func (r *rig) try(row int, changes ...func(*feeds.Bar)) error {
	r.Advance(row + 1)
	bar := feeds.Bar{Time: r.End(row), Close: append([]float64(nil), r.table.Row(row)[:3]...)}
	for _, change := range changes {
		change(&bar)
	}
	return r.session.Run(r.Context(), r.broker.Watch(&oneBar{bar: &bar}), 0, nil)
}

func (r *rig) play(row int, changes ...func(*feeds.Bar)) *store.Round {
	r.Helper()
	r.must(r.try(row, changes...))
	return r.session.Last()
}

// byHand trades in the account as its owner might.
func (r *rig) byHand(side alpaca.Side, column int, quantity int64) {
	request := alpaca.PlaceOrderRequest{
		Symbol: r.Request().Symbols[column], Side: side, Qty: new(decimal.New(quantity, 0)), Type: alpaca.Market, TimeInForce: alpaca.Day,
	}
	order, err := read(r.Context(), r.owner, "", func(sdk *alpaca.Client) (*alpaca.Order, error) { return sdk.PlaceOrder(request) })
	for err == nil && order.Status != "filled" {
		order, err = r.owner.lookUp(r.Context(), order.ClientOrderID)
	}
	r.must(err)
}

// requireAccount fails unless the account holds the books and the extra quantities, and the session verifies.
func (r *rig) requireAccount(extra ...int64) {
	r.Helper()
	positions, err := r.owner.positions(r.Context())
	r.must(err)
	booked := append(append([]decimal.Decimal(nil), r.session.State().Books.Quantities...), decimal.Zero)
	for i, symbol := range r.Request().Symbols {
		if i < len(extra) {
			booked[i] = booked[i].Add(decimal.New(extra[i], 0))
		}
		if held := positions[positionName(symbol)]; !held.Equal(booked[i]) {
			r.Fatalf("the account holds %s of %s, not %s\n%s", held, symbol, booked[i], &r.log)
		}
	}
	r.verify()
}

func (r *rig) verify() {
	r.Helper()
	reader, err := store.Open(r.dir, "s")
	r.must(err)
	_, err = session.Verify(r.Context(), reader, nil)
	r.must(err)
	r.must(reader.Close())
}

func (r *rig) requireLogged(texts ...string) {
	r.Helper()
	for _, text := range texts {
		if !strings.Contains(r.log.String(), text) {
			r.Errorf("no %q in the log:\n%s", text, &r.log)
		}
	}
}

// whySkipped returns why the round has no order in an asset.
func whySkipped(round *store.Round, asset int) string {
	for _, order := range round.Journal.Orders {
		if order.Asset == asset {
			return order.Skipped
		}
	}
	return "nothing to trade"
}

func (o *oneBar) Health() feeds.Health { return feeds.Health{} }
