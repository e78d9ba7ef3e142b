package backtest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy"
)

// Uncovered returns a warning if an asset to which a strategy gives a weight starts late in a table, and
// another if one ends early. Each says which rows have them all, and lacks its subject, the strategy.
func Uncovered(spec strategy.Spec, table *feeds.Table) []string {
	return uncovered(spec, table, "--from")
}

func uncovered(spec strategy.Spec, table *feeds.Table, startFlag string) (warnings []string) {
	c := coverage{table, weighted(spec, table.Assets)}
	var late, early []string
	for _, asset := range c.assets {
		name := table.Assets[asset]
		first, last := c.rowsWith(asset)
		switch {
		case first < 0:
			late = append(late, name+" at all")
		case first > 0:
			late = append(late, name+" before "+c.label(first))
		}
		if first >= 0 && c.endsEarly(asset, last) {
			early = append(early, name+" after "+c.label(last))
		}
	}
	first, last := c.rowsWith(c.assets...)
	if late != nil {
		warnings = append(warnings, fmt.Sprintf("has no price for %s, so other assets take that weight and "+
			"the figures are not those of this portfolio; %s", listed(late), c.remedy("start", startFlag, first)))
	}
	if early != nil {
		warnings = append(warnings, fmt.Sprintf("has no price for %s, so from there on the figures are "+
			"not those of this portfolio; %s", listed(early), c.remedy("end", "--to", last)))
	}
	return warnings
}

// weighted returns the assets to which a strategy's arguments give a weight, by name or in column order.
func weighted(spec strategy.Spec, names []string) (assets []int) {
	entry := spec.Entry()
	if !entry.AnyKeys {
		return nil
	}
	arguments := spec.Arguments()
	separates := func(r rune) bool { return strings.ContainsRune("/,; ", r) }
	inOrder := strings.FieldsFunc(arguments["weights"], separates)
	for _, parameter := range entry.Parameters {
		delete(arguments, parameter.Name)
	}
	for i, name := range names {
		weight, _ := arguments.Float(name) // what is no number is no weight
		if i < len(inOrder) {
			weight, _ = strconv.ParseFloat(inOrder[i], 64)
		}
		if weight > 0 && weight <= 1 {
			assets = append(assets, i)
		}
	}
	if assets != nil {
		return assets
	}
	for _, member := range spec.Members() {
		assets = append(assets, weighted(member, names)...)
	}
	slices.Sort(assets)
	return slices.Compact(assets)
}

// A coverage is a table, and the assets that a portfolio needs of it.
type coverage struct {
	table  *feeds.Table
	assets []int
}

// rowsWith returns the first and the last row that has a value for each of some assets, or −1 twice.
func (c coverage) rowsWith(assets ...int) (first, last int) {
	lacks := func(row int) bool {
		return slices.ContainsFunc(assets, func(asset int) bool { return math.IsNaN(c.table.Row(row)[asset]) })
	}
	last = c.table.Rows() - 1
	for last >= 0 && lacks(last) {
		last--
	}
	for first < last && lacks(first) {
		first++
	}
	return min(first, last), last
}

// endsEarly passes over a total loss, which is a true result, and a ragged end, as a holiday or a fund that
// reports late leaves.
func (c coverage) endsEarly(asset, last int) bool {
	const raggedRows, raggedTime = 5, 7 * units.Day
	end := c.table.Rows() - 1
	switch {
	case c.table.Row(last)[asset] == 0:
		return false
	case c.table.Times == nil:
		return end-last > raggedRows
	}
	return c.table.Times[end].Sub(c.table.Times[last]) > raggedTime
}

func (c coverage) label(row int) string {
	if c.table.Times == nil {
		return fmt.Sprint("row ", row+1)
	}
	return units.FormatTime(c.table.Times[row])
}

func (c coverage) remedy(verb, flag string, row int) string {
	switch {
	case row < 0:
		return "no row has a price for all of its assets"
	case c.table.Times == nil:
		return fmt.Sprintf("%s the file at %s, where all of its assets have one", verb, c.label(row))
	}
	return fmt.Sprintf("to %s where all of its assets have one, use %s %s", verb, flag, c.label(row))
}

// listed joins the first few of some names.
func listed(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(names[:most:most], texttable.Count(len(names)-most, "other"))
	}
	return strings.Join(names, ", ")
}
