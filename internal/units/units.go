// Package units reads and writes rates, intervals and times as users type them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// Day and Year are spans of elapsed time.
const (
	Day  = 24 * time.Hour
	Year = 365*Day + Day/4
)

// DaysInYear is a [Year] in days.
const DaysInYear = float64(Year) / float64(Day)

// UndatedBarsPerYear is the number of trading days in a year, assumed of bars without times.
const UndatedBarsPerYear = 252

// YearsBetween returns the time from one instant to another, also where it overflows a Duration.
func YearsBetween(first, last time.Time) float64 {
	seconds := float64(last.Unix()-first.Unix()) + float64(last.Nanosecond()-first.Nanosecond())/1e9
	return seconds / Year.Seconds()
}

// ParseRate reads 0.001, 0.1% or 10bp. All three give the same float64.
func ParseRate(text string) (float64, error) {
	digits := strings.ToLower(strings.TrimSpace(text))
	shift := int32(0)
	for _, unit := range []struct {
		suffix string
		shift  int32
	}{{"%", -2}, {"bps", -4}, {"bp", -4}} {
		if rest, ok := strings.CutSuffix(digits, unit.suffix); ok {
			digits = strings.TrimSpace(rest)
			shift = unit.shift
			break
		}
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a rate such as 0.001, 0.1%% or 10bp", text)
	}
	return decimal.NewFromFloat(value).Shift(shift).InexactFloat64(), nil
}

// FormatRate writes a rate as an exact percentage.
func FormatRate(rate float64) string { return decimal.NewFromFloat(rate).Shift(2).String() + "%" }

var intervalUnits = []struct {
	suffix string
	span   time.Duration
}{{"w", 7 * Day}, {"d", Day}, {"h", time.Hour}, {"m", time.Minute}, {"s", time.Second}}

// ParseInterval reads a whole number of seconds, minutes, hours, days or weeks: 30s, 5m, 1h, 1d, 1w.
func ParseInterval(text string) (time.Duration, error) {
	for _, unit := range intervalUnits {
		digits, ok := strings.CutSuffix(strings.TrimSpace(text), unit.suffix)
		count, err := strconv.ParseInt(digits, 10, 64)
		if ok && err == nil && count > 0 && count <= int64(100*Year/unit.span) {
			return time.Duration(count) * unit.span, nil
		}
	}
	return 0, fmt.Errorf("%q is not an interval such as 30s, 5m, 1h, 1d or 1w", text)
}

// FormatInterval writes an interval in the largest unit that divides it.
func FormatInterval(interval time.Duration) string {
	for _, unit := range intervalUnits {
		if interval > 0 && interval%unit.span == 0 {
			return strconv.FormatInt(int64(interval/unit.span), 10) + unit.suffix
		}
	}
	return interval.String()
}

// ParseSpan reads an ISO 8601 time, and returns the first and last instants that it names: a year,
// a month or a day is a span, a time of day is one instant. Without an offset it is in UTC.
func ParseSpan(text string) (first, last time.Time, err error) {
	for _, form := range []struct {
		layout              string
		years, months, days int
	}{
		{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1},
		{layout: time.RFC3339}, {layout: "2006-01-02T15:04:05"},
		{layout: "2006-01-02T15:04Z07:00"}, {layout: "2006-01-02T15:04"},
	} {
		first, err := time.Parse(form.layout, strings.Replace(strings.TrimSpace(text), " ", "T", 1))
		if err != nil {
			continue
		}
		last := first.AddDate(form.years, form.months, form.days)
		if last.After(first) {
			last = last.Add(-time.Nanosecond)
		}
		return first.UTC(), last.UTC(), nil
	}
	return first, last, fmt.Errorf("%q is not a time such as 2024, 2024-03-01 or 2024-03-01T09:30:00Z", text)
}

// FormatTime writes a time for a person: in UTC, and as a date alone at midnight.
func FormatTime(t time.Time) string {
	t = t.UTC()
	if t.Equal(t.Truncate(Day)) {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.RFC3339Nano)
}
