package alpaca

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/venuetest"
	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/socket"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/units"
)

func TestMain(m *testing.M) {
	testenv.UseStandInKeys()
	m.Run()
}

// newTestClient answers each call with what serve returns, and with a 403 for nothing.
func newTestClient(tb testing.TB, symbol string, interval time.Duration, serve func(path string, query url.Values) string) barstream.Client {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := serve(r.URL.Path, r.URL.Query())
		if body == "" {
			w.WriteHeader(http.StatusForbidden)
		}
		fmt.Fprint(w, body)
	}))
	tb.Cleanup(server.Close)
	client, err := newClient(barstream.Endpoint{REST: rest.New(server.URL, 0), Overridden: true, Symbols: []string{symbol}, Interval: interval})
	if err != nil {
		tb.Fatal(err)
	}
	if s, ok := client.(*stocks); ok {
		s.schedule.Store(&schedule{autumn(tb, interval), utc("Nov 29 17:55")})
	}
	return client
}

var spy = barstream.Market{ID: "SPY"}

func closes(page barstream.Page) (text string) {
	for _, c := range page.Candles {
		if !c.End.After(page.Through) {
			text += fmt.Sprintf("%s=%v ", c.End.Format("Jan 2 15:04"), c.Close)
		}
	}
	return text
}

func TestRecordedReplies(t *testing.T) {
	replies := map[string]string{}
	for path, name := range map[string]string{"/v2/clock": "clock", "/v2/calendar": "calendar", "/v2/assets/CRM": "asset"} {
		replies[path] = string(venuetest.Recording(t, "alpaca/rest_"+name+".200.json"))
	}
	// The recording is of an older version, which did not list bars by symbol.
	var old struct{ Bars json.RawMessage }
	if err := json.Unmarshal(venuetest.Recording(t, "alpaca/rest_crypto_bars_v1beta1.200.json"), &old); err != nil {
		t.Fatal(err)
	}
	replies["/v1beta3/crypto/us/bars"] = `{"bars":{"SOL/USD":` + string(old.Bars) + `}}`
	serve := func(path string, _ url.Values) string { return replies[path] }

	client := newTestClient(t, "CRM", units.Day, serve).(*stocks)
	if now, err := client.Time(t.Context()); err != nil || now.Format(time.DateTime) != "2019-07-07 16:55:08" {
		t.Errorf("time: %v, %v", now, err)
	}
	if markets, err := client.markets(t.Context(), []string{"CRM"}); err != nil || venuetest.Describe(markets)["CRM"] != "CRM  USD 1 0 0 false" {
		t.Errorf("markets: %v, %v", venuetest.Describe(markets), err)
	}
	saturday := time.Date(2019, 6, 8, 0, 0, 0, 0, time.UTC)
	if err := client.readCalendar(t.Context(), saturday); err != nil {
		t.Fatal(err)
	}
	if start, end := client.After(saturday); units.FormatTime(start) != "2019-06-10T13:30:00Z" || end.Sub(start) != 380*time.Minute {
		t.Errorf("after a weekend: %v to %v", start, end)
	}
	from := time.Date(2022, 4, 16, 5, 0, 0, 0, time.UTC)
	page, err := newTestClient(t, "SOL/USD", 5*time.Minute, serve).Candles(t.Context(), barstream.Market{ID: "SOL/USD"}, from, from.Add(15*time.Minute))
	if got := closes(page); err != nil || got != "Apr 16 05:05=101.775 Apr 16 05:10=101.69 Apr 16 05:15=101.6675 " {
		t.Errorf("bars: %s, %v", got, err)
	}
}

func TestCryptoRulesAreTheAssetsOwn(t *testing.T) {
	client := newTestClient(t, "BTC/USD", time.Hour, func(path string, _ url.Values) string {
		return map[string]string{
			"/v2/clock":          `{"timestamp":"2024-11-29T12:00:00-05:00"}`,
			"/v2/assets/BTC/USD": `{"symbol":"BTC/USD","status":"active","tradable":false,"fractionable":true,"min_order_size":"0.0001","min_trade_increment":"0.00001"}`,
		}[path]
	})
	if markets, err := client.Markets(t.Context(), []string{"BTC/USD"}); err != nil || venuetest.Describe(markets)["BTC/USD"] != "BTC/USD  USD 0.00001 0.0001 10 true" {
		t.Errorf("%v, %v", venuetest.Describe(markets), err)
	}
}

