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
	"github.com/ballast/ballast/internal/revision"
	"github.com/ballast/ballast/internal/units"
)

// lookEvery is how often an inbox is looked at, from either side.
const lookEvery = 100 * time.Millisecond

var errMail = errors.New("an instruction has come")

// A clerk is a venue's feed as a session needs it. Between two bars it stores the operator's instructions
// and the venue's late news, and it follows an asset that is renamed.
type clerk struct {
	session *session.Session
	inbox   inbox
	logger  *slog.Logger
	open    func(context.Context) (feeds.Live, error) // after the session's last bar, with its symbols

	symbols []string   // that the feed was opened with
	mutex   sync.Mutex // for other goroutines to read the feed
	feed    feeds.Live
}

func (c *clerk) current() feeds.Live {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.feed
}

func (c *clerk) Instruments() []feeds.Instrument { return c.current().Instruments() }

func (c *clerk) Health() feeds.Health { return c.current().Health() }

func (c *clerk) Close() error { return c.current().Close() }

func (c *clerk) Next(ctx context.Context) (feeds.Bar, error) {
	// Until the opening nothing is held, and the rounds are not all on the disk.
	if last := c.session.Last(); last == nil || last.WarmUp {
		bar, err := c.feed.Next(ctx)
		bar.Events, _ = c.sort(bar.Events)
		return bar, err
	}
	for {
		if err := c.takeMail(); err != nil {
			return feeds.Bar{}, err
		}
		if err := c.followSymbols(ctx); err != nil {
			return feeds.Bar{}, err
		}
		bar, err := c.await(ctx)
		if errors.Is(err, errMail) {
			continue
		} else if err != nil {
			return bar, err
		}
		var late []feeds.Event
		bar.Events, late = c.sort(bar.Events)
		for _, event := range late {
			if err := c.file(event); err != nil {
				return bar, err
			}
		}
		if slices.Equal(c.symbols, c.session.Symbols()) { // else the next feed brings the bar again, whole
			return c.session.Complete(bar), nil
		}
	}
}

// await returns the next bar, unless an instruction comes first. A venue's feed loses nothing by that.
func (c *clerk) await(ctx context.Context) (feeds.Bar, error) {
	waiting, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		for retry.Sleep(waiting, lookEvery) == nil {
			if c.inbox.full() {
				stop(errMail)
			}
		}
	}()
	bar, err := c.feed.Next(waiting)
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(waiting), errMail) {
		err = errMail
	}
	return bar, err
}

// sort parts the events that are played with their bar from the news that concerns earlier ones. The first
// revision takes no account of dividends.
func (c *clerk) sort(events []feeds.Event) (timely, late []feeds.Event) {
	for _, event := range events {
		switch kind := event.Kind; {
		case (kind == feeds.Dividend || kind == feeds.LateDividend) &&
			c.session.Header().Rules.Revision == revision.First:
		case kind == feeds.LateSplit || kind == feeds.LateDividend || kind == feeds.Renamed:
			late = append(late, event)
		default:
			timely = append(timely, event)
		}
	}
	return timely, late
}

func (c *clerk) takeMail() error {
	symbols := c.session.Symbols()
	in, err := c.inbox.deliver(c.session)
	if errors.Is(err, session.ErrRefused) {
		c.logger.Warn("an instruction was refused", "cause", err)
		return nil
	}
	if in != nil && err == nil {
		c.logger.Warn("on the operator's word, " + describe(in, symbols))
	}
	return err
}

func (c *clerk) file(event feeds.Event) error {
	symbols := c.session.Symbols()
	var in *amend.Instruction
	err := c.session.Amend(func(stored *amend.Case) (_ *amend.Instruction, err error) {
		in, err = stored.Translate(event)
		return in, err
	})
	if errors.Is(err, session.ErrRefused) {
		c.logger.Warn("a corporate action is not booked", "symbol", symbols[event.Asset], "kind", event.Kind,
			"date", units.FormatTime(event.Time), "cause", err)
		return nil
	}
	if in != nil && err == nil {
		c.logger.Warn("by the venue's list of corporate actions, " + describe(in, symbols))
	}
	return err
}

// followSymbols opens the feed anew if a symbol has changed. A venue may allow only one stream.
func (c *clerk) followSymbols(ctx context.Context) error {
	if slices.Equal(c.symbols, c.session.Symbols()) {
		return nil
	}
	if err := c.feed.Close(); err != nil {
		return err
	}
	feed, err := c.open(ctx)
	if err != nil {
		return err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.feed = feed
	c.symbols = c.session.Symbols()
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
