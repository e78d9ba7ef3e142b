package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/bot/internal/web/view"
)

const (
	monthsInYear       = 12
	undatedMonthRounds = 21 // a twelfth of the 252 rounds that an undated year is taken to have
	mostYears          = 60
)

// calendar tabulates the return of each month and year. A round belongs to the month in which it ends.
func (t *track) calendar() view.Block {
	logWealth := t.curve.LogWealth
	rounds := len(logWealth) - 1
	calendar := &view.Calendar{}
	caption := "Percent gained (blue) or lost (orange) after costs. The first and last period may be partial."
	for month := time.January; month <= time.December; month++ {
		name := month.String()[:3]
		if !t.dated {
			name = strconv.Itoa(int(month))
		}
		calendar.Months = append(calendar.Months, name)
	}
	if !t.dated {
		caption += fmt.Sprintf(" There are no dates, so a month is %d rounds.", undatedMonthRounds)
	}

	// Going backwards, a history of thousands of years can stop once it has filled the table.
	var row view.Numbers
	round, current := rounds, 0
	for ; round > 0; round-- {
		year, month := t.monthOf(round)
		if row == nil || year != current {
			if len(calendar.Rows) == mostYears {
				caption += fmt.Sprintf(" Only the last %d years are shown.", mostYears)
				break
			}
			row = slices.Repeat(view.Numbers{math.NaN()}, monthsInYear+1)
			current = year
			calendar.Rows = append(calendar.Rows, row)
			calendar.Years = append(calendar.Years, strconv.Itoa(year))
		}
		for _, cell := range [...]int{month, monthsInYear} {
			if math.IsNaN(row[cell]) {
				row[cell] = 0
			}
			row[cell] += logWealth[round] - logWealth[round-1]
		}
	}
	for _, row := range calendar.Rows {
		for i, logReturn := range row {
			row[i] = view.Share.Round(math.Expm1(logReturn))
		}
	}
	slices.Reverse(calendar.Rows)
	slices.Reverse(calendar.Years)
	return view.Block{ID: "calendar", Title: "Returns by month and year", Caption: caption, Calendar: calendar}
}

// monthOf returns the year in which a round ends, and its month counting from 0.
func (l timeline) monthOf(round int) (year, month int) {
	if !l.dated {
		months := (round - 1) / undatedMonthRounds
		return months/monthsInYear + 1, months % monthsInYear
	}
	year, named, _ := time.Unix(int64(l.x[round]), 0).UTC().Date()
	return year, int(named) - 1
}
