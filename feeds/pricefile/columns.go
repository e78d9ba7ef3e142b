package pricefile

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// sampledRows is how many rows show what kind of thing a column is.
const sampledRows = 500

// checkColumns looks for columns of a wide table that are not assets. It leaves them out, unless
// they were asked for or nothing else is there.
func (b *body) checkColumns() {
	if b.options.Input == Observations || b.plan.Symbol >= 0 || b.plan.Says != vocabulary.Unknown {
		return
	}
	for _, s := range b.sheets {
		all := observe(s, sampledRows, false)
		keep := make([]bool, len(s.series))
		var reasons journal
		sure := map[string]bool{}
		for j, column := range s.series {
			reason, certain := s.stranger(j, all)
			keep[j] = reason == ""
			sure[reason] = certain
			if !keep[j] {
				reasons.add(column.name, reason)
			}
		}
		drop := slices.Contains(keep, true) && b.options.Layout == "" && !b.options.firstRules()
		if len(b.options.Assets) > 0 {
			continue
		}
		for _, reason := range reasons.texts {
			names := layout.List(reasons.files[reason])
			switch {
			case !drop:
				b.doubts = append(b.doubts,
					fmt.Sprintf("traded, though they may be %s (--assets): %s", reason, names))
			case sure[reason]:
				b.notes = append(b.notes, fmt.Sprintf("left out, as %s: %s", reason, names))
			default:
				b.warnings = append(b.warnings,
					fmt.Sprintf("left out, as %s: %s (--layout wide reads every column)", reason, names))
			}
		}
		if drop && len(reasons.texts) > 0 {
			s.keepColumns(keep)
			s.dropEmptyRows()
			if s.unheaded && len(s.series) == 1 && len(b.sheets) == 1 {
				s.series[0].name = assetOfFile(b.doc.name)
				s.series[0].fromFileName = true
			}
		}
	}
}

// stranger says what a column is, if it is not an asset, and whether that is certain.
func (s *sheet) stranger(j int, all []behaviour) (what string, certain bool) {
	column, own := s.series[j], all[j]
	switch {
	case vocabulary.NamesStatistic(column.header):
		return "figures that cannot be bought", false
	case s.spellsTheYear(j):
		return "other times", true
	case (column.saysPercent() || own.isReturn() && vocabulary.SpeaksOfChange(column.header)) &&
		(column.percents > 0 || own.size() < 20) && s.hasPricesBeside(own, all):
		return "returns or rates beside the prices", true
	case own.isVolume() && (s.spacing() <= week || own.restlessness() > 1.3 && own.size() > 1e6) &&
		slices.ContainsFunc(all, behaviour.isCalm):
		return "what looks like volume", false
	}
	return "", false
}

func (s *series) saysPercent() bool { return s.percents > 0 || vocabulary.SpeaksOfPercent(s.header) }

func (s *series) mayBePercent() bool { return s.saysPercent() || vocabulary.HintsAtPercent(s.header) }

// hasPricesBeside reports whether some column is calm, and too large to be a return like this one.
func (s *sheet) hasPricesBeside(returns behaviour, all []behaviour) bool {
	for j, other := range all {
		if other.isCalm() && other.size() > max(0.5, min(3*returns.size(), 20)) && !s.series[j].saysPercent() {
			return true
		}
	}
	return false
}

// spellsTheYear reports whether a column is each row's year with a fraction, as 2020.01 is.
func (s *sheet) spellsTheYear(j int) bool {
	rows := min(len(s.rows), sampledRows)
	for i := range rows {
		value := s.row(i)[j]
		if !s.timed || math.Floor(value) != float64(s.rows[i].time().Year()) || i > 0 && value < s.row(i - 1)[j] {
			return false
		}
	}
	return rows >= 4
}

// warnOfCodes names the columns that never change, where several suggest a table of other things.
func (r *reader) warnOfCodes(s *sheet) {
	const enoughRows = 10
	var fixed, restless []string
	for j, b := range observe(s, sampledRows, false) {
		switch {
		case b.count >= enoughRows && b.steps == 0 && b.fractions == 0 && b.first != 1 && b.first != 100:
			fixed = append(fixed, s.series[j].name)
		case b.count >= 20 && 2*b.jumps > b.count && b.restlessness() > 1.2 && !b.erratic() && !b.nearOne():
			restless = append(restless, s.series[j].name)
		}
	}
	if len(fixed) > 1 && 5*len(fixed) >= len(s.series) && len(fixed) < len(s.series) {
		r.log.doubt(s.file, layout.List(fixed)+": these never change, and may be codes (--assets)")
	}
	if len(restless) > 0 && s.spacing() <= week && !s.bars && !s.says.IsPrice() {
		r.log.doubt(s.file, layout.List(restless)+": these jump about, and may not be prices (--assets)")
	}
}
