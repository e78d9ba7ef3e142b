package pricefile

import (
	"bytes"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// plainCollector returns the collector of a table that is a time, or none, and then nothing but
// assets. Such files are the largest, and their lines can be read without splitting them first.
func (b *body) plainCollector() *wideCollector {
	c, wide := b.collectors[0].(*wideCollector)
	if !wide || len(b.collectors) > 1 || b.doc.delimiter == ' ' || b.doc.delimiter == b.cells.mark {
		return nil
	}
	lead := len(c.time.Date)
	if lead > 1 || lead == 1 && c.time.Date[0] != 0 || c.time.Clock >= 0 ||
		lead+len(c.indexes) != b.plan.Width {
		return nil
	}
	for j, index := range c.indexes {
		if index != lead+j {
			return nil
		}
	}
	return c
}

// addPlainLine adds a line of unsigned plain numbers and empty cells. It leaves any other line
// to add, which reads every line that this does in the same way.
func (c *wideCollector) addPlainLine(line []byte, lineNumber int) bool {
	s := c.sheet
	delimiter := c.body.doc.delimiter
	mark := c.body.cells.mark
	if s.values == nil || len(c.body.cells.missingValues) > 0 {
		return false
	}
	var when []byte
	if s.timed {
		end := bytes.IndexByte(line, delimiter)
		if end < 1 || line[0]-'0' > 9 || line[end-1] < '0' || line[end-1] > 'Z' {
			return false
		}
		when = line[:end]
		line = line[end+1:]
	}
	if !c.body.cells.settled && bytes.IndexByte(line, mark) >= 0 {
		return false
	}
	start := len(s.values)
	s.values = slices.Grow(s.values, len(c.indexes))
	values := s.values[start : start+len(c.indexes)]
	found := false
	at := 0
	for j := range values {
		if at > len(line) {
			return false
		}
		value, length := number.Leading(line[at:], mark)
		at += length
		if at < len(line) && line[at] != delimiter {
			return false
		}
		at++
		switch {
		case value > 0:
			values[j], found = value, true
		case length == 0:
			values[j] = math.NaN()
		case s.series[j].lows[0].line > 0: // only the first zero needs recording
			values[j], found = 0, true
		default:
			return false
		}
	}
	if at <= len(line) || !found {
		return false
	}
	s.values = s.values[:start+len(values)]
	s.rows = append(s.rows, row{line: int32(lineNumber)})
	if s.timed {
		c.times.Add(when)
	}
	return true
}
