package allocate

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/vector"
)

// A Strain is a limit that keeps a service from the replicas that it needs.
type Strain struct {
	// Channel is the cause: the service at its own limit, or the one that has filled the pool.
	Channel string
	Reason  string
}

// full is the share of its capacity from which on a service may have more demand than it can show.
const full = 0.98

// Strains returns those of the newest split, or nil.
func (b *Books) Strains() (strains []Strain) {
	if !b.Problem.Scales() || b.Rounds == 0 {
		return nil
	}
	crowded := false
	for i, name := range b.Problem.Channels {
		_, limit := b.domain.Limits(i)
		switch {
		case b.Held[i] || b.observed[i] == 0 || b.observed[i] < full*b.Weights[i]*b.services[i].Capacity:
		case limit < 1 && b.Weights[i] >= limit-1e-12 || b.Problem.NoCeiling && b.Weights[i] == 1:
			reason := fmt.Sprintf("%.80q is at its limit of %s, and its demand fills %s",
				name, b.spell(limit), b.spell(b.observed[i]/b.services[i].Capacity))
			strains = append(strains, Strain{name, reason})
		default:
			crowded = true
		}
	}
	if crowded && vector.Sum(b.Weights) >= 1-1e-9 {
		strains = append(strains, b.ceiling())
	}
	return strains
}

// ceiling blames the service that is furthest above its usual need.
func (b *Books) ceiling() Strain {
	cause, most := 0, math.Inf(-1)
	for i, s := range b.services {
		need := b.need(i)
		excess := (max(need.Now, b.observed[i]) - need.Usual) / s.Usable()
		if excess > most {
			cause, most = i, excess
		}
	}
	name, need, usable := b.Problem.Channels[cause], b.need(cause), b.services[cause].Usable()
	reason := fmt.Sprintf("the ceiling of %s is reached, and demand goes unmet: %.80q needs %s",
		b.spell(1), name, b.spell(max(need.Now, b.observed[cause])/usable))
	if need.Usual > 0 {
		reason += ", and usually " + b.spell(need.Usual/usable)
	}
	return Strain{name, reason}
}

// spell writes a share of the pool as replicas, or else as an amount.
func (b *Books) spell(share float64) string {
	if b.Problem.Units == 0 {
		return fmt.Sprintf("%.4g", share*b.Problem.Capacity)
	}
	replicas := min(math.Ceil(share*float64(b.Problem.Units)-1e-6), largestNumber)
	if replicas == 1 {
		return "1 replica"
	}
	return fmt.Sprintf("%.10g replicas", replicas)
}
