package eod

import (
	"math"

	"github.com/ballast/ballast/internal/currency"
)

// mendUnits rescales the days that are in pounds among pence, or the other way round.
func mendUnits(days []Day) {
	mendColumn(days, func(day *Day) *float64 { return &day.Close })
	mendColumn(days, func(day *Day) *float64 { return &day.Adjusted })
}

// mendColumn takes a move by a factor of about 100 for a change of unit. The right unit is that of most of
// the recent days, since the source names only the present one.
func mendColumn(days []Day, price func(*Day) *float64) {
	const (
		recentDays = 21
		widestMove = 1.25 // of the price itself, on the day of a change
	)
	powers := make([]int, len(days)) // of 100, against the first day
	votes := map[int]int{}
	power, right, previous := 0, 0, 0.0
	for i := range days {
		value := *price(&days[i])
		if value <= 0 {
			continue
		}
		if move := math.Log(value / previous); math.Abs(math.Abs(move)-math.Log(100)) < math.Log(widestMove) {
			power += int(math.Copysign(1, move))
		}
		previous = value
		powers[i] = power
		if i >= len(days)-recentDays {
			votes[power]++
		}
		if votes[power] > votes[right] {
			right = power
		}
	}
	for i := range days {
		if value := price(&days[i]); *value > 0 && powers[i] != right {
			// Multiplying first and dividing last keeps the decimal digits.
			*value = currency.Unit{PerMajor: 100}.InMajor(*value * math.Pow(100, float64(right-powers[i]+1)))
			days[i].Mended = true
		}
	}
}
