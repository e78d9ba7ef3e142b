package barstream

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

// checkDue reports whether it is time to ask REST about the bar that ends at end.
func (f *Feed) checkDue(clock venueClock, end, now time.Time) bool {
	finished := end.Add(f.settle)
	if !clock.verified.Before(finished) {
		return true
	}
	if clock.at(now).Before(finished) {
		f.overdueSince = time.Time{}
		return now.Sub(clock.local) >= f.waits.Poll
	}
	if f.overdueSince.IsZero() {
		f.overdueSince = now
	}
	return now.Sub(f.overdueSince) >= f.waits.Grace
}

// check asks REST for the venue's time and, if the due bar is over by then, for its candles.
func (f *Feed) check(ctx context.Context, end time.Time, ended bool) error {
	venueNow, err := f.verifyClock(ctx)
	refused := retry.Malformed(err)
	switch {
	case err != nil:
	case !venueNow.Add(-f.settle).Before(end):
		errs := f.fetchDue(ctx, venueNow)
		refused = len(f.namesWhere(errs, retry.Malformed)) == len(f.listed)
		if !refused && slices.ContainsFunc(errs, retry.Rejected) && f.haltsOlderThan(f.waits.QuoteWait) {
			f.refreshHalts(ctx) // the venue may have dropped that symbol, and the others need not wait for it
		}
		err = f.passOverStale(errs, venueNow)
		if unfinished(err) {
			f.announceWait(end, errs)
		}
	case ended:
		return io.EOF
	default:
		f.overdueSince = time.Time{}
	}
	if ctx.Err() == nil {
		f.conclude(err, refused, end)
	}
	return nil
}

// conclude acts on how a check went. refused says that the venue rejected each of its requests.
func (f *Feed) conclude(err error, refused bool, end time.Time) {
	patience := f.waits.RefusedFor
	if !f.book.begun {
		patience = 0 // someone is waiting to hear what is wrong
	}
	f.mutex.Lock()
	f.link.restFailing = err != nil && !unfinished(err)
	venueNow := f.clock.at(f.Now())
	f.mutex.Unlock()
	wait := f.waits.Recheck
	switch {
	case f.refused.lasting(refused && err != nil, f.Now(), patience), retry.IsPermanent(err):
		f.noteError(err)
		f.stop(f.explain(err))
		return
	case err == nil:
		f.backoff.Reset()
		return
	case !unfinished(err):
		wait = f.backoff.Next(err)
		f.noteError(err)
		f.Logger.Warn("retrying", "cause", err, "in", wait.Round(time.Millisecond))
		if !venueNow.Before(end) {
			f.holdUp("the bar of " + units.FormatTime(end) + " cannot be fetched: " + err.Error())
		}
	}
	if left := f.lastCall(end).Sub(venueNow); left > 0 {
		wait = min(wait, left)
	} else if (unfinished(err) || f.urgent(end, venueNow, f.delay.since)) && f.takeLastTrades() {
		wait = 0
	}
	f.nextCheck = f.Now().Add(wait)
}

func (f *Feed) verifyClock(ctx context.Context) (time.Time, error) {
	venueNow, err := f.client.Time(ctx)
	if err == nil {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.clock.verify(venueNow, f.Now())
	}
	return venueNow, err
}

// lastCall is when a bar stops waiting for history, so that there is still time to trade on it.
func (f *Feed) lastCall(end time.Time) time.Time { return end.Add(f.tradableFor() * 3 / 4) }

// urgent reports whether to settle for less than history's word on a bar: because it can still be traded,
// or has been awaited for long and holds up those that could.
func (f *Feed) urgent(end, venueNow, awaitedSince time.Time) bool {
	return !venueNow.Before(f.lastCall(end)) && (venueNow.Before(end.Add(f.tradableFor())) ||
		f.Now().Sub(awaitedSince) >= f.waits.StaleAfter)
}

func (f *Feed) fetchDue(ctx context.Context, venueNow time.Time) []error {
	f.mutex.Lock()
	// Where no symbol has traded since, only a stream that lives on suggests that history is complete.
	if end := f.book.end; !venueNow.Before(f.lastCall(end)) && !f.link.venueTime.Before(end) {
		f.book.reached = Latest(f.book.reached, end)
	}
	f.mutex.Unlock()
	return f.backfill(ctx, venueNow.Add(-f.settle), venueNow.Add(-longestLag))
}

func (f *Feed) announceWait(end time.Time, errs []error) {
	if f.holdUp("the venue has yet to finish the bar of " + units.FormatTime(end)) {
		f.Logger.Info("waiting for the venue to finish a bar", "bar", units.FormatTime(end),
			"symbols", strings.Join(f.namesWhere(errs, unfinished), ","))
	}
}

func (f *Feed) namesWhere(errs []error, match func(error) bool) (names []string) {
	for i, err := range errs {
		if match(err) {
			names = append(names, f.markets[i].Symbol)
		}
	}
	return names
}

// takeLastTrades closes the due bar with its last streamed trade, in each symbol in which the stream has
// moved on from it. It reports whether there was one.
func (f *Feed) takeLastTrades() bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var names []string
	for i, market := range f.markets {
		if e, _ := f.book.due(i); !e.followed.IsZero() && !f.book.settled(i, f.Now()) {
			f.book.giveUp(i, f.book.end)
			names = append(names, market.Symbol)
		}
	}
	if names != nil {
		f.Logger.Warn("the venue's candles are late, so the last streamed trades close the bar",
			"bar", units.FormatTime(f.book.end), "symbols", strings.Join(names, ","))
	}
	return names != nil
}

// passOverStale lets the due bar go on without the symbols that alone keep failing or stay unfinished,
// and returns the gravest of the other errors. When all fail, or the venue asks for patience, that is
// an outage, and the bar waits.
func (f *Feed) passOverStale(errs []error, venueNow time.Time) error {
	now := f.Now()
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var through time.Time // how far the other symbols have got
	for i, err := range errs {
		if err == nil && f.markets[i].ID != "" {
			through = Latest(through, f.book.end, f.book.series[i].covered)
		}
	}
	// History that has stood still for so long may never move.
	old := venueNow.Add(-longestLag)
	abandoned := through.IsZero() && !old.Before(f.book.end) && unfinished(gravest(errs)) &&
		!f.delay.since.IsZero() && now.Sub(f.delay.since) >= f.waits.StaleAfter
	for i, err := range errs {
		symbol := &f.symbols[i]
		_, throttled := retry.Throttled(err)
		switch e, _ := f.book.due(i); {
		case err != nil && abandoned:
			f.goOnWithout(i, old, &errs[i])
		case err == nil || through.IsZero():
			symbol.failingSince = time.Time{}
		case throttled || retry.IsPermanent(err):
		case symbol.halted:
			f.goOnWithout(i, through, &errs[i])
		case symbol.failingSince.IsZero():
			symbol.failingSince = now
		case !unfinished(err) && now.Sub(symbol.failingSince) >= f.waits.StaleAfter,
			unfinished(err) && e.open() && f.urgent(f.book.end, venueNow, symbol.failingSince):
			f.goOnWithout(i, through, &errs[i])
		}
	}
	return gravest(errs)
}

// goOnWithout gives a symbol up in the bars that end by a time, and clears its error.
func (f *Feed) goOnWithout(i int, through time.Time, err *error) {
	symbol := &f.symbols[i]
	if symbol.status != feeds.Stale && !symbol.halted {
		f.Logger.Warn("going on without a stale symbol", "cause", *err)
	}
	f.book.giveUp(i, through)
	symbol.staleThrough = through
	symbol.status = feeds.Stale
	*err = nil
}
