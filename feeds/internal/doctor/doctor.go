// Package doctor tries each thing that a session needs of a venue, and says what to do about those that
// fail. It only reads.
package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// A Finding is the outcome of one check.
type Finding struct {
	Check  string `json:"check"`  // keys, clock, markets, history, quotes, stream, prices, actions or account
	Status string `json:"status"` // passed, warning, failed, or skipped after another check failed
	Detail string `json:"detail"`
	Advice string `json:"advice,omitempty"` // what to do
}

const (
	passed  = "passed"
	warning = "warning"
	failed  = "failed"
	skipped = "skipped"
)

// patience is how long the venue may take over anything.
const patience = 10 * time.Second

func passf(format string, args ...any) Finding {
	return Finding{Status: passed, Detail: fmt.Sprintf(format, args...)}
}

// Options say how to examine a venue.
type Options struct {
	Record io.Writer // if not nil, gets the traffic
	// Listen is how long the stream is given to speak of every symbol. Zero means 10 s.
	Listen time.Duration
}

// A question is the first note of a recording, and the findings are the last.
type question struct {
	Venue    string   `json:"venue"`
	Symbols  []string `json:"symbols"`
	Interval string   `json:"interval"`
}

// An exam is one run of the checks, each of which leaves its readings for those after it.
type exam struct {
	barstream.Config
	probe  *barstream.Probe
	listen time.Duration

	now     time.Time          // on the venue's clock; zero if it cannot be reached
	markets []barstream.Market // nil if they cannot be had
	sample  []barstream.Market // those whose prices are compared
	open    bool               // the market is

	// The latest prices from each source, by the market's ID.
	traded, quoted, streamed map[string]float64

	// books holds the narrowest quote from either source.
	books map[string]feeds.Quote
}

// Examine runs the checks. Its error is a fault of the request or of the recording, never of the venue.
func Examine(ctx context.Context, config barstream.Config, options Options) ([]Finding, error) {
	probe, err := barstream.NewProbe(config)
	keys, keyless := errors.AsType[barstream.KeysError](err)
	if err != nil && !keyless {
		return nil, err
	}
	recorder := barstream.NewRecorder(options.Record, config.URL, probe.Client)
	note(recorder, question{config.Venue.Name, config.Symbols, units.FormatInterval(config.Interval)})
	var findings []Finding
	if keyless {
		findings = []Finding{{"keys", failed, keys.Error(), keysAdvice}}
	} else {
		defer probe.Close()
		e := &exam{Config: config, probe: probe, listen: cmp.Or(options.Listen, patience),
			books: map[string]feeds.Quote{}}
		findings = e.run(traffic.With(ctx, recorder))
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	note(recorder, findings)
	return findings, recorder.Err()
}

func note(recorder *traffic.Recorder, value any) {
	text, _ := json.Marshal(value) // strings always encode
	recorder.Frame(traffic.Note, text)
}

func (e *exam) run(ctx context.Context) (findings []Finding) {
	try := func(name string, possible bool, check func(context.Context) Finding) {
		finding := Finding{Status: skipped, Detail: "it depends on a check that failed"}
		if possible {
			finding = check(ctx)
		}
		finding.Check = name
		findings = append(findings, finding)
	}
	holder, keyed := e.probe.Client.(barstream.KeyHolder)
	began := time.Now()
	now, err := call(ctx, e, e.probe.Time) // for which keys are needed too, if at all
	if keyed {
		try("keys", err == nil || refusesKeys(err), func(context.Context) Finding { return checkKeys(err) })
	}
	try("clock", !keyed || !refusesKeys(err), func(context.Context) Finding {
		return e.checkClock(now, err, time.Since(began))
	})
	try("markets", !e.now.IsZero(), e.checkMarkets)
	try("history", e.markets != nil, e.checkHistory)
	try("quotes", e.markets != nil, e.checkQuotes)
	try("stream", e.markets != nil, e.checkStream)
	try("prices", e.markets != nil, e.checkPrices)
	if adjuster, ok := e.probe.Client.(barstream.Adjuster); ok {
		try("actions", e.markets != nil, func(ctx context.Context) Finding {
			return e.checkActions(ctx,
				adjuster)
		})
	}
	if keyed {
		try("account", !e.now.IsZero(), func(ctx context.Context) Finding { return e.checkAccount(ctx, holder) })
	}
	return findings
}

// call gives one request its time, and its turn under the venue's rate limit.
func call[T any](ctx context.Context, e *exam, do func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, patience+e.Venue.CallEvery)
	defer cancel()
	return do(ctx)
}

// list names a few of many.
func list(names []string) string { return texttable.List(names, 5) }
