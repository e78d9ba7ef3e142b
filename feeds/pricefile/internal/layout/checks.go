package layout

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

func (t *table) doubt(format string, args ...any) {
	t.plan.Doubts = append(t.plan.Doubts, fmt.Sprintf(format, args...))
}

// value returns a row's number in a column, or 0.
func (t *table) value(row Row, index int) float64 {
	value, _, _ := number.Parse([]byte(row.cell(index)), t.plan.Decimal)
	return value
}

// reviseRoles corrects what single words suggested, by the rest of the header and by the numbers.
func (t *table) reviseRoles() {
	if t.options.FirstRules || t.options.Observations || t.options.Shape == Wide {
		return
	}
	fields := slices.DeleteFunc(t.numericCandidates(), func(c column) bool { return !c.role.IsField() })
	if slices.ContainsFunc(fields, func(c column) bool { return c.role.IsValue() }) {
		for i := range t.columns {
			c := &t.columns[i]
			index := c.role == vocabulary.Return && strings.Contains(vocabulary.Fold(c.header), "total") &&
				t.isLevel(*c)
			if c.role == vocabulary.Unknown && c.class == numeric && vocabulary.IsAdjustedClose(c.header) || index {
				c.role = vocabulary.Adjusted
			}
		}
	}
	if t.stacked || t.plan.Symbol >= 0 {
		return
	}
	inverted, loose := t.measureRange()
	styles := !slices.ContainsFunc(fields, func(c column) bool { return !vocabulary.IsStyle(c.header) })
	switch priced := slices.ContainsFunc(fields, func(c column) bool { return c.role.IsPrice() }); {
	case priced && inverted:
		t.doubt("the Low is above the High, so the headers may not fit the columns (--price-column, --layout)")
	case !priced && inverted, styles && len(fields) > 1 && (loose || !t.hasHighAndLow()):
		for _, c := range fields {
			if c.role != vocabulary.Volume {
				t.columns[c.index].role = vocabulary.Unknown
			}
		}
	}
}

// findLogReturns makes a column such as log_return the field of returns, if log returns are asked for or
// there is no other value. Otherwise it is one more figure about the asset.
func (t *table) findLogReturns() {
	if !t.options.ThirdRules && !t.options.Logarithms || t.options.Observations || t.options.Shape == Wide {
		return
	}
	isLog := func(c column) bool { return c.role == vocabulary.Unknown && vocabulary.IsLogReturn(c.header) }
	if !slices.ContainsFunc(t.columns, isLog) {
		return
	}
	wanted := t.options.Logarithms ||
		!slices.ContainsFunc(t.columns, func(c column) bool { return c.role.IsValue() })
	for i, c := range t.columns {
		switch {
		case isLog(c) && wanted:
			t.columns[i].role = vocabulary.Return
		case isLog(c), c.role == vocabulary.Return && wanted:
			t.columns[i].role = vocabulary.OtherField
		}
	}
}

// measureRange reports whether the columns headed Low and High are often the wrong way round, and
// whether they lie too far apart, for how little they move, to bound one price.
func (t *table) measureRange() (inverted, loose bool) {
	if !t.hasHighAndLow() {
		return false, false
	}
	high := t.withRole(vocabulary.High)
	low := t.withRole(vocabulary.Low)
	var rows, above int
	var span, travel, previous float64
	for _, row := range t.body {
		h, l := t.value(row, high), t.value(row, low)
		if h <= 0 || l <= 0 {
			continue
		}
		rows++
		if l > h {
			above++
		}
		if rows > 1 {
			span = span + h - l
			travel += math.Abs(h - previous)
		}
		previous = h
	}
	return 10*above > rows, rows >= 5 && span > widestBar*travel
}

