package provision

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The record is left empty, so the steps alone must find the level. The demand knows the correction, and what
// it leaves unmet falls with that at a pace, and in bursts, that change without warning.
func TestTheStepsKeepTheirGuaranteeForAnyDemand(t *testing.T) {
	const share, rounds = 0.001, 200_000
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 4))
		var steered target
		var unmetSum, demandSum, hardness, size float64
		for round := range rounds {
			if round%20_000 == 0 {
				hardness = 1 + 8*random.Float64()
				size = math.Exp(random.NormFloat64())
			}
			demand := size * (1 + random.Float64())
			unmet := 0.0
			if random.Float64() < math.Exp(hardness-steered.correction)/400 {
				unmet = min(demand, steered.demand) * random.Float64() / 12 // within a leap, so all of it counts
			}
			steered.step(unmet, demand, share)
			unmetSum += unmet / steered.demand
			demandSum += demand / steered.demand
			if steered.correction == mostCorrection {
				t.Fatalf("seed %d: the correction is at its top in round %d", seed, round)
			}
			bound := aim * share * (demandSum + (mostCorrection-leastCorrection)/stepSize)
			if unmetSum > bound {
				t.Fatalf("seed %d, round %d: %g unmet, and the bound is %g", seed, round, unmetSum, bound)
			}
		}
		got := unmetSum / demandSum / share
		if got > 1 || got < 0.5 {
			t.Errorf("seed %d: %.2f of the target goes unmet", seed, got)
		}
	}
}

func TestOneFloodRaisesTheLevelByALeap(t *testing.T) {
	var steered target
	for range 2000 {
		steered.step(aim*0.001, 1, 0.001)
	}
	for range 4 {
		steered.step(1e6, 1, 0.001)
	}
	want := leap + 3.0*leap/leapRounds
	if math.Abs(steered.correction-want) > 1e-9 {
		t.Errorf("the correction is %g, want %g", steered.correction, want)
	}
}
