package allocate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/vector"
)

// full is the share of its capacity from which on a service may have more demand than it can show.
const full = 0.98

// Strains returns an alarm for each limit that keeps a service from the replicas that it needs, or nil. No
// two have the same channel, since that is what tells alarms apart.
func (b *Books) Strains() (strains []Alarm) {
	if !b.Problem.Scales() || b.Rounds == 0 {
		return nil
	}
	strains = b.unmetFloors()
	var crowded []int
	for i, name := range b.Problem.Channels {
		_, limit := b.domain.Limits(i)
		if b.climbsSlowly(i) {
			strains = withStrain(strains, Alarm{alarm.Ceiling, name, b.spellClimb(i)})
		}
		switch {
		case b.channels[i].unit.likelyNew():
		case b.Held[i] || b.observed[i] == 0 || b.observed[i] < full*b.Weights[i]*b.services[i].Capacity:
		case limit < 1 && b.Weights[i] >= limit-1e-12 || b.Problem.NoCeiling && b.Weights[i] == 1:
			reason := fmt.Sprintf("%.80q is at its limit of %s, and its demand fills %s",
				name, b.spell(limit), b.spell(b.observed[i]/b.services[i].Capacity))
			strains = withStrain(strains, Alarm{alarm.Ceiling, name, reason})
		default:
			crowded = append(crowded, i)
		}
	}
	if len(crowded) == 0 || vector.Sum(b.Weights) < 1-1e-9 {
		return strains
	}
	return withStrain(strains, b.ceiling(crowded))
}

// withStrain adds an alarm, or its reason to that of the same channel.
func withStrain(strains []Alarm, strain Alarm) []Alarm {
	same := slices.IndexFunc(strains, func(a Alarm) bool { return a.Channel == strain.Channel })
	if same < 0 {
		return append(strains, strain)
	}
	strains[same].Reason += "; " + strain.Reason
	return strains
}

// ceiling tells of the shortest of some services that the ceiling leaves full, and of the cause.
func (b *Books) ceiling(crowded []int) Alarm {
	lack := func(i int) float64 { return b.observed[i]/b.services[i].Capacity - b.Weights[i] }
	short := slices.MaxFunc(crowded, func(i, j int) int { return cmp.Compare(lack(i), lack(j)) })
	reason := fmt.Sprintf("the ceiling of %s is reached, and demand goes unmet: %.80q needs %s and gets %s",
		b.spell(1), b.Problem.Channels[short], b.spell(b.needed(short)), b.spell(b.Weights[short]))
	if len(crowded) > 1 {
		reason += fmt.Sprintf(" (%d services are short)", len(crowded))
	}
	cause, why := b.causeOfCeiling()
	name := b.Problem.Channels[cause]
	return Alarm{alarm.Ceiling, name, fmt.Sprintf("%s; %.80q %s", reason, name, why)}
}

// needed returns the share that a service would get without any limit.
func (b *Books) needed(i int) float64 {
	if b.dormant[i] {
		return 0
	}
	return max(b.need(i).Now, b.observed[i]) / b.services[i].Usable()
}

// causeOfCeiling returns the service that claims most beyond the ordinary, and a phrase that says how. If
// none does, the pool is simply too small, and it returns the largest.
func (b *Books) causeOfCeiling() (cause int, why string) {
	most, largest, total := 0.0, 0, 0.0
	for i := range b.services {
		excess, phrase := b.excess(i)
		if excess > most {
			cause = i
			most = excess
			why = phrase
		}
		if b.needed(i) > b.needed(largest) {
			largest = i
		}
		total += b.needed(i)
	}
	if most > 0 {
		return cause, why
	}
	return largest, fmt.Sprintf("needs the most, and all together need %s", b.spell(total))
}

// excess returns the share that a service is kept at beyond its need, or needs beyond its usual, and a phrase
// for that. It is zero for an ordinary claim.
func (b *Books) excess(i int) (share float64, why string) {
	const ordinary = 1.25 // times the need, or the usual need: rounding and noise stay within this
	has, needed := b.Weights[i], b.needed(i)
	usual := b.need(i).Usual / b.services[i].Usable()
	kept := "is kept at " + b.spell(has)
	switch {
	case has > needed && has <= b.floors[i]+1e-12:
		return has - needed, kept + " by --floor"
	case has > needed && has <= b.least(i)+1e-12:
		return has - needed, kept + " by its minimum"
	case has > ordinary*needed && b.Held[i]:
		return has - needed, kept + " while it has no values"
	case has > ordinary*needed && cmp.Or(b.Problem.MaxStepDown, b.Problem.MaxStep) > 0:
		return has - needed, kept + " by the limit on its steps"
	case usual > 0 && needed > ordinary*usual:
		return needed - usual, fmt.Sprintf("needs %s, and usually %s", b.spell(needed), b.spell(usual))
	}
	return 0, ""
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
