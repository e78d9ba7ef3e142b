package monitor

import (
	"fmt"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/store"
)

// A Condition is a session's health in one word.
type Condition string

// The conditions.
const (
	OK           Condition = "ok"
	Degraded     Condition = "degraded" // trading goes on, or is about to
	MarketClosed Condition = "market_closed"
	Failing      Condition = "failing" // data arrives, but nothing is traded, or the file is damaged
	Stale        Condition = "stale"
)

// Fails reports whether a health check should.
func (c Condition) Fails() bool { return c == Failing || c == Stale }

// A Status is what /healthz answers.
type Status struct {
	Session   string    `json:"session"`
	Condition Condition `json:"status"`
	Reason    string    `json:"reason,omitempty"`

	// Alarms holds all the trouble that stands, of which Reason names the worst.
	Alarms []alarm.Alarm `json:"alarms"`

	// LastRound is when this process last committed a bar, or nil.
	LastRound *time.Time    `json:"last_round"`
	Feed      *feeds.Health `json:"feed"`

	// Refused is nil unless the session takes lines of input.
	Refused *store.Refusals `json:"refused_lines,omitempty"`

	// These tell when an alarm is over.
	outage    alarm.Kind // the form that it takes
	lastTrade time.Time  // of a round that could trade
	scrubbed  bool
}

// A Check adds to a status what only one kind of session knows. It is called concurrently, and must not wait.
type Check func(*Status)

func (c Condition) severity() int { return map[Condition]int{Degraded: 1, Failing: 2, Stale: 3}[c] }

// Worsen gives the status a condition and its reason, unless it is already as bad.
func (s *Status) Worsen(condition Condition, reason string) {
	if condition.severity() > s.Condition.severity() {
		s.Condition, s.Reason = condition, reason
	}
}

// Raise adds alarms, and worsens the condition to match.
func (s *Status) Raise(alarms ...alarm.Alarm) {
	s.Alarms = append(s.Alarms, alarms...)
	for _, raised := range alarms {
		if raised.Critical {
			s.Worsen(Failing, raised.Reason)
		} else {
			s.Worsen(Degraded, raised.Reason)
		}
	}
}

// Stall is Worsen for an outage that only a new round ends.
func (s *Status) Stall(reason string) { s.stale(alarm.NoRounds, reason) }

func (s *Status) stale(form alarm.Kind, reason string) {
	if s.Condition != Stale {
		s.Condition = Stale
		s.Reason = reason
		s.outage = form
	}
}

// CountRefusals takes account of input that was turned away. The cause of the last may be nil.
func (s *Status) CountRefusals(refused store.Refusals, cause error) {
	const outage = 3 // one bad line is a slip, and several are a sender that has changed
	s.Refused = &refused
	if refused.InARow == 0 {
		return
	}
	condition := Degraded
	if refused.InARow >= outage {
		condition = Stale
	}
	reason := "it has refused " + texttable.Count(refused.InARow, "line") + " since its last round"
	if cause != nil {
		reason += fmt.Sprintf(": %.200s", cause)
	}
	s.Worsen(condition, reason)
}
