package barstream

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

var errClosed = errors.New("the feed is closed")

var _ feeds.Live = (*Feed)(nil)

// A Feed joins a venue's stream and its REST history. One goroutine reads the stream into the book;
// Next takes bars out, and asks REST for whatever the stream has left open.
type Feed struct {
	source
	waits   Timing
	byID    map[string]int
	changed chan struct{} // wakes Next
	life    context.Context
	stop    context.CancelCauseFunc
	workers sync.WaitGroup

	outdated atomic.Bool

	// Guarded by the mutex.
	clock       venueClock
	link        link
	symbols     []symbolState
	delay       delay
	restriction string    // see [Restrictor]
	haltsAsOf   time.Time // on the local clock

	// Used by Next alone.
	ticker       *time.Ticker
	backoff      *retry.Backoff
	warmUntil    time.Time // bars that end by then are warm-up
	previous     time.Time // the last bar's time
	overdueSince time.Time
	nextCheck    time.Time
	nextOpening  time.Time
	retries      retries
	refused      refusals
	readings     []reading
	quoteFailure string // the last that was logged
	quotes       []feeds.Quote
	actions      []Action
	actionsAsOf  time.Time
	told         map[Action]bool
	awaited      time.Time // the opening of the market that the log has last told of
}

// Open checks the configuration against the venue and starts the stream. The context covers only
// the opening.
func Open(ctx context.Context, config Config) (*Feed, error) {
	if config.Warmup < 0 {
		return nil, Invalidf("the warm-up cannot be negative")
	}
	f := &Feed{byID: map[string]int{}, told: map[Action]bool{}, changed: make(chan struct{}, 1)}
	purpose := resuming
	if config.After.IsZero() {
		purpose = starting
	}
	if err := f.open(ctx, config, purpose); err != nil {
		return nil, err
	}
	if err := f.checkTradable(); err != nil {
		f.rest.Close()
		return nil, err
	}
	f.waits = f.timing()
	f.backoff = retry.NewBackoff(f.waits.FirstBackoff, f.waits.LongestBackoff, f.Seed)
	f.ticker = time.NewTicker(f.waits.Tick)
	f.clock.verify(f.openedAt, f.Now())
	f.link.since = f.Now()
	f.haltsAsOf = f.Now()
	f.position()
	f.quotes = make([]feeds.Quote, len(f.markets))
	f.readings = make([]reading, len(f.markets))
	f.symbols = make([]symbolState, len(f.markets))
	for i, market := range f.markets {
		f.symbols[i].status = feeds.Trading
		f.setHalted(i, market.Halted)
		f.setRestricted(i, market.Restricted)
		if market.ID == "" {
			f.book.series[i].covered = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
		} else {
			f.byID[market.ID] = i
		}
	}
	f.life, f.stop = context.WithCancelCause(context.WithoutCancel(f.recording(ctx)))
	f.workers.Go(f.stream)
	f.workers.Go(f.watchHalts)
	return f, nil
}

// position opens the book at the first bar to deliver.
func (f *Feed) position() {
	f.previous = f.After
	if f.After.IsZero() {
		f.previous = f.calendar.Back(f.openedAt, f.Warmup)
	} else if f.After.Sub(f.openedAt) > f.Interval && !f.Replay {
		f.Logger.Warn("the session is ahead of the venue's clock, and waits for it",
			"last_bar", units.FormatTime(f.After), "venue_time", units.FormatTime(f.openedAt))
	}
	if f.Opening {
		f.warmUntil = f.openedAt
		f.adjustedUntil = f.lastEnd(f.openedAt)
		f.adjustedTo = f.adjustedUntil
	}
	f.book = newBook(f.calendar, f.Interval, len(f.markets), f.previous)
	f.book.begun = !f.After.IsZero()
	f.book.followerCloses, f.book.linger = f.Venue.FollowerCloses, f.waits.Linger
}

// Next implements [feeds.Feed]. A cancelled call loses nothing.
func (f *Feed) Next(ctx context.Context) (feeds.Bar, error) {
	ctx, cancel := context.WithCancel(f.recording(ctx))
	defer cancel()
	defer context.AfterFunc(f.life, cancel)()
	for {
		if err := context.Cause(f.life); err != nil {
			return feeds.Bar{}, err
		}
		if err := ctx.Err(); err != nil {
			return feeds.Bar{}, err
		}
		bar, ok, err := f.step(ctx)
		if ok {
			f.attachActions(&bar)
			f.previous = bar.Time
			f.overdueSince = time.Time{}
			f.Opening = f.Opening && bar.Past
			f.retries.restart(&bar, f.Now(), f.waits.Retry)
			f.endDelay()
		}
		if ok || err != nil {
			return bar, err
		}
	}
}

// step does the one thing that brings the next bar nearer, which may be to wait.
func (f *Feed) step(ctx context.Context) (bar feeds.Bar, ok bool, err error) {
	now := f.Now()
	f.mutex.Lock()
	venueNow := f.clock.at(now)
	if !f.Replay {
		f.book.liveAfter = Latest(f.warmUntil, f.clock.verified.Add(-f.tradableFor()))
	}
	ready := f.book.ready(now)
	start := f.book.start
	end := f.book.end
	clock := f.clock
	ended := f.link.ended
	f.mutex.Unlock()
	// A market that has only just opened has yet to quote.
	within := !venueNow.Before(start.Add(f.settle)) && venueNow.Before(end) && end.After(f.warmUntil)
	// Nor has it shown a minute of trades, to hold the quotes to.
	justOpened := f.previous.Before(start) && venueNow.Before(start.Add(time.Minute+f.settle))
	switch {
	case ready:
		if f.learnActions(ctx, end) {
			bar, ok = f.deliver(ctx, end)
		}
	case f.Opening && within && !now.Before(f.nextOpening):
		if f.learnActions(ctx, venueNow) {
			bar, ok = f.openingBar(ctx, end)
		}
	case within && !justOpened && f.retryDue(now):
		if f.learnActions(ctx, venueNow) {
			bar, ok = f.interimBar(ctx, end)
		}
	case !now.Before(f.nextCheck) && (ended || f.checkDue(clock, end, now)):
		err = f.check(ctx, end, ended)
	default:
		f.announceClosure(venueNow, start)
		f.waitFor(ctx, end.Sub(venueNow))
	}
	return bar, ok, err
}

// announceClosure says, once, that nothing will happen until the market opens at start.
func (f *Feed) announceClosure(venueNow, start time.Time) {
	if opens, _ := f.calendar.After(venueNow); opens.Equal(start) && start.After(venueNow) &&
		!start.Equal(f.awaited) {
		f.awaited = start
		f.Logger.Info("waiting for the market to open", "at", units.FormatTime(start))
	}
}

// waitFor is wait, with fewer awakenings while the end of the due bar is far off.
func (f *Feed) waitFor(ctx context.Context, untilEnd time.Duration) {
	if f.waits.Idle == 0 || untilEnd < 2*f.waits.Idle || f.Opening && untilEnd <= f.Interval {
		f.wait(ctx)
		return
	}
	select {
	case <-f.changed:
	case <-time.After(f.waits.Idle):
	case <-ctx.Done():
	}
}

func (f *Feed) wait(ctx context.Context) {
	select {
	case <-f.changed:
	case <-f.ticker.C:
	case <-ctx.Done():
	}
}

// Close implements [feeds.Live].
func (f *Feed) Close() error {
	f.stop(errClosed)
	f.workers.Wait()
	f.ticker.Stop()
	f.rest.Close()
	return nil
}
