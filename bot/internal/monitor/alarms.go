package monitor

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
)

// longestAlert keeps a message within what Discord shows, so that no command in it is cut short.
const longestAlert = 1700

// A register tells of each cause of trouble once, and of its end once, also across restarts.
type register struct {
	name    string
	options *Options
	logger  *slog.Logger

	mutex   sync.Mutex // a webhook reports deliveries from its own goroutine
	entries []*entry
	unsaved bool // the last attempt to save failed
}

type entry struct {
	alarm.Record
	logged, posted bool      // by this process
	lastSeen       time.Time // zero if only an earlier process saw it
}

func newRegister(name string, options *Options) *register {
	r := &register{name: name, options: options, logger: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	for _, record := range options.Place.Load() {
		r.entries = append(r.entries, &entry{Record: record})
	}
	return r
}

// update takes in the alarms that stand now. A run that is ending does not wait to see if one returns.
func (r *register) update(status *Status, now time.Time, ending bool) {
	r.mutex.Lock()
	var news []*entry
	var endings []string
	changed := false
	for _, raised := range status.Alarms {
		e, differs := r.enter(raised, now)
		changed = changed || differs
		if !e.logged {
			e.logged = true
			r.log(raised)
		}
		if !e.posted && !e.Delivered && r.options.Notify != nil {
			e.posted = true
			news = append(news, e)
		}
	}
	r.entries = slices.DeleteFunc(r.entries, func(e *entry) bool {
		if e.lastSeen.Equal(now) || !r.over(e, status, now, ending) {
			return false
		}
		text := e.ending(now)
		r.logger.Info("the session "+text, "alarm", e.Kind)
		if e.posted || e.Delivered {
			endings = append(endings, text)
		}
		changed = true
		return true
	})
	if changed || r.unsaved {
		r.save()
	}
	message := r.compose(news)
	r.mutex.Unlock()
	if len(endings) > 0 && r.options.Notify != nil {
		r.options.Notify("Ballast session "+r.name+" "+strings.Join(endings, "\nIt "), nil)
	}
	if len(news) > 0 {
		r.options.Notify(message, func() { r.markDelivered(news) })
	}
}

// enter notes an alarm, and reports whether the file should say so. Its words change as time passes, and
// the file follows them once a minute.
func (r *register) enter(raised alarm.Alarm, now time.Time) (e *entry, differs bool) {
	i := slices.IndexFunc(r.entries, func(e *entry) bool { return e.SameCause(raised) })
	if i < 0 {
		i = len(r.entries)
		r.entries = append(r.entries, &entry{})
	}
	e = r.entries[i]
	if raised.Kind == alarm.Failure && raised.Reason != e.Reason {
		*e = entry{}
	}
	differs = e.Kind != raised.Kind || e.Reason != raised.Reason && now.Minute() != e.lastSeen.Minute()
	raised.Since = cmp.Or(raised.Since, e.Since, now.UTC())
	e.Alarm, e.lastSeen = raised, now
	return e, differs
}

// over reports whether an alarm that is not raised now has ended. Its absence alone may not show that,
// as when a process has only just started.
func (r *register) over(e *entry, status *Status, now time.Time, ending bool) bool {
	switch e.Kind {
	case alarm.Outage:
		return up(status.Feed) && !status.Feed.MarketClosed
	case alarm.NoRounds, alarm.Failure:
		return status.LastRound != nil && !status.LastRound.Before(e.Since)
	case alarm.MissedBars:
		return !status.lastTrade.IsZero()
	case alarm.Damaged:
		return status.scrubbed
	}
	return ending || now.Sub(e.lastSeen) > r.options.StaleAfter // one that comes and goes is one cause
}

func (r *register) log(raised alarm.Alarm) {
	if raised.Kind == alarm.Failure {
		return // the command prints its error
	}
	fields := []any{"alarm", raised.Kind}
	if raised.Symbol != "" {
		fields = append(fields, "symbol", raised.Symbol)
	}
	r.logger.Error(raised.Reason, fields...)
	for _, remedy := range raised.Remedies {
		r.logger.Warn(remedy.When, append(fields, "command", remedy.Command)...)
	}
}

// compose returns one message for alarms that were raised together.
func (r *register) compose(news []*entry) string {
	message := "Ballast session " + r.name
	for i, e := range news {
		text := strings.Join(append([]string{e.headline()}, e.Advice()...), "\n")
		if i == 0 {
			message += " " + text
		} else if len(message)+len(text) < longestAlert {
			message += "\n\nIt " + text
		} else {
			return message + fmt.Sprintf("\n\nFor %d more: %s", len(news)-i, r.options.Place.Sessions("show"))
		}
	}
	return message
}

func (e *entry) headline() string {
	switch {
	case e.Kind.IsOutage():
		return "has an outage: " + e.Reason + "."
	case e.Kind == alarm.Failure:
		return "has " + strings.TrimPrefix(e.Reason, failurePrefix)
	}
	return "needs attention: " + e.Reason + "."
}

func (e *entry) ending(now time.Time) string {
	switch {
	case e.Kind == alarm.MissedBars:
		return "trades again, " + Age(now.Sub(e.Since)) + " after the outage was reported."
	case e.Kind.IsOutage():
		return "has data again, " + Age(now.Sub(e.Since)) + " after the outage was reported."
	case e.Kind == alarm.Failure:
		return "is running again."
	case e.Symbol != "":
		return fmt.Sprintf("no longer has the alarm %s for %s.", e.Kind, e.Symbol)
	}
	return fmt.Sprintf("no longer has the alarm %s.", e.Kind)
}

func (r *register) markDelivered(entries []*entry) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, e := range entries {
		e.Delivered = true
	}
	r.save()
}

func (r *register) save() {
	if r.options.Place.Name == "" {
		return
	}
	records := make([]alarm.Record, len(r.entries))
	for i, e := range r.entries {
		records[i] = e.Record
	}
	err := r.options.Place.Save(records)
	if err != nil && !r.unsaved {
		r.logger.Warn("the alarms cannot be saved, so a restart may send them again", "cause", err)
	}
	r.unsaved = err != nil
}

const failurePrefix = "the last run "

// failureAlarm returns the alarm for the error that has ended a run.
func failureAlarm(place alarm.Place, failure error) alarm.Alarm {
	if damage, _ := place.Damage(failure); damage != nil {
		return *damage
	}
	raised := alarm.Alarm{
		Kind: alarm.Failure, Critical: true,
		Reason: fmt.Sprintf("%sstopped with an error: %v", failurePrefix, failure),
	}
	if place.Name != "" {
		raised.Remedies = []alarm.Remedy{{When: "To see where it stands", Command: place.Sessions("show")}}
	}
	return raised
}

// Fail tells of a session that cannot even be opened.
func Fail(options Options, failure error) {
	r := newRegister(options.Place.Name, &options)
	now := time.Now()
	for _, e := range r.entries {
		e.lastSeen = now // nothing shows that any has ended
	}
	r.update(&Status{Alarms: []alarm.Alarm{failureAlarm(options.Place, failure)}}, now, false)
}
