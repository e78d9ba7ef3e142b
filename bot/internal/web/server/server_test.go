package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/web/sessiontest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/feeds/synthetic"
)

var must = sessiontest.Must

// expect checks the status of a path, and that its data, without the scripts, holds each text.
func expect(t *testing.T, handler http.Handler, path string, status int, texts ...string) string {
	t.Helper()
	reply := httptest.NewRecorder()
	handler.ServeHTTP(reply, httptest.NewRequest("GET", path, nil))
	body := reply.Body.String()
	if _, data, isPage := strings.Cut(body, `id="data">`); isPage {
		body, _, _ = strings.Cut(data, "</script>")
	}
	if reply.Code != status {
		t.Errorf("%s: got %d, want %d: %.300s", path, reply.Code, status, body)
	}
	for _, text := range texts {
		if !strings.Contains(body, text) {
			t.Errorf("%s lacks %s: %.300s", path, text, body)
		}
	}
	return body
}

func TestFolder(t *testing.T) {
	dir, market := filepath.Join(t.TempDir(), "sessions"), synthetic.Market(1, 3, 40)
	folder := Folder(dir, "v1")
	expect(t, folder, "/", 200, "no sessions here yet")

	demand := synthetic.Demand(synthetic.Smooth, 2, 9, 1)
	problem := allocate.Problem{Loss: allocate.Tracking, Channels: demand.Assets}
	sessiontest.Trade(t, dir, "early", "ones-ogp", market.Slice(0, 15))
	sessiontest.Trade(t, dir, "später", "ucrp", market.Slice(20, 41))
	sessiontest.Trade(t, dir, "new", "ucrp", market.Slice(0, 1))
	sessiontest.Allocate(t, dir, "split", "ones-ogp-plus", problem, demand)
	sessiontest.Allocate(t, dir, "even", "ucrp", problem, demand)
	must(t, os.WriteFile(filepath.Join(dir, "broken.db"), []byte("junk"), 0o600))

	expect(t, folder, "/", 200, `"/sessions/early"`, `"/sessions/sp%C3%A4ter"`, `"/sessions/split"`, "broken: the file is damaged")
	if page := expect(t, folder, "/sessions/early", 200, `"holdings"`, `"pages":3`, `"static-regret"`, `"experts"`, "prices.csv"); strings.Contains(page, "private") {
		t.Error("the page names the folder of the replayed file")
	}
	expect(t, folder, "/sessions/sp%C3%A4ter", 200, "ucrp (this session)")
	expect(t, folder, "/sessions/new", 200, "No round has ended yet", `"holdings"`)
	expect(t, folder, "/sessions/split", 200, "Total loss", "moving-average", "The next split")
	expect(t, folder, "/sessions/early/fills?page=2", 200, `"page":2`)
	expect(t, folder, "/sessions/split/fills", 200, "Nothing has been traded")
	expect(t, folder, "/compare?session=early&session=sp%C3%A4ter", 200, "different spans", `"x":[0,1,2,`)
	expect(t, folder, "/compare?session=even&session=split", 200, "Total loss")
	expect(t, folder, "/healthz", 200, `"ok"`)
	expect(t, folder, "/metrics", 200,
		`ballast_rounds_total{session="early"} 14`, `ballast_readable{session="broken"} 0`, `ballast_loss{session="split"} 0.`)

	expect(t, folder, "/sessions/erly", 404, "did you mean early")
	expect(t, folder, "/sessions/..%2Fsessions%2Fearly", 404, "invalid session name")
	expect(t, folder, "/sessions/broken", 500, "damaged")
	expect(t, folder, "/sessions/early/fills?page=x", 400, "whole number")
	expect(t, folder, "/compare?session=early&session=early", 400, "from 2 to 16")
	expect(t, folder, "/compare?session=early&session=split", 400, "no common scale")
	expect(t, folder, "/compare?session=early&session=new", 400, "has not finished a round")
	expect(t, folder, "/compare?session=early&session=gone", 404, "no such session")
	expect(t, folder, "/elsewhere", 404, "nothing at this address")
	expect(t, Folder(filepath.Join(dir, "broken.db"), ""), "/healthz", 503, "cannot list")

	// A session that a bot holds is shown, and up to date.
	must(t, sessiontest.Resume(t, dir, "early").Run(t.Context(), market.Slice(15, 17).Feed(), 0, nil))
	expect(t, folder, "/sessions/early", 200, "Running", "16 rounds")
}

