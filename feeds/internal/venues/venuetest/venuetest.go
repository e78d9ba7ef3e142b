// Package venuetest helps to test a venue's client on recorded and on hostile traffic.
package venuetest

import (
	"bytes"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/testenv"
)

// Recording returns a file of recorded traffic, or skips the test.
func Recording(tb testing.TB, name string) []byte {
	tb.Helper()
	return testenv.Read(tb, "data", "frames", name)
}

// Decode returns all that a recording's received frames say, and fails if one is unreadable. Each
// line is a frame, a frame after its time of arrival, or a note on the connection.
func Decode(tb testing.TB, name string, decode barstream.Decoder) (all barstream.Update) {
	tb.Helper()
	for line := range bytes.Lines(Recording(tb, name)) {
		brace := bytes.IndexByte(line, '{')
		if brace < 0 || bytes.HasPrefix(line, []byte("wss:")) {
			continue
		}
		update, err := decode(line[brace:])
		if err != nil || update.Notice != "" || update.Reconnect != nil {
			tb.Fatalf("%+v, %v from %.200s", update, err, line)
		}
		RequireSound(tb, update)
		all.Candles = append(all.Candles, update.Candles...)
		all.Quotes = append(all.Quotes, update.Quotes...)
		all.Lost = all.Lost || update.Lost
		if !update.Time.IsZero() {
			all.Time = update.Time
		}
	}
	return all
}

// RequireSound fails if an update holds what the feed relies on never getting.
func RequireSound(tb testing.TB, update barstream.Update) {
	tb.Helper()
	amount := func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }
	for _, c := range update.Candles {
		if c.ID == "" || !amount(c.Close) || !amount(c.Volume) || c.Close == 0 && !c.Quiet {
			tb.Fatalf("unsound candle %+v", c)
		}
	}
	for _, q := range update.Quotes {
		if !amount(q.Bid) || !amount(q.Ask) {
			tb.Fatalf("unsound quote %+v", q)
		}
	}
}

// A Host answers every request on loopback with one body.
type Host struct {
	barstream.Endpoint
	body atomic.Pointer[[]byte]
}

// NewHost starts a host for a client of the given interval.
func NewHost(tb testing.TB, interval time.Duration) *Host {
	host := &Host{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(*host.body.Load()) // the client reports a short reply
	}))
	tb.Cleanup(server.Close)
	host.Endpoint = barstream.Endpoint{
		REST: rest.New(server.URL, 0), Overridden: true, Symbols: []string{"A/USD"}, Interval: interval,
	}
	return host
}

// Serve sets the body.
func (h *Host) Serve(body []byte) { h.body.Store(&body) }

// FuzzREST has a client read arbitrary replies to each of its calls.
func FuzzREST(f *testing.F, venue barstream.Venue, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	host := NewHost(f, time.Minute)
	f.Fuzz(func(t *testing.T, body []byte) {
		host.Serve(body)
		endpoint := host.Endpoint
		endpoint.REST = rest.New(host.REST.Base(), 0) // a reply may ban the client
		defer endpoint.REST.Close()
		client, err := venue.NewClient(endpoint)
		if err != nil {
			t.Fatal(err)
		}
		page, _ := client.Candles(t.Context(), barstream.Market{ID: "A"}, time.Unix(0, 0), time.Unix(2e9, 0))
		quotes, _ := client.Quotes(t.Context(), []barstream.Market{{ID: "A", ReplyID: "A"}})
		RequireSound(t, barstream.Update{Candles: page.Candles, Quotes: quotes})
		markets, _ := client.Markets(t.Context(), nil)
		for _, market := range markets {
			if market.LotStep.IsNegative() || market.MinQuantity.IsNegative() || market.MinNotional.IsNegative() {
				t.Fatalf("unsound market %+v", market)
			}
		}
		if now, err := client.Time(t.Context()); err == nil && now.IsZero() {
			t.Fatal("no time, and no error")
		}
	})
}

// Describe returns by symbol the markets' names, their rules, and whether they refuse market orders.
func Describe(markets []barstream.Market) map[string]string {
	texts := map[string]string{}
	for _, m := range markets {
		texts[m.Symbol] = fmt.Sprint(m.ID, " ", m.RESTID, " ", m.Currency, " ",
			m.LotStep, m.MinQuantity, m.MinNotional, m.Halted || m.Restricted)
	}
	return texts
}
