// Package synthetic generates seeded markets for the demo and for tests.
package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ballast/ballast/feeds"
)

// Demo returns the built-in market: eight assets over ten years of weekdays.
func Demo() *feeds.Table { return Market(1, 8, 2608) }

// A regime is a state of the whole market. All figures are per day.
type regime struct {
	drift       float64 // expected return of the market factor
	volatility  float64 // of the market factor
	dispersion  float64 // scales what assets do on their own
	leaveChance float64
}

var regimes = [2]regime{
	{drift: 0.0006, volatility: 0.007, dispersion: 1, leaveChance: 1.0 / 300},
	{drift: -0.0008, volatility: 0.018, dispersion: 1.5, leaveChance: 1.0 / 60},
}

// Market returns rounds+1 rows of daily prices. Returns follow a market factor, three sector
// factors and a shock of the asset's own, all with Student-t tails, through calm and stressed
// regimes. Only the regime persists, and it moves all assets' expected returns alike: no rule can
// tell from the past which asset will do better than the others.
func Market(seed uint64, assets, rounds int) *feeds.Table {
	random := rand.New(rand.NewPCG(seed, 0xba11a57))
	table := &feeds.Table{Values: make([]float64, 0, assets*(rounds+1))}
	betas := make([]float64, assets)
	ownVolatility := make([]float64, assets)
	prices := make([]float64, assets)
	for i := range assets {
		table.Assets = append(table.Assets, fmt.Sprintf("SYN%d", i+1))
		betas[i] = 0.6 + 0.8*random.Float64()
		ownVolatility[i] = 0.006 + 0.008*random.Float64()
		prices[i] = 20 + 180*random.Float64()
	}
	day := time.Date(2015, time.January, 1, 0, 0, 0, 0, time.UTC)
	state := 0
	for range rounds + 1 {
		table.Times = append(table.Times, day)
		for _, price := range prices {
			table.Values = append(table.Values, toSixDigits(price))
		}
		day = nextWeekday(day)
		if random.Float64() < regimes[state].leaveChance {
			state = 1 - state
		}
		now := regimes[state]
		market := now.volatility * fatTailed(random)
		sectors := [3]float64{fatTailed(random), fatTailed(random), fatTailed(random)}
		for i := range prices {
			own := 0.004*sectors[i%len(sectors)] + ownVolatility[i]*fatTailed(random)
			prices[i] *= 1 + max(now.drift+betas[i]*market+now.dispersion*own, -0.9)
		}
	}
	return table
}

// fatTailed draws from Student's t with four degrees of freedom, scaled to unit variance.
func fatTailed(random *rand.Rand) float64 {
	chiSquared := 2 * (random.ExpFloat64() + random.ExpFloat64())
	return random.NormFloat64() * math.Sqrt(2/chiSquared)
}

// toSixDigits rounds a price as a vendor would print it.
func toSixDigits(price float64) float64 {
	scale := math.Pow(10, 5-math.Floor(math.Log10(price)))
	return math.Round(price*scale) / scale
}

func nextWeekday(day time.Time) time.Time {
	if day.Weekday() == time.Friday {
		return day.AddDate(0, 0, 3)
	}
	return day.AddDate(0, 0, 1)
}
