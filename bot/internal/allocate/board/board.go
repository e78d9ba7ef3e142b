// Package board shows a running allocation to the programs around it: its latest answer as JSON and as
// gauges, and whether it is well. Rounds never wait for those who look.
package board

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

// failuresInARow is how many failed queries are an outage. One may be a connection that had gone stale.
const failuresInARow = 2

// A Board is safe for concurrent use. A nil one takes all news and shows nothing.
type Board struct {
	session.Observers

	place      alarm.Place
	staleAfter time.Duration
	impatient  bool

	mutex      sync.Mutex
	latest     *answer // nil before the first
	heard      time.Time
	feed       feeds.Health
	failures   int
	refused    store.Refusals
	refusal    error
	complaints []string
}

// An answer is never changed.
type answer struct {
	reply    []byte
	interval time.Duration
	channels []channel
	held     []string
	unknown  []string // the services that it has no answer for
	alarms   []alarm.Alarm
}

// A channel is what /units/NAME answers.
type channel struct {
	Name     string   `json:"channel"`
	Units    *int     `json:"units,omitempty"`
	Amount   *float64 `json:"amount,omitempty"`
	Weight   float64  `json:"weight"`
	Forecast *float64 `json:"forecast,omitempty"`
	Upper    *float64 `json:"upper,omitempty"`
	Held     bool     `json:"held"`
}

// New returns the board of a session, which may have no name. A round may be overdue by staleAfter. While
// the time between rounds is unknown, only an impatient board takes silence for an outage.
func New(place alarm.Place, refused store.Refusals, staleAfter time.Duration, impatient bool) *Board {
	now := time.Now()
	return &Board{
		place: place, staleAfter: staleAfter, impatient: impatient, refused: refused,
		heard: now, feed: feeds.Health{Connected: true, Since: now, Symbols: []feeds.SymbolHealth{}},
	}
}

func (b *Board) update(change func()) {
	if b != nil {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		change()
	}
}

// Show replaces the answer, whose reply it copies.
func (b *Board) Show(books *allocate.Books, reply []byte) {
	if b == nil {
		return
	}
	latest := &answer{reply: slices.Clone(reply), interval: books.Interval()}
	for _, found := range books.Alarms() {
		raised := alarm.Alarm{Kind: found.Kind, Symbol: found.Channel, Reason: found.Reason}
		if found.Kind == alarm.Missing && b.place.Name != "" {
			leave := b.place.Sessions("set", "--leave", found.Channel)
			raised.Remedies = []alarm.Remedy{{When: "If it is gone for good", Command: leave}}
		}
		latest.alarms = append(latest.alarms, raised)
	}
	for i, name := range books.Problem.Channels {
		if books.Holding(i) {
			latest.held = append(latest.held, name)
		}
		if !books.Answers(i) {
			latest.unknown = append(latest.unknown, name)
			continue
		}
		c := channel{Name: name, Weight: books.Weights[i], Held: books.Holding(i)}
		if books.Units != nil {
			c.Units = new(books.Units[i])
		}
		if books.Problem.HasAmounts() {
			c.Amount = new(books.Amount(i))
		}
		if expected, upper := books.Forecast(i); !math.IsNaN(expected) {
			c.Forecast, c.Upper = &expected, &upper
		}
		latest.channels = append(latest.channels, c)
	}
	b.update(func() { b.latest = latest })
}

// Played tells of a round, and of what is amiss although it could be played.
func (b *Board) Played(complaints []string) {
	b.update(func() {
		b.heard = time.Now()
		b.refused.InARow = 0
		b.complaints = complaints
	})
	if b != nil {
		b.Publish(session.Event{Kind: session.Committed})
	}
}

// Postponed tells that the next round has been put off on purpose.
func (b *Board) Postponed(by time.Duration) { b.update(func() { b.heard = b.heard.Add(by) }) }

// Refused tells of a bad line.
func (b *Board) Refused(why error) {
	b.update(func() {
		b.refused.Total++
		b.refused.InARow++
		b.refusal = why
	})
}

