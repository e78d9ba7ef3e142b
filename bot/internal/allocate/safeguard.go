package allocate

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/vector"
)

// doubt marks a stored bar whose values came with a warning.
var doubt = feeds.Event{Kind: "doubtful"}

// safeguard returns a strategy's target as it is to be ordered where capacity may idle: slow to take away,
// and with the floors of planned events. It holds for every strategy, and completes the status of each
// channel.
func (b *Books) safeguard(target []float64) []float64 {
	rounds := b.windowRounds()
	suspect := b.doubtful || slices.Contains(b.rises, counterRises)
	for i, wish := range target {
		c, status := &b.channels[i], &b.status[i]
		switch {
		case b.away(i):
			b.wanted[i] = b.whileAway(i)
			status.Held = false
			status.Fresh = true
			status.Down = !b.Answers(i)
		case b.Held[i] && !c.seen && b.Problem.Scales():
			b.wanted[i] = 0 // the opening split is nothing to hold on to
			status.Held = false
		case b.Held[i]:
			b.wanted[i] = b.Weights[i]
		case b.reopening && c.unit.likelyNew() && c.unit.requeried:
			b.wanted[i] = b.Weights[i] // the values so far are very likely in another unit
		case b.reopening && c.unit.inDoubt():
			b.wanted[i] = max(wish, b.Weights[i])
		default:
			bordersGap := c.gaps > 0 && c.gaps <= habitualGaps
			b.wanted[i] = max(wish, b.kept(i, wish, rounds, suspect || bordersGap))
		}
	}
	b.limit()
	b.makeRoom(target)
	return b.wanted
}

// windowRounds returns how many rounds the scale-down window spans, or zero for none.
func (b *Books) windowRounds() int {
	window, interval := b.Problem.window(), b.roundLength()
	rule, hasOwn := b.chooser.(windowed)
	switch {
	case b.Problem.Window == nil && (hasOwn || b.Time.IsZero() && b.Interval() == 0):
		return 0
	case hasOwn && window <= rule.Window():
		return 0
	case hasOwn:
		window += interval - rule.Window() // the two follow each other, and share a round
	}
	if window < interval {
		return 0 // one round is itself longer
	}
	return max(int((window+interval-1)/interval), 2)
}

// kept returns the share of its last order that a channel keeps: what it was wanted to have, or its demand
// has filled, at any time within the window. A suspect round takes nothing away, and does not count as time.
func (b *Books) kept(i int, wish float64, rounds int, suspect bool) float64 {
	c, s := &b.channels[i], b.services[i]
	used := 0.0
	if b.Problem.Scales() && rounds > 0 {
		used = b.observed[i]
	} else if b.Forecasts() && !b.Problem.Scales() {
		rounds = max(rounds, s.Lead()+1) // these forecasts are for one round, and an order covers all until then
	}
	if !suspect && !b.reopening {
		c.peak.Advance(rounds)
	}
	needed := wish * s.Usable()
	need := b.need(i)
	if need.Now > need.Foreseen {
		needed = min(needed, need.Foreseen) // a guess that the next readings do not bear out is not kept
	}
	if rounds > 0 {
		c.peak.Add(max(needed, used))
	}
	switch {
	case !c.ordered:
		return 0
	case suspect:
		return b.Weights[i]
	case rounds == 0:
		return 0
	}
	return min(c.peak.Value()/s.Usable(), b.Weights[i])
}

// limit brings the wanted shares within their limits and planned floors, and to whole units.
func (b *Books) limit() {
	const sliver = 0.02 // of a unit, which the pool would not round up either
	units := float64(b.Problem.Units)
	b.grantFloors()
	for i, share := range b.wanted {
		_, limit := b.domain.Limits(i)
		b.status[i].Floor = b.floors[i]
		if units > 0 && b.Problem.Scales() {
			share = math.Ceil(share*units-sliver) / units
		}
		b.wanted[i] = min(max(share, b.least(i)), limit)
		if b.status[i].Down {
			b.wanted[i] = 0
		}
	}
}

// need returns what the strategy says of a channel's need, or zero.
func (b *Books) need(i int) fleet.Need {
	if strategy, ok := b.chooser.(planner); ok {
		return strategy.Need(i)
	}
	return fleet.Need{}
}

// makeRoom brings the wanted shares under the ceiling. A flood yields first, down to its usual need, and then
// what is only kept in case. If a floor needs more room than the strategy has left, the rest yields too, and
// the usual needs last. The pool sees to what is held.
func (b *Books) makeRoom(target []float64) {
	usual := func(i int) float64 { return max(b.need(i).Usual/b.services[i].Usable(), b.least(i)) }
	b.yield(func(i int) float64 {
		if b.need(i).Flooded() && !b.away(i) {
			return usual(i)
		}
		return 1
	})
	b.yield(func(i int) float64 { return max(target[i], b.least(i)) })
	b.yield(usual)
	b.yield(b.least)
}

// yield takes any excess over the pool from what the channels have above some bounds, in proportion to that.
func (b *Books) yield(bound func(i int) float64) {
	excess := vector.Sum(b.wanted) - 1
	if excess <= 1e-12 {
		return
	}
	spare := func(i int) float64 {
		if b.status[i].Held {
			return 0
		}
		return max(b.wanted[i]-bound(i), 0)
	}
	total := 0.0
	for i := range b.wanted {
		total += spare(i)
	}
	for i := 0; i < len(b.wanted) && total > 0; i++ {
		b.wanted[i] -= spare(i) * min(excess/total, 1)
	}
}
