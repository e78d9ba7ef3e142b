package request

import (
	"cmp"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
)

// settleDollar decides what a bare $ in the holdings is, given the position in each asset. It warns if that
// is a guess on which some amount depends.
func (d *denominator) settleDollar(positions []pricefile.Position) {
	dollars, direct := d.dollarsInSight(positions)
	atHome := currency.IsDollar(d.Currency)
	guessed := false
	switch {
	case len(dollars) == 1:
		d.dollar = dollars[0]
		guessed = !direct && atHome && d.dollar != d.Currency
	case atHome && (len(dollars) > 1 || d.portfolio.Currencies.Rates == nil):
		d.dollar = d.Currency
		guessed = len(dollars) > 1
	default:
		d.dollar = "USD"
		guessed = len(dollars) > 1 || atHome && d.Currency != "USD"
	}
	matters := slices.ContainsFunc(d.held.Balances, func(balance pricefile.Balance) bool {
		return balance.Currency == currency.Dollar && !balance.Amount.IsZero()
	})
	for i, position := range positions {
		matters = matters || position.Currency == currency.Dollar && d.own[i].Code == ""
	}
	if guessed && matters {
		d.warnf("the holdings have a bare $, which is taken for %s; if it is another dollar, give "+
			"--asset-currency, or add a column of currencies", d.dollar)
	}
}

// dollarsInSight returns those of the best evidence that there is. It is direct if it is of assets that the
// holdings price with a $.
func (d *denominator) dollarsInSight(positions []pricefile.Position) (dollars []string, direct bool) {
	var ofHeld, ofAll, ofCash, ofListings []string
	abroad := false
	for i, unit := range d.own {
		ofAll = append(ofAll, unit.Code)
		if positions[i].Currency == currency.Dollar {
			listing := currency.OfListing(d.quoted.Assets[i])
			abroad = abroad || listing != ""
			ofHeld = append(ofHeld, unit.Code)
			ofListings = append(ofListings, cmp.Or(listing, "USD"))
		}
	}
	if !abroad { // a bare ticker may be at home anywhere
		ofListings = nil
	}
	for _, balance := range d.held.Balances {
		ofCash = append(ofCash, balance.Currency)
	}
	for rank, codes := range [][]string{ofHeld, ofAll, ofCash, ofListings} {
		dollars = slices.DeleteFunc(distinct(codes), func(code string) bool { return !currency.IsDollar(code) })
		if len(dollars) > 0 {
			return dollars, rank == 0
		}
	}
	return nil, false
}
