package loop

import (
	"slices"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// A purchase is a trade that spends cash on what is underweight, and sells nothing to pay for it. Under
// --buy-only every trade is one, and under --invest-deposits that of a deposit is.

// fillUp replaces a target x with the nearest that keeps at least k of each asset, and holds no less cash:
//
//	max(xᵢ − λ, kᵢ), with the least λ ≥ 0 for which the sum is at most Σx.
//
// The assets furthest below their targets are raised until all lack the same, λ, and none passes its own.
func fillUp(target, kept []float64) {
	const trace = 1e-12
	cash := vector.Sum(target) - vector.Sum(kept)
	if cash <= rounding { // what rounding to lots has left is worth no order
		copy(target, kept)
		return
	}
	gaps := make([]float64, len(target))
	for i := range gaps {
		gaps[i] = target[i] - kept[i]
	}
	slices.Sort(gaps)
	slices.Reverse(gaps)
	level := 0.0
	filled := 0.0
	for count, gap := range gaps {
		if gap <= level {
			break
		}
		filled += gap
		level = max((filled-cash)/float64(count+1), 0)
	}
	for i := range target {
		target[i] -= level
		if target[i] < kept[i]+trace {
			target[i] = kept[i]
		}
	}
}

// investDeposit returns the target for a deposit that has come between two rebalancings. It follows the last
// decision to have waited out the delay. Sales that wait for a sound book stay part of the trade.
func (l *Loop) investDeposit(round *Round) []float64 {
	r := &l.risk
	held := round.Before.Weights
	r.reset(held)
	r.unsold = byDeposit
	r.decision = l.latest
	if r.holder != nil {
		r.decision = r.hold(round)
	}
	if len(r.decision) == 0 {
		r.decision = nil
		return held
	}
	kept := slices.Clone(held)
	for i, side := range l.unplaced.sides {
		if side < 0 && !round.Market.Frozen[i] {
			kept[i] = min(l.unplaced.target[i], held[i])
		}
	}
	target := r.wanted[:len(held)]
	r.project(r.decision, r.statusForPurchase(round))
	fillUp(target, kept)
	return r.conclude(target, held)
}

// statusForPurchase counts a frozen asset as free, so that its part of the cash waits for it. In another
// asset that money would stay, since nothing is sold to move it.
func (r *riskLimits) statusForPurchase(round *Round) []simplex.Status {
	if r.holder != nil && !round.Before.Investing {
		return round.Status // it would not come back to the asset
	}
	status := slices.Clone(round.Status)
	for i := range status {
		if status[i] == simplex.Frozen {
			status[i] = simplex.Free
		}
	}
	return status
}

// unsellable returns what --buy-only keeps: all that is held, but for what is delisted or removed.
func (r *riskLimits) unsellable(round *Round) []float64 {
	kept := slices.Clone(round.Before.Weights)
	for i := range kept {
		delisted := round.Status != nil && round.Status[i] == simplex.Excluded
		if (delisted || r.rules.Removes(i)) && !round.Market.Frozen[i] {
			kept[i] = 0
		}
	}
	return kept
}

// buyOnly returns the target of a rebalancing under --buy-only. A band, or a sparing strategy, says whether
// to trade. If so all the spare cash is spent, since no sale will raise more.
func (r *riskLimits) buyOnly(round *Round) []float64 {
	held := round.Before.Weights
	target := r.wanted[:len(held)]
	kept := r.unsellable(round)
	status := r.statusForPurchase(round)
	r.unsold = byBuyOnly
	r.project(r.decision, status)
	clearTraces(target, held)
	spared := slices.Clone(target)
	if r.sparing != nil {
		r.sparing.Spare(spared, held, r.allowed(&r.withCash, status))
	}
	if !round.Before.Investing && r.withinBands(spared, held) {
		copy(target, kept)
	} else {
		fillUp(target, kept)
	}
	return r.conclude(target, held)
}

// investFirst amends the target of a rebalancing that a deposit comes with. The bands judge the weights that
// investing it would give, so that it saves sales, and is itself never left idle within them.
func (r *riskLimits) investFirst(target []float64, round *Round) {
	held := round.Before.Weights
	invested := slices.Clone(target)
	fillUp(invested, held)
	if r.sparing != nil {
		r.sparing.Spare(target, invested, r.allowed(&r.withCash, round.Status))
	}
	kept := slices.Clone(held)
	for i, alone := range r.rules.LeftAlone(target, invested) {
		if !alone {
			kept[i] = min(target[i], held[i])
		}
	}
	// If selling just what is outside its band does not bring all within theirs, the whole target is traded.
	copy(invested, target)
	fillUp(invested, kept)
	if r.withinBands(target, invested) {
		copy(target, invested)
	}
}

func (r *riskLimits) withinBands(target, held []float64) bool {
	return !slices.Contains(r.rules.LeftAlone(target, held), false)
}
