package layout

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// TimeColumns say where a row's time is.
type TimeColumns struct {
	// Date holds one column, or those of year, month and perhaps day. It is empty without times.
	Date []int

	// Clock is the column of the time of day, or −1. If ClockDigits is not 0, it holds a number
	// that may have lost leading zeros: hh, hhmm or hhmmss.
	Clock, ClockDigits int
}

// Text appends a row's time to buffer, as one cell would spell it.
func (c TimeColumns) Text(buffer []byte, cells [][]byte) []byte {
	for i, column := range c.Date {
		if i > 0 {
			buffer = append(buffer, '-')
		}
		if cell := cells[column]; len(cell) == 6 && c.Clock >= 0 && len(bytes.Trim(cell, "0123456789")) == 0 {
			buffer = append(buffer, cell[0], cell[1], '-', cell[2], cell[3], '-', cell[4], cell[5])
		} else {
			buffer = append(buffer, cell...)
		}
	}
	if c.Clock >= 0 && c.Clock < len(cells) && len(cells[c.Clock]) > 0 {
		buffer = append(buffer, ' ')
		for range c.ClockDigits - len(cells[c.Clock]) {
			buffer = append(buffer, '0')
		}
		buffer = append(buffer, cells[c.Clock]...)
	}
	return buffer
}

// findTime chooses the time columns, and marks as taken all that hold times or row numbers.
func (t *table) findTime() (TimeColumns, error) {
	times := TimeColumns{Clock: -1}
	var numbered []int
	for i := range t.columns {
		c := &t.columns[i]
		if t.options.Price != "" && strings.EqualFold(c.header, t.options.Price) {
			continue
		}
		if t.holdsNumberedTimes(*c) {
			numbered = append(numbered, i)
			c.taken = true
		}
	}
	switch t.options.Time {
	case "":
		times.Date = t.chooseDate(numbered)
	case "none":
	default:
		chosen, err := t.find("--time-column", t.options.Time)
		if err != nil {
			return times, err
		}
		times.Date = []int{chosen.index}
	}
	for _, i := range times.Date {
		t.columns[i].taken = true
	}
	if len(times.Date) > 0 {
		t.findClock(&times)
	}
	for i := range t.columns {
		if c := &t.columns[i]; !c.taken && t.numbersRows(*c) {
			c.taken, c.told = true, true
			t.note("%s numbers the rows, and is not an asset", c.label())
		}
	}
	return times, nil
}

func (t *table) holdsNumberedTimes(c column) bool {
	named := c.role >= vocabulary.Time && c.role <= vocabulary.Day
	if c.class == numeric && !t.options.FirstRules && (t.isDatedByMonths(c, named) || t.isDatedAfterCodes(c)) {
		return true
	}
	if c.class != numeric || !named && (c.index > 1 || c.role.IsField()) {
		return false
	}
	possible, likely := stamp.Numbered(c.cells, t.options.Order)
	switch {
	case c.role == vocabulary.Time:
		return possible
	case named:
		return possible && c.integers() != nil && (likely || c.monotonic() || c.role == vocabulary.Year)
	case c.index == 1 && t.columns[0].class != text && !t.columns[0].counts():
		return false
	case c.header != "":
		return likely && c.monotonic() && c.distinct() >= 3
	}
	// Without a header: dates and epochs give themselves away. Years and day numbers must be in order.
	large := len(c.cells[0]) >= 8 && (c.integers() != nil || len(c.cells[0]) >= 10 && c.cells[0][1] != '.')
	return likely && (large || c.monotonic()) || possible && c.monotonic() && risesByLittle(c.integers())
}

// isDatedByMonths reports whether a column counts 2020.01, 2020.02 and so on.
func (t *table) isDatedByMonths(c column, named bool) bool {
	return (named || c.index <= 1 && !c.role.IsField()) && c.integers() == nil && stamp.AreMonths(c.cells)
}

// isDatedAfterCodes finds the dates in rows like "SBER,60,240115,093000,…", which have no header.
func (t *table) isDatedAfterCodes(c column) bool {
	const mostCodes = 3
	isFigure := func(c column) bool { return c.class != text && (c.class != numeric || c.distinct() > 1) }
	if t.headed || c.index > mostCodes || c.index+2 >= len(t.columns) || c.integers() == nil ||
		len(c.cells[0]) != 6 && len(c.cells[0]) != 8 || slices.ContainsFunc(t.columns[:c.index], isFigure) {
		return false
	}
	possible, likely := stamp.Numbered(c.cells, t.options.Order)
	next := t.columns[c.index+1]
	timed := next.class == clock || next.class == numeric && isPaddedClock(next)
	return possible && (timed ||
		c.index > 0 && t.columns[0].class == text && (likely || risesByLittle(c.integers())))
}

