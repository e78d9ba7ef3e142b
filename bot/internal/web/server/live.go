package server

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
)

const (
	updateEvery = 500 * time.Millisecond
	mostSockets = 32

	// A browser that takes longer than this over one update is cut off, and reconnects.
	updateTimeout = 10 * time.Second

	// After building a page the server rests this many times as long, however fast rounds come.
	restFactor = 4
)

// A Publisher is what a running session shows of itself beyond what it has stored.
type Publisher interface {
	Gauges() []monitor.Gauge
	Routes(*http.ServeMux)
}

// Live returns the handler that shows the named session as this process runs it. A run that stores
// nothing has no name, and so no pages.
func Live(dir, name, version string, status func() monitor.Status, publishers ...Publisher) http.Handler {
	l := &live{
		sessionCache: sessionCache{dir: dir, version: version}, name: name, status: status,
		sockets: make(chan struct{}, mostSockets),
	}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", l.show("", func(r *http.Request) (*view.Page, error) {
		latest, err := l.latest(r.Context())
		if err != nil {
			return nil, err
		}
		whole, _ := report.WithFeed(latest, status(), time.Now())
		return whole, nil
	}))
	mux.HandleFunc("GET /live", l.serveUpdates)
	if name != "" {
		mux.HandleFunc("GET "+fillsAddress(name), func(w http.ResponseWriter, r *http.Request) {
			r.SetPathValue("name", name)
			l.serveFills(w, r)
		})
	}
	for _, publisher := range publishers {
		publisher.Routes(mux)
	}
	mux.Handle("GET /metrics", monitor.Metrics(func() []monitor.Reading {
		reading := l.reading(name)
		reading.Status = new(status())
		for _, publisher := range publishers {
			reading.Gauges = append(reading.Gauges, publisher.Gauges()...)
		}
		return []monitor.Reading{reading}
	}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if now := status(); now.Condition.Fails() {
			writeJSON(w, http.StatusServiceUnavailable, now)
		} else {
			writeJSON(w, http.StatusOK, now)
		}
	})
	mux.Handle("GET /", l.show("/", noSuchPage))
	return mux
}

// A live server builds each page once for all its browsers, and only while one is looking.
type live struct {
	sessionCache
	name    string
	status  func() monitor.Status
	sockets chan struct{}

	building  sync.Mutex
	page      *view.Page // replaced, never changed
	lastRound *time.Time // the status's before the page was built; each round has its own
	restUntil time.Time
}

// latest returns the session's page, which is the same pointer until there is a newer one.
func (l *live) latest(ctx context.Context) (*view.Page, error) {
	if l.name == "" {
		return nil, fmt.Errorf("%w: a dashboard needs --session", errNoPage)
	}
	l.building.Lock()
	defer l.building.Unlock()
	start, lastRound := time.Now(), l.status().LastRound
	if l.page != nil && (lastRound == l.lastRound || start.Before(l.restUntil)) {
		return l.page, nil
	}
	built, err := l.sessionPage(ctx, l.name, false)
	if err != nil {
		return nil, err
	}
	if l.page != nil { // the first reads the whole session, and says nothing of what the next will cost
		l.restUntil = time.Now().Add(restFactor * time.Since(start))
	}
	built.Socket = "/live"
	l.page, l.lastRound = built, lastRound
	return built, nil
}

// serveUpdates sends the page whenever it has changed, and otherwise the feed's health. Nothing
// queues: a slow browser simply skips to the latest.
func (l *live) serveUpdates(w http.ResponseWriter, r *http.Request) {
	select {
	case l.sockets <- struct{}{}:
		defer func() { <-l.sockets }()
	default:
		http.Error(w, "too many browsers are watching", http.StatusServiceUnavailable)
		return
	}
	conn, err := (&websocket.Upgrader{HandshakeTimeout: readTimeout}).Upgrade(w, r, nil)
	if err != nil {
		return // Upgrade has answered
	}
	ctx, hangUp := context.WithCancel(r.Context())
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	go func() {
		_, _, _ = conn.NextReader() // a browser has nothing to say but goodbye
		hangUp()
	}()

	ticker := time.NewTicker(updateEvery)
	defer ticker.Stop()
	var sent *view.Page
	var sentBlocks int
	for {
		latest, err := l.latest(ctx)
		if err != nil {
			_, title := statusOf(err)
			latest = report.Problem(title, err)
			latest.Version = l.version
		}
		whole, blocks := report.WithFeed(latest, l.status(), time.Now())
		update := view.Update{Blocks: blocks}
		if latest != sent || len(blocks) != sentBlocks { // blocks alone can replace, but not come or go
			update = view.Update{Page: whole}
			sent = latest
			sentBlocks = len(blocks)
		}
		if conn.SetWriteDeadline(time.Now().Add(updateTimeout)) != nil || conn.WriteJSON(update) != nil {
			return
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}
