package pricefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/units"
)

// convincingRows is the length from which a series' behaviour outweighs what it is said to be.
const convincingRows = 30

// detectKind says what a sheet's numbers are, or why that cannot be told.
func detectKind(s *sheet, all []behaviour, allowCounts bool) (kind Kind, warning string, err error) {
	total := sumUp(all)
	var erratic, steady []string
	persistent, hundreds := 0, 0
	for j, b := range all {
		if b.erratic() && !b.nearOne() {
			erratic = append(erratic, s.series[j].name)
		} else {
			steady = append(steady, s.series[j].name)
		}
		if b.count >= convincingRows && b.restlessness() < 0.4 {
			persistent++
		} else if b.count >= convincingRows && b.restlessness() > 1.5 && math.Abs(b.drift()-99) < 2 {
			hundreds++
		}
	}
	saysPrices := s.says.IsPrice()
	// Cumulative returns, spreads and rates are negative too, but stay near their previous value.
	scattered := total.negatives >= 2 && total.negatives*7 >= total.count && 2*persistent <= len(all)
	switch {
	case s.hasPercentSigns() && (total.negatives > 0 || s.says == vocabulary.Return):
		return Percent, "", nil
	case s.hasPercentSigns():
		return "", "", errYields
	case scattered && !saysPrices || s.says == vocabulary.Return && !all[0].nearOne():
		kind, err = scaleOfReturns(s)
		return kind, "", err
	case total.negatives > 0 && !saysPrices:
		return "", "", s.notPositive()
	case allowCounts && total.fractions == 0 && 2*len(erratic) > len(all):
		return Observations, "", nil
	case total.zeros > 0 || total.negatives > 0:
		return levelsWithZeros(all), "", nil
	case len(erratic) > 0 && !saysPrices && (s.unheaded || len(erratic) == len(all)):
		return "", "", advice.With(
			fmt.Errorf("%s: most steps exceed 30%%, as with volumes or returns", layout.List(erratic)),
			chooseAssets(steady), advice.Choose("; if they are prices after all, pass %s", "input",
				"prices").OrElse())
	case len(erratic) > 0:
		warning = layout.List(erratic) + ": most steps exceed 30%, so these may not be prices (--assets)"
	case hundreds == len(all):
		warning = "the values bounce around 100, as relatives in percent would and prices do not"
	}
	kind, err = pricesOrRelatives(s, all)
	return kind, warning, err
}

// levelsWithZeros only chooses the wording of the error that follows.
func levelsWithZeros(all []behaviour) Kind {
	if slices.ContainsFunc(all, func(b behaviour) bool { return !b.nearOne() }) {
		return Prices
	}
	return Relatives
}

func (s *sheet) notPositive() error {
	first := s.firstLow(0)
	return advice.With(first.errorf("a price must be positive, but this is %s", first),
		advice.Try("; if the values are returns, pass %s", "input", "returns", "percent"),
		advice.Try("; if that stands for a missing value, pass %s", "missing", formatValue(first.value)),
		advice.Try("; to read another column, pass %s", "price-column", s.otherFields...))
}

var errYields = advice.With(errors.New("the values are percentages that never fall below zero, as yields do"),
	advice.Choose(": pass %s if they are returns", "input", "percent"))

func (s *sheet) askForScale(cause error) error {
	if s.nameOfLogarithms() != "" {
		return advice.With(cause, advice.Choose(": pass %s", "input", string(LogReturns), string(LogPercent)))
	}
	return advice.With(cause, advice.Choose(": pass %s", "input", "returns", "percent"))
}

// sampleSizes returns the sizes of some of the values that are not zero, in order.
func (s *sheet) sampleSizes() (sizes []float64) {
	const sampled = 10_007 // a prime, so that the stride meets every column
	for i := range min(len(s.values), sampled) {
		if v := math.Abs(s.values[i*len(s.values)/min(len(s.values), sampled)]); v > 0 {
			sizes = append(sizes, v)
		}
	}
	slices.Sort(sizes)
	return sizes
}

func (s *sheet) typicalSize() float64 {
	sizes := append(s.sampleSizes(), 0)
	return sizes[(len(sizes)-1)/2]
}

