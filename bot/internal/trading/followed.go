package trading

import (
	"math"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
)

// A venue is asked only for the assets that a session follows, while its bars have every asset that it has
// had.

func followedSymbols(s *session.Session) (symbols []string) {
	all := s.Symbols()
	for _, asset := range session.Followed(s.Header(), s.State()) {
		symbols = append(symbols, all[asset])
	}
	return symbols
}

// widen returns a venue's bar with a place for each of the session's assets.
func widen(bar feeds.Bar, s *session.Session) feeds.Bar {
	n := len(s.Header().Assets)
	if len(bar.Close) == n {
		return bar
	}
	followed := session.Followed(s.Header(), s.State())
	bar.Close = scatter(bar.Close, followed, n, math.NaN())
	bar.Quotes = scatter(bar.Quotes, followed, n, feeds.Quote{})
	bar.Splits = scatter(bar.Splits, followed, n, 0)
	events := bar.Events
	bar.Events = nil
	for _, event := range events {
		if event.Kind != feeds.Interim {
			event.Asset = followed[event.Asset]
		}
		bar.Events = append(bar.Events, event)
	}
	return bar
}

func scatter[T any](values []T, places []int, n int, filler T) []T {
	if values == nil {
		return nil
	}
	scattered := session.Pad([]T{}, n, filler)
	for i, place := range places {
		scattered[place] = values[i]
	}
	return scattered
}

// waitingOrders are those of a session, which may not exist yet when its feed is opened.
type waitingOrders struct{ session *session.Session }

func (w waitingOrders) Waiting() bool { return w.session.Machine().Loop().Waiting() }

func (w waitingOrders) Placeable(bar *feeds.Bar) bool {
	return w.session.Machine().Loop().Placeable(new(w.session.Complete(widen(*bar, w.session))))
}
