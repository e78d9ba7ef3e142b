package livecheck

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/websocket"
)

// venueURL is never dialled, since the bot is given a network in memory.
const venueURL = "http://127.0.0.1:9"

// latency is how long a reply takes to arrive. A kill may fall between a request and its reply.
const latency = 30 * time.Millisecond

// A protocol is how one venue speaks.
type protocol interface {
	// answer serves a request over REST.
	answer(r *http.Request, now time.Time) reply

	// isQuote reports whether a path is that of the latest quotes.
	isQuote(path string) bool

	// greet begins a stream, and returns nil to end it at once.
	greet(s *stream, r *http.Request) speaker
}

// A reply has a body that is sent as it is if it is a string, and otherwise as JSON.
type reply struct {
	status int // zero drops the connection in place of a reply
	body   any
}

type object = map[string]any

func ok(body any) reply { return reply{http.StatusOK, body} }

func refusal(status int) reply {
	return reply{status, "<html><body>" + http.StatusText(status) + "</body></html>"}
}

// An exchange serves a world in its dialect, through the faults that all dialects have.
type exchange struct {
	*world
	protocol protocol
}

func newExchange(w *world, account *account) *exchange {
	protocols := map[string]protocol{
		"binance":    binance{w},
		"binance-us": binance{w},
		"kraken":     kraken{w},
		"coinbase":   coinbase{w},
		"alpaca":     &alpaca{world: w, account: account},
	}
	return &exchange{w, protocols[w.dialect.feed]}
}

func (e *exchange) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	now := time.Now().UTC()
	upgrading := websocket.IsWebSocketUpgrade(r)
	refusing := e.fault(restRefuses, nil, now)
	if upgrading {
		refusing = e.fault(socketRefuses, nil, now)
	} else if refusing == nil && e.protocol.isQuote(r.URL.Path) {
		refusing = e.fault(quotesRefused, nil, now)
	}
	switch {
	case e.fault(venueDown, nil, now) != nil:
		e.send(w, refusal(http.StatusServiceUnavailable))
	case refusing != nil:
		e.send(w, refusal(int(refusing.size)))
	case upgrading:
		e.stream(w, r)
	default:
		e.send(w, e.protocol.answer(r, now))
	}
}

func (e *exchange) send(w http.ResponseWriter, r reply) {
	time.Sleep(latency)
	if r.status == 0 {
		panic(http.ErrAbortHandler)
	}
	_, isBinance := e.protocol.(binance)
	if isBinance && (r.status == http.StatusTooManyRequests || r.status == http.StatusTeapot) {
		w.Header().Set("Retry-After", "30")
	}
	w.WriteHeader(r.status)
	_, _ = w.Write(encode(r.body)) // the bot may have gone
}

func encode(body any) []byte {
	if text, isText := body.(string); isText {
		return []byte(text)
	}
	data, err := json.Marshal(body)
	if err != nil {
		panic(err)
	}
	return data
}

// numeral writes a number as venues do that send it in a string.
func numeral(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// readLength reads a count that is followed by a unit's name, and returns zero for anything else.
func readLength(text string, units map[string]time.Duration) time.Duration {
	name := strings.TrimLeft(text, "0123456789")
	count, _ := strconv.Atoi(strings.TrimSuffix(text, name))
	return time.Duration(count) * units[name]
}

// integer reads a parameter, which is zero if it is absent.
func integer(query url.Values, name string) int64 {
	value, _ := strconv.ParseInt(query.Get(name), 10, 64)
	return value
}
