package pricefile

import (
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// A transposedCollector reads a row per asset, named in its first cell, under a header of times.
type transposedCollector struct {
	body    *body
	chosen  *selection
	indexes []int // of the columns headed by a time
	times   stamp.Column
	sheet   *sheet
	values  [][]float64 // by asset
	lines   map[string]int
}

func (r *reader) readTransposed(doc *document, plan *layout.Plan, options Options) (*body, error) {
	plan.Symbol = 0
	plan.Spare = -1
	plan.Decimal = options.mark()
	if plan.Decimal == 0 {
		plan.Decimal = '.'
	}
	return withEitherMark(plan, options, func(cells *cellReader) (*body, error) {
		b := r.newBody(doc, plan, options, cells)
		b.notes = []string{"a row per asset, and a column per time"}
		c := &transposedCollector{body: b, chosen: r.chosen, sheet: &sheet{timed: true}, lines: map[string]int{}}
		b.collectors = []collector{c}
		err := doc.scan(plan.FirstLine-1, func(scanner *record.Scanner) error {
			for cells, ok := scanner.Next(); ok; cells, ok = scanner.Next() {
				if err := c.add(cells, scanner.Line); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		return b, b.finish()
	})
}

func (c *transposedCollector) add(cells [][]byte, line int) error {
	plan := c.body.plan
	switch {
	case line == plan.FirstLine:
		c.readHeader(cells)
		return nil
	case layout.IsBlank(cells[1:]) || layout.IsComment(cells):
		return nil
	case len(cells) != plan.Width:
		return place{line: line}.errorf("the row has %d cells, but the table has %d columns",
			len(cells), plan.Width)
	}
	s := &series{name: c.body.assetName(string(cells[0])), label: "its row"}
	if earlier, repeated := c.lines[s.name]; repeated || s.name == "" {
		return place{line: line, column: 1}.errorf("each row needs a name of its own, but %q is on line %d too",
			s.name, max(earlier, plan.FirstLine))
	}
	c.lines[s.name] = line
	if !c.chosen.takes(s.name) {
		return nil
	}
	values := make([]float64, len(c.indexes))
	for i, index := range c.indexes {
		var err error
		s.column = index + 1
		s.header = c.times.Cell(i)
		if values[i], err = c.body.cells.read(cells[index], s, line); err != nil {
			return err
		}
	}
	c.sheet.series = append(c.sheet.series, s)
	c.values = append(c.values, values)
	return c.body.budget.check(len(c.indexes), len(c.values), 3)
}

// readHeader takes every cell from the first time on for a time, so that a mistyped one is reported.
func (c *transposedCollector) readHeader(cells [][]byte) {
	c.body.plan.Width = len(cells)
	var others []string
	for i, cell := range cells {
		if len(cell) > 0 && (len(c.indexes) > 0 && cell[0]-'0' <= 9 || stamp.Is(string(cell))) {
			c.indexes = append(c.indexes, i)
			c.times.Add(cell)
		} else if i > 0 && len(cell) > 0 {
			others = append(others, layout.Clean(string(cell)))
		}
	}
	if len(others) > 0 {
		c.body.note("left out, not being times: %s", layout.List(others))
	}
}

func (c *transposedCollector) finish() (*sheet, *stamp.Column, error) {
	s := c.sheet
	for i := range c.indexes {
		for _, values := range c.values {
			s.values = append(s.values, values[i])
		}
		s.rows = append(s.rows, row{line: int32(c.body.plan.FirstLine)})
	}
	return s, &c.times, nil
}
