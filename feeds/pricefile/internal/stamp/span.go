package stamp

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A Span is what a label of time stands for: a moment, a day or a longer period.
type Span struct {
	// Start is the moment, or the midnight with which the period's first day begins. Its location has the
	// offset that was written, and is UTC if there was none.
	Start time.Time

	// End is the midnight after the period's last day, or zero for a moment.
	End time.Time

	// Zoned says that the label fixes its instant, by an offset, a zone or a count since 1970.
	Zoned bool
}

// Spans reads the cells as [Column.Read] does, but keeps how much time each one names. It also takes weeks,
// half years and ranges of dates.
func (c *Column) Spans(order Order) ([]Span, *Error) {
	spans := make([]Span, c.Len())
	var starts Column
	for i := range spans {
		text := c.Cell(i)
		span, named := namedPeriod(text)
		if named {
			spans[i] = span
			text = span.Start.Format(time.DateOnly)
		}
		starts.Add([]byte(text))
	}
	read, err := starts.Read(order, nil)
	if err != nil {
		return nil, err
	}
	for i, at := range read.Times {
		if !spans[i].Start.IsZero() {
			continue
		}
		start := time.Unix(0, at.Nanos).UTC()
		if at.Offset != 0 {
			start = start.In(time.FixedZone("", int(at.Offset)))
		}
		numbering, numeric := strings.CutPrefix(read.Note, "times are ")
		if numeric {
			spans[i] = numberedSpan(start, c.Cell(i), numbering)
		} else {
			spans[i] = writtenSpan(start, c.Cell(i))
		}
	}
	return spans, nil
}

// IsSpan reports whether text is a written date or period.
func IsSpan(text string) bool {
	_, named := namedPeriod(text)
	return named || Is(text)
}

func days(start time.Time, count int) Span {
	return Span{Start: start, End: start.AddDate(0, 0, count)}
}

func months(start time.Time, count int) Span {
	return Span{Start: start, End: start.AddDate(0, count, 0)}
}

func writtenSpan(start time.Time, text string) Span {
	var f fields
	f.scan(text)
	switch {
	case f.hasClock || f.offset != 0:
		return Span{Start: start, Zoned: f.hasOffset || f.zone != ""}
	case f.count == 3:
		return days(start, 1)
	case quarterMark.MatchString(text):
		return months(start, 3)
	}
	return months(start, 1)
}

func numberedSpan(start time.Time, text, numbering string) Span {
	const dateDigits = 8
	switch numbering {
	case "years":
		return months(start, 12)
	case "YYYYMM", "YYYY.MM", "years with a fraction":
		return months(start, 1)
	}
	if strings.HasSuffix(numbering, "since 1970") {
		return Span{Start: start, Zoned: true}
	}
	if len(text) > dateDigits || !start.Equal(start.Truncate(day)) {
		return Span{Start: start}
	}
	return days(start, 1)
}

var (
	quarterMark = regexp.MustCompile(`[Qq]\d`)

	// pandas writes a week as its first and last date.
	dateRange = regexp.MustCompile(`^(\d{4}-\d\d-\d\d) ?(?:/|\.\.|--|–|to| - ) ?(\d{4}-\d\d-\d\d)$`)

	yearThenPart = regexp.MustCompile(`(?i)^(\d{4})[-_ /]?([WQHS])(\d\d?)$`)
	partThenYear = regexp.MustCompile(`(?i)^(?:([WQHS])(\d\d?)[-_ /]|(\d)([QH])[-_ /]?)(\d{4})$`)
)

// namedPeriod reads 2008-01-07/2008-01-13, 2008-W03, 2008Q1, 2008H1, W03 2008 and 1Q2008.
func namedPeriod(text string) (span Span, named bool) {
	if !strings.ContainsAny(text, "WQHSwqhs") && len(text) <= 2*len(time.DateOnly) {
		return span, false
	}
	parts := dateRange.FindStringSubmatch(text)
	if parts != nil {
		first, firstErr := time.Parse(time.DateOnly, parts[1])
		last, lastErr := time.Parse(time.DateOnly, parts[2])
		span = Span{Start: first, End: last.AddDate(0, 0, 1)}
		return span, firstErr == nil && lastErr == nil && !last.Before(first)
	}
	parts = yearThenPart.FindStringSubmatch(text)
	if parts != nil {
		return partOfYear(parts[1], parts[2], parts[3])
	}
	parts = partThenYear.FindStringSubmatch(text)
	if parts != nil {
		return partOfYear(parts[5], parts[1]+parts[4], parts[2]+parts[3])
	}
	return span, false
}

func partOfYear(yearDigits, unit, indexDigits string) (span Span, valid bool) {
	year, _ := strconv.Atoi(yearDigits)
	index, _ := strconv.Atoi(indexDigits)
	newYear := time.Date(year, time.January, 1, 0, 0, 0, 0, time.UTC)
	if strings.EqualFold(unit, "W") {
		// By ISO 8601, a week begins on a Monday, and the first is the one with 4 January.
		fourth := newYear.AddDate(0, 0, 3)
		monday := fourth.AddDate(0, 0, 7*(index-1)-(int(fourth.Weekday())+6)%7)
		_, week := monday.ISOWeek()
		return days(monday, 7), week == index
	}
	length := 6
	if strings.EqualFold(unit, "Q") {
		length = 3
	}
	return months(newYear.AddDate(0, length*(index-1), 0), length), index >= 1 && index*length <= 12
}
