// Package monitor watches a running session for its operator: its health and alarms, its figures as
// Prometheus metrics, and the events worth a message. Trading never waits for any of it.
package monitor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"log/slog"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
)

// DefaultStaleAfter outlasts a venue's routine disconnection and a bar that is a little late.
const DefaultStaleAfter = 2 * time.Minute

// afterRound is how soon after a round the monitor looks, so at most how often in a fast replay.
const afterRound = 50 * time.Millisecond

// A Source is a running session; see [session.Session].
type Source interface {
	Name() string
	Health() (health feeds.Health, ok bool)
	Subscribe(backlog int, kinds ...session.EventKind) (events <-chan session.Event, cancel func())
}

// Options say what to expect of a session, and whom to tell.
type Options struct {
	// Interval is the time between rounds, or zero if they come as fast as they can.
	Interval time.Duration

	// StaleAfter is how long the feed may be down, or a round overdue.
	StaleAfter time.Duration

	// Irregular says that rounds come when they come, so that only a check can tell if one is overdue.
	Irregular bool

	// Checks come after the monitor's own.
	Checks []Check

	// Place is where the session is stored. It has no name if nothing is.
	Place alarm.Place

	// CheckUp, unless empty, is the command that examines the session's venue.
	CheckUp string

	// Logger is told of each alarm, and of its end. Nil discards.
	Logger *slog.Logger

	// Notify, unless nil, is given each message for the operator, from one goroutine. It calls delivered,
	// unless that is nil, once the message has arrived.
	Notify func(message string, delivered func())

	// SummaryAt is the time of day, in UTC, of the daily message, and Summarize its source.
	SummaryAt time.Duration
	Summarize func() (*session.Summary, error)

	// Heartbeat, unless nil, is called about once a minute while the session is healthy. It must not wait.
	Heartbeat func()
}

// A Monitor follows one session. It is safe for concurrent use.
type Monitor struct {
	source  Source
	options Options
	stop    func(failure error)

	mutex    sync.Mutex
	pulse    pulse
	damage   *alarm.Alarm
	scrubbed bool // the whole file has been read once
}

// Start follows the session until [Monitor.Stop].
func Start(source Source, options Options) *Monitor {
	m := &Monitor{source: source, options: options, pulse: pulse{awake: time.Now()}}
	rounds, endRounds := source.Subscribe(1, session.Committed)
	news, endNews := source.Subscribe(16, session.Halted, session.Lifted, session.Noticed)
	alerts := newAlerts(source.Name(), options)
	alerts.tellDowntime()
	scrubbing, endScrubbing := context.WithCancel(context.Background())

	ticker := time.NewTicker(min(time.Second, options.StaleAfter))
	played := make(chan struct{}, 1)

	var running sync.WaitGroup
	running.Go(func() {
		for event := range rounds {
			m.mutex.Lock()
			m.pulse.beat(event.Round)
			m.mutex.Unlock()
			select {
			case played <- struct{}{}:
			default:
			}
		}
	})
	running.Go(func() { m.scrub(scrubbing) })
	running.Go(func() {
		defer ticker.Stop()
		var soon <-chan time.Time
		for {
			select {
			case event, open := <-news:
				if !open {
					return
				}
				alerts.event(event)
			case <-played:
				if soon == nil {
					soon = time.After(afterRound)
				}
			case <-soon:
				soon = nil
				alerts.tick(m.Status(), time.Now())
			case <-ticker.C:
				alerts.tick(m.Status(), time.Now())
			}
		}
	})
	m.stop = func(failure error) {
		endRounds()
		endNews()
		endScrubbing()
		running.Wait()
		alerts.finish(m.Status(), failure)
	}
	return m
}

// Stop passes on what has already happened, then the run's error unless it is nil, and ends the monitor.
func (m *Monitor) Stop(failure error) { m.stop(failure) }

// scrub reads the session's file again and again, spending a thousandth of the time on that at most.
func (m *Monitor) scrub(ctx context.Context) {
	for m.options.Place.Name != "" {
		began := time.Now()
		if damage, err := m.options.Place.Scrub(ctx); err == nil { // else it is tried again
			m.mutex.Lock()
			m.damage, m.scrubbed = damage, true
			m.mutex.Unlock()
		}
		if retry.Sleep(ctx, max(m.options.StaleAfter/2, 1000*time.Since(began))) != nil {
			return
		}
	}
}

// Status judges the session as of now.
func (m *Monitor) Status() Status {
	status := m.ownStatus()
	for _, check := range m.options.Checks {
		check(&status)
	}
	if status.Condition == Stale {
		outage := alarm.Alarm{Kind: cmp.Or(status.outage, alarm.Outage), Reason: status.Reason, Critical: true}
		if m.options.CheckUp != "" {
			outage.Remedies = []alarm.Remedy{{When: "To check the venue", Command: m.options.CheckUp}}
		}
		status.Alarms = slices.Insert(status.Alarms, 0, outage)
	}
	return status
}

func (m *Monitor) ownStatus() Status {
	status := Status{Session: m.source.Name(), Alarms: []alarm.Alarm{}}
	if health, ok := m.source.Health(); ok {
		status.Feed = &health
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.pulse.judge(&status, &m.options)
	status.scrubbed = m.scrubbed
	if m.damage != nil {
		status.Raise(*m.damage)
	}
	return status
}

// Age writes a span of time as roughly as a person would: "40 s", "12 min", "5 h", "3 d".
func Age(span time.Duration) string {
	switch {
	case span < 2*time.Minute:
		return fmt.Sprintf("%d s", max(span/time.Second, 0))
	case span < 2*time.Hour:
		return fmt.Sprintf("%d min", span/time.Minute)
	case span < 48*time.Hour:
		return fmt.Sprintf("%d h", span/time.Hour)
	}
	return fmt.Sprintf("%d d", span/(24*time.Hour))
}