// scaleOfReturns tells fractions from percent by the volatility that each would imply. Under 150% a
// year as fractions, they would as percent be calmer than bonds; over 400%, wilder than any market.
func scaleOfReturns(s *sheet) (Kind, error) {
	sizes := s.sampleSizes()
	if len(sizes) == 0 {
		return "", errors.New("the values are nearly all zero: say what they are with --input")
	}
	typical := sizes[len(sizes)/2]
	calm, wild := s.sizesOfReturns()
	ruin := s.firstLow(1).line > 0
	switch {
	case typical > 50, typical > 8 && (len(sizes) < convincingRows || s.spacing() < 28*day && s.timed):
		if first := s.firstLow(0); first.line > 0 {
			return "", s.notPositive()
		}
	case typical <= calm && (!ruin || len(sizes) >= convincingRows):
		return Returns, nil
	case typical >= wild || ruin:
		return Percent, nil
	}
	return "", s.askForScale(
		fmt.Errorf("the values look like returns, typically %.2g in size, as fractions or in percent", typical))
}

// sizesOfReturns returns the typical size of a return, as a fraction, at a volatility of 150% and of 400%.
func (s *sheet) sizesOfReturns() (calm, wild float64) {
	spacing := s.spacing()
	if spacing <= 0 {
		return 0.06, 0.25 // rows may be days or months
	}
	const medianPerDeviation = 0.6745
	scale := medianPerDeviation * math.Sqrt(float64(spacing)/float64(units.Year))
	return min(1.5*scale, 0.4), min(4*scale, 1)
}

func pricesOrRelatives(s *sheet, all []behaviour) (Kind, error) {
	if s.says == vocabulary.Return {
		return Relatives, nil
	}
	var moving []behaviour
	reverting, far := 0, 0
	var levels []string
	for j, b := range all {
		if !b.nearOne() {
			far++
			levels = append(levels, s.series[j].name)
		} else if b.count > 1 && b.fromOne > 0 {
			moving = append(moving, b)
			if b.revertsToOne() {
				reverting++
			}
		}
	}
	switch {
	case far > 0 && reverting >= far:
		return "", advice.With(errors.New("some columns look like price relatives and others do not"),
			chooseAssets(levels), advice.Choose("; if they are alike, pass %s", "input", "prices"))
	case s.says.IsPrice() && reverting > 0:
		return "", errNearOne
	case far > 0 || s.says.IsPrice():
		return Prices, nil
	case len(moving) == 0:
		return "", errNearOne
	}
	return judgeNearOne(moving, s.spacing())
}

// judgeNearOne decides by the typical series, and only on clear evidence.
func judgeNearOne(moving []behaviour, spacing time.Duration) (Kind, error) {
	median := func(measure func(behaviour) float64) float64 {
		values := make([]float64, len(moving))
		for i, b := range moving {
			values[i] = measure(b)
		}
		slices.Sort(values)
		return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
	}
	rows := median(func(b behaviour) float64 { return float64(b.count) })
	reversion := median(behaviour.reversion)
	distance := median(behaviour.distance)
	drift := median(func(b behaviour) float64 { return math.Abs(b.drift()) })
	intraday := spacing > 0 && spacing < day/2
	rebased := !slices.ContainsFunc(moving, func(b behaviour) bool { return b.first != 1 })
	switch {
	case rebased && reversion > 0.5 && rows < 2*convincingRows:
		// Prices that start at 1 may hover around it for a while.
	case distance < 0.002 && (!intraday || reversion < 1.5):
		// A peg, or the relatives of cash.
	case reversion > 1.2 && (rows >= 20 || rows >= 4 && reversion > 1.5 && len(moving) > 1):
		return Relatives, nil
	case reversion < 0.5 && rows >= 12 && median(behaviour.restlessness) < 1 &&
		(distance > 0.01 || intraday || rebased):
		return Prices, nil
	case reversion < 0.2 && drift > 0.03 && spacing > 0 && spacing <= week:
		return Prices, nil // as relatives, every row would gain or lose over 3%
	}
	return "", errNearOne
}
