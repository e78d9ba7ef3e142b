package provision

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

const (
	// The whole levels that a target chooses between.
	firstLevel, lastLevel = -3, 24

	// targetMemory is about how many rounds the record of each level rests on.
	targetMemory = 1024

	// aim is the part of the target to steer for, since bursts come without warning.
	aim = 0.75

	// One round's unmet demand enters the record up to so many rounds' allowance, or up to what so many more
	// levels would have covered, whichever is more. So one surprise cannot rule the record of a calm series.
	mostAllowances, mostLevels = 128, 16

	// Whole units add about half of one to an order. The record counts on less, since that is luck.
	roundingGain = 0.25

	// The correction falls by stepSize in a round that leaves nothing unmet. It rises by at most leap at a
	// time, and the room for that comes back over so many rounds. At its highest, the level is the last.
	stepSize                        = 1.0 / 1024
	leap, leapRounds                = 2, 16
	leastCorrection, mostCorrection = -0.5, lastLevel - firstLevel
)

// A target finds the price at which a given share of the demand goes unmet. One price for all rounds is the
// cheapest way there. So it records what each level would have left unmet, and takes the lowest that is
// within the allowance.
//
// Online gradient steps on what really went unmet correct that level, as in adaptive conformal inference.
// With u the unmet demand, d the demand, D its running mean and a = aim × target:
//
//	correction += stepSize × (u/a − d)/D
//
// The steps add up to no more than the correction's range, unless it has reached its top. So for any demand
// whatever, over any stretch of rounds in which it has not,
//
//	Σ u/D ≤ a × (Σ d/D + (mostCorrection − leastCorrection)/stepSize)
//
// where u counts only as far as the leap allows. The rest is forgiven: ten minutes of a flood can leave weeks
// of allowance unmet, and making up for that would hold the ceiling for days.
type target struct {
	rounds, demand float64 // the latter is a mean, as are those in unmet
	unmet          [lastLevel - firstLevel + 1]float64

	correction float64
	leapt      float64 // how much of a leap it has lately risen by
}

// steer takes a round that the outlook has observed. A service that a limit held back says nothing of the
// level.
func (p *Provisioner) steer(values []float64, m *market) {
	t := &p.target
	var unmet [len(t.unmet)]float64
	demand, missed, reach := 0.0, 0.0, 0.0
	for i, value := range values[:m.channels] {
		forecast := p.outlook.Due(i)
		if forecast == nil || math.IsNaN(value) {
			continue
		}
		ready := m.round.InForce[i] * m.usable(i)
		if !p.services[i].limited {
			missed += max(value-ready, 0)
		}
		open, _ := p.outlook.Incident(i)
		if open {
			demand += min(value, ready)
			continue
		}
		demand += value
		reach += forecast.Quantile(lastLevel) - forecast.Quantile(lastLevel-mostLevels)
		for k := range unmet {
			// What was expected stands in for the bursts that a short record has yet to see.
			amount := forecast.Quantile(m.levelOf(i, float64(firstLevel+k)))
			if m.round.Units > 0 {
				amount += roundingGain * m.usable(i) / float64(m.round.Units)
			}
			unmet[k] += (max(value-amount, 0) + forecast.Excess(amount)) / 2
		}
	}
	if demand == 0 {
		return
	}
	t.step(missed, demand, m.round.Target)
	most := max(reach, mostAllowances*aim*m.round.Target*t.demand)
	for k := range unmet {
		t.unmet[k] += (min(unmet[k], most) - t.unmet[k]) / t.rounds
	}
}

// step moves the correction, given a round's unmet demand and its demand, which is not zero.
func (t *target) step(unmet, demand, share float64) {
	t.rounds = min(t.rounds+1, targetMemory)
	t.demand += (demand - t.demand) / t.rounds
	t.leapt = max(t.leapt-float64(leap)/leapRounds, 0)
	step := min(stepSize*(unmet/(aim*share)-demand)/t.demand, leap-t.leapt)
	t.leapt += max(step, 0)
	t.correction = min(max(t.correction+step, leastCorrection), mostCorrection)
}

// level adds to what the record calls for while that is short: a small target allows less in the first
// hundred rounds than one surprise takes, and a deficit is slow to make up.
func (t *target) level(share float64) float64 {
	const youth = 64
	caution := lastLevel * youth / (youth + t.rounds) * (1 - t.rounds/targetMemory) / 2
	return min(t.recorded(share)+t.correction+caution, lastLevel)
}

func (t *target) recorded(share float64) float64 {
	if t.rounds == 0 {
		return 0
	}
	allowed := aim * share * t.demand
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

func (t *target) walk(c *state.Codec, layout int) {
	c.Floats(t.unmet[:])
	c.Float(&t.rounds, &t.demand, &t.correction)
	if layout == 1 {
		t.correction, t.leapt = 0, 0 // in its place stood a debt of unmet demand
		return
	}
	c.Float(&t.leapt)
}
