package stamp

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// An Order is the order of a date's parts.
type Order string

// The orders in use.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

var orders = []Order{DayFirst, MonthFirst, YearFirst}

func (o Order) words() string {
	switch o {
	case DayFirst:
		return "day first"
	case MonthFirst:
		return "month first"
	}
	return "year first"
}

// An attempt is the column read in one order.
type attempt struct {
	order     Order
	times     []Time
	open      int // the first cell whose spelling leaves the order open, or −1
	dotted    bool
	shortYear bool
	err       *Error
}

func (c *Column) attempt(order Order, zone *time.Location) attempt {
	result := attempt{order: order, open: -1, times: make([]Time, c.Len())}
	var f fields
	var named *time.Location
	for i := range result.times {
		if !f.scan(c.Cell(i)) {
			result.err = c.errorAt(i, "is not a date or time")
			return result
		}
		if result.open < 0 && f.orderMatters() {
			result.open = i
			result.dotted = f.dotted
			result.shortYear = f.parts[2].digits == 2
		}
		days, ok := f.date(order)
		if !ok {
			result.err = c.errorAt(i, "is not a valid date")
			if f.orderMatters() && Is(c.Cell(i)) {
				result.err.Cause += fmt.Sprintf(" in a column that puts the %s (--date-order)", order.words())
			}
			return result
		}
		wall := days*int64(day) + int64(f.clock)
		switch {
		case f.zone != "":
			if named == nil || named.String() != f.zone {
				var err error
				if named, err = time.LoadLocation(f.zone); err != nil {
					result.err = c.errorAt(i, "names an unknown time zone")
					return result
				}
			}
			result.times[i] = wallTime(wall, named)
		case f.offset != 0:
			result.times[i] = Time{wall - int64(f.offset)*int64(time.Second), int32(f.offset)}
		case !f.hasClock:
			result.times[i] = Time{Nanos: wall}
		case f.hasOffset:
			result.times[i] = instant(wall, zone)
		default:
			result.times[i] = wallTime(wall, zone)
		}
	}
	return result
}

func (c *Column) readWritten(given Order, zone *time.Location) (Result, *Error) {
	if given != "" {
		only := c.attempt(given, zone)
		return Result{Times: only.times, ShortYears: only.shortYear}, only.err
	}
	var valid []attempt
	var furthest *Error
	for _, order := range orders {
		tried := c.attempt(order, zone)
		switch {
		case tried.open < 0:
			return Result{Times: tried.times}, tried.err
		case tried.err != nil:
			if furthest == nil || tried.err.Index > furthest.Index {
				furthest = tried.err
			}
		case !slices.ContainsFunc(valid, func(a attempt) bool { return slices.Equal(a.times, tried.times) }):
			valid = append(valid, tried)
		}
	}
	if len(valid) == 0 {
		return Result{}, furthest
	}
	valid = plausible(valid)
	if len(valid) > 1 {
		return Result{}, c.ambiguity(valid[0], valid[1])
	}
	note := "dates put the " + valid[0].order.words()
	if valid[0].shortYear {
		note += fmt.Sprintf(", with years from %d to %d", FirstShortYear, FirstShortYear+99)
	}
	return Result{valid[0].times, note + " (--date-order)", valid[0].shortYear}, nil
}

func (c *Column) ambiguity(a, b attempt) *Error {
	i := 0
	for a.times[i] == b.times[i] {
		i++
	}
	spell := func(t Time) string {
		return time.Unix(int64(t.Offset), t.Nanos).UTC().Format("2 January 2006")
	}
	err := c.errorAt(i, "is %s or %s, and no row settles it", spell(a.times[i]), spell(b.times[i]))
	err.Orders = []string{string(a.order), string(b.order)}
	return err
}

// enoughDates is more than a year of months: fewer dates can form a pattern by chance.
const enoughDates = 13

// plausible drops readings in which every date exists, but which no real calendar would produce.
func plausible(valid []attempt) []attempt {
	if last := len(valid) - 1; last > 0 && valid[last].order == YearFirst {
		// Days taken for years make the dates leap about.
		yearFirst := travel(valid[last].times)
		yearLast := travel(valid[0].times)
		if yearFirst > yearLast {
			valid = valid[:last]
		} else if 20*yearFirst < yearLast && len(distinctDays(valid[last].times)) >= enoughDates {
			return valid[last:]
		}
	}
	if len(valid) != 2 || valid[0].order != DayFirst || valid[1].order != MonthFirst {
		return valid
	}
	switch dayFirst, monthFirst := evenlySpaced(valid[0].times), evenlySpaced(valid[1].times); {
	case monthFirst && !dayFirst:
		return valid[1:]
	case dayFirst && !monthFirst, valid[0].dotted: // no country writes the month first with dots
		return valid[:1]
	}
	return valid
}

// travel is the distance covered in going through the times in their order.
func travel(times []Time) (total float64) {
	for i := 1; i < len(times); i++ {
		total += math.Abs(float64(times[i].Nanos) - float64(times[i-1].Nanos))
	}
	return total
}

func distinctDays(times []Time) []int64 {
	days := make([]int64, len(times))
	for i, t := range times {
		days[i] = t.Nanos / int64(day)
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// evenlySpaced tells the first of each month, over years, from the first twelve days of Januaries.
func evenlySpaced(times []Time) bool {
	days := distinctDays(times)
	if len(days) < enoughDates {
		return false
	}
	shortest, longest := int64(math.MaxInt64), int64(0)
	for i := 1; i < len(days); i++ {
		shortest = min(shortest, days[i]-days[i-1])
		longest = max(longest, days[i]-days[i-1])
	}
	return 2*longest <= 3*shortest
}
