package pricefile

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A wideCollector reads a column per asset, straight into the memory that the table will have.
type wideCollector struct {
	body    *body
	time    layout.TimeColumns
	indexes []int
	sheet   *sheet
	times   stamp.Column
}

// newWideCollector returns nil if the block has none of the chosen assets.
func newWideCollector(b *body, block layout.Block, chosen *selection) *wideCollector {
	c := &wideCollector{body: b, time: block.Time, sheet: b.newSheet(block)}
	for _, planned := range block.Series {
		s := b.newSeries(planned, b.assetName(planned.Asset))
		if s.name == "" {
			s.name = cmp.Or(layout.Clean(b.doc.text.Asset), assetOfFile(b.doc.name))
			s.fromFileName = true
		}
		wanted := chosen.takes(s.name)
		if !wanted && s.fromFileName && !b.options.firstRules() && chosen.named(withoutPeriod(s.name)) {
			wanted = chosen.takes(withoutPeriod(s.name))
			s.part = true
		}
		if wanted {
			c.sheet.series = append(c.sheet.series, s)
			c.indexes = append(c.indexes, planned.Index)
		}
	}
	if len(c.indexes) == 0 {
		return nil
	}
	return c
}

func (b *body) newSheet(block layout.Block) *sheet {
	s := &sheet{timed: len(block.Time.Date) > 0}
	if s.timed {
		s.timeColumn = b.place(0, block.Time.Date[0])
	}
	return s
}

func (b *body) newSeries(planned layout.Series, name string) *series {
	return &series{
		name: name, label: planned.Label, column: planned.Index + 1, header: b.plan.Labels[planned.Index],
		quoted: newQuotation(planned.Currency, planned.CurrencyColumn), text: b.doc.text,
	}
}

// reserve sizes the memory once. Growing by steps would hold a large table twice.
func (c *wideCollector) reserve(cells [][]byte) error {
	text := c.body.doc.text
	rows := int(min(int64(text.Lines), text.Size/int64(max(c.body.plan.MinWidth, 2))+1))
	if err := c.body.budget.check(rows, len(c.indexes), 1); err != nil {
		return err
	}
	c.sheet.rows = make([]row, 0, rows)
	c.sheet.values = make([]float64, 0, rows*len(c.indexes))
	if c.sheet.timed {
		c.times.Grow(rows, min(len(c.body.timeOf(c.time, cells)), int(text.Size)/rows+1))
	}
	return nil
}

func (c *wideCollector) add(cells [][]byte, line int) error {
	s, reader := c.sheet, c.body.cells
	if s.values == nil {
		if err := c.reserve(cells); err != nil {
			return err
		}
	}
	if len(c.indexes) == 1 && isEvent(cells) {
		c.body.watchEvent(cells)
		return nil
	}
	start := len(s.values)
	s.values = slices.Grow(s.values, len(c.indexes))
	values := s.values[start : start+len(c.indexes)]
	found := false
	for j, index := range c.indexes {
		if index >= len(cells) {
			values[j] = math.NaN()
			continue
		}
		value, ok := number.Plain(cells[index], reader.mark)
		if !ok || value <= 0 || !reader.plain {
			var err error
			if value, err = reader.read(cells[index], s.series[j], line); err != nil {
				return err
			}
		}
		if !math.IsNaN(value) {
			value = s.series[j].quoted.take(value, cells)
		}
		values[j] = value
		found = found || !math.IsNaN(value)
	}
	// A row without values may be the one whose date shows the order of day and month.
	if found || s.timed && stamp.Is(string(c.body.timeOf(c.time, cells))) {
		s.values = s.values[:start+len(values)]
		s.rows = append(s.rows, row{line: int32(line)})
		if s.timed {
			c.times.Add(c.body.timeOf(c.time, cells))
		}
	}
	return nil
}

// isEvent reports whether a row is a date and a dividend or split, padded with empty cells.
func isEvent(cells [][]byte) bool {
	return len(cells) > 3 && len(cells[len(cells)-1]) == 0 && layout.IsBlank(cells[3:]) &&
		vocabulary.IsEvent(string(cells[1])+string(cells[2]))
}

func (c *wideCollector) finish() (*sheet, *stamp.Column, error) { return c.sheet, &c.times, nil }
