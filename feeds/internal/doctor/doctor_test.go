package doctor

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/feeds/internal/venues"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/units"
)

func TestMain(m *testing.M) {
	testenv.UseStandInKeys()
	m.Run()
}

// record examines a local exchange on which AAA costs 123.5 and BBB 45.5.
func record(t *testing.T, venue string) ([]Finding, []byte) {
	table := &feeds.Table{Assets: []string{"AAA", "BBB"}, Values: slices.Repeat([]float64{123.5, 45.5}, 9)}
	x, err := simulator.Start(table, simulator.Options{Venue: venue, Interval: time.Hour, History: 3})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = x.Close() }()
	go func() {
		select {
		case <-x.Watched():
			x.Advance(4) // Binance sends no snapshot
		case <-t.Context().Done():
		}
	}()
	var recording bytes.Buffer
	config := barstream.Config{Venue: x.Venue(), Symbols: x.Symbols(), Interval: x.Interval(), URL: x.URL()}
	findings, err := Examine(t.Context(), config, Options{Record: &recording, Listen: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	return findings, recording.Bytes()
}

// replay asks a recording's question again, of the recording.
func replay(t *testing.T, events []traffic.Event, listen time.Duration) []Finding {
	var asked question
	err := json.Unmarshal([]byte(events[0].Body), &asked)
	venue, venueErr := venues.Find(asked.Venue)
	interval, intervalErr := units.ParseInterval(asked.Interval)
	config := barstream.Config{Venue: venue, Symbols: asked.Symbols, Interval: interval, URL: serveRecording(t, events)}
	if err := errors.Join(err, venueErr, intervalErr); err != nil {
		t.Fatal(err)
	}
	findings, err := Examine(t.Context(), config, Options{Listen: listen})
	if err != nil {
		t.Fatal(err)
	}
	return findings
}

// troubles lists the checks that did not pass.
func troubles(findings []Finding) string {
	var all []string
	for _, f := range findings {
		if f.Status != passed {
			all = append(all, f.Check+" "+f.Status)
		}
	}
	return strings.Join(all, ", ")
}

func TestASoundVenuePassesAndItsRecordingReplays(t *testing.T) {
	t.Parallel()
	for _, venue := range simulator.Venues() {
		findings, recording := record(t, venue)
		if want := map[bool]int{false: 6, true: 9}[venue == "alpaca"]; troubles(findings) != "" || len(findings) != want {
			t.Errorf("%s: %+v", venue, findings)
		}
		if again := replay(t, readRecording(t, recording), time.Minute); !slices.Equal(again, findings) {
			t.Errorf("%s replays as %+v, not %+v", venue, again, findings)
		}
		for _, unwanted := range []string{testenv.AlpacaKey, testenv.AlpacaSecret, `\"local\"`, "127.0.0.1", "/orders"} {
			if bytes.Contains(recording, []byte(unwanted)) {
				t.Errorf("%s's recording holds %s", venue, unwanted)
			}
		}
	}
}

// A file from "ballast doctor --record" becomes a test by being put in testdata. Its last line holds the
// findings to expect. The clock's are left out, since they depend on the day.
func TestStoredRecordings(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob("testdata/*.jsonl")
	if len(paths) == 0 {
		t.Fatal("there are no recordings")
	}
	for _, path := range paths {
		recording, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		events := readRecording(t, recording)
		var want []Finding
		if err := json.Unmarshal([]byte(events[len(events)-1].Body), &want); err != nil {
			t.Fatal(err)
		}
		clock := func(f Finding) bool { return f.Check == "clock" }
		if got := replay(t, events, 0); troubles(slices.DeleteFunc(got, clock)) != troubles(slices.DeleteFunc(want, clock)) {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
}

// Each case spoils the events of a sound recording whose kind, path or body holds a text.
func TestEachCheckCanFail(t *testing.T) {
	t.Parallel()
	status := func(code int) func(*traffic.Event) {
		return func(e *traffic.Event) { e.Status, e.Body = code, `{"message":"no"}` }
	}
	swap := func(old, spoilt string) func(*traffic.Event) {
		return func(e *traffic.Event) { e.Body = strings.ReplaceAll(e.Body, old, spoilt) }
	}
	side := regexp.MustCompile(`("best_(bid|ask)":"|"(bid|ask)s":\[{"price":")([\d.]+)`)
	widen := func(share float64) func(*traffic.Event) {
		return func(e *traffic.Event) {
			e.Body = side.ReplaceAllStringFunc(e.Body, func(text string) string {
				parts := side.FindStringSubmatch(text)
				price, _ := strconv.ParseFloat(parts[4], 64)
				return parts[1] + fmt.Sprint(price*map[string]float64{"bid": 1 - share, "ask": 1 + share}[parts[2]+parts[3]])
			})
		}
	}
	const rest = "history skipped, quotes skipped, stream skipped, prices skipped"
	recordings := map[string][]byte{}
	for _, test := range []struct {
		venue, where string
		spoil        func(*traffic.Event)
		want, words  string
	}{
		{"binance", "/time", status(451), "clock failed, markets skipped, " + rest, "Try --feed binance-us"},
		{"binance", "/time", func(e *traffic.Event) { e.Status, e.Error = 0, "cut" }, "clock failed, markets skipped, " + rest, "GET"},
		{"binance", "exchangeInfo", swap("BBB", "BBC"), "markets failed, " + rest, `no market "BBB/USDT"`},
		{"binance", "/klines", status(400), "history failed", "serves this --interval"},
		{"binance", "/klines", swap("00000,", "60000,"), "history failed", "where none should"},
		{"binance", "dial", status(403), "stream failed", "firewall"},
		{"kraken", "AssetPairs", swap(`"online","wsname":"BBB`, `"cancel_only","wsname":"BBB`), "markets warning", "halted BBB/USD"},
		{"kraken", "Ticker", status(503), "quotes warning", "status page"},
		{"kraken", `"system"`, swap("online", "cancel_only"), "stream failed", "mode cancel_only"},
		{"kraken", "OHLC", swap("45.5", "455"), "prices failed", "BBB/USD is 455 in history, 45.5 quoted"},
		{"coinbase", "received", swap(`"best_bid":"`, `"best_bid":"x`), "stream failed", "unreadable"},
		{"coinbase", "received", swap("-USD", "-EUR"), "stream failed", "no price"},
		{"coinbase", "BBB-USD/candles", func(e *traffic.Event) { e.Body = `{"candles":[]}` }, "history warning", "no trades"},
		{"alpaca", "/clock", status(401), "keys failed, clock skipped, markets skipped, " + rest + ", actions skipped, account skipped", "APCA_API_KEY_ID"},
		{"alpaca", "authenticated", func(e *traffic.Event) { e.Body = `[{"T":"error","code":406}]` }, "stream failed", "second instance"},
		{"alpaca", "/corporate-actions", status(403), "actions failed", "no round without that list"},
		{"alpaca", "/corporate-actions", swap("corporate_actions", "other"), "actions failed", "holds no list"},
		{"coinbase", "", widen(0.4), "prices failed", "is bid at"},
		{"coinbase", "", widen(0.03), "prices warning", "--max-spread"},
		{"alpaca", "/account", swap("ACTIVE", "ACCOUNT_CLOSED"), "account failed", "dashboard"},
	} {
		if recordings[test.venue] == nil {
			_, recordings[test.venue] = record(t, test.venue)
		}
		events := readRecording(t, recordings[test.venue])
		for i, event := range events {
			if event.Kind != traffic.Note && strings.Contains(string(event.Kind)+event.Path+event.Body, test.where) {
				test.spoil(&events[i])
			}
		}
		listen := time.Minute
		if test.words == "no price" {
			listen = 20 * time.Millisecond
		}
		if findings := replay(t, events, listen); troubles(findings) != test.want || !strings.Contains(fmt.Sprint(findings), test.words) {
			t.Errorf("%s, %s: %+v", test.venue, test.where, findings)
		}
	}
}

func TestAWrongClockIsAWarningAndSecretsStayOutOfTheRecording(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/clock") {
			w.WriteHeader(http.StatusBadRequest)
		}
		fmt.Fprintf(w, `{"timestamp":%q,"account_number":"PA123","message":"%s at %s"}`,
			time.Now().Add(time.Hour).Format(time.RFC3339), r.Header.Get("APCA-API-SECRET-KEY"), r.URL.Path)
	}))
	defer server.Close()
	alpaca, _ := venues.Find("alpaca")
	alpaca.CallEvery = 0
	var recording strings.Builder
	config := barstream.Config{Venue: alpaca, Symbols: []string{"A/USD"}, Interval: time.Hour, URL: server.URL + "/private-token"}
	findings, err := Examine(t.Context(), config, Options{Record: &recording})
	if err != nil || findings[1].Status != warning || !strings.Contains(findings[1].Detail, "behind the venue") {
		t.Errorf("%+v, %v", findings, err)
	}
	for _, secret := range []string{testenv.AlpacaSecret, "PA123", "private-token"} {
		if strings.Contains(recording.String(), secret) || !strings.Contains(recording.String(), "/v2/account") {
			t.Errorf("%s in %s", secret, &recording)
		}
	}
}
