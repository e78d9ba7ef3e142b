package trading

import (
	"context"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// An archive is a feed that knows the corporate actions of symbols that it does not follow.
type archive interface {
	PastActions(ctx context.Context, symbol string, to time.Time) ([]feeds.Event, error)
}

// formerHoldings follows the assets that are removed and sold, since an action may yet be listed for a day on
// which they were held.
type formerHoldings struct {
	askedAt time.Time // of a bar
	sold    map[int]time.Time
	told    []feeds.Event
}

// attach adds such actions to a bar, once each. It asks hourly at most.
func (h *formerHoldings) attach(ctx context.Context, f *amendingFeed, bar *feeds.Bar) error {
	venue, able := f.feed.(archive)
	header := f.session.Header()
	if !able || header.Rules.Removed == nil || bar.Time.Sub(h.askedAt) < time.Hour {
		return nil
	}
	h.askedAt = bar.Time
	followed := session.Followed(header, f.session.State())
	for asset, symbol := range f.session.Symbols() {
		if slices.Contains(followed, asset) {
			delete(h.sold, asset)
			continue
		}
		sold, err := h.soldAt(f.session, asset, bar.Time)
		if err != nil {
			return err
		}
		events, err := venue.PastActions(ctx, symbol, sold)
		if err != nil && ctx.Err() == nil {
			f.logger.Warn("cannot read the corporate actions of a removed symbol", "symbol", symbol, "cause", err)
		}
		for _, event := range events {
			event.Asset = asset
			if !slices.Contains(h.told, event) {
				h.told = append(h.told, event)
				bar.Events = append(bar.Events, event)
			}
		}
	}
	return nil
}

// soldAt returns when an asset was sold, or the zero time if that is too long ago for a listing.
func (h *formerHoldings) soldAt(s *session.Session, asset int, now time.Time) (at time.Time, err error) {
	const latestListing = 30 * units.Day
	at, known := h.sold[asset]
	if known {
		return at, nil
	}
	err = s.Amend(func(stored *amend.Reviewer) (_ *amend.Instruction, err error) {
		at, err = stored.LastSale(asset, now.Add(-latestListing))
		return nil, err
	})
	if h.sold == nil {
		h.sold = map[int]time.Time{}
	}
	h.sold[asset] = at
	return at, err
}
