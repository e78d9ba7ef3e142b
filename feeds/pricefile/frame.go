package pricefile

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/formats"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/internal/frame"
)

// forFrames overrides what the options say about text, since they apply to every file of a reading.
func (o Options) forFrames() Options {
	o.Header = "1"
	o.Decimal = "point"
	o.DateOrder = ""
	return o
}

// A frameCollector takes a frame's numbers and times as they are.
type frameCollector struct {
	*wideCollector
	frame *frame.Frame
	lead  int // columns that the frame's text has before its values: its times, if any
}

// frameCollector returns nil unless the document is a frame with a column per asset. Other layouts,
// such as a row per time and numbered asset, are rare in frames, and are read from their text.
func (b *body) frameCollector() *frameCollector {
	f := b.doc.text.Frame
	wide, isWide := b.collectors[0].(*wideCollector)
	if f == nil || !isWide || len(b.collectors) > 1 || wide.time.Clock >= 0 || b.plan.Dividends > 0 {
		return nil
	}
	var own []int
	if f.Times != nil {
		own = []int{0}
	}
	if !slices.Equal(wide.time.Date, own) || wide.indexes[0] < len(own) {
		return nil
	}
	return &frameCollector{wideCollector: wide, frame: f, lead: len(own)}
}

// collect fills the sheet, which takes over the frame's memory unless that may be read again.
func (c *frameCollector) collect() error {
	s := c.sheet
	width := len(c.frame.Columns)
	rows := c.frame.Rows()
	whole := len(c.indexes) == width && slices.IsSorted(c.indexes)
	if whole && c.body.plan.Spare < 0 && c.body.plan.Returns == "" {
		s.values = c.frame.Values
	} else {
		if err := c.body.budget.check(rows, width+len(c.indexes), 1); err != nil {
			return err
		}
		s.values = make([]float64, rows*len(c.indexes))
	}
	s.rows = make([]row, 0, rows)
	dates := formats.AreDates(c.frame.Times)
	for i := range rows {
		r := row{line: int32(i + source.FirstFrameLine)}
		values := s.row(len(s.rows))
		if err := c.takeRow(values, c.frame.Values[i*width:][:width], int(r.line)); err != nil {
			return err
		}
		if !hasValue(values) {
			continue
		}
		if s.timed {
			at, err := c.timeOf(i, dates)
			if err != nil {
				return err
			}
			r.Nanos = at.Nanos
			r.Offset = at.Offset
		}
		s.rows = append(s.rows, r)
	}
	s.truncate(len(s.rows))
	s.stamped = true
	return nil
}

func (c *frameCollector) takeRow(values, given []float64, line int) (err error) {
	cells := c.body.cells
	for j, index := range c.indexes {
		value := given[index-c.lead]
		switch {
		case value > 0 && value <= math.MaxFloat64 && cells.plain, math.IsNaN(value):
		case math.IsInf(value, 0):
			value, err = cells.readWord(spellInfinity(value), c.sheet.series[j], line)
		default:
			value = cells.take(value, false, c.sheet.series[j], line)
		}
		if err != nil {
			return err
		}
		values[j] = value
	}
	return nil
}

func spellInfinity(value float64) []byte {
	if value < 0 {
		return []byte("-inf")
	}
	return []byte("inf")
}

// timeOf returns a row's time. A date is the same in every zone, so it gets no offset.
func (c *frameCollector) timeOf(i int, isDate bool) (stamp.Time, error) {
	t := c.frame.Times[i]
	zone := c.body.options.Zone
	if isDate {
		zone = nil
	}
	at, known := stamp.Of(t, zone)
	if known {
		return at, nil
	}
	where := c.body.doc.place(i + source.FirstFrameLine)
	if formats.IsNoTime(t) {
		return at, where.errorf("the row has values, but no time")
	}
	return at, where.errorf("the year is not from 1700 to 2200; a frame's times are microseconds")
}
