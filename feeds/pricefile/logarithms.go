package pricefile

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

func (k Kind) isLogarithm() bool { return k == LogReturns || k == LogPercent }

// simple returns the kind of simple returns that is written in the same unit, or any other kind as it is.
func (k Kind) simple() Kind {
	switch k {
	case LogReturns:
		return Returns
	case LogPercent:
		return Percent
	}
	return k
}

// logarithm returns the kind of log returns that is written in the same unit.
func (k Kind) logarithm() Kind {
	if k.whole() == 100 {
		return LogPercent
	}
	return LogReturns
}

// nameOfLogarithms returns a name which says that a sheet holds log returns, or "".
func (s *sheet) nameOfLogarithms() string {
	if name := s.findName(vocabulary.SpeaksOfLogReturns); name != "" {
		return name
	}
	if folder := filepath.Base(filepath.Dir(s.file)); vocabulary.IsLogReturn(folder) {
		return folder
	}
	return ""
}

// findName returns the first of a sheet's headers, or else the name of its file, that says something.
func (s *sheet) findName(says func(string) bool) string {
	for _, column := range s.series {
		if says(column.header) {
			return column.header
		}
	}
	if stem := source.Stem(s.file); says(stem) {
		return stem
	}
	return ""
}

// hintOfLogarithms returns a name with a mark such as "lr". Among columns it must be on all, as a unit is.
func (s *sheet) hintOfLogarithms() string {
	if !slices.ContainsFunc(s.series, func(c *series) bool { return !vocabulary.HintsAtLogarithms(c.header) }) {
		return s.series[0].header
	}
	if stem := source.Stem(s.file); vocabulary.AbbreviatesLogReturns(stem) {
		return stem
	}
	return ""
}

// weighLogarithms warns where returns that are read as simple ones may be logarithms. Their values alone
// seldom tell, and the mistake costs half the variance in every round.
func (r *reader) weighLogarithms(s *sheet, kind Kind) {
	detected := r.options.Input == ""
	name := s.nameOfLogarithms()
	if name == "" && detected {
		name = s.hintOfLogarithms()
	}
	lowOnly := detected && kind == Percent && s.isPercentByItsLowsAlone()
	switch {
	case kind.isCumulative() && name != "":
		r.log.warnings.add(s.file,
			fmt.Sprintf("%q speaks of logarithms, but the returns are taken as simple ones", name))
	case lowOnly:
		first := s.firstBelow(-1)
		r.log.warnings.add(s.file, fmt.Sprintf("%s: only a value such as %s makes these returns percent, "+
			"and a log return can be as low: pass --input log-returns or --input percent",
			first.place, formatValue(first.value)))
	case name != "":
		r.log.warnings.add(s.file, fmt.Sprintf("%q speaks of logarithms, but the returns are taken as simple "+
			"ones; if they are log returns, pass --input %s", name, kind.logarithm()))
	}
}

// isPercentByItsLowsAlone reports whether returns could be fractions, but for rare values below −1.
func (s *sheet) isPercentByItsLowsAlone() bool {
	if s.proven != "" || s.percentAbove || slices.ContainsFunc(s.series, (*series).saysPercent) {
		return false
	}
	var count, below int
	for _, value := range s.values {
		if value < -1 {
			below++
		}
		if !math.IsNaN(value) {
			count++
		}
	}
	const rare = 50 // one in so many
	_, wild := s.sizesOfReturns()
	return below > 0 && below <= 1+count/rare && s.typicalSize() < wild
}

// firstBelow returns the earliest value below a limit. Its line is 0 if none is.
func (s *sheet) firstBelow(limit float64) low {
	return s.firstValue(func(value float64) bool { return value < limit })
}

func (s *sheet) firstValue(matches func(float64) bool) low {
	i := slices.IndexFunc(s.values, matches)
	if i < 0 {
		return low{}
	}
	line := s.rows[i/len(s.series)].line
	return low{s.series[i%len(s.series)].at(int(line)), s.values[i]}
}

// checkLogarithms refuses what is too large to be a log return, and questions a name that says it is none.
func (r *reader) checkLogarithms(s *sheet, kind Kind) error {
	const largest = 100 // e¹⁰⁰ is 10⁴³, and a few such factors overflow
	first := s.firstValue(func(value float64) bool {
		return math.Abs(value) > largest*kind.whole() && !math.IsInf(value, -1)
	})
	if first.line > 0 {
		return first.errorf("%s is too large for a log return (--input)", formatValue(first.value))
	}
	if name := s.findName(vocabulary.SpeaksOfSimpleReturns); name != "" {
		r.log.warnings.add(s.file, fmt.Sprintf("%q speaks of simple returns, but --input is %s", name, kind))
	}
	return nil
}
