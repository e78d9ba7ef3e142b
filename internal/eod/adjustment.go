package eod

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/units"
)

// A Flaw is a way in which a source's account of a day contradicts itself.
type Flaw string

// The first two have been mended in the adjusted closes, and the others cannot be.
const (
	Misadjusted   Flaw = "misadjusted"    // the adjusted close did not follow the close, dividend and split
	Hundredfold   Flaw = "hundredfold"    // the dividend is 100 times too large
	LargeDividend Flaw = "large dividend" // the close does not fall by it
	TinyDividend  Flaw = "tiny dividend"  // as one in pounds would be among prices in pence
)

const (
	// misdatedBy is how many days a dividend may be listed apart from its effect.
	misdatedBy = 3

	// plainMove is the size from which a payout shows in the close, whatever else the market did that day.
	plainMove = 0.05

	// longestStep is the time between two closes beyond which they say nothing of the events between them.
	longestStep = 14 * units.Day
)

// reconcile checks each day's step of the adjusted closes against the closes, dividends and splits, and works
// it out from those where it is wrong. A history without a flaw keeps every digit.
func (h *History) reconcile() {
	corrections := slices.Repeat([]float64{1}, len(h.Days))
	for i := 1; i < len(h.Days); i++ {
		var yield float64
		yield, h.Days[i].Flaw = h.judge(i)
		if flaw := h.Days[i].Flaw; flaw == Misadjusted || flaw == Hundredfold {
			corrections[i] = (1 - yield) / (1 - h.impliedYield(i))
		}
	}
	factor := 1.0
	for i := len(h.Days) - 1; i >= 0; i-- {
		h.Days[i].Adjusted *= factor
		factor *= corrections[i]
	}
}

// judge returns a day's flaw, if it has one, and the yield that mends it.
func (h *History) judge(i int) (yield float64, flaw Flaw) {
	// Hardly a company pays less than this at a time, and few pay more than 100 times as much.
	const tinyYield = 0.0003
	listed := h.listedYield(i)
	inPence := currency.HasMinorUnit(h.Currency)
	switch {
	case h.Days[i].Date.Sub(h.Days[i-1].Date) > longestStep:
		return 0, ""
	case listed > plainMove && !h.bearsOut(i, listed):
		usual := h.usualYield(i)
		if ratio := listed / 100 / usual; ratio > 0.2 && ratio < 5 || usual == 0 && inPence && listed < 10 {
			return listed / 100, Hundredfold
		}
		return 0, LargeDividend
	case listed > 0 && listed < tinyYield && inPence:
		return 0, TinyDividend
	case listed < 1 && h.contradicts(i):
		return listed, Misadjusted
	}
	return 0, ""
}

// listedYield returns a day's dividend as a share of the close before.
func (h *History) listedYield(i int) float64 {
	return h.Days[i].Dividend * cmp.Or(h.Days[i].Split, 1) / h.Days[i-1].Close
}

// impliedYield returns the yield that the adjusted closes have allowed for on a day.
func (h *History) impliedYield(i int) float64 {
	return 1 - h.relative(i)*h.Days[i-1].Adjusted/h.Days[i].Adjusted
}

// relative returns a day's close over the one before, for the same share.
func (h *History) relative(i int) float64 {
	return h.Days[i].Close * cmp.Or(h.Days[i].Split, 1) / h.Days[i-1].Close
}

// around returns the days within a distance of one, as a half-open range without the first day of all.
func (h *History) around(i, distance int) (first, end int) {
	return max(i-distance, 1), min(i+distance+1, len(h.Days))
}

// bearsOut reports whether the closes fall as a dividend would make them, or move too wildly to tell.
func (h *History) bearsOut(i int, yield float64) bool {
	const month, unusualBy = 21, 5
	if yield >= 1 {
		return false
	}
	first, end := h.around(i, misdatedBy)
	for k := first; k < end; k++ {
		if 1-h.relative(k) > yield/3 {
			return true
		}
	}
	moves := 0.0
	first, end = h.around(i, month)
	for k := first; k < end; k++ {
		moves += math.Abs(h.relative(k) - 1)
	}
	return yield < unusualBy*moves/float64(end-first)
}

// usualYield returns the median of the ordinary dividends on other days, or 0 without any.
func (h *History) usualYield(except int) float64 {
	var yields []float64
	for i := 1; i < len(h.Days); i++ {
		if yield := h.listedYield(i); i != except && yield > 0 && yield <= plainMove {
			yields = append(yields, yield)
		}
	}
	if yields == nil {
		return 0
	}
	slices.Sort(yields)
	return yields[len(yields)/2]
}

// contradicts reports whether the adjusted close is wrong by what else is said of a day.
func (h *History) contradicts(i int) bool {
	listed := h.listedYield(i)
	given := math.Log(h.Days[i].Adjusted / h.Days[i-1].Adjusted)
	worked := math.Log(h.relative(i) / (1 - listed))
	gap := math.Abs(given - worked)
	if gap > plainMove && math.Abs(worked) > gap/3 {
		return false // the close has moved too, as by a spin-off that only the adjusted close knows of
	}
	if listed == 0 && gap <= plainMove {
		return false // a small payout may be missing from the list
	}
	nearListed, nearImplied := 0.0, 0.0
	first, end := h.around(i, misdatedBy)
	for k := first; k < end; k++ {
		nearListed += h.listedYield(k)
		nearImplied += h.impliedYield(k)
	}
	if listed == 0 {
		return nearListed == 0 || math.Abs(nearImplied-nearListed) > plainMove
	}
	// Sources round to as few as four decimals, and differ in which close they divide a dividend by.
	tolerance := max(listed/3, 1e-4, 2e-4/h.Days[i].Adjusted)
	return gap > tolerance && math.Abs(nearImplied-nearListed) > tolerance
}
