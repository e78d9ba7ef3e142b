package provision

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
)

const (
	// The whole levels that a target chooses between.
	firstLevel, lastLevel = -3, 24

	// targetMemory is about how many rounds the record of each level rests on, and over how many an
	// excess of unmet demand is made up for.
	targetMemory = 1024

	// aim is the part of the target to steer for, since bursts come without warning.
	aim = 0.9
)

// A target finds the price at which a given share of the demand goes unmet. One price for all rounds is the
// cheapest way there. So it records what each level would have left unmet, and takes the lowest that is
// within the allowance. What really went unmet, with rounding and limits, then corrects the allowance.
type target struct {
	rounds, demand float64 // the latter is a mean, as are those in unmet
	unmet          [lastLevel - firstLevel + 1]float64
	debt           float64 // unmet demand beyond the aim so far
}

// Score must be shown each round's values before the outlook is.
func (p *Provisioner) Score(values []float64, l *loss.Shortfall, round *fleet.Round) {
	if round.Target == 0 {
		return
	}
	m, t := newMarket(l, round), &p.target
	var unmet [len(t.unmet)]float64
	demand, missed := 0.0, 0.0
	for i, value := range values[:m.channels] {
		forecast := p.outlook.Due(i)
		if forecast == nil || math.IsNaN(value) {
			continue
		}
		demand += value
		missed = missed + max(value-round.InForce[i]*l.Capacity, 0)
		for k := range unmet {
			// What was expected stands in for the bursts that a short record has yet to see.
			amount := forecast.Quantile(m.levelOf(i, float64(firstLevel+k)))
			unmet[k] += (max(value-amount, 0) + forecast.Excess(amount)) / 2
		}
	}
	if demand == 0 {
		return
	}
	t.rounds = min(t.rounds+1, targetMemory)
	t.demand += (demand - t.demand) / t.rounds
	for k := range unmet {
		t.unmet[k] += (unmet[k] - t.unmet[k]) / t.rounds
	}
	// An outage that no margin would have covered is not made up for without end.
	allowed := aim * round.Target
	limit := allowed * t.demand * t.rounds
	t.debt = min(max(t.debt+missed-allowed*demand, -limit), 2*limit)
}

// level adds to what the record calls for while that is short: a small target allows less in the first
// hundred rounds than one surprise takes, and a deficit is slow to make up.
func (t *target) level(share float64) float64 {
	const youth = 32
	return min(t.recorded(share)+lastLevel*youth/(youth+t.rounds)*(1-t.rounds/targetMemory)/2, lastLevel)
}

func (t *target) recorded(share float64) float64 {
	if t.rounds == 0 {
		return 0
	}
	allowed := aim * share * t.demand
	allowed *= math.Exp(-t.debt / (allowed * t.rounds))
	for k, unmet := range &t.unmet {
		if unmet > allowed {
			continue
		} else if k == 0 {
			return firstLevel
		}
		return float64(firstLevel+k) - (allowed-unmet)/(t.unmet[k-1]-unmet)
	}
	return lastLevel
}

func (t *target) walk(c *state.Codec) {
	c.Floats(t.unmet[:])
	c.Float(&t.rounds, &t.demand, &t.debt)
}
