package pricefile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
)

// errNearOne is the doubt that files of prices beside it can resolve: a stablecoin among others.
var errNearOne = advice.With(errors.New("the values are all near 1, and could be prices or price relatives"),
	advice.Choose(": pass %s", "input", "prices", "relatives"))

// settleKind returns the kind of number that all sheets hold, and checks their values against it.
func (r *reader) settleKind(sheets []*sheet) (Kind, error) {
	kind := r.options.Input
	if kind == "" {
		var err error
		if kind, err = r.agreeOnKind(sheets); err != nil {
			return "", err
		}
		r.log.notes.add("", "the values are "+kind.words()+" (--input)")
	}
	if kind == Observations {
		return kind, nil
	}
	if kind == Cumulative && slices.ContainsFunc(sheets, (*sheet).hasPercentSigns) {
		kind = CumulativePercent
	}
	if kind == LogReturns && slices.ContainsFunc(sheets, (*sheet).hasPercentSigns) {
		kind = LogPercent
	}
	check := r.checkLows
	if kind.isLogarithm() {
		check = r.checkLogarithms
	}
	for _, s := range sheets {
		if err := check(s, kind); err != nil {
			return "", inFile(s.file, err)
		}
		if kind.totalLoss() > 0 {
			r.weighLogarithms(s, kind)
		}
		if r.options.Input != "" {
			r.checkGivenKind(s, kind)
		}
		if kind == Prices && len(s.series) > 1 && len(r.options.Assets) == 0 {
			r.warnOfCodes(s)
		}
	}
	return kind, nil
}

func (r *reader) agreeOnKind(sheets []*sheet) (Kind, error) {
	var agreed Kind
	var decider *sheet
	var doubtful []*sheet
	for _, s := range sheets {
		kind, warning, err := r.judgeKind(s)
		switch {
		case errors.Is(err, errNearOne):
			doubtful = append(doubtful, s)
			continue
		case err != nil:
			return "", inFile(s.file, err)
		case decider != nil && kind != agreed:
			return "", advice.With(
				fmt.Errorf("%s seems to hold %s, and %s %s", decider.file, agreed.words(), s.file, kind.words()),
				advice.Choose("; if they are alike, pass %s", "input", string(agreed), string(kind)))
		case warning != "":
			r.log.doubt(s.file, warning)
		}
		agreed, decider = kind, s
	}
	for _, s := range doubtful {
		// Relatives among prices are the misreading that makes fortunes.
		reverts := slices.ContainsFunc(observe(s, len(s.rows), r.options.Bankrupt), behaviour.revertsToOne)
		if agreed != Relatives && (agreed != Prices || reverts) {
			return "", inFile(s.file, errNearOne)
		}
		r.log.warnings.add(s.file, "the values, all near 1, are taken for "+agreed.words()+" like the rest")
	}
	return agreed, nil
}

func (k Kind) words() string {
	switch k {
	case Relatives:
		return "price relatives"
	case Returns:
		return "simple returns as fractions"
	case Percent:
		return "simple returns in percent"
	case Observations:
		return "counts, not prices"
	}
	return string(k)
}

// isChange reports whether each value is a change from the row before, and not a level.
func (k Kind) isChange() bool { return k == Relatives || k.isReturn() }

func (k Kind) isReturn() bool { return k.simple() == Returns || k.simple() == Percent }

func (k Kind) isCumulative() bool { return k == Cumulative || k == CumulativePercent }

// convert turns returns into relatives, and cumulative returns into prices.
func convert(table *feeds.Table, kind Kind) {
	table.Relatives = kind.isChange()
	whole := kind.whole()
	switch {
	case kind.isLogarithm():
		for i, value := range table.Values {
			table.Values[i] = math.Exp(value / whole)
		}
	case kind.totalLoss() > 0:
		for i, value := range table.Values {
			table.Values[i] = 1 + value/whole
		}
	}
}

// whole is how a return of 100% is written.
func (k Kind) whole() float64 {
	if k == Percent || k == LogPercent || k == CumulativePercent {
		return 100
	}
	return 1
}

// accumulate folds a later row into the one that stands for their common interval.
func (k Kind) accumulate(total, later []float64) {
	for j, value := range later {
		switch {
		case math.IsNaN(value):
		case math.IsNaN(total[j]) || k == Prices || k.isCumulative():
			total[j] = value
		case k == Relatives:
			total[j] *= value
		case k == Observations || k.isLogarithm():
			total[j] += value
		default:
			total[j] += value + total[j]*value/k.whole()
		}
	}
}
