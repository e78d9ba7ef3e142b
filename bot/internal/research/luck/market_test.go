package luck

import (
	"math"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

// lastingEdge is [synthetic.Noise] with an edge that a bar's delay does not remove: each of the next five rounds
// undoes the share reversion of what is left of a shock.
func lastingEdge(seed uint64, assets, rounds int, reversion float64) *feeds.Table {
	const lasts = 5
	shocks := synthetic.Noise(seed, assets, rounds, 0)
	table := synthetic.Noise(seed, assets, rounds, 0)
	for row := range rounds {
		for age := 1; age <= min(lasts, row); age++ {
			undone := reversion * math.Pow(1-reversion, float64(age-1))
			for i, shock := range shocks.Row(row - age) {
				table.Row(row)[i] /= math.Pow(shock, undone)
			}
		}
	}
	return table
}
