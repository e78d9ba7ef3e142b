package eod

import (
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/eod/eodtest"
)

func TestCache(t *testing.T) {
	server := start(t, "2024-03-05T12:00:00Z")
	var now time.Time
	options := Options{URL: server.URL, CacheDir: t.TempDir(), Now: func() time.Time { return now }}
	step := func(at string, calls int, want string) Origin {
		t.Helper()
		server.SetTime(at)
		now, _ = time.Parse(time.RFC3339, at)
		before := len(server.Requests())
		h, origin, err := open(t, Tiingo, options).History(t.Context(), "AAA", Need{})
		if got := spell(h, err); got != want || len(server.Requests())-before != calls {
			t.Errorf("at %s: got %s in %d calls, want %s in %d", at, got, len(server.Requests())-before, want, calls)
		}
		return origin
	}
	const adjustedAnew = "USD | 03-04 100 99 | 03-05 99.04 99.04 +1"
	step("2024-03-05T14:00:00Z", 1, "USD | 03-04 100 100")
	step("2024-03-06T00:30:00Z", 0, "USD | 03-04 100 100")
	step("2024-03-06T01:30:00Z", 1, adjustedAnew)

	server.Fail(http.StatusBadGateway)
	if origin := step("2024-03-09T12:00:00Z", attempts, adjustedAnew); !strings.Contains(origin.Outage, "502") {
		t.Errorf("an outage is told as %q", origin.Outage)
	}
	server.Fail(0)

	path := open(t, Tiingo, options).cachePath("AAA")
	text, err := os.ReadFile(path)
	if err != nil || strings.Contains(string(text)+path, eodtest.Key) {
		t.Fatalf("%s: %v", text, err)
	}
	if err := os.WriteFile(path, text[:len(text)/2], 0o600); err != nil {
		t.Fatal(err)
	}
	step("2024-03-06T01:31:00Z", 1, adjustedAnew)

	other := start(t, "2024-03-06T01:31:00Z")
	other.Fail(http.StatusBadGateway)
	options.URL = other.URL
	if _, _, err := open(t, Tiingo, options).History(t.Context(), "AAA", Need{}); err == nil {
		t.Error("one host's prices have passed for another's")
	}
}

func TestCacheIsSharedSafely(t *testing.T) {
	options := Options{URL: start(t, "2024-03-09T12:00:00Z").URL, CacheDir: t.TempDir()}
	var group sync.WaitGroup
	for range 8 {
		client := open(t, Yahoo, options)
		group.Go(func() {
			for range 5 {
				h, _, err := client.History(t.Context(), "AAA", Need{})
				if err != nil || len(h.Days) != 4 || readEntry[History](client, "AAA") == nil {
					t.Errorf("got %s", spell(h, err))
				}
			}
		})
	}
	group.Wait()
}