// risesByLittle reports whether numbers step as days or years do, and not as prices.
func risesByLittle(values []int64) bool {
	ones := 0
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; step == 1 || step == -1 {
			ones++
		}
	}
	return len(values) >= 5 && 2*ones > len(values)
}

func (t *table) withRole(role vocabulary.Role) int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c.role == role && c.class != empty })
}

func (t *table) chooseDate(numbered []int) []int {
	written := slices.IndexFunc(t.columns, func(c column) bool { return c.class == date })
	if written >= 0 {
		// Of several dates, one under another header may be a detail such as the day of listing.
		for _, c := range t.columns {
			first := t.columns[written]
			detail := first.role != vocabulary.Time && first.header != ""
			if detail && c.class == date && c.role == vocabulary.Time && c.distinct() >= first.distinct() {
				written = c.index
			}
		}
		// A date beside an epoch may name only the day.
		for _, i := range numbered {
			if len(t.columns[i].cells[0]) >= 10 && t.columns[i].distinct() > t.columns[written].distinct() {
				return []int{i}
			}
		}
		return []int{written}
	}
	year := t.withRole(vocabulary.Year)
	month := t.withRole(vocabulary.MonthOfYear)
	if year >= 0 && month >= 0 && !slices.Contains(numbered, month) {
		if dayOfMonth := t.withRole(vocabulary.Day); dayOfMonth >= 0 {
			return []int{year, month, dayOfMonth}
		}
		return []int{year, month}
	}
	if len(numbered) > 0 {
		return numbered[:1]
	}
	// A column headed as times that cannot be read is chosen all the same, so that it is reported.
	for _, c := range t.columns {
		if c.role == vocabulary.Time && c.class != empty && !t.numbersRows(c) {
			return []int{c.index}
		}
	}
	return nil
}

func (t *table) findClock(times *TimeColumns) {
	chosen := t.columns[times.Date[len(times.Date)-1]]
	if len(chosen.cells) == 0 || stamp.HasClock(chosen.cells[0]) ||
		chosen.class == numeric && len(chosen.cells[0]) > 8 {
		return
	}
	for i := range t.columns {
		c := &t.columns[i]
		next := i == chosen.index+1
		hours := vocabulary.Fold(c.header) == "hour"
		switch {
		case c.class == clock && (next || c.role == vocabulary.Time || !t.headed):
		case c.class == numeric && (c.role == vocabulary.Time && next || hours) && clockDigits(*c) > 0:
			times.ClockDigits = clockDigits(*c)
		case c.class == numeric && !t.headed && next && isPaddedClock(*c):
			times.ClockDigits = len(c.cells[0])
		default:
			continue
		}
		times.Clock, c.taken = i, true
		return
	}
}

// clockDigits returns the length of a column's times of day written as numbers, or 0.
func clockDigits(c column) int {
	values := c.integers()
	longest := len(slices.MaxFunc(c.cells, func(a, b string) int { return len(a) - len(b) }))
	if values == nil || longest > 6 || slices.Min(values) < 0 {
		return 0
	}
	return longest + longest%2
}

func isPaddedClock(c column) bool {
	digits := clockDigits(c)
	for _, cell := range c.cells {
		if digits < 4 || len(cell) != digits || cell[:2] > "24" || cell[2] > '5' {
			return false
		}
	}
	return slices.ContainsFunc(c.cells, func(cell string) bool { return cell[0] == '0' }) ||
		digits == 6 && !slices.ContainsFunc(c.cells, func(cell string) bool { return cell[4:] != "00" })
}

// numbersRows reports whether a column is an index, as pandas, R and simulations write one.
func (t *table) numbersRows(c column) bool {
	switch {
	case c.class != numeric:
		return false
	case c.role == vocabulary.Time:
		// Elapsed time starts near zero; a date with a typing error does not.
		return len(c.cells[0]) < 5 || strings.HasPrefix(c.cells[0], "0.")
	case c.role >= vocabulary.WeakTime && c.role <= vocabulary.Day && !t.options.Observations &&
		(len(c.header) > 3 || c.header != strings.ToUpper(c.header)): // T and DAY are tickers
		return c.integers() != nil
	case c.role >= vocabulary.WeakTime && c.role <= vocabulary.Counter:
		period := c.index == 0 && c.role != vocabulary.Counter && len(c.header) > 3
		return c.counts() || c.monotonic() && (period || risesByLittle(c.integers()))
	case c.index > 0 || len(t.columns) == 1:
		return false
	case t.headed && c.header == "":
		return c.integers() != nil
	}
	long := len(c.cells) >= 30 || len(c.cells) >= 5 && c.cells[0] == "0"
	named := c.role == vocabulary.WeakSymbol || c.header == "#"
	return c.counts() && (long || named || t.columns[1].class == date)
}
