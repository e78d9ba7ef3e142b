package allocate

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/vector"
)

// full is the share of its capacity from which on a service may have more demand than it can show.
const full = 0.98

// Strains returns an alarm for each limit that keeps a service from the replicas that it needs, or nil.
func (b *Books) Strains() (strains []Alarm) {
	if !b.Problem.Scales() || b.Rounds == 0 {
		return nil
	}
	crowded := false
	for i, name := range b.Problem.Channels {
		_, limit := b.domain.Limits(i)
		switch {
		case b.channels[i].unit.inDoubt():
		case b.Held[i] || b.observed[i] == 0 || b.observed[i] < full*b.Weights[i]*b.services[i].Capacity:
		case limit < 1 && b.Weights[i] >= limit-1e-12 || b.Problem.NoCeiling && b.Weights[i] == 1:
			reason := fmt.Sprintf("%.80q is at its limit of %s, and its demand fills %s",
				name, b.spell(limit), b.spell(b.observed[i]/b.services[i].Capacity))
			strains = append(strains, Alarm{alarm.Ceiling, name, reason})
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
func (b *Books) ceiling() Alarm {
	cause, most := 0, math.Inf(-1)
	for i, s := range b.services {
		need := b.need(i)
		excess := (max(need.Now, b.observed[i]) - need.Usual) / s.Usable()
		if excess > most && !b.dormant[i] {
			cause, most = i, excess
		}
	}
	name, need, usable := b.Problem.Channels[cause], b.need(cause), b.services[cause].Usable()
	reason := fmt.Sprintf("the ceiling of %s is reached, and demand goes unmet: %.80q needs %s",
		b.spell(1), name, b.spell(max(need.Now, b.observed[cause])/usable))
	if need.Usual > 0 {
		reason += ", and usually " + b.spell(need.Usual/usable)
	}
	return Alarm{alarm.Ceiling, name, reason}
}

// replicas returns those that a share of the pool stands for.
func (b *Books) replicas(share float64) int {
	return int(math.Round(min(share, 1) * float64(b.Problem.Units)))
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
