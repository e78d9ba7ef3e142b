package pricefile

import (
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// A longCollector reads a row per time and asset. It keeps each distinct time once and a column of
// values per asset, so its memory is that of the table and not that of the rows.
type longCollector struct {
	body   *body
	block  layout.Block
	chosen *selection
	sheet  *sheet
	times  timeIndex

	assets   []*longAsset
	bySymbol map[string]*longAsset // by the cell's spelling
	byName   map[string]*longAsset
	previous *longAsset

	name  []byte // of a row's asset, where two columns make it up
	twins []twin
}

type longAsset struct {
	*series
	symbol  string // as first spelled
	skipped bool
	values  []float64 // by the index of the time
	count   int
	next    *longAsset // the one that last came after it, and likely will again
}

func newLongCollector(b *body, block layout.Block, chosen *selection) *longCollector {
	return &longCollector{
		body: b, block: block, chosen: chosen, sheet: b.newSheet(block),
		bySymbol: map[string]*longAsset{}, byName: map[string]*longAsset{},
	}
}

func (c *longCollector) add(cells [][]byte, line int) error {
	planned := c.block.Series[0]
	if planned.Index >= len(cells) || len(cells[planned.Index]) == 0 {
		return nil
	}
	asset, err := c.asset(c.symbolOf(cells), line)
	if err != nil || asset.skipped {
		return err
	}
	value, err := c.body.cells.read(cells[planned.Index], asset.series, line)
	if err != nil || math.IsNaN(value) {
		return err
	}
	value = asset.quoted.take(value, cells)
	text := c.body.timeOf(c.block.Time, cells)
	index := c.times.find(text)
	if index == len(c.sheet.rows) {
		c.sheet.rows = append(c.sheet.rows, row{line: int32(line)})
	}
	if index >= len(asset.values) {
		if err := c.body.budget.check(len(c.sheet.rows), len(c.assets), longCopies); err != nil {
			return err
		}
		for len(asset.values) <= index {
			asset.values = append(asset.values, math.NaN())
		}
	}
	earlier := asset.values[index]
	if math.IsNaN(earlier) {
		asset.values[index] = value
		asset.count++
		return nil
	}
	if c.addTwin(asset, index, value, line) {
		return nil
	}
	var ok bool
	asset.values[index], ok = c.body.repeats.settle(earlier, value)
	if !ok {
		when := string(text)
		return (&conflict{asset.name, when, value, earlier, c.locate(asset, when)}).at(asset.at(line))
	}
	return nil
}

// longCopies counts the assets' columns, their spare capacity, and the table made of them.
const longCopies = 2

func (c *longCollector) symbolOf(cells [][]byte) []byte {
	plan := c.body.plan
	symbol := cells[plan.Symbol]
	if plan.Qualifier < 0 || len(symbol) == 0 || len(cells[plan.Qualifier]) == 0 {
		return symbol
	}
	c.name = append(append(append(c.name[:0], symbol...), '.'), cells[plan.Qualifier]...)
	return c.name
}

// A twin is the row for the second pass of the hour that the clocks repeat.
type twin struct{ first, second int }

// addTwin puts a second value for one reading of the clock in a row of its own, if that time came twice.
func (c *longCollector) addTwin(asset *longAsset, index int, value float64, line int) bool {
	text := c.times.Cell(index)
	if !c.body.cameTwice(text) {
		return false
	}
	at := slices.IndexFunc(c.twins, func(t twin) bool { return t.first == index })
	if at < 0 {
		at = len(c.twins)
		c.twins = append(c.twins, twin{index, c.times.addAgain(index)})
		c.sheet.rows = append(c.sheet.rows, row{line: int32(line)})
	}
	second := c.twins[at].second
	for len(asset.values) <= second {
		asset.values = append(asset.values, math.NaN())
	}
	if !math.IsNaN(asset.values[second]) {
		return false
	}
	asset.values[second] = value
	return true
}

// locate reads the file again for an asset's first row at a time, which spares a line number per value.
func (c *longCollector) locate(asset *longAsset, when string) string {
	b, where := c.body, "an earlier line"
	// Should the file have become unreadable, the conflict is still the error to report.
	_ = b.doc.scan(b.plan.FirstLine-1, func(scanner *record.Scanner) error {
		for cells, ok := scanner.Next(); ok; cells, ok = scanner.Next() {
			if b.fits(cells) && c.bySymbol[string(c.symbolOf(cells))] == asset &&
				string(b.timeOf(c.block.Time, cells)) == when {
				where = b.doc.place(scanner.Line).String()
				break
			}
		}
		return nil
	})
	return where
}

func (c *longCollector) asset(symbol []byte, line int) (*longAsset, error) {
	if p := c.previous; p != nil && p.next != nil && p.next.symbol == string(symbol) {
		c.previous = p.next
		return p.next, nil
	}
	asset := c.bySymbol[string(symbol)]
	if asset == nil {
		name := c.body.assetName(string(symbol))
		at := c.body.place(line, c.body.plan.Symbol)
		if name == "" {
			return nil, at.errorf("the row has a value, but names no asset")
		}
		asset = c.byName[name]
		if asset == nil {
			asset = &longAsset{
				series: c.body.newSeries(c.block.Series[0], name),
				symbol: string(symbol), skipped: !c.chosen.takes(name),
			}
			if !asset.skipped {
				c.assets = append(c.assets, asset)
			}
		}
		if len(c.assets) > record.MaxColumns {
			return nil, at.errorf("the column names more than the limit of %d assets", record.MaxColumns)
		}
		c.bySymbol[string(symbol)], c.byName[name] = asset, asset
	}
	if c.previous != nil {
		c.previous.next = asset
	}
	c.previous = asset
	return asset, nil
}

func (c *longCollector) finish() (*sheet, *stamp.Column, error) {
	s := c.sheet
	assets := c.joinSpellings()
	if err := c.body.budget.check(len(s.rows), len(assets), longCopies); err != nil {
		return nil, nil, err
	}
	s.values = make([]float64, len(s.rows)*len(assets))
	for i := range s.rows {
		values := s.values[i*len(assets):]
		for j, asset := range assets {
			values[j] = math.NaN()
			if i < len(asset.values) {
				values[j] = asset.values[i]
			}
		}
	}
	for _, asset := range assets {
		s.series = append(s.series, asset.series)
	}
	s.twins = c.twins
	return s, &c.times.Column, nil
}

// joinSpellings makes one asset of names that differ only in letter case or a final period, if they
// never have a value at the same time. Otherwise they are different shares, like CPK and CpK.
func (c *longCollector) joinSpellings() (assets []*longAsset) {
	byKey := map[string]*longAsset{}
	for _, asset := range c.assets {
		key := strings.ToUpper(strings.TrimSuffix(asset.name, "."))
		first := byKey[key]
		if first == nil || !first.absorb(asset) {
			byKey[key] = asset
			assets = append(assets, asset)
			continue
		}
		c.body.note("%q and %q are one asset", first.name, asset.name)
		if asset.count > first.count {
			first.name = asset.name
		}
		first.count += asset.count
	}
	return assets
}

func (a *longAsset) absorb(other *longAsset) bool {
	if a.quoted.unit != other.quoted.unit {
		return false
	}
	for i, value := range other.values[:min(len(a.values), len(other.values))] {
		if !math.IsNaN(value) && !math.IsNaN(a.values[i]) {
			return false
		}
	}
	for i, value := range other.values {
		if i >= len(a.values) {
			a.values = append(a.values, value)
		} else if !math.IsNaN(value) {
			a.values[i] = value
		}
	}
	if a.bad == nil {
		a.bad, a.badLine = other.bad, other.badLine
	}
	a.percents += other.percents
	for i, low := range other.lows {
		if a.lows[i].line == 0 {
			a.lows[i] = low
		}
	}
	return true
}
