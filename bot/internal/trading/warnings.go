package trading

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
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
	for _, ending := range session.Endings(&round.Bar, w.session.Header()) {
		warnings = append(warnings, when+", the session "+ending)
	}
	warnings = append(warnings, w.oversized(round, when)...)
	stale := request.StaleRates(&w.session.Header().Rules, w.session.Settings().RatesExpire, round.Bar.Time)
	if stale != nil && !w.told[stale[0]] {
		w.told[stale[0]] = true
		warnings = append(warnings, stale...)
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

// oversized warns, once for each symbol, of a fill that no real market would have given at one price.
func (w *roundWatch) oversized(round *store.Round, when string) (warnings []string) {
	const large = 0.1 // of a bar's volume
	health, live := w.session.Health()
	settings := w.session.Settings()
	if !live || !settings.OnVenue() {
		return nil
	}
	for _, fill := range round.Journal.Entries {
		if fill.Action != broker.Buy && fill.Action != broker.Sell {
			continue
		}
		symbol, quantity := w.session.Symbols()[fill.Asset], fill.Quantity.Abs()
		why := beyondLargest(&settings.Instruments[fill.Asset], quantity, fill.Price)
		for _, s := range health.Symbols {
			if s.Symbol == symbol && s.Volume > 0 && quantity.InexactFloat64() > large*s.Volume {
				why = fmt.Sprintf("is large beside the %g that were traded in the last bar", s.Volume)
			}
		}
		if why != "" && !w.told["size of "+symbol] {
			w.told["size of "+symbol] = true
			warnings = append(warnings, fmt.Sprintf("%s, an order for %s of %s %s. "+
				"On paper it fills whole at the best quote, and a real one would do worse",
				when, quantity, symbol, why))
		}
	}
	return warnings
}

func beyondLargest(instrument *feeds.Instrument, quantity, price decimal.Decimal) string {
	exceeds := func(amount, most decimal.Decimal) bool { return most.IsPositive() && amount.GreaterThan(most) }
	if exceeds(quantity, instrument.MaxQuantity) || exceeds(quantity.Mul(price), instrument.MaxNotional) {
		return "is more than the venue takes in one market order"
	}
	return ""
}

// runWatched runs the session, and stops it after a round whose warning is to be an error.
func (j *Job) runWatched(ctx context.Context, s *session.Session, feed feeds.Feed) error {
	watch := roundWatch{session: s, notifier: j.Notifier, told: map[string]bool{}}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var refusal error
	err := s.Run(ctx, feed, j.Rounds, func(round *store.Round) {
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
	if errors.Is(err, broker.ErrEmptied) {
		err = fmt.Errorf("%w. To go on, pay in what it lacks: %s", err,
			s.Place().Sessions("set", "--deposit", "AMOUNT"))
	}
	return cmp.Or(refusal, err)
}
