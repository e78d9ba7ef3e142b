package workbench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/server"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/release"
)

// The limits of a page's work.
const (
	MostMemory = 2 << 30 // bytes, of the worker

	mostTime      = time.Minute
	mostUploaded  = 500_000_000 // bytes
	mostFormBytes = 256 << 10
	uploadTime    = 2 * time.Minute
)

// Options are what a workbench is started with. No request can change them.
type Options struct {
	Setup

	// Notices are shown beside the command.
	Notices []string

	// Sessions is the folder of the stored ones.
	Sessions string

	// Worker returns a command, not yet started, that calls [Work].
	Worker func() *exec.Cmd

	patience time.Duration // replaces mostTime in tests
	room     int64         // replaces mostUploaded
}

// A Workbench is the page and its routes. It must stand behind the guards of a [server.Server].
type Workbench struct {
	http.Handler

	options    Options
	uploads    *uploads
	supervisor *supervisor
	lastForm   atomic.Pointer[Form] // for a new tab to start from
}

// New makes the folder of the uploads, which [Workbench.Close] removes. The caller writes [SampleName] in it.
func New(options Options) (*Workbench, error) {
	dir, err := os.MkdirTemp("", "ballast-workbench-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for dropped files: %w", err)
	}
	w := &Workbench{options: options}
	w.uploads = &uploads{dir: dir, room: cmp.Or(options.room, mostUploaded), sizes: map[string]int64{}}
	w.supervisor = &supervisor{
		patience: cmp.Or(options.patience, mostTime), turn: make(chan struct{}, 1),
		newest: map[string]*context.CancelCauseFunc{},
		newWorker: func() *exec.Cmd {
			cmd := options.Worker()
			cmd.Dir = dir
			return cmd
		},
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", w.servePage)
	for _, wanted := range []string{wantResults, wantLuck, wantReport, wantOrders} {
		mux.HandleFunc("POST /api/"+wanted, func(rw http.ResponseWriter, r *http.Request) {
			w.answer(rw, r, wanted)
		})
	}
	mux.HandleFunc("POST /api/files", w.addFile)
	mux.HandleFunc("POST /api/rename", w.renameFile)
	mux.HandleFunc("DELETE /api/files", w.removeFile)
	sessions := server.FolderAt("/sessions/", options.Sessions, release.Version())
	mux.Handle("GET /sessions/", sessions)
	mux.Handle("GET /compare", sessions)
	w.Handler = mux
	return w, nil
}

// Dir returns the folder of the uploads.
func (w *Workbench) Dir() string { return w.uploads.dir }

// Close ends the worker and removes the uploads. The server must have been closed.
func (w *Workbench) Close() error {
	w.supervisor.close()
	return w.uploads.close()
}

// sampleForm is a 60/40 saver.
func sampleForm() *Form {
	const weights = "STOCKS 60, BONDS 40"
	return &Form{
		Source: fromSample, Files: []string{}, Feed: eod.Feeds()[0],
		Portfolios: []Portfolio{
			{Strategy: plainWays[0].Name, Weights: weights}, {Strategy: plainWays[1].Name, Weights: weights},
		},
		Settings: map[string]string{
			"balance": "10000", "deposit": "500/monthly", "invest-deposits": switchedOn, "rebalance": "yearly",
			"cash-rate": "2%", ordersPrefix + "whole-shares": switchedOn,
		},
		Attached: map[string][]string{},
	}
}

func (w *Workbench) servePage(rw http.ResponseWriter, _ *http.Request) {
	rw.Header().Set("Content-Security-Policy", page.WorkbenchPolicy()+"; frame-ancestors 'none'")
	rw.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = page.WriteWorkbench(rw, map[string]any{ // it fails when the browser has gone
		"version": release.Version(), "fields": fields(), "ways": ways(), "feeds": eod.Feeds(),
		"most_portfolios": mostPortfolios, "notices": w.options.Notices,
		"sample": sampleForm(), "last": w.lastForm.Load(),
	})
}

func (w *Workbench) answer(rw http.ResponseWriter, r *http.Request, wanted string) {
	var form Form
	decoder := json.NewDecoder(http.MaxBytesReader(rw, r.Body, mostFormBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&form); err != nil {
		refuse(rw, http.StatusBadRequest, fmt.Errorf("the form cannot be read: %w", err))
		return
	}
	if count := len(form.Portfolios); count < 1 || count > mostPortfolios {
		refuse(rw, http.StatusBadRequest, fmt.Errorf("there must be from 1 to %d portfolios", mostPortfolios))
		return
	}
	w.lastForm.Store(&form)
	question := message{wanted, &form, w.options.Setup}
	answer, err := w.supervisor.ask(r.Context(), r.URL.Query().Get("page"), question)
	switch {
	case errors.Is(err, errSuperseded):
		refuse(rw, http.StatusConflict, err)
	case err != nil:
		refuse(rw, http.StatusServiceUnavailable, err)
	default:
		rw.Header().Set("Content-Type", "application/json")
		_, _ = rw.Write(answer)
	}
}

func (w *Workbench) addFile(rw http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(rw).SetReadDeadline(time.Now().Add(uploadTime)) // or the shorter one stays
	name, err := w.uploads.add(r.URL.Query().Get("name"), r.Body)
	if err != nil {
		refuse(rw, http.StatusBadRequest, err)
		return
	}
	reply(rw, http.StatusOK, map[string]string{"name": name})
}

func (w *Workbench) renameFile(rw http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if err := w.uploads.rename(query.Get("name"), query.Get("to")); err != nil {
		refuse(rw, http.StatusBadRequest, err)
		return
	}
	reply(rw, http.StatusOK, struct{}{})
}

func (w *Workbench) removeFile(rw http.ResponseWriter, r *http.Request) {
	if err := w.uploads.remove(r.URL.Query().Get("name")); err != nil {
		refuse(rw, http.StatusInternalServerError, err)
		return
	}
	reply(rw, http.StatusOK, struct{}{})
}

func refuse(rw http.ResponseWriter, status int, err error) {
	reply(rw, status, Answer{Problems: []Remark{{Text: err.Error()}}})
}

func reply(rw http.ResponseWriter, status int, value any) {
	rw.Header().Set("Content-Type", "application/json")
	rw.WriteHeader(status)
	_ = json.NewEncoder(rw).Encode(value) // as for the page
}
