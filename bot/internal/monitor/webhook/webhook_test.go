package webhook

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"
)

const address = "https://secret.example/hooks/secret"

// A service stands in for the network, so that the tests run on a fake clock and dial nothing.
type service func(*http.Request) (*http.Response, error)

func (s service) RoundTrip(r *http.Request) (*http.Response, error) { return s(r) }

func answer(status int, header ...string) (*http.Response, error) {
	reply := &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(`{"message":"no secret here"}`))}
	if header != nil {
		reply.Header.Set(header[0], header[1])
	}
	return reply, nil
}

func start(s service) (*Sender, *bytes.Buffer) {
	var log bytes.Buffer
	return Start(address, s, slog.New(slog.NewTextHandler(&log, nil))), &log
}

func TestOnePayloadSuitsSlackAndDiscord(t *testing.T) {
	if got, want := string(payload("<!here> & @everyone")), `{"allowed_mentions":{"parse":[]},`+
		`"content":"\u003c!here\u003e \u0026 @everyone","text":"\u0026lt;!here\u0026gt; \u0026amp; @everyone"}`; got != want {
		t.Errorf("got %s", got)
	}
	var long struct{ Content string }
	if err := json.Unmarshal(payload(strings.Repeat("é", 3000)), &long); err != nil || utf8.RuneCountInString(long.Content) != longestMessage {
		t.Errorf("a long message became %d characters, %v", utf8.RuneCountInString(long.Content), err)
	}
}

func TestMessagesArriveInOrderThroughFailuresAndRateLimits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var delivered []string
		var times []time.Time
		sender, log := start(func(r *http.Request) (*http.Response, error) {
			times = append(times, time.Now())
			switch len(times) {
			case 1:
				return nil, errors.New("connection reset")
			case 2:
				return answer(502)
			case 3:
				return answer(429, "Retry-After", "40")
			}
			var body struct{ Text string }
			if err := json.NewDecoder(r.Body).Decode(&body); err != nil || r.Header.Get("Content-Type") != "application/json" {
				return answer(400)
			}
			delivered = append(delivered, body.Text)
			return answer(204)
		})
		sender.Send("one", nil)
		sender.Send("two", nil)
		sender.Close(time.Hour)
		if !slices.Equal(delivered, []string{"one", "two"}) || times[3].Sub(times[2]) != 40*time.Second || log.Len() > 0 {
			t.Errorf("delivered %q at %v, and logged %s", delivered, times, log)
		}
	})
}

func TestAFailureIsLoggedWithoutTheAddress(t *testing.T) {
	for want, c := range map[string]struct {
		attempts int
		reply    service
	}{
		"HTTP 404":           {1, func(*http.Request) (*http.Response, error) { return answer(404) }},
		"HTTP 302":           {1, func(*http.Request) (*http.Response, error) { return answer(302, "Location", address) }},
		"HTTP 500":           {mostAttempts, func(*http.Request) (*http.Response, error) { return answer(500) }},
		"cannot be resolved": {mostAttempts, func(*http.Request) (*http.Response, error) { return nil, &net.DNSError{Name: "secret.example"} }},
		"connection failed":  {mostAttempts, func(*http.Request) (*http.Response, error) { return nil, errors.New(address) }},
	} {
		synctest.Test(t, func(t *testing.T) {
			attempts := 0
			sender, log := start(func(r *http.Request) (*http.Response, error) { attempts++; return c.reply(r) })
			sender.Send("hello", nil)
			sender.Close(24 * time.Hour)
			if !strings.Contains(log.String(), want) || strings.Contains(log.String(), "secret") || attempts != c.attempts {
				t.Errorf("%s: after %d attempts it logged %s", want, attempts, log)
			}
		})
	}
	if err := Check("hooks.example/secret"); err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("an address without a scheme got %v", err)
	}
}

func TestAServiceThatHangsNeverMakesTheSenderWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sender, log := start(func(r *http.Request) (*http.Response, error) {
			<-r.Context().Done()
			return nil, r.Context().Err()
		})
		began := time.Now()
		for i := range 3 * backlog {
			sender.Send(fmt.Sprint(i), nil)
		}
		if waited := time.Since(began); waited > 0 {
			t.Errorf("sending took %s", waited)
		}
		sender.Close(time.Second)
		if lost := strings.Count(log.String(), "not delivered"); time.Since(began) != time.Second || lost != 3*backlog {
			t.Errorf("closed after %s, and told of %d lost messages", time.Since(began), lost)
		}
	})
}

func TestDiscordIsAskedToConfirm(t *testing.T) {
	for address, want := range map[string]string{
		"https://discord.com/api/webhooks/1/a":                    "wait=true",
		"https://ptb.DiscordApp.com/hook?thread_id=7&wait=false":  "thread_id=7&wait=true",
		"https://relay.example/api/v10/webhooks/1/a":              "wait=true",
		"https://hooks.slack.com/services/a":                      "",
		"https://notdiscord.com.example/hook?sig=a%2fb&expires=1": "sig=a%2fb&expires=1",
	} {
		var got *http.Request
		sender := Start(address, service(func(r *http.Request) (*http.Response, error) { got = r; return answer(200) }), slog.Default())
		sender.Send("hello", nil)
		sender.Close(time.Hour)
		if got.URL.RawQuery != want || !strings.HasPrefix(got.UserAgent(), "DiscordBot (https://") {
			t.Errorf("%s was posted to %s by %q", address, got.URL, got.UserAgent())
		}
	}
}
