package ownstrategy

import (
	"time"

	"github.com/ballast/ballast/internal/units"
)

// A period is a value of the parameter that says what a row's date stands for.
type period string

const (
	periodUnsaid  period = unsaid
	periodNone    period = "none"
	periodDay     period = "day"
	periodWeek    period = "week"
	periodMonth   period = "month"
	periodQuarter period = "quarter"
	periodYear    period = "year"
)

var periods = []period{
	periodUnsaid, periodNone, periodDay, periodWeek, periodMonth, periodQuarter, periodYear,
}

// months is 0 for a period that is not made of months.
func (p period) months() int {
	switch p {
	case periodMonth:
		return 1
	case periodQuarter:
		return 3
	case periodYear:
		return 12
	default:
		return 0
	}
}

// widens reports whether the period turns every label into days.
func (p period) widens() bool { return p != periodUnsaid && p != periodNone }

// around returns the first day of the period that holds a date, and the day after its last.
func (p period) around(date time.Time) (first, end time.Time) {
	switch {
	case p == periodWeek:
		first = date.Truncate(week) // the zero time is the start of a Monday
		return first, first.Add(week)
	case p.months() > 0:
		return monthsAround(date, p.months())
	}
	return date, date.Add(units.Day)
}

const week = 7 * units.Day

func monthsAround(date time.Time, months int) (first, end time.Time) {
	month := (int(date.Month())-1)/months*months + 1
	first = time.Date(date.Year(), time.Month(month), 1, 0, 0, 0, 0, time.UTC)
	return first, first.AddDate(0, months, 0)
}

// wallClock returns what the clocks of a time's own zone show, as a time in UTC.
func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// inZone undoes wallClock.
func inZone(wall time.Time, zone *time.Location) time.Time {
	hour, minute, second := wall.Clock()
	return time.Date(wall.Year(), wall.Month(), wall.Day(), hour, minute, second, wall.Nanosecond(), zone)
}

// dateOf returns a time's date in its own zone, as midnight in UTC.
func dateOf(t time.Time) time.Time { return wallClock(t).Truncate(units.Day) }

func clockOf(t time.Time) time.Duration { return wallClock(t).Sub(dateOf(t)) }

func hasClock(t time.Time) bool { return clockOf(t) != 0 }

func hasOffset(t time.Time) bool { return !wallClock(t).Equal(t) }

func onWeekend(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}

// every is slices.ContainsFunc for all elements.
func every[T any](items []T, holds func(T) bool) bool {
	for _, item := range items {
		if !holds(item) {
			return false
		}
	}
	return true
}