// isLevel reports whether a column stays near its previous value, far from 1, as an index does.
func (t *table) isLevel(c column) bool {
	calm := 0
	for i := 1; i < len(t.body); i++ {
		now := t.value(t.body[i], c.index)
		before := t.value(t.body[i-1], c.index)
		if before > 5 && math.Abs(now/before-1) < 0.2 {
			calm++
		}
	}
	return calm >= 3 && 10*calm >= 9*(len(t.body)-1)
}

// weighNeighbours looks at what stands beside the column that was chosen as the price.
func (t *table) weighNeighbours(chosen column) {
	var levels []string
	for _, c := range t.numericCandidates() {
		switch raw := chosen.role != vocabulary.Adjusted && chosen.role != vocabulary.Return; {
		case c.index == chosen.index:
		case raw && vocabulary.IsAdjustmentFactor(c.header) && c.distinct() > 1 && t.plan.Symbol < 0:
			t.plan.Warnings = append(t.plan.Warnings, fmt.Sprintf(
				"%s changes, so %s may still need adjusting for splits or dividends", c.header, chosen.header))
		case raw && c.role == vocabulary.Unknown && t.isScaledDown(c, chosen):
			t.doubt("%s moves with %s at a lower level; if it is the adjusted price, pass --price-column %d",
				c.label(), chosen.label(), c.index+1)
		case raw && c.role == vocabulary.Return && t.plan.Returns == "":
			t.plan.Returns = strconv.Itoa(c.index + 1)
		case c.role == vocabulary.Unknown && c.index < chosen.index && t.isLevel(c) && c.integers() == nil:
			levels = append(levels, c.label())
		}
		if c.index != chosen.index && c.role.IsValue() && len(t.plan.OtherFields) < 2 {
			t.plan.OtherFields = append(t.plan.OtherFields, c.header)
		}
	}
	// Indicators come after the price that they are made from.
	if len(levels) > 0 && !t.plan.Bars && t.plan.Symbol < 0 {
		t.doubt("left out, though moving like prices: %s; if each column is an asset, pass --layout wide",
			List(levels))
	}
}

// isScaledDown reports whether a column is the price times a factor below 1 that seldom changes.
func (t *table) isScaledDown(c, price column) bool {
	var moves, alike int
	for i := 1; i < len(t.body); i++ {
		now := t.value(t.body[i], price.index)
		before := t.value(t.body[i-1], price.index)
		factor := t.value(t.body[i], c.index) / now
		earlier := t.value(t.body[i-1], c.index) / before
		if move := math.Abs(now/before - 1); move > 0.002 {
			moves++
			if factor > 0.02 && factor <= 1 && math.Abs(factor/earlier-1) < move/20 {
				alike++
			}
		}
	}
	return moves >= 5 && 10*alike >= 8*moves && !slices.Equal(c.cells, price.cells)
}

// noteUnused names every column that is neither read nor already spoken of.
func (t *table) noteUnused() {
	used := map[int]bool{t.plan.Symbol: true, t.plan.Qualifier: true}
	for _, block := range t.plan.Blocks {
		for _, index := range slices.Concat(block.Time.Date, []int{block.Time.Clock}) {
			used[index] = true
		}
		for _, s := range block.Series {
			used[s.Index] = true
		}
	}
	reasons := [...]string{"as other figures", "as other times", "as text",
		"having no values in the first rows"}
	var names [len(reasons)][]string
	for _, c := range t.columns {
		reason := 0
		switch {
		case used[c.index] || c.told || c.class == empty && c.header == "":
			continue
		case c.class == date || c.class == clock || c.taken:
			reason = 1
		case c.class == text:
			reason = 2
		case c.class == empty:
			reason = 3
		}
		if list := names[reason]; len(list) > mostNamed || !slices.Contains(list, c.label()) {
			names[reason] = append(list, c.label())
		}
	}
	for i, list := range names {
		if len(list) > 0 {
			t.note("left out, %s: %s", reasons[i], listUpTo(list, mostNamed))
		}
	}
}

const mostNamed = 40
