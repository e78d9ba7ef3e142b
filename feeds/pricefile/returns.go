package pricefile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
)

// A comparison holds a column of returns against the prices beside it, under one way to write returns.
type comparison struct {
	kind             Kind // or none, for logarithms
	agree, differ    int
	higher, largeGap int     // of those that differ: the return is above the price's, and by over 10%
	distance         float64 // of those that agree
	first            string  // the asset and line of the first that differs
}

// weighReturns returns the body to use of a table that has returns beside its prices. Where the two
// agree on most rows, the others are splits and dividends, which only the returns allow for. With
// other files it only warns, since those may have no returns.
func (r *reader) weighReturns(prices *body, head []layout.Row, alone bool) *body {
	options := prices.options
	options.PriceColumn = prices.plan.Returns
	returns, err := r.readTable(prices.doc, head, options)
	if err != nil && len(prices.sheets) == 1 && strings.EqualFold(prices.sheets[0].series[0].header, "PRC") {
		prices.warnings = append(prices.warnings,
			"PRC is not adjusted, and the returns cannot be read: "+err.Error())
	}
	if err != nil || len(returns.sheets) != 1 || len(prices.sheets) != 1 {
		return prices
	}
	p, s := prices.sheets[0], returns.sheets[0]
	var best comparison
	for _, kind := range []Kind{Returns, Percent, ""} {
		if c := compare(p, s, kind); c.agree > best.agree || c.agree == best.agree && c.distance < best.distance {
			best = c
		}
	}
	negative := p.firstLow(0).value < 0 // CRSP's mark for the middle of bid and ask
	if best.agree < max(3, 2*best.differ) || best.differ == 0 && !negative {
		return prices
	}
	header, priceHeader := s.series[0].header, p.series[0].header
	explained := negative || best.largeGap > 0 || best.differ >= 3 && best.higher == best.differ
	if alone && explained && best.kind != "" && r.options.Input == "" && !r.options.firstRules() {
		s.proven = best.kind
		returns.note("values are from %s, which allows for splits and dividends, not from %s; "+
			"--price-column chooses another",
			header, priceHeader)
		return returns
	}
	if best.differ > 0 {
		prices.warnings = append(prices.warnings,
			fmt.Sprintf("%s and %s disagree on %d of their rows, first for %s: "+
				"if the prices are not adjusted for splits and dividends, pass --price-column %s",
				priceHeader, header, best.differ, best.first, spellValue(header)))
	}
	return prices
}

func compare(prices, returns *sheet, kind Kind) comparison {
	c := comparison{kind: kind}
	columns := map[string]int{}
	for k, column := range returns.series {
		columns[column.name] = k
	}
	previous := make([]float64, len(prices.series))
	for i, at := range prices.rows {
		other, found := i, len(prices.rows) == len(returns.rows)
		if prices.timed {
			other, found = slices.BinarySearchFunc(returns.rows, at,
				func(a, b row) int { return a.time().Compare(b.time()) })
		}
		for j, price := range prices.row(i) {
			if math.IsNaN(price) {
				continue
			}
			before, name := previous[j], prices.series[j].name
			previous[j] = math.Abs(price)
			k, known := columns[name]
			if !found || !known || before == 0 || math.IsNaN(returns.row(other)[k]) {
				continue
			}
			stated := returns.row(other)[k] / kind.whole()
			if kind == "" {
				stated = math.Expm1(stated)
			}
			// Both are rounded: the return to a tenth of a percent at worst, and prices to a cent.
			gap := stated - (previous[j]/before - 1)
			c.add(gap, 0.001+min(0.011/before, 0.02))
			if c.differ == 1 && c.first == "" {
				c.first = fmt.Sprintf("%s at %s", name, prices.when(i))
			}
		}
	}
	return c
}

func (c *comparison) add(gap, tolerance float64) {
	if math.Abs(gap) <= tolerance {
		c.agree++
		c.distance += math.Abs(gap)
		return
	}
	c.differ++
	if gap > 0 {
		c.higher++
	}
	if math.Abs(gap) > 0.1 {
		c.largeGap++
	}
}
