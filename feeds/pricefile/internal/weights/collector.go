package weights

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A Table is weights in the order of the file.
type Table struct {
	Assets []string
	Rows   [][]float64 // with NaN for an empty cell

	// Spans is nil without times, and Rounds, which count from 1, without a column of them.
	Spans  []stamp.Span
	Rounds []int

	// Indexed says that the rounds are from an index that counts from 0.
	Indexed bool

	// Words has, for each column that holds words and no number, the error of reading it as weights.
	Words map[string]error
}

// A Collector gathers the rows of one file, or of the parts of one.
type Collector struct {
	plan    *Plan
	columns []column
	byName  map[string]int

	rows    [][]float64
	lines   []int
	labels  stamp.Column
	byLabel map[string]int
}

type column struct {
	name    string
	numbers bool
	bad     error // the first cell that is no number
}

// Read adds the rows of a scanner that stands after the plan's header.
func (c *Collector) Read(plan *Plan, scanner *record.Scanner) error {
	if c.plan == nil {
		c.byName = map[string]int{}
		c.byLabel = map[string]int{}
	} else if !plan.dated() || !c.plan.dated() {
		return errors.New("weights in several files need times")
	}
	c.plan = plan
	assets, err := c.headerAssets()
	if err != nil {
		return err
	}
	labelled := plan.dated() || plan.round >= 0
	emptyLines := 0
	for cells, ok := scanner.Next(); ok; cells, ok = scanner.Next() {
		empty := len(cells) == 1 && len(cells[0]) == 0
		if empty && !labelled && len(plan.header) == 1 {
			emptyLines++ // rows without a weight, unless they end the file
		}
		if empty || layout.IsComment(cells) || labelled && layout.IsBlank(cells) {
			continue
		}
		for ; emptyLines > 0; emptyLines-- {
			c.addRow(scanner.Line)
		}
		if err := c.add(cells, assets, scanner.Line); err != nil {
			return fmt.Errorf("line %d: %w", scanner.Line, err)
		}
	}
	return nil
}

// headerAssets returns the asset of each of the plan's columns of weights, if the header names them.
func (c *Collector) headerAssets() (assets []int, err error) {
	if c.plan.symbol >= 0 || c.plan.transposed {
		return nil, nil
	}
	taken := map[string]bool{}
	for _, index := range c.plan.values {
		name := c.plan.header[index]
		if taken[name] && name != "" {
			return nil, fmt.Errorf("two columns are called %s", name)
		}
		taken[name] = true
		assets = append(assets, c.asset(name))
	}
	return assets, nil
}

func (c *Collector) asset(name string) int {
	index, known := c.byName[name]
	if !known {
		index = len(c.columns)
		c.byName[name] = index
		c.columns = append(c.columns, column{name: name})
	}
	return index
}

func (c *Collector) addRow(line int) int {
	c.rows = append(c.rows, padded(nil, len(c.columns)))
	c.lines = append(c.lines, line)
	return len(c.rows) - 1
}

func padded(row []float64, length int) []float64 {
	row = slices.Grow(row, max(length-len(row), 0))
	for len(row) < length {
		row = append(row, math.NaN())
	}
	return row
}

func (c *Collector) rowOf(label string, line int) int {
	index, known := c.byLabel[label]
	if !known {
		index = c.addRow(line)
		c.byLabel[label] = index
		c.labels.Add([]byte(label))
	}
	return index
}