// Alpaca has adjusted for a split of 4 that is still to come, and a dividend lies inside the history.
func TestHistoryIsAdjusted(t *testing.T) {
	for _, tapeAllowed := range []bool{true, false} {
		var feedsAsked []string
		client := newTestClient(t, "SPY", units.Day, func(_ string, query url.Values) string {
			feedsAsked = append(feedsAsked, query.Get("feed"))
			if query.Get("feed") == "sip" && !tapeAllowed {
				return ""
			}
			first, second := 100.0, 100.0
			if query.Get("adjustment") == "all" {
				first, second = 24.75, 25
			}
			return fmt.Sprintf(`{"bars":{"SPY":[{"t":"2024-11-01T04:00:00Z","o":%v,"c":%[1]v},{"t":"2024-11-27T05:00:00Z","o":%v,"c":%[2]v}]}}`, first, second)
		}).(*stocks)
		from, to := utc("Nov 1 13:30"), utc("Nov 27 20:50")
		for asOf, want := range map[time.Time]string{{}: "Nov 1 19:50=24.75 Nov 27 20:50=25 ", to: "Nov 1 19:50=99 Nov 27 20:50=100 "} {
			if page, err := client.AdjustedCandles(t.Context(), spy, from, to, asOf); err != nil || closes(page) != want {
				t.Errorf("as of %v: %s, %v", asOf, closes(page), err)
			}
		}
		if tapes := strings.Count(fmt.Sprint(feedsAsked), "sip"); tapes != map[bool]int{true: 2, false: 1}[tapeAllowed] {
			t.Errorf("asked %v", feedsAsked)
		}
		// The last bar is too recent for the tape.
		feedsAsked = nil
		if _, err := client.AdjustedCandles(t.Context(), spy, utc("Nov 29 14:30"), utc("Nov 29 17:50"), time.Time{}); err != nil || fmt.Sprint(feedsAsked) != "[iex]" {
			t.Errorf("asked %v, %v", feedsAsked, err)
		}
	}
}

func TestTheLastTradeStandsInForAWideOrOldQuote(t *testing.T) {
	const today, before = `"t":"2024-11-29T15:00:00Z"`, `"t":"2024-11-27T15:00:00Z"`
	client := newTestClient(t, "A", units.Day, func(path string, _ url.Values) string {
		if path == "/v2/clock" {
			return `{"timestamp":"2024-11-29T10:00:05-05:00"}`
		}
		return `{"A":{"latestQuote":{"bp":99.9,"ap":100,` + today + `},"latestTrade":{"p":7,` + today + `}},
			"B":{"latestQuote":{"bp":90,"ap":110,` + today + `},"latestTrade":{"p":101,` + today + `}},
			"C":{"latestQuote":{"bp":99.9,"ap":100,` + before + `},"latestTrade":{"p":100,` + before + `}},"D":null}`
	}).(*stocks)
	quotes, err := client.Quotes(t.Context(), []barstream.Market{{ID: "A"}, {ID: "B"}, {ID: "C"}, {ID: "D"}})
	if got := fmt.Sprint(quotes); err != nil || got != "[{A {99.9 100} 0 2024-11-29 15:00:00 +0000 UTC false} {B {101 101} 0 2024-11-29 15:00:00 +0000 UTC false}]" {
		t.Errorf("%s, %v", got, err)
	}
}

