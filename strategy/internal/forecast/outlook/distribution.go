package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

// Levels of probability are log odds, in which the usual tails are straight lines. The quantiles are kept at
// each whole level from 4.7% to 99.3%; a few hundred rounds say nothing of rarer events.
const (
	lowestLevel, highestLevel = -3, 5
	levels                    = highestLevel - lowestLevel + 1
)

// probabilities holds the chance of staying under the quantile at each level.
var probabilities = func() (p [levels]float64) {
	for l := range p {
		p[l] = probability(float64(l + lowestLevel))
	}
	return p
}()

func probability(level float64) float64 { return 1 / (1 + math.Exp(-level)) }

// A Distribution is the forecast of one channel for one round.
type Distribution struct {
	// Mean is the expected value.
	Mean float64

	quantiles [levels]float64

	// tail is how far the quantile rises with each level beyond the highest.
	tail float64
}

// Quantile returns the value that is exceeded at odds of 1 to e^level. Below the lowest level it falls in
// proportion to the probability, to zero.
func (d *Distribution) Quantile(level float64) float64 {
	switch {
	case level >= highestLevel:
		return d.quantiles[levels-1] + d.tail*(level-highestLevel)
	case level <= lowestLevel:
		return d.quantiles[0] * probability(level) / probabilities[0]
	}
	l := int(level - lowestLevel)
	below := d.quantiles[l]
	above := d.quantiles[min(l+1, levels-1)]
	return below + (above-below)*(level-lowestLevel-float64(l))
}

// Upper returns a bound that should hold in 95% of rounds.
func (d *Distribution) Upper() float64 { return max(d.Quantile(math.Log(19)), d.Mean) }

// Excess returns the expected part of the value that lies above an amount.
func (d *Distribution) Excess(amount float64) float64 {
	top := d.quantiles[levels-1]
	total := probabilities[0]*max(d.quantiles[0]-amount, 0) + (1-probabilities[levels-1])*max(top-amount, 0)
	if d.tail > 0 {
		total += (1 - probabilities[levels-1]) * d.tail * math.Exp(-max(amount-top, 0)/d.tail)
	}
	for l := range levels - 1 {
		chance := probabilities[l+1] - probabilities[l]
		low := d.quantiles[l]
		high := d.quantiles[l+1]
		if amount <= low {
			total += chance * ((low+high)/2 - amount)
		} else if amount < high {
			total += chance * (high - amount) * (high - amount) / (high - low) / 2
		}
	}
	return total
}

func (d *Distribution) walk(c *state.Codec) {
	c.Floats(d.quantiles[:])
	c.Float(&d.Mean, &d.tail)
}
