package stamp

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A numeral is a cell that holds only a number.
type numeral struct {
	whole    int64
	fraction time.Duration // as a part of a second
	digits   int
}

func splitNumeric(text string) (n numeral, ok bool) {
	unsigned := strings.TrimPrefix(text, "-")
	for n.digits < len(unsigned) && isDigit(unsigned[n.digits]) {
		n.whole = n.whole*10 + int64(unsigned[n.digits]-'0')
		n.digits++
	}
	rest := unsigned[n.digits:]
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		n.fraction, rest = readFraction(rest[1:])
	}
	if rest != "" && rest[0]|0x20 == 'e' {
		value, err := strconv.ParseFloat(text, 64)
		return numeral{whole: int64(value)}, err == nil && math.Abs(value) < 9e18
	}
	ok = rest == "" && n.digits > 0 && n.digits <= 19 && n.whole >= 0
	if len(unsigned) < len(text) {
		n.whole, n.fraction = -n.whole, -n.fraction
	}
	return n, ok
}

// A numbering is one way to write times as numbers.
type numbering struct {
	name     string
	distinct bool // other columns are unlikely to pass for it
	convert  func(n numeral, zone *time.Location) (Time, bool)
}

// numberings lists the candidates for a column whose largest magnitude is given, likeliest first.
func numberings(largest int64, order Order) []numbering {
	calendar := []numbering{
		{"YYYYMMDD", true, compactDate},
		{"YYYYMM", true, compactMonth},
		{"years", false, plainYear},
		{"YYYY.MM", false, dottedMonth},
		{"years with a fraction", false, fractionalYear},
		{"spreadsheet day numbers", false, serialDay},
		{"YYMMDD", false, orderedDate(YearFirst)},
	}
	if order != "" {
		given := numbering{"digits in the order " + string(order), false, orderedDate(order)}
		calendar = append([]numbering{given}, calendar...)
	}
	if largest < 1e8 {
		return calendar
	}
	unit, name := epochUnit(largest)
	return append(calendar,
		numbering{name + " since 1970", true, recentEpoch},
		numbering{name + " since 1970", true, func(n numeral, zone *time.Location) (Time, bool) {
			return epoch(n, unit, zone)
		}},
	)
}

func (c *Column) readNumeric(order Order, zone *time.Location) (Result, *Error) {
	times, chosen, err := c.number(order, zone)
	return Result{Times: times, Note: "times are " + chosen.name}, err
}

func (c *Column) number(order Order, zone *time.Location) ([]Time, numbering, *Error) {
	numerals := make([]numeral, c.Len())
	var largest int64
	for i := range numerals {
		var ok bool
		numerals[i], ok = splitNumeric(c.Cell(i))
		if !ok {
			return nil, numbering{}, c.errorAt(i, "is not a time like those above it")
		}
		largest = max(largest, numerals[i].whole, -numerals[i].whole)
	}
	times := make([]Time, c.Len())
	furthest, expected := 0, "a date or time"
	for _, candidate := range numberings(largest, order) {
		i := 0
		for ; i < len(times); i++ {
			var ok bool
			times[i], ok = candidate.convert(numerals[i], zone)
			if !ok {
				break
			}
		}
		if i == len(times) {
			return times, candidate, nil
		}
		if i > furthest {
			furthest = i
			expected = "a valid time, in a column of " + candidate.name
		}
		// Valid dates and one mistyped are not seconds since 1970.
		if candidate.name == "YYYYMMDD" && i > 0 && numerals[0].digits == 8 {
			break
		}
	}
	return nil, numbering{}, c.errorAt(furthest, "is not %s", expected)
}

// Numbered reports whether numbers can all be times, and whether their form makes that likely
// without a header that says so.
func Numbered(cells []string, order Order) (possible, likely bool) {
	var c Column
	for _, cell := range cells {
		c.Add([]byte(cell))
	}
	if c.Len() == 0 {
		return false, false
	}
	_, chosen, err := c.number(order, nil)
	return err == nil, err == nil && chosen.distinct
}

func midnight(year, month, dayOfMonth int64) (Time, bool) {
	days, ok := civilDays(int(year), int(month), int(dayOfMonth))
	return Time{Nanos: days * int64(day)}, ok
}

// compactDate reads YYYYMMDD, which hhmm or hhmmss may follow.
func compactDate(n numeral, zone *time.Location) (Time, bool) {
	if n.fraction != 0 || n.digits != 8 && n.digits != 12 && n.digits != 14 {
		return Time{}, false
	}
	full := n.whole
	for range 14 - n.digits {
		full *= 10
	}
	date, ok := midnight(full/1e10, full/1e8%100, full/1e6%100)
	if n.digits == 8 {
		return date, ok
	}
	hours := full / 1e4 % 100
	minutes := full / 100 % 100
	seconds := full % 100
	wall := date.Nanos + (hours*3600+minutes*60+seconds)*int64(time.Second)
	return wallTime(wall, zone), ok && hours < 24 && minutes < 60 && seconds < 60
}

