package layout

import (
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// formBlocks gives each series the nearest date column to its left, where there are several, or to
// its right where the table starts with values and ends with dates.
func (t *table) formBlocks(series []Series, times TimeColumns) {
	t.plan.Blocks = []Block{{Time: times, Series: series}}
	if len(times.Date) != 1 || t.options.Time != "" {
		return
	}
	numbers := slices.DeleteFunc(slices.Clone(series),
		func(s Series) bool { return t.columns[s.Index].class != numeric })
	if t.options.FirstRules || len(numbers) == 0 {
		numbers = series
	}
	side := "right"
	if times.Date[0] < numbers[0].Index {
		t.plan.Blocks = t.blocksAfterDates(series, times, numbers[0].Index)
	} else if dates := t.dateColumns(); !t.options.FirstRules && len(dates) == len(numbers) && len(dates) > 1 &&
		!slices.ContainsFunc(numbers, func(s Series) bool { return !slices.Contains(dates, s.Index+1) }) {
		t.plan.Blocks, side = nil, "left"
		for _, s := range numbers {
			t.plan.Blocks = append(t.plan.Blocks,
				Block{TimeColumns{Date: []int{s.Index + 1}, Clock: -1}, []Series{s}})
		}
	}
	if len(t.plan.Blocks) > 1 {
		t.note("%d date columns each serve the assets to their %s; --time-column chooses one for all",
			len(t.plan.Blocks), side)
	} else if len(t.dateColumns()) > 1 {
		t.note("times are from %s; --time-column chooses another column", t.columns[times.Date[0]].label())
	}
}

func (t *table) blocksAfterDates(series []Series, own TimeColumns, scanned int) (blocks []Block) {
	for _, s := range series {
		for ; scanned < s.Index; scanned++ {
			c := t.columns[scanned]
			if c.class == date || c.taken && c.class == numeric && c.role == vocabulary.Time {
				own = TimeColumns{Date: []int{scanned}, Clock: -1}
			} else if c.class == clock && own.Date[0] == scanned-1 {
				own.Clock = scanned
			}
		}
		if len(blocks) == 0 || blocks[len(blocks)-1].Time.Date[0] != own.Date[0] {
			blocks = append(blocks, Block{Time: own})
		}
		last := &blocks[len(blocks)-1]
		last.Series = append(last.Series, s)
	}
	return blocks
}

func (t *table) dateColumns() (indexes []int) {
	for _, c := range t.columns {
		if c.class == date || c.class == numeric && c.role == vocabulary.Time && len(c.cells[0]) > 8 {
			indexes = append(indexes, c.index)
		}
	}
	return indexes
}

// nameBlocks takes an asset's name from a cell to the left of its first date or of that column's
// header, as spreadsheet functions that fetch a history leave it.
func (t *table) nameBlocks() {
	if t.options.FirstRules || t.stacked || len(t.body) < 3 {
		return
	}
	name, several := "", len(t.dateColumns()) > 1
	for i := range t.columns {
		c := &t.columns[i]
		beforeDates := i+1 < len(t.columns) && t.columns[i+1].class == date
		switch first := t.body[0].cell(i); {
		case beforeDates && c.class == text && c.cells[0] == first &&
			(len(c.cells) == 1 || several && c.distinct() == 1):
			name = Clean(first)
			c.taken = true
			c.told = true
		case beforeDates && several && c.class == empty && c.header != "" && c.role == vocabulary.Unknown:
			name = c.header
			c.taken = true
			c.told = true
		case name == "" || c.class != numeric:
		case c.role.IsField():
			c.asset, t.stacked = name, true
		case c.header == "" && !several && len(t.columns) == 3:
			c.asset = name
			t.stacked = true
			c.role = vocabulary.WeakPrice
		case c.header == "" && several:
			c.header, name = name, ""
		}
	}
}
