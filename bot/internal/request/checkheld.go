package request

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
)

// toleratedGap is the factor by which a statement's price may differ from the source's, some days apart.
const toleratedGap = 1.25

// checkStatement warns of holdings that seem to be valued at the prices of another security, or in another
// unit. It serves every command that takes holdings, and only compares: no figure depends on it.
func (c *Conversion) checkStatement(s *Statement) error {
	if c.quoted.Stored != nil || c.quoted.Synthetic || c.quoted.Relatives {
		return nil
	}
	var warnings []string
	for asset := range s.Quantities {
		for _, position := range s.matched[asset] {
			warnings = append(warnings, c.checkPrice(asset, position)...)
			warnings = append(warnings, c.checkListing(asset, position)...)
		}
	}
	return c.warn(warnings...)
}

// checkPrice compares what a unit is said to be worth with the asset's prices.
func (c *Conversion) checkPrice(asset int, position pricefile.Position) []string {
	stated := position.Price.InexactFloat64()
	code := position.Currency
	if stated == 0 || code == "" && position.ValueCurrency != "" {
		stated = position.UnitValue.InexactFloat64()
		code = position.ValueCurrency
	} else if c.Stated && !currency.MayBeSame(code, c.Own(asset)) {
		return nil // convertPosition compares these, at the exchange rate
	}
	// A figure that names no currency may be in the asset's, or in the account's.
	var rates []float64
	if c.Foreign(asset) && currency.MayBeSame(code, c.Currency) {
		rates = append(rates, c.LastRate(asset))
	}
	if currency.MayBeSame(code, c.Own(asset)) || !position.Price.IsZero() && code == position.Currency {
		rates = append(rates, 1)
	}
	low, high := c.priceRange(asset)
	fits := func(price float64) bool { return !(price < low/toleratedGap || price > high*toleratedGap) }
	if stated <= 0 || rates == nil ||
		slices.ContainsFunc(rates, func(rate float64) bool { return fits(stated / rate) }) {
		return nil
	}
	name := c.quoted.Assets[asset]
	last := c.InMajor(asset, c.quoted.Last[asset]) * rates[len(rates)-1]
	warning := fmt.Sprintf("%s costs %.6g in the holdings and %.6g in the prices; check their currency and "+
		"date, and that they are of one security", name, stated, last)
	pounds := code == "GBP" || c.Own(asset) == "GBP" || currency.OfListing(name) == "GBP"
	if pounds && fits(stated*100) {
		warning += fmt.Sprintf(", and for prices in pence add --asset-currency %s=GBp", name)
	}
	return []string{warning}
}

// priceRange returns the least and the most that an asset has cost on the days that the holdings may be of.
// Both are NaN without a price.
func (c *Conversion) priceRange(asset int) (low, high float64) {
	low = c.quoted.Last[asset]
	high = low
	if c.history != nil {
		for row := range c.history.Rows() {
			if price := c.history.Row(row)[asset]; price > 0 {
				low = math.Min(low, price)
				high = math.Max(high, price)
			}
		}
	}
	return c.InMajor(asset, low), c.InMajor(asset, high)
}

// listedInUS are the countries of ISINs whose bare tickers usually are those of a US exchange.
const listedInUS = "US CA BM KY VG JE GG MH LR PA CW IL PR"

// checkListing doubts a bare ticker, which a source takes for the US listing, beside the ISIN of another
// country. A price or a value settles that better.
func (c *Conversion) checkListing(asset int, position pricefile.Position) []string {
	isin := isinOf(position)
	name := c.quoted.Assets[asset]
	if !c.quoted.Downloaded || isin == "" || isin == name || strings.ContainsAny(name, ".=") ||
		slices.Contains(strings.Fields(listedInUS), isin[:2]) ||
		!position.Price.IsZero() || !position.UnitValue.IsZero() {
		return nil
	}
	return []string{fmt.Sprintf("%s is priced as the US listing, which may be another company than %s; give "+
		"its ticker with the exchange, as --alias %[2]s=TICKER.DE, or confirm it with --alias %[2]s=%[1]s",
		name, isin)}
}

var isinPattern = regexp.MustCompile(`^[A-Z]{2}[A-Z\d]{9}\d$`)

// isinOf returns "" for a position that has none.
func isinOf(position pricefile.Position) string {
	for _, name := range append([]string{position.Symbol}, position.Aliases...) {
		if isinPattern.MatchString(name) {
			return name
		}
	}
	return ""
}
