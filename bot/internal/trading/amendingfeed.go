package trading

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
)

// An inbox is looked at every so often, from either side. The bot slows down while it waits long for a bar.
const (
	lookEvery   = 100 * time.Millisecond
	longestLook = 3 * time.Second
)

var errInterrupted = errors.New("something has to be seen to before the next bar")

// An amendingFeed is a feed as a session needs it. Between two bars it stores the operator's instructions
// and a venue's news, and it follows the assets that are renamed, added or removed.
type amendingFeed struct {
	session *session.Session
	onVenue bool
	inbox   inbox
	actions actionScreen
	former  formerHoldings
	logger  *slog.Logger
	open    func(context.Context) (feeds.Live, error) // after the session's last bar, with its symbols

	symbols []string   // that the feed was opened with
	mutex   sync.Mutex // for other goroutines to read the feed
	feed    feeds.Live
}

func (f *amendingFeed) current() feeds.Live {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.feed
}

func (f *amendingFeed) Instruments() []feeds.Instrument { return f.current().Instruments() }

func (f *amendingFeed) Health() feeds.Health { return f.current().Health() }

func (f *amendingFeed) Close() error { return f.current().Close() }

func (f *amendingFeed) Next(ctx context.Context) (feeds.Bar, error) {
	// Until the opening nothing is held, and the rounds are not all on the disk.
	if last := f.session.Last(); last == nil || last.WarmUp {
		bar, err := f.feed.Next(ctx)
		bar.Events = slices.DeleteFunc(bar.Events, isNews)
		return bar, err
	}
	for {
		if err := f.applyInstructions(); err != nil {
			return feeds.Bar{}, err
		}
		if err := f.followSymbols(ctx); err != nil {
			return feeds.Bar{}, err
		}
		bar, err := f.await(ctx)
		if errors.Is(err, errInterrupted) {
			continue
		} else if err != nil {
			return bar, err
		}
		if !f.onVenue {
			return bar, nil
		}
		bar = widen(bar, f.session)
		f.traceJumps(ctx, &bar)
		if err := f.former.attach(ctx, f, &bar); err != nil {
			return bar, err
		}
		if err := f.actions.screen(ctx, &bar); err != nil {
			return bar, err
		}
		if slices.Equal(f.symbols, f.wanted()) { // else the next feed brings the bar again, whole
			return f.session.Complete(bar), nil
		}
	}
}

// await returns the next bar, unless an instruction comes first, or a symbol returns. A feed loses nothing by
// that.
func (f *amendingFeed) await(ctx context.Context) (feeds.Bar, error) {
	waiting, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for pause := lookEvery; retry.Sleep(waiting, pause) == nil; pause = min(pause+lookEvery/10, longestLook) {
			if f.inbox.full() || f.outdated() {
				stop(errInterrupted)
			}
		}
	}()
	bar, err := f.feed.Next(waiting)
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(waiting), errInterrupted) {
		err = errInterrupted
	}
	return bar, err
}

func (f *amendingFeed) applyInstructions() error {
	symbols := f.session.Symbols()
	in, err := f.inbox.deliver(f.session)
	if errors.Is(err, session.ErrRefused) {
		f.logger.Warn("an instruction was refused", "cause", err)
		return nil
	}
	if in != nil && err == nil {
		f.logger.Warn("on the operator's word, " + in.Describe(symbols))
	}
	return err
}

// wanted returns the symbols that the feed should have. A file is not read again for one that is removed.
func (f *amendingFeed) wanted() []string {
	followed := followedSymbols(f.session)
	lacks := func(symbol string) bool { return !slices.Contains(f.symbols, symbol) }
	if !f.onVenue && !slices.ContainsFunc(followed, lacks) {
		return f.symbols
	}
	return followed
}

// outdated reports whether the venue lists a symbol again that the feed has had to leave out.
func (f *amendingFeed) outdated() bool {
	venue, ok := f.current().(interface{ Outdated() bool })
	return ok && venue.Outdated()
}

// followSymbols opens the feed anew if a symbol has changed. A venue may allow only one stream.
func (f *amendingFeed) followSymbols(ctx context.Context) error {
	if slices.Equal(f.symbols, f.wanted()) && !f.outdated() {
		return nil
	}
	if err := f.feed.Close(); err != nil {
		return err
	}
	feed, err := f.open(ctx)
	if err != nil {
		return err
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.feed = feed
	f.symbols = f.wanted()
	f.actions.outstanding = nil // the new feed tells them again
	return nil
}
