package endtoend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/store"
)

// A mishap strikes one request to the account.
type mishap struct {
	kill    bool // the bot, rather than only the connection
	arrives bool // the exchange carries the request out first
}

// An alpacaTrial runs a session of two rounds, an opening and a rebalancing, through a proxy that
// brings a mishap upon the request with a given number.
type alpacaTrial struct {
	*tradingRig
	mishap
	step int

	mutex    sync.Mutex
	requests int
	bot      *exec.Cmd
	logs     bytes.Buffer
}

func (a *alpacaTrial) strikes(r *http.Request) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if !regexp.MustCompile(`^/v2/(orders|account|positions)`).MatchString(r.URL.Path) {
		return false
	}
	a.requests++
	return a.requests == a.step
}

func (a *alpacaTrial) proxy(x *venue.Simulator) *httptest.Server {
	target, _ := url.Parse(x.Request().URL)
	forward := httputil.NewSingleHostReverseProxy(target)
	forward.ErrorLog = log.New(io.Discard, "", 0)
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !a.strikes(r) {
			forward.ServeHTTP(w, r)
			return
		}
		if a.arrives {
			forward.ServeHTTP(httptest.NewRecorder(), r)
		}
		a.mutex.Lock()
		if a.kill {
			_ = a.bot.Process.Kill()
		}
		a.mutex.Unlock()
		panic(http.ErrAbortHandler)
	}))
}

// run returns all that the session and the account end with, but for the ids of the orders.
func (a *alpacaTrial) run(name string) string {
	table := &feeds.Table{Assets: []string{"AAA", "BBB", "CCC"}, Values: []float64{9, 9, 9, 10, 10, 10, 12, 9, 11}}
	x, err := venue.Simulate(table, venue.SimulatorOptions{Venue: "alpaca", Interval: time.Hour, History: 2, Faults: "partial=60%", Seed: 4})
	a.must(err)
	defer func() { a.must(x.Close()) }()
	proxy := a.proxy(x)
	defer proxy.Close()
	go func() { // the second bar closes once the first has been traded
		for closed := 2; a.t.Context().Err() == nil && closed == 2; _, closed = x.Bars() {
			if r, err := store.Open(a.dir, name); err == nil {
				x.Advance(r.State.Bars)
				_ = r.Close()
			}
			time.Sleep(2 * time.Millisecond)
		}
	}()
	for attempt, ended := 0, false; !ended; attempt++ {
		a.mutex.Lock()
		a.bot = a.command("run", "--session", name, "--feed", "alpaca", "--broker", "alpaca", "--url", proxy.URL,
			"--symbols", "AAA,BBB,CCC", "--interval", "1h", "-s", "ucrp")
		a.bot.Stdout, a.bot.Stderr = &a.logs, &a.logs
		a.must(a.bot.Start())
		a.mutex.Unlock()
		ended = a.bot.Wait() == nil
		if !ended && (attempt > 0 || !a.kill) {
			a.t.Fatalf("%+v at step %d:\n%s", a.mishap, a.step, &a.logs)
		}
	}
	outcome := a.contents(name) + a.askAccount(x, "orders?status=all") + a.askAccount(x, "positions") + a.askAccount(x, "account")
	return regexp.MustCompile(`ballast-\w+-\w+-`).ReplaceAllString(outcome, "")
}

func (a *alpacaTrial) askAccount(x *venue.Simulator, path string) string {
	request, _ := http.NewRequest(http.MethodGet, x.Request().URL+"/v2/"+path, nil)
	request.Header = http.Header{"Apca-Api-Key-Id": {"k"}, "Apca-Api-Secret-Key": {"s"}}
	response, err := http.DefaultClient.Do(request)
	a.must(err)
	defer func() { a.must(response.Body.Close()) }()
	var reply json.RawMessage
	a.must(json.NewDecoder(response.Body).Decode(&reply))
	return string(reply)
}

// At each request to the account in turn, the bot is killed or the connection cut, before or after the
// exchange has acted on it. Session and account must end exactly as they do undisturbed. The quick
// test gives each request one of the four mishaps, and the thorough one all.
func TestNoOrderIsPlacedTwiceOrForgotten(t *testing.T) {
	d := newTradingRig(t, 12)
	calm := &alpacaTrial{tradingRig: d}
	want := calm.run("calm")
	for _, status := range []string{`"side":"sell"`, `"side":"buy"`, `"status":"filled"`, `"status":"canceled"`} {
		if !strings.Contains(want, status) {
			t.Fatalf("no order has %s: %s", status, want)
		}
	}
	mishaps, resumed := []mishap{{true, true}, {true, false}, {false, true}, {false, false}}, 0
	for step := 1; step <= calm.requests; step++ {
		for i := range testenv.Repeats(1, len(mishaps)) {
			trial := &alpacaTrial{tradingRig: d, mishap: mishaps[(step+i)%len(mishaps)], step: step}
			if got := trial.run(fmt.Sprintf("s%d_%d", step, i)); got != want {
				t.Fatalf("%+v at step %d gives\n%s\nnot\n%s\n%s", trial.mishap, step, got, want, &trial.logs)
			}
			resumed += strings.Count(trial.logs.String(), "a round that was cut short")
		}
	}
	t.Logf("%d steps, %d rounds resumed", calm.requests, resumed)
	if resumed < calm.requests/4 {
		t.Error("too few kills fell inside a round")
	}
}

func TestAlpacasKeysAreWrittenNowhere(t *testing.T) {
	trial := &alpacaTrial{tradingRig: newTradingRig(t, 12)}
	trial.run("s")
	written := trial.logs.String() + trial.output(trial.command("sessions", "show", "s", "--json", "--report", filepath.Join(trial.dir, "s.html")))
	for _, name := range []string{"s.db", "s.html"} {
		data, err := os.ReadFile(filepath.Join(trial.dir, name))
		trial.must(err)
		written += string(data)
	}
	if !strings.Contains(written, "AAA") || strings.Contains(written, testenv.AlpacaKey) || strings.Contains(written, testenv.AlpacaSecret) {
		t.Error("a key was written")
	}
}