func (c *Collector) add(cells [][]byte, assets []int, line int) error {
	p := c.plan
	if len(cells) > len(p.header) && !layout.IsBlank(cells[len(p.header):]) {
		return fmt.Errorf("the row has %d cells, and the header has %d", len(cells), len(p.header))
	}
	if p.transposed {
		return c.addAsset(cells, line)
	}
	label := p.label(cells)
	var row int
	switch {
	case vocabulary.IsSummary(label) || p.repeatsHeader(cells) || len(cells) == 1 && p.isRemark(cells[0]):
		return nil
	case len(cells) <= slices.Max(p.values) || len(cells) <= p.symbol:
		return fmt.Errorf("the row ends after %d of the table's %d columns", len(cells), len(p.header))
	case !p.dated() && p.round < 0:
		row = c.addRow(line)
	case label == "":
		return errors.New("the row does not say when it is traded")
	default:
		row = c.rowOf(label, line)
	}
	if p.symbol >= 0 {
		return c.set(row, c.asset(assetName(string(cells[p.symbol]))), cells[p.values[0]], line)
	}
	for i, index := range p.values {
		if err := c.set(row, assets[i], cells[index], line); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) repeatsHeader(cells [][]byte) bool {
	same := func(text []byte, header string) bool { return string(text) == header }
	return slices.EqualFunc(cells, p.header, same)
}

// isRemark reports whether a line of one cell is prose, such as a footnote.
func (p *Plan) isRemark(text []byte) bool {
	return len(p.header) > 1 && text[0]-'0' > 9 && isWord(string(text)) && !isLabel(string(text))
}

func (c *Collector) addAsset(cells [][]byte, line int) error {
	name := assetName(string(cells[0]))
	if vocabulary.IsSummary(name) {
		return nil
	}
	if len(cells) < len(c.plan.header) {
		return fmt.Errorf("the row ends after %d of the table's %d columns", len(cells), len(c.plan.header))
	}
	asset := c.asset(name)
	for _, index := range c.plan.values {
		if err := c.set(c.rowOf(c.plan.header[index], c.plan.HeaderLine), asset, cells[index], line); err != nil {
			return err
		}
	}
	return nil
}

func (c *Collector) set(row, asset int, text []byte, line int) error {
	column := &c.columns[asset]
	weight, ok := parse(text)
	if !ok {
		if column.bad == nil && !number.IsMissing(text) {
			column.bad = fmt.Errorf("line %d: the weight of %s is %.60q, which is no number",
				line, column.name, text)
		}
		return nil
	}
	column.numbers = true
	if asset >= len(c.rows[row]) {
		c.rows[row] = padded(c.rows[row], len(c.columns))
	}
	known := c.rows[row][asset]
	if !math.IsNaN(known) && known != weight {
		return fmt.Errorf("%s has a second weight for %s, after that of line %d; a file holds one strategy",
			column.name, c.labels.Cell(row), c.lines[row])
	}
	c.rows[row][asset] = weight
	return nil
}

// Table returns what has been read.
func (c *Collector) Table() (*Table, error) {
	if len(c.rows) == 0 {
		return nil, errors.New("it has no row of weights")
	}
	t := &Table{Rows: c.rows, Words: map[string]error{}}
	for _, column := range c.columns {
		if column.bad != nil && column.numbers {
			return nil, column.bad
		}
		if column.bad != nil {
			t.Words[column.name] = column.bad
		}
		t.Assets = append(t.Assets, column.name)
	}
	for i := range t.Rows {
		t.Rows[i] = padded(t.Rows[i], len(t.Assets))
	}
	if c.plan.round >= 0 {
		return t, c.numberRounds(t)
	}
	if !c.plan.dated() {
		return t, nil
	}
	spans, err := c.labels.Spans("")
	if err != nil && err.Orders != nil {
		return nil, fmt.Errorf("line %d: %w; write the dates as 2008-01-31", c.lines[err.Index], err)
	}
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", c.lines[err.Index], err)
	}
	t.Spans = spans
	return t, nil
}

func (c *Collector) numberRounds(t *Table) error {
	t.Indexed = c.plan.first == 0
	for i := range t.Rows {
		value, err := strconv.ParseFloat(c.labels.Cell(i), 64)
		if err != nil || !isRound(value-float64(c.plan.first)+1) {
			return fmt.Errorf("line %d: %.60q is no date, and no round from %d on", c.lines[i], c.labels.Cell(i),
				c.plan.first)
		}
		t.Rounds = append(t.Rounds, int(value)-c.plan.first+1)
	}
	return nil
}

// isRound reports whether a number can be that of a round.
func isRound(value float64) bool {
	return value >= 1 && value <= math.MaxInt32 && value == math.Trunc(value)
}
