package trading

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/network/alpacaapi"
	"github.com/ballast/ballast/internal/units"
)

// An actionScreen stands between a venue's list of corporate actions and the books.
type actionScreen struct {
	session *session.Session
	logger  *slog.Logger

	// unitRatios returns by what an outside account's units of an asset may have been multiplied. Without such
	// an account it returns none.
	unitRatios func(ctx context.Context, asset int) ([]float64, error)

	outstanding []*amend.Listing // that a later price may bear out
}

// isNews reports whether an event is for whoever keeps the record, and not for the round loop.
func isNews(event feeds.Event) bool {
	return slices.Contains([]feeds.EventKind{
		feeds.LateSplit, feeds.LateDividend, feeds.Renamed, feeds.ForeignDividend, feeds.SpunOff, feeds.Merged,
	}, event.Kind)
}

// takeListings moves a bar's corporate actions out of it. Splits come first, since a dividend is for a new
// share.
func takeListings(bar *feeds.Bar) (listings []*amend.Listing) {
	for asset, ratio := range bar.Splits {
		if ratio > 0 {
			split := feeds.Event{Kind: feeds.LateSplit, Asset: asset, Amount: ratio, Time: bar.Time}
			listings = append(listings, &amend.Listing{Event: split, Timely: true})
		}
	}
	events := bar.Events
	bar.Splits = nil
	bar.Events = nil
	for _, event := range events {
		switch {
		case event.Kind == feeds.Dividend:
			event.Kind = feeds.LateDividend
			listings = append(listings, &amend.Listing{Event: event, Timely: true})
		case isNews(event):
			listings = append(listings, &amend.Listing{Event: event})
		default:
			bar.Events = append(bar.Events, event)
		}
	}
	return listings
}

// screen leaves in a bar the actions that its prices bear out, and stores what follows from the others.
func (a *actionScreen) screen(ctx context.Context, bar *feeds.Bar) error {
	a.preferSplitPrices(bar)
	listings := append(a.outstanding, takeListings(bar)...)
	a.outstanding = nil
	for _, listing := range listings {
		if err := a.examine(listing, bar); err != nil {
			return err
		}
	}
	explained := a.session.Complete(*bar)
	for asset := range bar.Close {
		if err := a.lookForUnlisted(ctx, &explained, asset); err != nil {
			return err
		}
	}
	return nil
}

// preferSplitPrices goes by the other of two prices in dispute, if that alone looks like a split. No later
// bar would show the split as one step.
func (a *actionScreen) preferSplitPrices(bar *feeds.Bar) {
	for k, event := range bar.Events {
		if event.Kind != feeds.Unconfirmed {
			continue
		}
		mark, price := a.session.State().Marks[event.Asset].InexactFloat64(), bar.Close[event.Asset]
		if amend.WholeSplit(event.Price/mark) > 0 && amend.WholeSplit(price/mark) == 0 {
			bar.Close[event.Asset] = event.Price
			bar.Events[k].Price = price
		}
	}
}

func (a *actionScreen) examine(listing *amend.Listing, bar *feeds.Bar) error {
	var finding amend.Finding
	err := a.amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
		finding, err = stored.Examine(listing, new(a.session.Complete(*bar)))
		return finding.Instruction, err
	})
	if errors.Is(err, session.ErrRefused) {
		a.logger.Warn("a corporate action is not booked", "symbol", a.session.Symbols()[listing.Asset],
			"kind", listing.Kind, "date", units.FormatTime(listing.Time), "cause", err)
		return nil
	}
	if finding.WithBar {
		*bar = amend.Attach(*bar, []amend.Instruction{listing.Instruction()})
	}
	if finding.Keep {
		listing.Timely = false
		a.outstanding = append(a.outstanding, listing)
	}
	return err
}

// amend stores the instruction, if any, that a function makes of the session, and logs it.
func (a *actionScreen) amend(decide func(*amend.Reviewer) (*amend.Instruction, error)) error {
	symbols := a.session.Symbols()
	var in *amend.Instruction
	err := a.session.Amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
		in, err = decide(stored)
		return in, err
	})
	switch {
	case in == nil || err != nil:
	case in.Action != amend.Ask:
		a.logger.Warn("by the venue's list of corporate actions, " + in.Describe(symbols))
	case in.Question.Answers == nil: // a question is logged as an alarm
		a.logger.Warn("a corporate action is not booked: " + in.Describe(symbols))
	}
	return err
}

// lookForUnlisted asks about a move that looks like a split, if the bar has nothing that explains it.
func (a *actionScreen) lookForUnlisted(ctx context.Context, bar *feeds.Bar, asset int) error {
	const night = 8 * time.Hour
	state, last := a.session.State(), a.session.Last()
	mark := state.Marks[asset].InexactFloat64()
	move := bar.Close[asset] / mark
	if !amend.Moved(move) || state.Books.Quantities[asset].IsZero() || bar.Splits != nil &&
		bar.Splits[asset] > 0 {
		return nil
	}
	for _, kind := range []feeds.EventKind{feeds.Questioned, feeds.Confirmed, feeds.Settled} {
		if bar.Event(kind, asset) != nil {
			return nil
		}
	}
	ratios, err := a.unitRatios(ctx, asset)
	if err != nil {
		return err
	}
	if paid := bar.Event(feeds.Dividend, asset); paid != nil {
		move *= 1 + paid.Amount/bar.Close[asset]
	}
	limit := a.session.Header().Rules.MaxJump
	believable := limit == 0 || max(move, 1/move) <= limit
	overnight := bar.Time.Sub(last.Bar.Time) > night || slices.Contains(last.Frozen, asset)
	stock := !alpacaapi.IsCrypto(a.session.Symbols()[asset])
	sudden := bar.Event(feeds.Gradual, asset) == nil || steepestStep(bar, asset, mark) > amend.LeastGap
	return a.amend(func(stored *amend.Reviewer) (*amend.Instruction, error) {
		in := stored.AskAboutHolding(asset, bar.Time, move, ratios)
		if in == nil && stock && overnight && believable && sudden {
			in = stored.AskAboutGap(asset, bar.Time, move)
		}
		return in, nil
	})
}