const (
	minuteFrame = `[{"T":"b","S":"SPY","o":1,"h":1,"l":1,"c":600.5,"v":40,"t":"2024-11-27T14:59:00Z","n":2,"vw":1},` +
		`{"T":"u","S":"SPY","c":600.25,"v":45,"t":"2024-11-27T14:59:00Z"},` +
		`{"T":"b","S":"SPY","c":1,"v":1,"t":"2024-11-27T14:29:00Z"},{"T":"d","S":"SPY","c":2,"v":9,"t":"2024-11-27T05:00:00Z"}]`
	quoteFrame = `[{"T":"q","S":"SPY","bx":"V","bp":600,"bs":1,"ax":"V","ap":600.1,"as":2,"s":3,"c":["R"],"z":"B","t":"2024-11-27T15:00:35.123456789Z"},` +
		`{"T":"q","S":"TLT","bp":80,"ap":95,"c":["R"],"t":"2024-11-27T15:00:00Z"},{"T":"q","S":"GLD","bp":240,"ap":240.1,"t":"2024-11-27T14:00:00Z"}]`
)

func stockDecoder(tb testing.TB) barstream.Decoder {
	s := newTestClient(tb, "SPY", time.Hour, nil).(*stocks)
	return s.decoder(s, s.believable)
}

func TestMinutesAndQuotesOfRegularHoursAreDecoded(t *testing.T) {
	decode := stockDecoder(t)
	update, err := decode([]byte(minuteFrame))
	if got := closes(barstream.Page{Candles: update.Candles, Through: update.Time}); err != nil || got != "Nov 27 15:00=600.5 Nov 27 15:00=600.25 " || len(update.Candles) != 2 {
		t.Errorf("%+v, %v", update, err)
	}
	update, err = decode([]byte(quoteFrame))
	if err != nil || len(update.Quotes) != 3 || update.Quotes[0].Quote != (feeds.Quote{Bid: 600, Ask: 600.1}) ||
		update.Quotes[1].Bid != 0 || update.Quotes[2].Bid != 0 || update.Time.Second() != 35 {
		t.Errorf("%+v, %v", update, err)
	}
	for _, frame := range []string{`{}`, `[{"T":"b","S":"SPY","c":["R"],"t":"2024-11-27T14:59:00Z"}]`, `[{"T":"u","S":"SPY","c":1}]`} {
		if _, err := decode([]byte(frame)); err == nil {
			t.Errorf("%s is taken", frame)
		}
	}
}

func FuzzStream(f *testing.F) {
	for _, seed := range []string{minuteFrame, quoteFrame, `[{"T":"error","code":407,"msg":"slow client"}]`} {
		f.Add([]byte(seed))
	}
	decode := stockDecoder(f)
	f.Fuzz(func(t *testing.T, frame []byte) {
		update, _ := decode(frame)
		venuetest.RequireSound(t, update)
	})
}

func FuzzREST(f *testing.F) {
	venuetest.FuzzREST(f, Venue(), `{"bars":{"A":[{"t":"1970-01-01T00:01:00Z","c":2,"v":0}]}}`, `[{"symbol":"A/USD"}]`, `{"timestamp":"2024-11-29T10:00:05-05:00"}`)
}

func TestRefusalsOfTheStream(t *testing.T) {
	for code, want := range map[int]string{402: "keys of a paper account", 406: "a second instance", 409: "error 409", 404: "error 404"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			ws, err := new(websocket.Upgrader).Upgrade(w, r, nil)
			if err != nil {
				return
			}
			defer func() { _ = ws.Close() }()
			_ = ws.WriteMessage(websocket.TextMessage, []byte(`[{"T":"success","msg":"connected"}]`))
			_, login, _ := ws.ReadMessage()
			_ = ws.WriteJSON([]any{map[string]any{"T": "error", "code": code, "msg": string(login)}})
		}))
		conn, err := socket.Dial(t.Context(), socket.Config{URL: "ws" + strings.TrimPrefix(server.URL, "http")})
		if err != nil {
			t.Fatal(err)
		}
		_, err = newTestClient(t, "SPY", time.Hour, nil).Subscribe(conn, []barstream.Market{spy})
		if text := fmt.Sprint(err); !strings.Contains(text, want) || !strings.Contains(text, `"key":"[key]","secret":"[key]"`) ||
			retry.IsPermanent(err) != (code == 402 || code == 409) {
			t.Errorf("%d: %v", code, err)
		}
		conn.Close()
		server.Close()
	}
}
