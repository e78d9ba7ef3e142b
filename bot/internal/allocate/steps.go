package allocate

import (
	"cmp"
	"fmt"
)

// A climb of at most so many steps is an ordinary ramp, which is what a limit on steps asks for.
const briefClimb = 5

// stepUp returns the share that a channel may gain in a round, or zero for any.
func (p *Problem) stepUp() float64 { return cmp.Or(p.MaxStepUp, p.MaxStep) / p.size() }

// countClimb follows a new order, given the share that was wanted. It counts the rounds in a row in which the
// limit on steps has held back a service whose ready replicas are full.
func (b *Books) countClimb(i int, wanted float64) {
	const rounding = 1e-12
	c := &b.channels[i]
	step := b.Problem.stepUp()
	stepped := step > 0 && b.Weights[i] >= b.former[i]+step-rounding
	heldBack := stepped && wanted > b.Weights[i]+rounding
	isFull := b.observed[i] > 0 && b.observed[i] >= full*b.ready[i]*b.services[i].Capacity
	switch {
	case b.Held[i] && step > 0: // a missing value neither ends the climb nor adds to it
	case !heldBack || !isFull:
		c.climb = 0
	case !b.reopening:
		c.climb++
	}
}

// climbsSlowly reports whether a service's climb, with the steps that its demand still calls for, is more
// than brief. One reading may be a spike, so it takes two.
func (b *Books) climbsSlowly(i int) bool {
	climb := b.channels[i].climb
	if climb < 2 || b.Problem.stepUp() == 0 {
		return false
	}
	lack := max(b.observed[i]/b.services[i].Capacity-b.Weights[i], 0)
	return float64(climb)+lack/b.Problem.stepUp() > briefClimb
}

// slowClimber returns the first service that climbs slowly, or −1.
func (b *Books) slowClimber() int {
	for i := range b.channels {
		if b.climbsSlowly(i) {
			return i
		}
	}
	return -1
}

func (b *Books) spellClimb(i int) string {
	flag := "--max-step"
	if b.Problem.MaxStepUp > 0 {
		flag = "--max-step-up"
	}
	return fmt.Sprintf("%.80q is held back by %s to %s more in a round: it needs %s and gets %s",
		b.Problem.Channels[i], flag, b.spell(b.Problem.stepUp()), b.spell(b.needed(i)), b.spell(b.Weights[i]))
}
