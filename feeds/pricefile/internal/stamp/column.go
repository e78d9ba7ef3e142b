// Package stamp reads a column of times, settling its conventions from all of its cells.
package stamp

import (
	"fmt"
	"strings"
	"time"
)

const (
	day = 24 * time.Hour

	firstYear, lastYear = 1700, 2200

	// FirstShortYear is the earliest year that two digits stand for.
	FirstShortYear = 1950
)

// A Time is an instant, with the offset of the clock by which it was written.
type Time struct {
	Nanos  int64 // since 1970
	Offset int32 // seconds east of UTC
}

// A Column collects the cells of a time column.
type Column struct {
	text strings.Builder
	ends []int
}

// Grow reserves room for more cells of about the given length.
func (c *Column) Grow(cells, length int) {
	c.text.Grow(cells * length)
	c.ends = append(make([]int, 0, len(c.ends)+cells), c.ends...)
}

// Add appends a cell.
func (c *Column) Add(cell []byte) {
	c.text.Write(cell)
	c.ends = append(c.ends, c.text.Len())
}

// Len returns the number of cells.
func (c *Column) Len() int { return len(c.ends) }

// Cell returns cell i.
func (c *Column) Cell(i int) string {
	start := 0
	if i > 0 {
		start = c.ends[i-1]
	}
	return c.text.String()[start:c.ends[i]]
}

// Replace returns a copy of the column with other text in one cell.
func (c *Column) Replace(index int, text string) *Column {
	var changed Column
	for i := range c.Len() {
		if i == index {
			changed.Add([]byte(text))
		} else {
			changed.Add([]byte(c.Cell(i)))
		}
	}
	return &changed
}

// An Error says what is wrong with one cell.
type Error struct {
	Index  int
	Cause  string
	Orders []string // in each of which the column reads, if that is what is wrong
}

func (e *Error) Error() string { return e.Cause }

func (c *Column) errorAt(index int, format string, args ...any) *Error {
	return &Error{Index: index, Cause: fmt.Sprintf("%.60q ", c.Cell(index)) + fmt.Sprintf(format, args...)}
}

// A Result is a column that has been read.
type Result struct {
	Times []Time
	Note  string // the convention that was chosen, if there was a choice

	ShortYears bool // of two digits
}

// Read converts the cells. An empty order is detected. The zone, if not nil, is that of clock times
// without an offset, and gives times in UTC their local offset.
func (c *Column) Read(order Order, zone *time.Location) (Result, *Error) {
	if c.Len() == 0 {
		return Result{}, nil
	}
	if _, numeric := splitNumeric(c.Cell(0)); numeric {
		return c.readNumeric(order, zone)
	}
	return c.readWritten(order, zone)
}

// Is reports whether text is a written date, in any order, with or without a time of day.
func Is(text string) bool {
	var f fields
	if !strings.ContainsAny(text, "0123456789") || !f.scan(text) {
		return false
	}
	for _, order := range orders {
		if _, ok := f.date(order); ok {
			return true
		}
	}
	return false
}

// HasClock reports whether a written date includes a time of day.
func HasClock(text string) bool {
	var f fields
	return f.scan(text) && f.hasClock
}

// LacksZone reports whether text is a written date and a time of day, without a zone or an offset.
func LacksZone(text string) bool {
	var f fields
	return f.scan(text) && f.hasClock && !f.hasOffset && f.offset == 0 && f.zone == ""
}

// IsClock reports whether text is a time of day alone, written with a colon.
func IsClock(text string) bool {
	var f fields
	return strings.Contains(text, ":") && f.scan("2000-01-01 "+text) && f.hasClock
}

// wallTime places a reading of the clock in a zone.
func wallTime(wall int64, zone *time.Location) Time {
	if zone == nil {
		return Time{Nanos: wall}
	}
	w := time.Unix(0, wall).UTC()
	local := time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), zone)
	return Time{local.UnixNano(), int32((wall - local.UnixNano()) / int64(time.Second))}
}

// instant gives a time in UTC the offset that a zone had then.
func instant(nanos int64, zone *time.Location) Time {
	if zone == nil {
		return Time{Nanos: nanos}
	}
	_, offset := time.Unix(0, nanos).In(zone).Zone()
	return Time{nanos, int32(offset)}
}

// Of returns an instant with the offset that a zone had then, or false if its year cannot be meant.
func Of(t time.Time, zone *time.Location) (Time, bool) {
	if t.Year() < firstYear || t.Year() > lastYear {
		return Time{}, false
	}
	return instant(t.UnixNano(), zone), true
}

// Twice returns both instants of a clock time without an offset, if a zone's clocks showed it twice.
func Twice(text string, order Order, zone *time.Location) (early, late Time, twice bool) {
	var c Column
	c.Add([]byte(text))
	for _, order := range []Order{order, DayFirst, MonthFirst} {
		wall, err := c.Read(order, nil)
		if err != nil {
			continue
		}
		if moved, _ := c.Read(order, time.FixedZone("", 3600)); moved.Times[0].Nanos == wall.Times[0].Nanos {
			break // the text fixes the instant
		}
		nanos := wall.Times[0].Nanos
		at := func(offset int32) Time { return Time{nanos - int64(offset)*int64(time.Second), offset} }
		early = at(instant(nanos-int64(day), zone).Offset)
		late = at(instant(nanos+int64(day), zone).Offset)
		if early.Nanos < late.Nanos && instant(early.Nanos, zone) == early && instant(late.Nanos, zone) == late {
			return early, late, true
		}
	}
	return early, late, false
}
