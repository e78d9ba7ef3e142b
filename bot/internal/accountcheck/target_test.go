package accountcheck

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds"
)

// A naivePlanner works out from the docs what a broker is to be asked for, given the strategy's decisions.
type naivePlanner struct {
	*naive
	decisions [][]float64 // nil where the strategy abstained
	waiting   []float64

	latest []float64 // the last decision to have waited out the delay

	// Of the last target: the turnover limit shortened it, only a deposit called for it, a band was too close to call.
	capped, between, tied bool

	// Of buy and hold: its mix, the money that each asset lacks, and whether that is to be invested, or just was.
	bought, investing, invested bool
	reserve                     float64
	mix, lacking                []float64
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func distance(a, b []float64) (total float64) {
	for i := range a {
		total += math.Abs(a[i] - b[i])
	}
	return total
}

// limits returns those of each asset at this bar, and last those of cash.
func (p *naivePlanner) limits(held []float64, mayHoldCash bool) (floors, caps []float64) {
	return p.limitsWith(p.frozen, held, mayHoldCash)
}

func (p *naivePlanner) limitsWith(frozen []bool, held []float64, mayHoldCash bool) (floors, caps []float64) {
	floors, caps = append(slices.Clone(p.floors), 0), append(slices.Clone(p.caps), map[bool]float64{true: 1}[mayHoldCash])
	room, wanted := 1.0, 0.0
	for i := range held {
		switch {
		case !p.listed[i]:
			floors[i], caps[i] = 0, 0
		case frozen[i]:
			floors[i], caps[i] = held[i], held[i]
			room -= held[i]
		default:
			wanted += floors[i]
		}
	}
	for i := range held {
		if p.listed[i] && !frozen[i] && wanted > max(room, 0) {
			floors[i] *= max(room, 0) / wanted
		}
	}
	return floors, caps
}

// nearest adds the same to every weight, within its limits, until they sum to 1. The last is that of cash.
func nearest(weights, floors, caps []float64) []float64 {
	result := make([]float64, len(weights))
	low, high := -2.0, 2.0
	for range 70 {
		shift := (low + high) / 2
		for i, weight := range weights {
			result[i] = min(max(weight+shift, floors[i]), caps[i])
		}
		if sum(result) > 1 {
			high = shift
		} else {
			low = shift
		}
	}
	return result[:len(result)-1]
}

func withCash(weights []float64) []float64 {
	return append(slices.Clone(weights), max(1-sum(weights), 0))
}

// target returns nil where nothing is to be asked. The decision is nil if the strategy abstains.
func (p *naivePlanner) target(bar *feeds.Bar, decision []float64) []float64 {
	p.decisions = append(p.decisions, decision)
	if due := p.decisions[max(len(p.decisions)-1-p.delay, 0)]; due != nil {
		p.waiting = due
		p.latest = due
	}
	if p.round < 0 {
		return nil
	}
	held := p.weights()
	p.noteNewMoney(held)
	if bar.Past {
		return nil
	}
	var wanted []float64
	if p.due {
		wanted, p.waiting = p.waiting, nil
	}
	p.due, p.capped, p.invested = false, false, false
	p.between = false
	p.tied = false
	if p.halted {
		for i := range held {
			held[i] *= map[bool]float64{true: 1}[p.frozen[i]]
		}
		return held
	}
	decided := wanted
	if p.buyOnly && p.owed.Sign() > 0 {
		return p.shorten(p.keptByBuyOnly(held), held, decided)
	}
	if wanted != nil && p.strategy == "bah" {
		wanted = p.hold(held)
	}
	if wanted == nil && p.depositWaits() {
		p.between = true
		wanted = p.latest
		if p.strategy == "bah" {
			wanted = p.hold(held)
		}
	}
	if wanted == nil && (p.owed.Sign() > 0 || p.between) {
		return held
	} else if wanted == nil {
		return nil
	}
	wanted = withCash(wanted[:len(held)])
	frozen := p.frozen
	if p.between || p.buyOnly && (p.strategy != "bah" || p.depositWaits()) {
		frozen = make([]bool, len(held)) // its money waits for it
	}
	floors, caps := p.limitsWith(frozen, held, p.withCash || (p.strategy != "bah" || p.reserve > 0) && wanted[len(held)] > 1e-6)
	target := p.shorten(p.amend(nearest(wanted, floors, caps), held), held, decided)
	p.bought = p.bought || !p.capped && sum(target) > 0
	return target
}

// shorten applies the turnover limit, after which the decision, if any, is traded again.
func (p *naivePlanner) shorten(target, held, decided []float64) []float64 {
	if turnover := distance(target, held); p.maxTurnover > 0 && turnover > p.maxTurnover {
		for i := range target {
			target[i] = held[i] + (target[i]-held[i])*p.maxTurnover/turnover
		}
		p.capped = true
	}
	if p.capped && decided != nil {
		p.waiting = decided
	}
	return target
}
