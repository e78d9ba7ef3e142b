package pricefile

import (
	"errors"
	"fmt"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// An Interval is the length of a resampled bar: a number of calendar months, or else a duration.
type Interval struct {
	Months   int
	Duration time.Duration
}

const (
	day  = units.Day
	week = 7 * day
)

// length is the longest that the interval can be.
func (v Interval) length() time.Duration {
	if v.Months > 0 {
		return time.Duration(min(v.Months, 1200)) * 31 * day
	}
	return v.Duration
}

// spell writes the interval as --interval takes it.
func (v Interval) spell() string {
	if v.Months > 0 {
		return fmt.Sprintf("%dmo", v.Months)
	}
	return units.FormatInterval(v.Duration)
}

// intervalOf returns the interval of bars that are about a spacing apart.
func intervalOf(spacing time.Duration) Interval {
	const month = units.Year / 12
	if spacing >= 27*day {
		return Interval{Months: int((spacing + month/2) / month)}
	}
	for _, unit := range []time.Duration{week, day, time.Hour, time.Minute, time.Second} {
		if spacing >= unit-unit/5 && (spacing-spacing.Round(unit)).Abs() <= unit/5 {
			return Interval{Duration: spacing.Round(unit)}
		}
	}
	return Interval{Duration: spacing}
}

// bucket numbers the interval that holds a time. Intervals are counted in UTC from the start of
// year 1, a Monday, so weeks run from Monday to Sunday and quarters start in January.
func (v Interval) bucket(t time.Time) int64 {
	if v.Months > 0 {
		year, month, _ := t.UTC().Date()
		return int64(((year-1)*12 + int(month) - 1) / v.Months)
	}
	return t.Truncate(v.Duration).UnixMicro()
}

// Resample returns a table with one row per interval that has any. The row holds each asset's last
// price in the interval, the product of its relatives, or the sum of its observations. It carries
// the time of the last row that went into it, so that no value is dated before it was known.
func Resample(table *feeds.Table, kind Kind, interval Interval) (*feeds.Table, error) {
	if table.Times == nil {
		return nil, errors.New("the data has no times to resample by")
	}
	length := interval.length()
	if length <= 0 {
		return nil, errors.New("the interval must be positive")
	}
	if spacing := table.Spacing(); length < spacing-spacing/10 {
		return nil, fmt.Errorf("the rows are %s apart, and cannot be made finer", describeSpacing(spacing))
	}
	if table.Relatives {
		kind = Relatives
	} else if kind != Observations {
		kind = Prices
	}
	return resample(table, kind, interval), nil
}

func resample(table *feeds.Table, kind Kind, interval Interval) *feeds.Table {
	result := &feeds.Table{Assets: table.Assets, Relatives: table.Relatives, Times: []time.Time{},
		Currencies: table.Currencies}
	var current int64
	for i, at := range table.Times {
		if bucket := interval.bucket(at); i == 0 || bucket != current {
			current = bucket
			result.Times = append(result.Times, at)
			result.Values = append(result.Values, table.Row(i)...)
			continue
		}
		last := len(result.Times) - 1
		result.Times[last] = at
		kind.accumulate(result.Row(last), table.Row(i))
	}
	return result
}

func describeSpacing(spacing time.Duration) string {
	switch {
	case spacing == day:
		return "a day"
	case spacing == week:
		return "a week"
	case spacing >= 28*day && spacing <= 31*day:
		return "a month"
	case spacing > day:
		return fmt.Sprintf("%.3g days", spacing.Hours()/24)
	case spacing == time.Hour:
		return "an hour"
	}
	return units.FormatInterval(spacing)
}
