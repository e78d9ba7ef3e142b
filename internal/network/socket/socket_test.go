package socket

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/internal/network/retry"
)

func serveHTTP(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return "ws" + strings.TrimPrefix(server.URL, "http")
}

func serve(t *testing.T, speak func(*websocket.Conn)) string {
	return serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		if ws, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			speak(ws)
			_ = ws.Close()
		}
	})
}

func echo(ws *websocket.Conn) {
	for {
		kind, message, err := ws.ReadMessage()
		if err != nil || ws.WriteMessage(kind, message) != nil {
			return
		}
	}
}

func dial(t *testing.T, config Config) *Conn {
	t.Helper()
	conn, err := Dial(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return conn
}

func TestFramesAreBounded(t *testing.T) {
	conn := dial(t, Config{URL: serve(t, echo), MaxFrameBytes: 8})
	_ = conn.WriteJSON("short")
	if frame, err := conn.Read(); string(frame) != `"short"` {
		t.Errorf("got %q, %v", frame, err)
	}
	_ = conn.WriteJSON("too long")
	if _, err := conn.Read(); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAnOrderlyCloseIsEOF(t *testing.T) {
	orderly := serve(t, func(ws *websocket.Conn) {
		_ = ws.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, "done"))
	})
	if _, err := dial(t, Config{URL: orderly}).Read(); !errors.Is(err, io.EOF) || !strings.HasSuffix(err.Error(), "done") {
		t.Errorf("closed: %v", err)
	}
	if _, err := dial(t, Config{URL: serve(t, func(*websocket.Conn) {})}).Read(); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("dropped: %v", err)
	}
}

func TestASilentServerTimesOut(t *testing.T) {
	address := serve(t, func(*websocket.Conn) { <-t.Context().Done() })
	if _, err := dial(t, Config{URL: address, ReadTimeout: 20 * time.Millisecond}).Read(); err == nil || !strings.Contains(err.Error(), "silent") {
		t.Errorf("got %v", err)
	}
}

// The server sends no message until it has heard keep-alives for longer than the read timeout.
func TestPongsKeepAQuietConnectionUp(t *testing.T) {
	address := serve(t, func(ws *websocket.Conn) {
		for range 4 {
			_, _, _ = ws.ReadMessage()
		}
		echo(ws)
	})
	for timeout := 60 * time.Millisecond; timeout < 20*time.Second; timeout *= 4 { // longer if the machine is slow
		if frame, _ := dial(t, Config{URL: address, ReadTimeout: timeout, KeepAlive: []byte("hi")}).Read(); string(frame) == "hi" {
			return
		}
	}
	t.Error("the connection timed out")
}

func TestPingsAreEchoed(t *testing.T) {
	address := serve(t, func(ws *websocket.Conn) {
		ws.SetPongHandler(func(payload string) error { return ws.WriteMessage(websocket.TextMessage, []byte(payload)) })
		_ = ws.WriteMessage(websocket.PingMessage, []byte("1234"))
		echo(ws)
	})
	if frame, err := dial(t, Config{URL: address}).Read(); string(frame) != "1234" {
		t.Errorf("got %q, %v", frame, err)
	}
}

func TestSendsAreSpaced(t *testing.T) {
	conn, began := dial(t, Config{URL: serve(t, echo), SendEvery: 20 * time.Millisecond}), time.Now()
	if err := errors.Join(conn.Write(nil), conn.Write(nil), conn.Write(nil)); err != nil || time.Since(began) < 39*time.Millisecond {
		t.Errorf("three sends took %v, %v", time.Since(began), err)
	}
}

func TestCancellingEndsAHandshake(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	address := serveHTTP(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if _, err := Dial(ctx, Config{URL: address}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// waitsOf runs until so many waits have been announced, and returns them.
func waitsOf(t *testing.T, config Config, count int) (waits []time.Duration) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	config.FirstBackoff = 2 * time.Millisecond
	config.Logger = slog.New(slog.NewTextHandler(io.Discard, &slog.HandlerOptions{
		ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
			if attr.Key == "in" {
				waits = append(waits, attr.Value.Duration())
				if len(waits) == count {
					cancel()
				}
			}
			return attr
		},
	}))
	err := Run(ctx, config, func(conn *Conn) error {
		_, err := conn.Read()
		return err
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return waits
}

func TestBackoffResetsOnlyAfterAHealthySpell(t *testing.T) {
	if waits := waitsOf(t, Config{URL: serve(t, func(*websocket.Conn) {})}, 5); waits[4] < 16*time.Millisecond {
		t.Errorf("flapping: %v", waits)
	}
	renewed := Config{URL: serve(t, echo), MaxAge: 2 * time.Millisecond, HealthyAfter: time.Millisecond}
	if waits := waitsOf(t, renewed, 5); waits[4] > 2*time.Millisecond {
		t.Errorf("healthy: %v", waits)
	}
}

func TestLimitsLengthenTheWait(t *testing.T) {
	if waits := waitsOf(t, Config{URL: serve(t, func(*websocket.Conn) {}), DialEvery: time.Hour}, 1); waits[0] < 59*time.Minute {
		t.Errorf("dial limit: %v", waits)
	}
	throttling := serveHTTP(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "120")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	if waits := waitsOf(t, Config{URL: throttling}, 1); waits[0] != 2*time.Minute {
		t.Errorf("Retry-After: %v", waits)
	}
}

func TestWhichRefusalsArePermanent(t *testing.T) {
	for want, statuses := range map[int][]int{401: {403, 503, 404, 401}, 451: {101, 404, 403, 451}} {
		var attempts atomic.Int32
		address := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
			if status := statuses[attempts.Add(1)-1]; status != 101 {
				w.WriteHeader(status)
			} else if ws, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
				_ = ws.Close()
			}
		})
		err := Run(t.Context(), Config{URL: address, FirstBackoff: time.Millisecond}, func(*Conn) error { return io.EOF })
		if retry.Status(err) != want {
			t.Errorf("%v: stopped with %v", statuses, err)
		}
	}
	if err := Run(t.Context(), Config{URL: "no address"}, nil); !retry.IsPermanent(err) {
		t.Errorf("got %v", err)
	}
}
