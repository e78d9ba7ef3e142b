package trading

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/units"
)

// lookEvery is how often an inbox is looked at, from either side.
const lookEvery = 100 * time.Millisecond

var errInstruction = errors.New("an instruction has come")

// An amendingFeed is a venue's feed as a session needs it. Between two bars it stores the operator's
// instructions and the venue's late news, and it follows an asset that is renamed.
type amendingFeed struct {
	session *session.Session
	inbox   inbox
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
		bar.Events, _ = splitLate(bar.Events)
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
		if errors.Is(err, errInstruction) {
			continue
		} else if err != nil {
			return bar, err
		}
		var late []feeds.Event
		bar.Events, late = splitLate(bar.Events)
		for _, event := range late {
			if err := f.bookLate(event); err != nil {
				return bar, err
			}
		}
		if slices.Equal(f.symbols, f.session.Symbols()) { // else the next feed brings the bar again, whole
			return f.session.Complete(bar), nil
		}
	}
}

// await returns the next bar, unless an instruction comes first. A venue's feed loses nothing by that.
func (f *amendingFeed) await(ctx context.Context) (feeds.Bar, error) {
	waiting, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for retry.Sleep(waiting, lookEvery) == nil {
			if f.inbox.full() {
				stop(errInstruction)
			}
		}
	}()
	bar, err := f.feed.Next(waiting)
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(waiting), errInstruction) {
		err = errInstruction
	}
	return bar, err
}

// splitLate parts the events that are played with their bar from the news that concerns earlier ones.
func splitLate(events []feeds.Event) (timely, late []feeds.Event) {
	for _, event := range events {
		switch event.Kind {
		case feeds.LateSplit, feeds.LateDividend, feeds.Renamed:
			late = append(late, event)
		default:
			timely = append(timely, event)
		}
	}
	return timely, late
}

func (f *amendingFeed) applyInstructions() error {
	symbols := f.session.Symbols()
	in, err := f.inbox.deliver(f.session)
	if errors.Is(err, session.ErrRefused) {
		f.logger.Warn("an instruction was refused", "cause", err)
		return nil
	}
	if in != nil && err == nil {
		f.logger.Warn("on the operator's word, " + describe(in, symbols))
	}
	return err
}

func (f *amendingFeed) bookLate(event feeds.Event) error {
	symbols := f.session.Symbols()
	var in *amend.Instruction
	err := f.session.Amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
		in, err = stored.Translate(event)
		return in, err
	})
	if errors.Is(err, session.ErrRefused) {
		f.logger.Warn("a corporate action is not booked", "symbol", symbols[event.Asset], "kind", event.Kind,
			"date", units.FormatTime(event.Time), "cause", err)
		return nil
	}
	if in != nil && err == nil {
		f.logger.Warn("by the venue's list of corporate actions, " + describe(in, symbols))
	}
	return err
}

// followSymbols opens the feed anew if a symbol has changed. A venue may allow only one stream.
func (f *amendingFeed) followSymbols(ctx context.Context) error {
	if slices.Equal(f.symbols, f.session.Symbols()) {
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
	f.symbols = f.session.Symbols()
	return nil
}

// describe says what an instruction does, given the symbols before it.
func describe(in *amend.Instruction, symbols []string) string {
	text := map[amend.Action]string{
		amend.Real:      "has really moved, and its price is believed from the next bar",
		amend.Split:     fmt.Sprintf("has split, %g new for 1 old", in.Ratio),
		amend.Dividend:  fmt.Sprintf("has paid a dividend of %g", in.Amount),
		amend.Rename:    "now trades as " + in.Symbol,
		amend.Settle:    fmt.Sprintf("is gone, and is settled at %g a unit at the next bar", in.Amount),
		amend.Shortfall: "is held as the account says, and the books follow at the next bar",
	}[in.Action]
	if in.Action == amend.Rename && in.Ratio > 0 {
		text += fmt.Sprintf(", %g new for 1 old", in.Ratio)
	}
	if in.From > 0 {
		text += ", as of " + units.FormatTime(in.Time) + "; the books, the drawdown and any halt are corrected " +
			"at the next bar"
	}
	return symbols[in.Asset] + " " + text
}
