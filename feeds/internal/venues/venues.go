// Package venues lists the exchanges. Each has a package of its own below this one.
package venues

import (
	"strings"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/venues/alpaca"
	"github.com/ballast/ballast/feeds/internal/venues/binance"
	"github.com/ballast/ballast/feeds/internal/venues/coinbase"
	"github.com/ballast/ballast/feeds/internal/venues/kraken"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/suggest"
)

// All returns every venue.
func All() []barstream.Venue {
	return []barstream.Venue{
		binance.Venue(),
		binance.US(),
		kraken.Venue(),
		coinbase.Venue(),
		alpaca.Venue(),
	}
}

// Names returns the venues' names.
func Names() []string {
	var names []string
	for _, venue := range All() {
		names = append(names, venue.Name)
	}
	return names
}

// Find returns the venue of that name, in any letter case.
func Find(name string) (barstream.Venue, error) {
	for _, venue := range All() {
		if strings.EqualFold(venue.Name, name) {
			return venue, nil
		}
	}
	hint := suggest.Hint(name, append(Names(), eod.Feeds()...))
	if hint == "" || eod.IsFeed(name) {
		hint = "; the venues are " + strings.Join(Names(), ", ")
	}
	return barstream.Venue{}, barstream.Invalidf("unknown venue %q%s", name, hint)
}
