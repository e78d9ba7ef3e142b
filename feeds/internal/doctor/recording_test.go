package doctor

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/traffic"
)

// readRecording returns a recording's events.
func readRecording(tb testing.TB, recording []byte) (events []traffic.Event) {
	tb.Helper()
	for line := range bytes.Lines(recording) {
		var event traffic.Event
		if err := json.Unmarshal(line, &event); err != nil {
			tb.Fatalf("%v in %.200s", err, line)
		}
		events = append(events, event)
	}
	return events
}

// serveRecording answers as the recorded venue did, without its delays, and returns the address on loopback.
func serveRecording(tb testing.TB, events []traffic.Event) string {
	server := httptest.NewServer(&player{events: events, used: make([]bool, len(events))})
	tb.Cleanup(server.Close)
	return server.URL
}

type player struct {
	events []traffic.Event

	mutex sync.Mutex
	used  []bool
}

// take returns the first unused event that answers a request, or −1. One with another query will do,
// since a client may have changed since the recording.
func (p *player) take(kind traffic.Kind, r *http.Request) int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, exact := range []bool{true, false} {
		for i, event := range p.events {
			path, _, _ := strings.Cut(event.Path, "?")
			matches := event.Path == r.RequestURI || !exact && (kind == traffic.Dial || path == r.URL.EscapedPath())
			if event.Kind == kind && !p.used[i] && matches {
				p.used[i] = true
				return i
			}
		}
	}
	return -1
}

func (p *player) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set(rest.LocalHeader, "1")
	kind := traffic.Call
	if websocket.IsWebSocketUpgrade(r) {
		kind = traffic.Dial
	}
	switch i := p.take(kind, r); {
	case i < 0:
		http.Error(w, `{"message":"not in the recording"}`, http.StatusNotFound)
	case p.events[i].Status != 0:
		w.WriteHeader(p.events[i].Status)
		_, _ = io.WriteString(w, p.events[i].Body) // the client reports a short reply
	case p.events[i].Error != "":
		panic(http.ErrAbortHandler) // the server's way of cutting a connection
	default:
		stream(w, r, p.events[i+1:])
	}
}

// stream sends one connection's frames, and awaits a message wherever the client sent one.
func stream(w http.ResponseWriter, r *http.Request, events []traffic.Event) {
	ws, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return // the upgrader has replied
	}
	defer func() { _ = ws.Close() }()
	for i := 0; i < len(events) && events[i].Kind != traffic.Dial && err == nil; i++ {
		switch event := events[i]; {
		case event.Kind == traffic.Received:
			err = ws.WriteMessage(websocket.TextMessage, []byte(event.Body))
		case event.Kind == traffic.Sent && !strings.Contains(event.Body, `"ping"`): // those go by the clock
			_, _, err = ws.ReadMessage()
		}
	}
	for err == nil {
		_, _, err = ws.ReadMessage()
	}
}