func TestHealthFailsOnlyWhenDataIsStale(t *testing.T) {
	dir := t.TempDir()
	sessiontest.Trade(t, dir, "s", "ucrp", synthetic.Market(1, 2, 2))
	sessiontest.Trade(t, dir, "other", "ucrp", synthetic.Market(1, 2, 2))
	for condition, status := range map[monitor.Condition]int{
		monitor.OK: 200, monitor.Degraded: 200, monitor.MarketClosed: 200, monitor.Stale: 503,
	} {
		live := Live(dir, "s", "", func() monitor.Status { return monitor.Status{Condition: condition} })
		expect(t, live, "/healthz", status, `"status":"`+string(condition))
		expect(t, live, "/metrics", 200, `ballast_healthy{session="s"} `+map[int]string{200: "1", 503: "0"}[status])
		expect(t, live, "/sessions/s/fills", 200)
		expect(t, live, "/sessions/other/fills", 404)
	}
}

// pipes is a network without buffers, on which a peer that stops reading blocks the writer at once.
type pipes struct {
	net.Listener
	accepted chan net.Conn
	open     context.Context
}

func (p pipes) Close() error { return nil }

func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.accepted:
		return conn, nil
	case <-p.open.Done():
		return nil, net.ErrClosed
	}
}

func (p pipes) dial(string, string) (net.Conn, error) {
	client, server := net.Pipe()
	p.accepted <- server
	return client, nil
}

func TestAStalledBrowserHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, market := t.TempDir(), synthetic.Market(1, 2, 8)
		sessiontest.Trade(t, dir, "s", "ucrp", market.Slice(0, 4))
		s := sessiontest.Resume(t, dir, "s")
		m := monitor.Start(s, monitor.Options{StaleAfter: time.Minute})
		defer m.Stop(nil)
		network := pipes{accepted: make(chan net.Conn), open: t.Context()}
		go func() { _ = http.Serve(network, Live(dir, "s", "", m.Status)) }()
		connect := func() *websocket.Conn {
			conn, reply, err := (&websocket.Dialer{NetDial: network.dial}).Dial("ws://localhost/live", nil)
			must(t, err)
			t.Cleanup(func() { _, _ = reply.Body.Close(), conn.Close() })
			return conn
		}
		stalled, reading := connect(), connect()
		next := func() (update struct {
			Page   *struct{ Subtitle string }
			Blocks []struct{ ID string }
		}) {
			must(t, reading.ReadJSON(&update))
			return update
		}

		start := time.Now()
		if first, second := next(), next(); !strings.Contains(first.Page.Subtitle, "3 rounds") || second.Page != nil || len(second.Blocks) == 0 {
			t.Errorf("want the page, and then only the health; got %+v and %+v", first, second)
		}
		must(t, s.Run(t.Context(), market.Slice(4, 9).Feed(), 0, nil))
		if update := next(); !strings.Contains(update.Page.Subtitle, "8 rounds") || time.Since(start) != 2*updateEvery {
			t.Errorf("got %q after %s", update.Page.Subtitle, time.Since(start))
		}
		time.Sleep(updateTimeout)
		if err := stalled.ReadJSON(&view.Update{}); !websocket.IsCloseError(err, websocket.CloseAbnormalClosure) {
			t.Errorf("the stalled browser was not cut off: %v", err)
		}
	})
}

func TestListenServesBehindTheGuardUntilClosed(t *testing.T) {
	s, err := Listen(Access{Address: "127.0.0.1:0", Token: token})
	must(t, err)
	s.Serve(Folder(t.TempDir(), ""), slog.New(slog.DiscardHandler))
	reply, err := http.Get(s.URL())
	must(t, err)
	_, err = io.Copy(io.Discard, reply.Body)
	must(t, errors.Join(err, reply.Body.Close()))
	if reply.StatusCode != 401 {
		t.Errorf("got %s without the token", reply.Status)
	}
	if _, err := Listen(Access{Address: s.listener.Addr().String()}); err == nil || !strings.Contains(err.Error(), "choose another") {
		t.Errorf("a second server on the port got %v", err)
	}
	s.Close()
	if !errors.Is(s.Wait(t.Context()), http.ErrServerClosed) {
		t.Error("the server outlived Close")
	}
}
