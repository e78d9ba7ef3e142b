package barstream

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// These are on the venue's clock.
const (
	// actionsGoodFor is how long a list of corporate actions is used before it is read again.
	actionsGoodFor = time.Hour
	// latestListing is how long after it took effect an action is still looked for.
	latestListing = 30 * units.Day
)

// An Adjuster is a client whose assets split and pay dividends. Its Candles are as they traded.
type Adjuster interface {
	// AdjustedCandles is like Candles, with the jumps of splits and dividends taken out. Prices are
	// those of a share as it was at the time asOf, or as it is now if that is zero.
	AdjustedCandles(ctx context.Context, market Market, from, to, asOf time.Time) (Page, error)

	// Actions returns the corporate actions from one time to a day after another, and may add others. A
	// symbol has at most one of each kind at a time.
	Actions(ctx context.Context, symbols []string, from, to time.Time) ([]Action, error)
}

// An Action is a split, a dividend, a new name or other news. Just one of its last four fields is set.
type Action struct {
	Symbol string
	At     time.Time // while the market is closed

	Ratio     float64 // new shares per old share
	Dividend  float64 // for each share
	NewSymbol string
	News      feeds.Event // without its asset and its time
}

// candles fetches a page that is adjusted throughout, or not at all.
func (s *source) candles(ctx context.Context, market Market, from, to time.Time) (Page, error) {
	adjuster, ok := s.client.(Adjuster)
	if _, end := s.calendar.After(from); !ok || end.After(s.adjustedUntil) {
		return s.client.Candles(ctx, market, from, to)
	}
	return adjuster.AdjustedCandles(ctx, market, from, Earlier(to, s.adjustedUntil), s.adjustedTo)
}

// learnActions reports whether the corporate actions up to a bar's time are known. It waits out any
// outage, since a split that went unseen would be booked as a loss.
func (f *Feed) learnActions(ctx context.Context, barTime time.Time) bool {
	adjuster, ok := f.client.(Adjuster)
	if !ok || !barTime.After(f.adjustedUntil) || barTime.Before(f.actionsAsOf.Add(actionsGoodFor)) {
		return true
	}
	symbols := make([]string, len(f.markets)) // one that is no longer listed may have been renamed
	for i, market := range f.markets {
		symbols[i] = market.Symbol
	}
	asOf := Latest(barTime, f.openedAt)
	err := f.persist(ctx, endless, func() error {
		actions, err := adjuster.Actions(ctx, symbols, f.actionsFrom(), asOf)
		if err != nil {
			f.noteError(err)
			f.holdUp("the list of splits and dividends cannot be read: " + err.Error())
			return err
		}
		f.warnOfRetractions(actions)
		f.actions, f.actionsAsOf = actions, asOf
		return nil
	})
	if err != nil && ctx.Err() == nil {
		f.stop(err)
	}
	return err == nil
}

// warnOfRetractions tells of each action that has been told, and that a new list has dropped or changed.
func (f *Feed) warnOfRetractions(listed []Action) {
	for _, action := range f.actions {
		if f.told[action] && action.At.After(f.actionsFrom()) && !slices.Contains(listed, action) {
			f.Logger.Warn("the venue has changed or withdrawn a corporate action; if it was booked, that stands",
				"symbol", action.Symbol, "date", units.FormatTime(action.At))
		}
	}
}

// PastActions returns the splits, dividends and spin-offs of a symbol that the feed need not follow, from the
// last 30 days up to a time. They are events of the late kinds, without their asset.
func (f *Feed) PastActions(ctx context.Context, symbol string, to time.Time) (events []feeds.Event, _ error) {
	adjuster, ok := f.client.(Adjuster)
	from := f.actionsFrom()
	if !ok || !to.After(from) {
		return nil, nil
	}
	actions, err := adjuster.Actions(f.recording(ctx), []string{symbol}, from, to)
	for _, action := range actions {
		if action.Symbol != symbol || !action.At.After(from) || action.At.After(to) {
			continue
		}
		if event := action.lateEvent(); event.Kind != feeds.Renamed && event.Kind != feeds.Merged {
			events = append(events, event)
		}
	}
	return events, err
}

// actionsFrom returns the time after which actions are told. Those of the warm-up are in its prices.
func (f *Feed) actionsFrom() time.Time {
	return Latest(f.previous.Add(-latestListing), f.adjustedUntil)
}

// attachActions gives a bar the actions that have taken effect, and that this feed has yet to tell.
func (f *Feed) attachActions(bar *feeds.Bar) {
	from := f.actionsFrom()
	maps.DeleteFunc(f.told, func(action Action, _ bool) bool { return !action.At.After(from) })
	for _, action := range f.actions {
		due := bar.Time
		if action.NewSymbol != "" {
			due = Latest(due, f.openedAt) // the bars that were missed are filed under the new name too
		}
		if !action.At.After(from) || action.At.After(due) || f.told[action] {
			continue
		}
		if i := slices.IndexFunc(f.markets, func(m Market) bool { return m.Symbol == action.Symbol }); i >= 0 {
			f.told[action] = true
			f.attach(bar, i, action)
		}
	}
}

// lateEvent returns the action as it is told once an earlier bar has passed it, without its asset.
func (a Action) lateEvent() feeds.Event {
	event := a.News
	event.Time = a.At
	switch {
	case a.News.Kind != "":
	case a.NewSymbol != "":
		event.Kind = feeds.Renamed
		event.Symbol = a.NewSymbol
	case a.Dividend > 0:
		event.Kind = feeds.LateDividend
		event.Amount = a.Dividend
	default:
		event.Kind = feeds.LateSplit
		event.Amount = a.Ratio
	}
	return event
}

func (f *Feed) attach(bar *feeds.Bar, asset int, action Action) {
	event := action.lateEvent()
	event.Asset = asset
	switch timely := action.At.After(f.previous); {
	case timely && event.Kind == feeds.LateDividend:
		event.Kind = feeds.Dividend
	case timely && event.Kind == feeds.LateSplit:
		if bar.Splits == nil {
			bar.Splits = make([]float64, len(f.markets))
		}
		bar.Splits[asset] = cmp.Or(bar.Splits[asset], 1) * action.Ratio
		f.Logger.Info("a split is listed", "symbol", action.Symbol, "new_per_old", action.Ratio)
		return
	}
	bar.Events = append(bar.Events, event)
}
