package livecheck

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
)

// webhookURL is never dialled, since the bot is given a transport in memory.
const webhookURL = "http://127.0.0.1:9/hook"

// A chat is where the webhook's messages arrive, across all restarts.
type chat struct {
	mutex    sync.Mutex
	messages []message
}

type message struct {
	at   time.Time
	text string
}

func (m message) raisesAlarm() bool {
	return slices.ContainsFunc([]string{"needs attention", "has an outage", "stopped with an error"},
		func(words string) bool { return strings.Contains(m.text, words) })
}

func (m message) isSummary() bool { return strings.Contains(m.text, "has equity of") }

// receive takes a POST, and returns its text.
func (c *chat) receive(r *http.Request) (string, error) {
	var body struct{ Content string }
	if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
		return "", err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.messages = append(c.messages, message{time.Now(), body.Content})
	return body.Content, nil
}

// since returns the messages that have arrived at a time or after it.
func (c *chat) since(t time.Time) []message {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	first := len(c.messages)
	for first > 0 && !c.messages[first-1].at.Before(t) {
		first--
	}
	return slices.Clone(c.messages[first:])
}

// shows reports whether the chat's last word on an alarm is that it stands. It goes by what has arrived,
// and not by what the bot believes that it has sent.
func (c *chat) shows(a alarm.Alarm) bool {
	ending := fmt.Sprintf("no longer has the alarm %s for %s.", a.Kind, a.Symbol)
	if a.Kind.IsOutage() {
		ending = "after the outage was reported"
	}
	for _, m := range slices.Backward(c.since(time.Time{})) {
		// A message that would be too long counts the alarms that it leaves out.
		named := strings.Contains(m.text, a.Symbol) || strings.Contains(m.text, " more: ")
		switch {
		case strings.Contains(m.text, ending):
			return false
		case a.Kind.IsOutage() && strings.Contains(m.text, "has an outage"):
			return true
		case !a.Kind.IsOutage() && m.raisesAlarm() && named:
			return true
		}
	}
	return false
}

// asksForAnswer reports whether an alarm waits for the operator's word.
func asksForAnswer(kind alarm.Kind) bool {
	return slices.Contains([]alarm.Kind{alarm.Jump, alarm.Frozen, alarm.Shortfall, "question"}, kind)
}
