package trading

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// changeSymbols returns a portfolio with the assets that are wanted, and adds the instruments of any new ones
// to the settings.
func (c *Change) changeSymbols(
	ctx context.Context, r *amend.Reviewer, settings *session.Settings, stored request.Resolved,
) (request.Resolved, error) {
	removed := make([]bool, len(stored.Assets))
	for i := range removed {
		removed[i] = stored.Removes(i) || c.Symbols != nil
	}
	var unknown []string
	for _, symbol := range slices.Concat(c.Symbols, c.Add) {
		if asset, err := findAsset(r, symbol); err == nil {
			removed[asset] = false
		} else {
			unknown = append(unknown, symbol)
		}
	}
	for _, symbol := range c.Remove {
		asset, err := findAsset(r, symbol)
		if err != nil {
			return stored, request.Invalid(err)
		}
		removed[asset] = true
	}
	added, err := c.lookUp(ctx, settings, unknown)
	if err != nil {
		return stored, err
	}
	settings.Instruments = slices.Concat(settings.Instruments, added)
	changed := stored.WithAssets(settings.Symbols())
	if stored.Removed != nil || added != nil || slices.Contains(removed, true) {
		changed.Removed = session.Pad(removed, len(changed.Assets), false)
	}
	if active(changed.Assets, &changed.Rules) == nil {
		return stored, request.Invalidf("that would remove every symbol; add another, or delete the session")
	}
	return changed, nil
}

// lookUp returns the instruments of new symbols, or why the session's feed cannot have them.
func (c *Change) lookUp(
	ctx context.Context, settings *session.Settings, symbols []string,
) ([]feeds.Instrument, error) {
	_, path, _ := strings.Cut(cmp.Or(c.Feed, settings.Feed), ":")
	switch {
	case symbols == nil:
		return nil, nil
	case settings.OnVenue():
		return c.lookUpOnVenue(ctx, settings, symbols)
	case path == "" || path == "-":
		return nil, request.Invalidf("it has no symbol %q, and no one file to look for it in", symbols[0])
	}
	table, err := c.ReadTable(path, withColumns(settings.Input, symbols))
	if err != nil {
		return nil, err
	}
	return request.Instruments(table), nil
}

func (c *Change) lookUpOnVenue(ctx context.Context, settings *session.Settings, symbols []string,
) ([]feeds.Instrument, error) {
	interval, err := units.ParseInterval(settings.Interval)
	if err != nil {
		return nil, err
	}
	if eod.IsFeed(settings.Feed) {
		if symbols, err = request.SpellSymbols(symbols, nil); err != nil {
			return nil, err
		}
	}
	instruments, err := venue.Instruments(ctx, venue.Request{
		Venue: settings.Feed, Symbols: symbols, Interval: interval, URL: cmp.Or(c.URL, settings.URL),
		AnyCurrency: true,
	})
	if err != nil {
		return nil, request.InvalidIf(venue.ErrInvalid,
			fmt.Errorf("looking up %s: %w", strings.Join(symbols, ","), err))
	}
	own := settings.Instruments[0]
	for _, instrument := range instruments {
		converted := settings.Currency != "" && eod.IsFeed(settings.Feed)
		if !converted && !goTogether(settings.Feed, own, instrument) {
			return nil, request.Invalidf("%s cannot go with %s: a session has one cash balance and one calendar%s",
				instrument.Symbol, own.Symbol, otherCurrency(own, instrument))
		}
	}
	return instruments, nil
}

// goTogether goes by a pair's name on a venue, since sessions of earlier releases have no currencies.
func goTogether(feed string, a, b feeds.Instrument) bool {
	if eod.IsFeed(feed) {
		return a.Currency == b.Currency || a.Currency == "" || b.Currency == ""
	}
	_, quoteOfA, _ := strings.Cut(a.Symbol, "/")
	_, quoteOfB, _ := strings.Cut(b.Symbol, "/")
	return quoteOfA == quoteOfB
}

func otherCurrency(own, other feeds.Instrument) string {
	if own.Currency == "" || other.Currency == "" || own.Currency == other.Currency {
		return ""
	}
	return fmt.Sprintf(", and it is priced in %s, not %s", other.Currency, own.Currency)
}
