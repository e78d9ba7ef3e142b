// Package server shows sessions over HTTP: a whole folder of them, or the one that a bot is running.
// It only reads, and only what the store has committed, so no request can change or delay a round.
package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/store"
)

// Folder returns the handler that lists, shows and compares the sessions in dir.
func Folder(dir, version string) http.Handler { return FolderAt("/", dir, version) }

// FolderAt is [Folder] with the list at another address, which ends in a slash.
func FolderAt(home, dir, version string) http.Handler {
	l := &sessionCache{dir: dir, version: version}
	mux := http.NewServeMux()
	mux.Handle("GET "+home+"{$}", l.show("", l.listPage))
	mux.Handle("GET /sessions/{name}", l.show(home, func(r *http.Request) (*view.Page, error) {
		return l.sessionPage(r.Context(), r.PathValue("name"), true)
	}))
	mux.HandleFunc("GET /sessions/{name}/fills", l.serveFills)
	mux.Handle("GET /compare", l.show(home, func(r *http.Request) (*view.Page, error) {
		names := slices.Compact(slices.Sorted(slices.Values(r.URL.Query()["session"])))
		if len(names) < 2 || len(names) > mostRemembered {
			return nil, badRequest{fmt.Errorf("choose from 2 to %d sessions to compare", mostRemembered)}
		}
		return l.comparisonPage(r.Context(), names)
	}))
	mux.Handle("GET /metrics", monitor.Metrics(l.readings))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if names, err := store.List(dir); err != nil {
			writeJSON(w, http.StatusServiceUnavailable, map[string]string{"status": "error", "reason": err.Error()})
		} else {
			writeJSON(w, http.StatusOK, l.health(names))
		}
	})
	mux.Handle("GET /", l.show(home, noSuchPage))
	return mux
}

var errNoPage = errors.New("there is nothing at this address")

func noSuchPage(*http.Request) (*view.Page, error) { return nil, errNoPage }

// A badRequest is the asker's mistake.
type badRequest struct{ error }

func statusOf(err error) (status int, title string) {
	if _, ok := errors.AsType[badRequest](err); ok {
		return http.StatusBadRequest, "These cannot be compared"
	}
	if errors.Is(err, errNoPage) || errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrName) {
		return http.StatusNotFound, "Not found"
	}
	return http.StatusInternalServerError, "This cannot be read"
}

// show answers with the page that build returns, or with one that explains its error.
func (l *sessionCache) show(home string, build func(*http.Request) (*view.Page, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		built, err := build(r)
		if err != nil {
			status, title := statusOf(err)
			built = report.Problem(title, err)
			w.WriteHeader(status)
		}
		built.Home, built.Version = home, l.version
		_ = page.Write(w, built) // it fails when the browser has gone, and then there is nobody to tell
	}
}

func (l *sessionCache) listPage(*http.Request) (*view.Page, error) {
	names, err := store.List(l.dir)
	var summaries []*session.Summary
	var unreadable []error
	for _, name := range names {
		if summary, err := l.summarize(name); err != nil {
			unreadable = append(unreadable, err)
		} else {
			summaries = append(summaries, summary)
		}
	}
	return report.List(l.dir, summaries, unreadable), err
}

// health tells of a running session that refuses its input or has an alarm. This server is none the
// worse for that.
func (l *sessionCache) health(names []string) map[string]string {
	for _, name := range names {
		var status monitor.Status
		_ = l.read(name, func(r *store.Reader) error { // /metrics tells of one that cannot be read
			if !r.Running() {
				return nil
			}
			status.CountRefusals(r.State.Refused, nil)
			summary, err := session.Summarize(r)
			if err == nil {
				status.Raise(summary.Alarms...)
			}
			return err
		})
		if status.Reason != "" {
			return map[string]string{"status": string(monitor.Degraded), "session": name, "reason": status.Reason}
		}
	}
	return map[string]string{"status": "ok"}
}

func (l *sessionCache) readings() []monitor.Reading {
	names, _ := store.List(l.dir) // /healthz tells of a folder that cannot be read
	readings := make([]monitor.Reading, len(names))
	for i, name := range names {
		readings[i] = l.reading(name)
	}
	return readings
}

func (l *sessionCache) reading(name string) monitor.Reading {
	summary, err := l.summarize(name)
	if err != nil {
		summary = nil
	}
	return monitor.Reading{Name: name, Summary: summary}
}

func (l *sessionCache) serveFills(w http.ResponseWriter, r *http.Request) {
	number, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("page"), "1"))
	if err != nil {
		http.Error(w, "the page must be a whole number", http.StatusBadRequest)
		return
	}
	var table *view.Table
	err = l.read(r.PathValue("name"), func(stored *store.Reader) (err error) {
		table, err = report.Fills(stored, number, fillsAddress(stored.Name))
		return err
	})
	if err != nil {
		status, _ := statusOf(err)
		http.Error(w, err.Error(), status)
		return
	}
	writeJSON(w, http.StatusOK, table)
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // as in show
}
