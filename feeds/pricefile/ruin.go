package pricefile

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile/internal/advice"
)

// totalLoss returns the index in lowLimits of how a kind writes the loss of everything.
func (k Kind) totalLoss() int {
	switch k {
	case Returns, Cumulative:
		return 1
	case Percent, CumulativePercent:
		return 2
	}
	return 0
}

// checkLows refuses a value at or below a total loss, and offers what it may have meant.
func (r *reader) checkLows(s *sheet, kind Kind) error {
	loss := lowLimits[kind.totalLoss()]
	first := s.firstLow(kind.totalLoss())
	for _, column := range s.series {
		if column.ends.endsIn(loss, s.newestFirst) {
			r.log.warnings.add(s.file, fmt.Sprintf("%s ends in %s, which --missing drops: no loss is booked, "+
				"as it would be with --bankrupt", column.name, formatValue(loss)))
		}
	}
	if first.line == 0 || r.options.Bankrupt && first.value == loss {
		return nil
	}
	cause := [...]string{"a price must be positive", "a return must be above -1",
		"a return must be above -100%"}[kind.totalLoss()]
	if kind == Relatives {
		cause = "a price relative must be positive"
	}
	err := first.errorf("%s, but this is %s", cause, first)
	missing := advice.Try("; if that stands for a missing value, pass %s", "missing", formatValue(first.value))
	another := advice.Try("; to read another column, pass %s", "price-column", s.otherFields...)
	if first.value != loss && kind.isReturn() {
		logs := advice.Try("; if these are log returns, pass %s", "input", string(kind.logarithm()))
		return advice.With(err, logs, missing, another)
	}
	if first.value != loss {
		return advice.With(err, missing, another)
	}
	if s.endsInLoss(first.column, loss) {
		missing.Clause += ", which ends the asset at its last price and books no loss"
	}
	return advice.With(err, advice.Try("; to book a total loss, pass %s", "bankrupt", ""), missing,
		another.OrElse())
}

// endsInLoss reports whether a series from a column of the file has a total loss as its last value.
func (s *sheet) endsInLoss(column int, loss float64) bool {
	for j, c := range s.series {
		last := len(s.rows) - 1
		for last > 0 && math.IsNaN(s.row(last)[j]) {
			last--
		}
		if c.column == column && s.row(last)[j] == loss {
			return true
		}
	}
	return false
}

// ends remembers whether a series' first and last numbers were dropped as missing, and their values.
type ends struct {
	seen        bool
	first, last float64 // NaN if kept
}

func (e *ends) see(value float64, dropped bool) {
	e.last = value
	if !dropped {
		e.last = math.NaN()
	}
	if !e.seen {
		e.seen, e.first = true, e.last
	}
}

func (e ends) endsIn(value float64, newestFirst bool) bool {
	return e.seen && (newestFirst && e.first == value || !newestFirst && e.last == value)
}

// endAtTotalLoss keeps each asset's first total loss, and empties what follows.
func (r *reader) endAtTotalLoss(table *feeds.Table, kind Kind) error {
	loss := lowLimits[kind.totalLoss()]
	if kind.isLogarithm() {
		loss = math.Inf(-1)
	}
	standstill := map[Kind]float64{Relatives: 1, Cumulative: loss, CumulativePercent: loss}[kind]
	for j, name := range table.Assets {
		asset := history{table, j}
		ruined := -1
		held := kind.isChange()
		for i := range table.Rows() {
			switch value := &table.Row(i)[j]; {
			case math.IsNaN(*value):
			case ruined >= 0 && (*value == loss || *value == standstill):
				*value = math.NaN()
			case ruined >= 0:
				return fmt.Errorf("--bankrupt: %s loses everything at %s, but is %s at %s",
					name, asset.when(ruined), formatValue(*value), asset.when(i))
			case *value > loss:
				held = true
			case *value < loss || !held:
				return fmt.Errorf("--bankrupt: %s is %s at %s, which is no total loss",
					name, formatValue(*value), asset.when(i))
			default:
				ruined = i
				r.log.notes.add("", fmt.Sprintf("%s loses everything at %s (--bankrupt)", name, asset.when(i)))
			}
		}
	}
	dropEmptyRows(table)
	return nil
}

func dropEmptyRows(table *feeds.Table) {
	kept := 0
	for i := range table.Rows() {
		if !hasValue(table.Row(i)) {
			continue
		}
		copy(table.Row(kept), table.Row(i))
		if table.Times != nil {
			table.Times[kept] = table.Times[i]
		}
		kept++
	}
	*table = *table.Slice(0, kept)
}
