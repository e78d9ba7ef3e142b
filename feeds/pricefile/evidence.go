package pricefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/units"
)

// judgeKind detects what a sheet's numbers are, and stops where its headers or some of its columns
// contradict that.
func (r *reader) judgeKind(s *sheet) (kind Kind, warning string, err error) {
	if s.proven != "" {
		return s.proven, "", nil
	}
	if s.bars {
		return Prices, "", nil
	}
	all := observe(s, len(s.rows), r.options.Bankrupt)
	kind, warning, err = detectKind(s, all, r.options.AllowCounts)
	if r.options.firstRules() || kind == Observations {
		return kind, warning, err
	}
	if err := s.checkAlike(all); err != nil {
		return "", "", err
	}
	if s.isRunningTotal(all) {
		return "", "", s.askForRunningTotals()
	}
	headed := !slices.ContainsFunc(s.series, func(c *series) bool { return !c.saysPercent() })
	total := sumUp(all)
	switch {
	case s.hasPercentSigns() || total.negatives == 0 && total.size() > 20:
	case headed && total.negatives == 0 && s.says != vocabulary.Return:
		return "", "", errYields
	case headed && !s.tooCalmForPercent(total):
		return Percent, "", nil
	case kind == Returns && (s.percentAbove || slices.ContainsFunc(s.series, (*series).mayBePercent)):
		return "", "", s.askForScale(
			errors.New("the header speaks of percent, but the returns are as small as fractions"))
	case kind == Percent && s.firstLow(1).value == -1 && s.typicalSize() < 0.06:
		return Returns, "", nil // with a total loss, and not a fall of 1%
	}
	return kind, warning, err
}

// tooCalmForPercent reports whether returns in percent would move less than a money-market fund's.
func (s *sheet) tooCalmForPercent(total behaviour) bool {
	years := 1.0 / 12
	if spacing := s.spacing(); spacing > 0 {
		years = float64(spacing) / float64(units.Year)
	}
	return total.size() < 0.5*math.Sqrt(years)
}

func (s *sheet) hasPercentSigns() bool {
	return slices.ContainsFunc(s.series, func(c *series) bool { return c.percents > 0 })
}

// checkAlike refuses a sheet in which only some columns are returns.
func (s *sheet) checkAlike(all []behaviour) error {
	var returns, others []string
	signs := s.hasPercentSigns()
	for j, b := range all {
		switch name := s.series[j].name; {
		case s.series[j].percents > 0, !signs && b.isReturn() && s.hasPricesBeside(b, all):
			returns = append(returns, name)
		case b.zeros < b.count:
			others = append(others, name)
		}
	}
	if len(returns) == 0 || len(others) == 0 {
		return nil
	}
	err := fmt.Errorf("the columns are not alike: %s look like returns or rates, and %s do not",
		layout.List(returns), layout.List(others))
	return advice.With(err, chooseAssets(others), chooseAssets(returns).OrElse(),
		advice.Try("; if all are returns in percent, pass %s", "input", "percent"))
}

func chooseAssets(names []string) advice.Remedy {
	const mostSpelled = 20
	if len(names) == 0 || len(names) > mostSpelled {
		return advice.Remedy{}
	}
	return advice.Try("; to choose columns, pass %s", "assets", strings.Join(names, ","))
}

// isRunningTotal reports whether values that would pass for returns each stay near the one before.
// Their restlessness is about 2 ± 2/√n for n returns, and 6/n for totals.
func (s *sheet) isRunningTotal(all []behaviour) bool {
	total := sumUp(all)
	var sum float64
	var moving, fromZero, signed int
	for _, b := range all {
		if b.count < 6 || b.steps == 0 {
			continue
		}
		sum += b.restlessness()
		moving++
		// Zeros that stand for missing prices end in one great step.
		if b.first == 0 && b.largestStep*b.largestStep < 0.8*b.steps {
			fromZero++
		}
		if b.negatives >= 2 && 10*b.negatives >= b.count {
			signed++
		}
	}
	said := !slices.ContainsFunc(s.series,
		func(c *series) bool { return !vocabulary.SpeaksOfRunningTotal(c.header) })
	switch mean := sum / float64(moving); {
	case moving == 0 || s.says.IsPrice():
		return false
	case said && (total.negatives > 0 || fromZero > 0 || total.size() < 0.5 || s.hasPercentSigns()):
		return mean < 1.5
	case fromZero == moving:
		return mean < min(1, max(0.6, 2-5/math.Sqrt(float64(total.count))))
	default:
		return mean < 0.4 && total.count >= 12 && 2*signed >= moving
	}
}

const likeRunningTotals = "each value stays near the one before, as running totals do and returns do not"

func (s *sheet) askForRunningTotals() error {
	kinds := []string{string(Cumulative), string(CumulativePercent)}
	if slices.ContainsFunc(s.series, (*series).saysPercent) {
		kinds = kinds[1:]
	}
	err := errors.New(likeRunningTotals)
	if first := s.firstLow(0); first.line > 0 && !s.hasPercentSigns() {
		err = first.errorf("a price must be positive, but this is %s, and %s", first, likeRunningTotals)
	}
	return advice.With(err, advice.Choose("; if they are the returns since the start, pass %s", "input",
		kinds...))
}

// checkGivenKind questions a kind that was named in the options.
func (r *reader) checkGivenKind(s *sheet, kind Kind) {
	if s.hasPercentSigns() && kind.whole() != 100 {
		r.log.doubt(s.file, "the percent signs are ignored, since --input is "+string(kind))
		return
	}
	if kind.isCumulative() {
		return
	}
	if len(s.rows) >= convincingRows {
		seen, _, err := r.judgeKind(s)
		if seen == Percent && kind == LogReturns && s.isPercentByItsLowsAlone() {
			seen = Returns
		}
		if err == nil && seen != kind.simple() && seen != Observations {
			looks := strings.TrimPrefix(seen.words(), "simple ") // the values cannot show that
			r.log.doubt(s.file, fmt.Sprintf("the values look like %s, but --input is %s", looks, kind))
			return
		}
	}
	if !kind.isReturn() {
		return
	}
	all := observe(s, sampledRows, false)
	var levels []string
	for j, b := range all {
		// No asset gains 2% every month, or a quarter every year, with so little variation.
		gain := (b.drift() + 1) / kind.whole()
		if gain > 0.25 && 2*b.leaps < b.count+2 && b.count > 1 ||
			gain > 0.02 && b.isCalm() && s.spacing() < 80*day {
			levels = append(levels, s.series[j].name)
		}
	}
	if len(levels) > 0 {
		r.log.doubt(s.file, fmt.Sprintf("%s: these look like prices, but --input is %s", layout.List(levels),
			kind))
	} else if s.isRunningTotal(all) {
		r.log.doubt(s.file, fmt.Sprintf("%s, but --input is %s", likeRunningTotals, kind))
	}
}