// Queried tells whether the source of the rounds has answered.
func (b *Board) Queried(failure error) {
	b.update(func() {
		if connected := failure == nil; connected != b.feed.Connected {
			b.feed.Connected = connected
			b.feed.Since = time.Now()
			if connected {
				b.feed.Reconnects++
			}
		}
		b.failures++
		if failure == nil {
			b.failures, b.feed.LastError = 0, ""
		} else {
			b.feed.LastError = failure.Error()
		}
	})
}

// Name implements [monitor.Source].
func (b *Board) Name() string { return b.place.Name }

// Health implements [monitor.Source].
func (b *Board) Health() (health feeds.Health, ok bool) {
	b.update(func() { health = b.feed })
	return health, true
}

// Check is a [monitor.Check].
func (b *Board) Check(status *monitor.Status) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.failures >= failuresInARow {
		status.Worsen(monitor.Stale, b.feed.LastError)
	}
	status.CountRefusals(b.refused, b.refusal)
	var interval time.Duration
	var held []string
	if b.latest != nil {
		interval = b.latest.interval
		held = b.latest.held
		status.Raise(b.latest.alarms...)
	}
	if idle := time.Since(b.heard); idle > interval+b.staleAfter && (interval > 0 || b.impatient) {
		status.Stall("there has been no round for " + monitor.Age(idle))
	}
	switch {
	case len(b.complaints) > 0:
		status.Worsen(monitor.Degraded, b.complaints[0])
	case b.latest == nil:
		status.Worsen(monitor.Degraded, "there is no answer yet")
	case len(held) > 0:
		status.Worsen(monitor.Degraded, fmt.Sprintf("the last round had no value for %s, such as %q",
			texttable.Count(len(held), "channel"), held[0]))
	}
}

func (b *Board) answer() (latest *answer) {
	b.update(func() { latest = b.latest })
	return latest
}

// Gauges returns the latest answer as metrics.
func (b *Board) Gauges() (gauges []monitor.Gauge) {
	latest := b.answer()
	for i := 0; latest != nil && i < len(latest.channels); i++ {
		c := &latest.channels[i]
		add := func(name, help string, value *float64) {
			if value != nil {
				gauges = append(gauges, monitor.Gauge{Name: name, Help: help, Value: *value, Channel: c.Name})
			}
		}
		if c.Units != nil {
			gauges = append(gauges, monitor.DesiredUnits(c.Name, *c.Units))
		}
		add("desired_amount", "The part of the capacity that a channel should have.", c.Amount)
		add("forecast", "What a channel is expected to show once the delay has passed.", c.Forecast)
		add("forecast_upper", "A bound on that, which should hold in 95% of rounds.", c.Upper)
	}
	return gauges
}

// Routes adds /units, which is the latest reply, and /units/NAME for one channel. Both go on answering
// through an outage, so that a scaler holds what it has.
func (b *Board) Routes(mux *http.ServeMux) {
	serve := func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		status, body := b.respond(r.PathValue("channel"))
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(body) // it fails when the client has gone
	}
	mux.HandleFunc("GET /units", serve)
	mux.HandleFunc("GET /units/{channel...}", serve)
}

func (b *Board) respond(name string) (status int, body any) {
	latest := b.answer()
	if latest == nil {
		return http.StatusServiceUnavailable, map[string]string{"error": "there is no answer yet"}
	} else if name == "" {
		return http.StatusOK, json.RawMessage(latest.reply)
	}
	if i := slices.IndexFunc(latest.channels, func(c channel) bool { return c.Name == name }); i >= 0 {
		return http.StatusOK, latest.channels[i]
	}
	if slices.Contains(latest.unknown, name) {
		reason := fmt.Sprintf("channel %.80q has no values, so nothing is known of its need", name)
		return http.StatusNotFound, map[string]string{"error": reason}
	}
	return http.StatusNotFound, map[string]string{"error": fmt.Sprintf("there is no channel %.80q", name)}
}
