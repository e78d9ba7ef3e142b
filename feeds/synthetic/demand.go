package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ballast/ballast/feeds"
)

// A Pattern is a way in which demand moves.
type Pattern string

// The patterns. In each, a channel's value is its base times e to the power of what is described.
const (
	Smooth    Pattern = "smooth"    // two slow waves of the channel's own, and no noise
	Noisy     Pattern = "noisy"     // a slowly wandering level under noise of 0.3
	Seasonal  Pattern = "seasonal"  // a cycle of 12 to 96 rounds, shared by all, under noise of 0.1
	Switching Pattern = "switching" // levels drawn anew about every 200 rounds, under noise of 0.1
	Steps     Pattern = "steps"     // the same levels, without noise
	Spiky     Pattern = "spiky"     // noise of 0.1, and in one round of 200 a thirtyfold spike
	Sparse    Pattern = "sparse"    // nothing in 70% of rounds, and noise of 1 in the rest
)

// Demand returns seeded observations, about 100 for each channel.
func Demand(pattern Pattern, channels, rounds int, seed uint64) *feeds.Table {
	random := rand.New(rand.NewPCG(seed, 0))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	table := &feeds.Table{Values: make([]float64, channels*rounds)}
	period := float64(12 + random.IntN(85))
	switches := make([]bool, rounds)
	for t := range switches {
		switches[t] = t == 0 || random.IntN(200) == 0
	}
	for i := range channels {
		table.Assets = append(table.Assets, fmt.Sprint("channel", i+1))
		base, level := between(60, 120), 0.0
		slow, fast := between(400, 1200), between(100, 400)
		phase, otherPhase := random.Float64(), random.Float64()
		for t := range rounds {
			wave := func(period, phase float64) float64 {
				return math.Sin(2 * math.Pi * (float64(t)/period + phase))
			}
			noise := 0.1
			switch pattern {
			case Smooth:
				level = 0.5*wave(slow, phase) + 0.25*wave(fast, otherPhase)
				noise = 0
			case Noisy:
				level = 0.999*level + 0.01*random.NormFloat64()
				noise = 0.3
			case Seasonal:
				level = 0.5*wave(period, phase) + 0.25*wave(period/3, otherPhase)
			case Switching, Steps:
				if switches[t] {
					level = 0.5 * random.NormFloat64()
				}
				if pattern == Steps {
					noise = 0
				}
			case Spiky:
				level = 0
				if random.IntN(200) == 0 {
					level = math.Log(30)
				}
			case Sparse:
				level, noise = 0, 1
				if random.IntN(10) < 7 {
					level = math.Inf(-1)
				}
			}
			table.Values[t*channels+i] = base * math.Exp(level+noise*random.NormFloat64())
		}
	}
	return table
}
