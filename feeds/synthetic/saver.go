package synthetic

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ballast/ballast/feeds"
)

// A fund is an asset of the saver's market. Its figures are yearly.
type fund struct {
	name       string
	price      float64
	growth     float64 // the expected return, the same in calm and in storm
	beta       float64 // to the stock market
	volatility float64 // of what it does on its own
}

// Saver returns twenty years of weekdays for four made-up funds. Calm spells of about two years alternate
// with storms of about four months, in which stocks are three times as volatile. Expected returns never
// change, so risk can be predicted and returns cannot.
func Saver() *feeds.Table {
	const (
		year        = 261 // weekdays
		calm, storm = 0.11, 0.33
	)
	funds := []fund{
		{"STOCKS", 100, 0.08, 1, 0.02}, {"BONDS", 80, 0.035, -0.05, 0.05},
		{"PROPERTY", 50, 0.07, 0.9, 0.1}, {"GOLD", 40, 0.04, 0, 0.15},
	}
	random := rand.New(rand.NewPCG(1, 0x5a7e5))
	table := &feeds.Table{}
	for _, f := range funds {
		table.Assets = append(table.Assets, f.name)
	}
	stormy := false
	for day := time.Date(2006, time.January, 2, 0, 0, 0, 0,
		time.UTC); day.Year() < 2026; day = nextWeekday(day) {
		table.Times = append(table.Times, day)
		volatility, years := calm, 2.0
		if stormy {
			volatility = storm
			years = 1.0 / 3
		}
		market := volatility * fatTailed(random)
		for i := range funds {
			f := &funds[i]
			table.Values = append(table.Values, math.Round(100*f.price)/100)
			f.price *= 1 + f.growth/year + (f.beta*market+f.volatility*fatTailed(random))/math.Sqrt(year)
		}
		stormy = stormy != (random.Float64() < 1/(years*year))
	}
	return table
}
