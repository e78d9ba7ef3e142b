package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// findDividends notes a column of dividends beside a price that is not known to be adjusted for them.
func (t *table) findDividends(chosen column) {
	adjusted := func(c column) bool { return c.role == vocabulary.Adjusted && c.class != empty }
	if chosen.role == vocabulary.Return || t.options.Observations || slices.ContainsFunc(t.columns, adjusted) {
		return
	}
	// yfinance leaves out "Adj Close" just when it has adjusted "Close", which takes it off the grid of ticks.
	yfinance := slices.ContainsFunc(t.columns, func(c column) bool { return c.header == "Stock Splits" })
	if yfinance && !t.onTicks(chosen) {
		return
	}
	for _, c := range t.columns {
		if c.index != chosen.index && !c.taken && vocabulary.IsDividend(c.header) {
			t.plan.Dividends = c.index + 1
		}
	}
}

// onTicks reports whether nearly all prices are whole cents, but for the error of single precision.
func (t *table) onTicks(c column) bool {
	off := 0
	for _, row := range t.body {
		cents := 100 * t.value(row, c.index)
		if math.Abs(cents-math.Round(cents)) > 2e-7*cents {
			off++
		}
	}
	return 10*off <= len(t.body)
}

// warnOfAverage warns if the column that stands for the close is the day's average, by its header or by its
// numbers.
func (t *table) warnOfAverage(chosen column, byNumbers bool) {
	if t.options.Observations {
		return
	}
	if vocabulary.IsAverage(chosen.header) || byNumbers {
		t.plan.Warnings = append(t.plan.Warnings, fmt.Sprintf("%s is taken for the close, but may be each "+
			"bar's average: nobody can trade at that, and it makes moves look persistent (--price-column)",
			chosen.label()))
	}
}

// keepsToTheMiddle reports whether a price stays far nearer to the middle of its bars than the open does. An
// open or a close lies about 0.27 of the range from it, and an average about 0.1.
func (t *table) keepsToTheMiddle(price, high, low, open int) bool {
	var bars, ofPrice, ofOpen float64
	for _, row := range t.body {
		top := t.value(row, high)
		bottom := t.value(row, low)
		if top > bottom && bottom > 0 {
			bars++
			ofPrice += math.Abs(t.value(row, price)-(top+bottom)/2) / (top - bottom)
			ofOpen += math.Abs(t.value(row, open)-(top+bottom)/2) / (top - bottom)
		}
	}
	return bars >= 20 && ofPrice > 0.02*bars && ofPrice < 0.15*bars && 2*ofPrice < ofOpen
}

// liesWithin reports whether a further column lies within every bar, so that it could be the close too.
func (t *table) liesWithin(index, high, low, open int) bool {
	if index >= len(t.columns) || slices.Contains([]int{high, low, open}, index) ||
		slices.Equal(t.columns[index].cells, t.columns[index-1].cells) {
		return false
	}
	return !slices.ContainsFunc(t.body, func(row Row) bool {
		value := t.value(row, index)
		return value <= 0 || value < t.value(row, low) || value > t.value(row, high)
	})
}
