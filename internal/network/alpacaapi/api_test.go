package alpacaapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
)

const testKey, testSecret = "PKTESTKEY123", "verysecret456"

// These functions only parse, so no address named here is contacted.
func TestOrdersGoOnlyToPaperOrLoopback(t *testing.T) {
	const paper = "https://paper-api.alpaca.markets"
	for address, want := range map[string]string{
		"":                                    paper,
		paper + "/v2/":                        paper,
		"http://PAPER-API.alpaca.markets":     paper,
		"ws://127.0.0.1:9001/":                "http://127.0.0.1:9001",
		"http://[::1]:9001/v2":                "http://[::1]:9001",
		"http://localhost:9001":               "http://localhost:9001",
		"https://api.alpaca.markets":          "real-money",
		"wss://API.alpaca.markets.:443/v2":    "real-money",
		paper + ".example":                    "only to",
		"http://127.0.0.1.example":            "only to",
		"https://proxy.example/" + paperHost:  "only to",
		"http://127.0.0.1@api.alpaca.markets": "must look like",
		"127.0.0.1:9001":                      "must look like",
	} {
		for _, fromEnvironment := range []bool{false, true} {
			flag := address
			t.Setenv(hostVariable, "")
			if fromEnvironment {
				t.Setenv(hostVariable, address)
				flag = ""
			}
			got, err := TradingURL(flag)
			if strings.HasPrefix(want, "http") && got != want || !strings.HasPrefix(want, "http") && (got != "" || !strings.Contains(fmt.Sprint(err), want)) {
				t.Errorf("%q gives %q, %v; want %s", address, got, err, want)
			}
		}
	}
}

func TestKeysAreNotSentInTheClear(t *testing.T) {
	for address, allowed := range map[string]bool{
		"https://proxy.example": true, "http://127.0.0.1:1": true, "http://proxy.example": false, "https://api.alpaca.markets": false,
	} {
		if err := CheckDataURL(address); (err == nil) != allowed {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func newHost(t *testing.T, handler http.HandlerFunc) Host {
	t.Setenv(keyVariable, testKey)
	t.Setenv(secretVariable, testSecret+"\r\n")
	keys, err := KeysFromEnvironment()
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return Host{rest.New(server.URL, 0), keys}
}

func TestKeysReachTheHostAndNothingElse(t *testing.T) {
	t.Setenv("APCA_API_OAUTH", "token")
	host := newHost(t, func(w http.ResponseWriter, r *http.Request) {
		key, secret := r.Header.Get("APCA-API-KEY-ID"), r.Header.Get("APCA-API-SECRET-KEY")
		if key != testKey || secret != testSecret || r.Header.Get("Authorization") != "" {
			t.Errorf("headers: %v", r.Header)
		}
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"message":"no user %s with %s"}`, key, secret)
	})
	_, err := host.Clock(t.Context())
	text := fmt.Sprintf("%v %+v %#v", err, host, host)
	if !retry.IsPermanent(err) || !strings.Contains(text, "no user [key] with [key]; check that APCA_API_KEY_ID") ||
		strings.Contains(text, testKey) || strings.Contains(text, testSecret) {
		t.Error(text)
	}
	for value, want := range map[string]string{" ": "APCA_API_SECRET_KEY is not set", "two words": "holds a space"} {
		t.Setenv(secretVariable, value)
		if _, err := KeysFromEnvironment(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v", value, err)
		}
	}
}

func TestTheSDKNeitherRetriesNorFollowsRedirects(t *testing.T) {
	for _, status := range []int{http.StatusTemporaryRedirect, http.StatusTooManyRequests} {
		calls, now := 0, time.Now()
		host := newHost(t, func(w http.ResponseWriter, _ *http.Request) {
			calls++
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Date", now.UTC().Format(http.TimeFormat))
			w.Header().Set("X-RateLimit-Reset", strconv.FormatInt(now.Unix()+40, 10))
			w.WriteHeader(status)
		})
		_, err := host.Clock(t.Context())
		wait, _ := retry.Throttled(err)
		if retry.Status(err) != status || calls != 1 || (wait == 40*time.Second) != (status == http.StatusTooManyRequests) {
			t.Errorf("%d: %v after %d calls, to wait %v", status, err, calls, wait)
		}
	}
}

func TestACallEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	host := newHost(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if _, err := host.Clock(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestOnlyAlpacasOwn403RefusesTheKeys(t *testing.T) {
	for body, permanent := range map[string]bool{`{"message":"forbidden."}`: true, "<html>slow down</html>": false} {
		host := newHost(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, body, http.StatusForbidden) })
		if _, err := host.Clock(t.Context()); err == nil || retry.IsPermanent(err) != permanent {
			t.Errorf("%s: %v", body, err)
		}
	}
}