func compactMonth(n numeral, _ *time.Location) (Time, bool) {
	date, ok := midnight(n.whole/100, n.whole%100, 1)
	return date, ok && n.digits == 6 && n.fraction == 0
}

func plainYear(n numeral, _ *time.Location) (Time, bool) {
	date, ok := midnight(n.whole, 1, 1)
	return date, ok && n.digits == 4 && n.fraction == 0
}

// dottedMonth reads 2020.01, and 2020.1 as October, since it has been through a number.
func dottedMonth(n numeral, _ *time.Location) (Time, bool) {
	const hundredth = time.Second / 100
	month := n.fraction.Round(time.Microsecond)
	date, ok := midnight(n.whole, int64(month/hundredth), 1)
	return date, ok && n.digits == 4 && month%hundredth == 0
}

// fractionalYear reads the start or the middle of a month: 2020.083 and 2020.125 are February.
func fractionalYear(n numeral, _ *time.Location) (Time, bool) {
	halves := 24 * n.fraction.Seconds()
	date, ok := midnight(n.whole, int64(math.Round(halves))/2+1, 1)
	return date, ok && n.digits == 4 && math.Abs(halves-math.Round(halves)) < 0.125
}

// AreMonths reports whether numbers with a fraction are consecutive months or quarters.
func AreMonths(cells []string) bool {
	const enough = 4
	var c Column
	for _, cell := range cells {
		if whole, _, _ := strings.Cut(strings.Replace(cell, ",", ".", 1), "."); len(whole) != 4 {
			return false
		}
		c.Add([]byte(cell))
	}
	times, _, err := c.number("", nil)
	if err != nil || len(times) < enough {
		return false
	}
	step := func(i int) float64 {
		return math.Round(float64(times[i].Nanos-times[i-1].Nanos) / float64(30*day))
	}
	for i := 1; i < len(times); i++ {
		if size := math.Abs(step(i)); step(i) != step(1) || size != 1 && size != 3 {
			return false
		}
	}
	return true
}

// orderedDate reads six or eight digits as a date in the given order.
func orderedDate(order Order) func(numeral, *time.Location) (Time, bool) {
	return func(n numeral, _ *time.Location) (Time, bool) {
		if n.fraction != 0 || n.whole < 0 || n.digits < 5 || n.digits > 8 {
			return Time{}, false
		}
		v := int(n.whole)
		f := fields{count: 3, parts: [3]part{{v / 10000, 2}, {v / 100 % 100, 2}, {v % 100, 2}}}
		if n.digits > 6 {
			f.parts = [3]part{{v / 1000000, 2}, {v / 10000 % 100, 2}, {v % 10000, 4}}
		}
		days, ok := f.date(order)
		return Time{Nanos: days * int64(day)}, ok && (order != YearFirst || n.digits == 6)
	}
}

// serialDay reads days since 30 December 1899, from 1927 to 2099, to the nearest second.
func serialDay(n numeral, zone *time.Location) (Time, bool) {
	const serialOf1970 = 25569
	if n.whole < 10_000 || n.whole > 73_000 {
		return Time{}, false
	}
	clock := (n.fraction * (day / time.Second)).Round(time.Second)
	return wallTime((n.whole-serialOf1970)*int64(day)+int64(clock), zone), true
}

func epochUnit(magnitude int64) (time.Duration, string) {
	switch {
	case magnitude < 1e11:
		return time.Second, "seconds"
	case magnitude < 1e14:
		return time.Millisecond, "milliseconds"
	case magnitude < 1e17:
		return time.Microsecond, "microseconds"
	}
	return time.Nanosecond, "nanoseconds"
}

const nanosTo2100 = 4_102_444_800e9

func epoch(n numeral, unit time.Duration, zone *time.Location) (Time, bool) {
	if limit := nanosTo2100 / int64(unit); n.whole > limit || n.whole < -limit {
		return Time{}, false
	}
	return instant(n.whole*int64(unit)+int64(n.fraction/(time.Second/unit)), zone), true
}

// recentEpoch lets each cell have its own unit, since venues have changed theirs in mid-history.
// That is safe only for times after 2001, whose magnitudes cannot be confused.
func recentEpoch(n numeral, zone *time.Location) (Time, bool) {
	unit, _ := epochUnit(n.whole)
	t, ok := epoch(n, unit, zone)
	return t, ok && t.Nanos >= 1e18
}
