package trading

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// A roundWatch warns of what a session's rounds do otherwise than they were asked to.
type roundWatch struct {
	session  *session.Session
	notifier request.Notifier
	told     map[string]bool // each kind of breach is told once in a run
	owing    bool

	ratesExpire time.Time // zero once that has been told
}

// follow takes in a round that has just been committed. An error ends the run.
func (w *roundWatch) follow(round *store.Round) error {
	if round.WarmUp {
		return nil
	}
	when := fmt.Sprint("in round ", round.Number)
	if !round.Bar.Time.IsZero() {
		when = "on " + units.FormatTime(round.Bar.Time)
	}
	var warnings []string
	if round.Number == 0 {
		warnings = request.Mistimed(&w.session.Header().Rules, round.Bar.Time, time.Time{})
	}
	for _, breach := range w.session.Breaches() {
		if kind := breach.Limit + breach.Cause; !w.told[kind] {
			w.told[kind] = true
			warnings = append(warnings, fmt.Sprintf("a rule gave way %s: %s", when, breach))
		}
	}
	if stale := request.StaleRates(&w.session.Header().Rules, w.ratesExpire, round.Bar.Time); stale != nil {
		warnings = append(warnings, stale...)
		w.ratesExpire = time.Time{}
	}
	owed := w.session.Owed()
	if owed.IsPositive() && !w.owing && !round.Bar.Past {
		warnings = append(warnings, fmt.Sprintf("a withdrawal of %s cannot be paid %s; it waits for an asset "+
			"without a price, and is part of the equity until then", owed, when))
	}
	w.owing = owed.IsPositive() && (w.owing || !round.Bar.Past)
	if warnings == nil {
		return nil
	}
	return w.notifier.Warn(warnings...)
}

// runWatched runs the session, and stops it after a round whose warning is to be an error.
func (j *Job) runWatched(ctx context.Context, s *session.Session, feed feeds.Feed) error {
	settings, err := session.PortfolioSettings(s.Header())
	if err != nil {
		return err
	}
	watch := roundWatch{session: s, notifier: j.Notifier, told: map[string]bool{},
		ratesExpire: settings.RatesExpire}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var refusal error
	err = s.Run(ctx, feed, j.Rounds, func(round *store.Round) {
		j.UI.Round(round)
		refusal = cmp.Or(refusal, watch.follow(round))
		if refusal != nil {
			stop()
		}
	})
	if last := s.Last(); err == nil && last != nil {
		if note := request.Undue(&s.Header().Rules, last.Bar.Time); note != "" {
			j.Notifier.Note(note)
		}
	}
	return cmp.Or(refusal, err)
}
