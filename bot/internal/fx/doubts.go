package fx

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/units"
)

// perDollar holds, generously, the least and the most that a US dollar has cost since 1999. It is only ever
// used to doubt a rate.
var perDollar = map[string][2]float64{
	"USD": {1, 1}, "EUR": {0.6, 1.22}, "GBP": {0.45, 0.99}, "CHF": {0.65, 1.85}, "CAD": {0.9, 1.7},
	"AUD": {0.9, 2.1}, "NZD": {1.1, 2.6}, "SGD": {1.15, 1.9}, "JPY": {70, 250}, "HKD": {7, 8.5},
	"CNY": {5.5, 9}, "SEK": {5.5, 13}, "NOK": {4.5, 13}, "DKK": {4.5, 9.5}, "PLN": {2, 5.5}, "CZK": {14, 45},
	"HUF": {140, 500}, "ILS": {2.7, 5.2}, "INR": {35, 130}, "KRW": {850, 1800}, "TWD": {26, 37},
	"MXN": {8, 30}, "BRL": {1.5, 8}, "ZAR": {5, 25}, "THB": {27, 47},
}

// narrower holds the same for pairs that move together, so that their ranges per dollar allow too much.
var narrower = map[Pair][2]float64{
	{"EUR", "GBP"}: {0.55, 0.99}, {"GBP", "CHF"}: {1, 2.8}, {"AUD", "NZD"}: {1, 1.4},
}

// isUsual is false for a pair of which nothing is known.
func (p Pair) isUsual(rate float64) bool {
	if bounds, known := narrower[p]; known {
		return rate >= bounds[0] && rate <= bounds[1]
	}
	if _, known := narrower[p.Inverse()]; known {
		return p.Inverse().isUsual(1 / rate)
	}
	base, quote := perDollar[p.Base], perDollar[p.Quote]
	return base[0] > 0 && rate >= quote[0]/base[1] && rate <= quote[1]/base[0]
}

// Doubts warns of series that seem to be the wrong way round, or that leap.
func (r Route) Doubts() (warnings []string) {
	for _, step := range r {
		median := slices.Sorted(slices.Values(step.Values))[len(step.Values)/2]
		if !step.isUsual(median) && step.isUsual(1/median) {
			warnings = append(warnings, fmt.Sprintf("by %s one %s costs %.6g %s, which looks the wrong way round; "+
				"if one %[4]s costs %.6[3]g %[2]s, call the pair %[5]s",
				step.Source, step.Base, median, step.Quote, step.Inverse()))
		}
		for i := 1; i < len(step.Values); i++ {
			before, after := step.Values[i-1], step.Values[i]
			if step.leaps(before, after, step.Times[i].Sub(step.Times[i-1])) {
				warnings = append(warnings, fmt.Sprintf("in %s, %s leaps from %.6g to %.6g on %s", step.Source,
					step.Pair, before, after, units.FormatTime(step.Times[i])))
				break
			}
		}
	}
	return warnings
}

// leaps reports whether a rate has moved further than the pair's market does in that time.
func (p Pair) leaps(before, after float64, gap time.Duration) bool {
	const calm = "USD EUR GBP CAD SEK NOK DKK"
	move := max(after/before, before/after)
	turned := math.Abs(before*after-1) < 0.03 // as where two sources were pasted together
	switch {
	case gap > 31*units.Day:
		return false
	case gap > 5*units.Day:
		return move > 1.5 || turned && move > 1.2
	case turned:
		return move > 1.08
	case strings.Contains(calm, p.Base) && strings.Contains(calm, p.Quote):
		return move > 1.15 // the pound's day in June 2016 was 1.09
	case perDollar[p.Base][0] > 0 && perDollar[p.Quote][0] > 0:
		return move > 1.25 // the franc's in January 2015 was 1.2
	}
	return move > 1.5
}

// InWords gives the last rates as they were understood, such as "1 EUR = 1.15 GBP", since no check can tell
// the direction of a rate that is near 1.
func (r Route) InWords() string {
	var parts []string
	for _, step := range r {
		last := step.Values[len(step.Values)-1]
		parts = append(parts, fmt.Sprintf("1 %s = %.6g %s", step.Base, last, step.Quote))
	}
	return strings.Join(parts, " and ")
}
