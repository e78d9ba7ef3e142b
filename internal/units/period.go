package units

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Period is a unit of the calendar in UTC, or a number of bars. The zero value is one bar.
type Period struct {
	unit string
	bars int

	atEnd bool // see [ParseRebalancing]
}

var periodNames = []string{"daily", "weekly", "monthly", "quarterly", "yearly"}

// ParsePeriod reads daily, weekly, monthly, quarterly, yearly or a number of bars. Nothing means one bar.
func ParsePeriod(text string) (Period, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if i := slices.Index([]string{"day", "week", "month", "quarter", "year"}, text); i >= 0 {
		text = periodNames[i]
	}
	if text == "" || slices.Contains(periodNames, text) {
		return Period{unit: text}, nil
	}
	if bars, err := strconv.Atoi(text); err == nil && bars > 0 {
		return Period{bars: bars}, nil
	}
	return Period{}, fmt.Errorf("%q is no period: want %s or a number of bars", text,
		strings.Join(periodNames, ", "))
}

// endNames holds what the end of each unit is called.
var endNames = map[string]string{
	"weekly": "week-end", "monthly": "month-end", "quarterly": "quarter-end", "yearly": "year-end",
}

// ParseRebalancing is [ParsePeriod], but also reads week-end, month-end, quarter-end and year-end.
func ParseRebalancing(text string) (Period, error) {
	for unit, name := range endNames {
		if strings.EqualFold(strings.TrimSpace(text), name) {
			return Period{unit: unit, atEnd: true}, nil
		}
	}
	period, err := ParsePeriod(text)
	if err != nil {
		err = fmt.Errorf("%w, or else week-end, month-end, quarter-end or year-end", err)
	}
	return period, err
}

// AtEnd reports whether the last bar of each period is meant, and not the first.
func (p Period) AtEnd() bool { return p.atEnd }

// String returns what is read as p.
func (p Period) String() string {
	if p.atEnd {
		return endNames[p.unit]
	}
	if p.bars > 0 {
		return strconv.Itoa(p.bars)
	}
	return p.unit
}

// NeedsTimes reports whether the period is one of the calendar.
func (p Period) NeedsTimes() bool { return p.unit != "" }

// Begun returns how many periods began after one bar, up to the next, which ends the given round.
// A day without a bar does not count, so a weekend is no two days.
func (p Period) Begun(previous, now time.Time, round int) int {
	switch {
	case p.unit == "daily":
		return min(p.index(now)-p.index(previous), 1)
	case p.unit != "":
		return p.index(now) - p.index(previous)
	case round%max(p.bars, 1) == 0:
		return 1
	}
	return 0
}

func (p Period) index(t time.Time) int {
	// The zero time is the start of a Monday, as is every week.
	days := int((t.Unix() - time.Time{}.Unix()) / (24 * 60 * 60))
	switch p.unit {
	case "daily":
		return days
	case "weekly":
		return days / 7
	}
	year, month, _ := t.UTC().Date()
	months := 12*year + int(month) - 1
	switch p.unit {
	case "monthly":
		return months
	case "quarterly":
		return months / 3
	}
	return year
}
