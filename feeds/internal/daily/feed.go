// Package daily is the live feed of a source that has nothing but each day's close, such as Yahoo.
package daily

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/units"
)

// A Config says what to follow.
type Config struct {
	Source   string
	Symbols  []string
	Interval time.Duration
	URL      string // if set, replaces the source's host

	AnyCurrency bool // the caller converts the prices
	NoForecasts bool // so closes that are hours apart flatter nothing

	After   time.Time // the date of the last bar already had; zero starts with Warmup bars of history
	Warmup  int
	Opening bool // nothing has been traded yet

	Record io.Writer        // unless nil, gets the traffic
	Logger *slog.Logger     // nil discards
	Now    func() time.Time // the local clock; nil means time.Now
}

var _ feeds.Live = (*Feed)(nil)

// A Feed delivers a bar for each date on which any symbol has a close, labelled with that date. Only the
// newest is traded. It uses no cache, since a session must not take old news for the latest.
type Feed struct {
	Config
	client      *eod.Client
	recorder    *traffic.Recorder // may be nil
	instruments []feeds.Instrument
	life        context.Context
	stop        context.CancelCauseFunc

	// Used by Next alone.
	histories []*eod.History     // nil for a symbol that the source has dropped
	told      map[action]float64 // the ratio or the amount, as it was last told
	queue     []feeds.Bar
	lastNews  time.Time // when a bar last came, on the local clock
	nextPoll  time.Time
	toldWait  bool // since the last bar

	mutex  sync.Mutex
	health feeds.Health
}

var errClosed = errors.New("the feed is closed")

// Open checks the symbols against the source. A new session fails if that cannot be reached, while a resumed
// one waits for it.
func Open(ctx context.Context, config Config) (*Feed, error) {
	f, err := newFeed(config)
	if err != nil {
		return nil, err
	}
	f.life, f.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	err = f.poll(ctx)
	if err != nil && (config.After.IsZero() || errors.Is(err, eod.ErrInvalid) || ctx.Err() != nil) {
		return nil, errors.Join(invalidIfOurs(err), f.Close())
	}
	if err == nil && config.After.IsZero() {
		f.tellSource()
	}
	return f, nil
}

func newFeed(config Config) (*Feed, error) {
	client, err := config.open()
	if err != nil {
		return nil, invalidIfOurs(err)
	}
	if config.Now == nil {
		config.Now = time.Now
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler)).With("venue", config.Source)
	f := &Feed{Config: config, client: client, recorder: config.recorder(client), told: map[action]float64{},
		lastNews: config.Now()}
	f.health = feeds.Health{Since: config.Now(), Transport: feeds.Down}
	for _, symbol := range config.Symbols {
		f.instruments = append(f.instruments, instrument(symbol, ""))
		f.health.Symbols = append(f.health.Symbols, feeds.SymbolHealth{Symbol: symbol, Status: feeds.Trading})
	}
	return f, nil
}

func (f *Feed) tellSource() {
	f.Logger.Info("orders fill on paper at each day's close, once that is final", "prices", f.client.Title())
	if warning := eod.ClosesApart(f.Symbols, f.histories); warning != "" && !f.NoForecasts {
		f.Logger.Warn(warning)
	}
}

// tellWait says once why nothing happens.
func (f *Feed) tellWait() {
	histories := known(f.histories)
	if f.toldWait || len(histories) == 0 {
		return
	}
	f.toldWait = true
	var due time.Time
	for _, h := range histories {
		if final := h.Hours.NextFinal(f.After); final.After(due) {
			due = final
		}
	}
	f.Logger.Info("waiting for the next close; it is safe to stop, and to run again after that",
		"last", units.FormatTime(f.After), "due", units.FormatTime(due.UTC()))
}

// Next implements [feeds.Feed]. A cancelled call loses nothing.
func (f *Feed) Next(ctx context.Context) (feeds.Bar, error) {
	waiting, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(f.life, cancel)()
	for {
		if err := cmp.Or(context.Cause(f.life), ctx.Err()); err != nil {
			return feeds.Bar{}, err
		}
		if len(f.queue) > 0 {
			bar := f.queue[0]
			f.queue = f.queue[1:]
			f.toldWait = false
			return bar, nil
		}
		// A timer stands still while the machine sleeps, so the wall clock is read every so often.
		if wait := f.nextPoll.Round(0).Sub(f.Now()); wait > 0 {
			f.tellWait()
			_ = retry.Sleep(waiting, min(wait, time.Minute)) // why it ended is looked at above
		} else if err := f.poll(waiting); errors.Is(err, eod.ErrInvalid) {
			return feeds.Bar{}, invalidIfOurs(err)
		}
	}
}

// Instruments implements [feeds.Live].
func (f *Feed) Instruments() []feeds.Instrument {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.Clone(f.instruments)
}

// Histories returns what was last downloaded, with nil for a symbol that the source has dropped. They are
// read-only.
func (f *Feed) Histories() []*eod.History {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.histories
}

// Health implements [feeds.Live].
func (f *Feed) Health() feeds.Health {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	health := f.health
	health.Symbols = slices.Clone(health.Symbols)
	return health
}

// Close implements [feeds.Live].
func (f *Feed) Close() error {
	f.stop(errClosed)
	f.client.Close()
	return nil
}
