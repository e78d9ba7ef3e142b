package loop

import (
	"slices"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

// These are the risk limits' rules for a [strategy.Holder], which buys once, and then only invests new money.

func (r *riskLimits) hasCashLeg() bool { return r.domain.Len() == r.withCash.Len() }

// followMoney notes what a bar has paid in.
func (r *riskLimits) followMoney(round *Round) {
	deposited := round.Before.Deposited
	if !r.hasCashLeg() {
		// No cash is held on purpose, so a deposit or a dividend is the occasion to invest all of it.
		if round.Market.Deposit.IsPositive() || round.Market.Dividends != nil {
			r.newMoney = 1
		}
		return
	}
	if cash := 1 - vector.Sum(round.Before.Weights); deposited > 0 && cash > 0 {
		r.newMoney = min((r.newMoney*max(cash-deposited, 0)+deposited)/cash, 1)
	}
}

// hold returns a holder's decision, which is nil unless it has yet to buy, has new money, or has drifted past
// a limit.
func (r *riskLimits) hold(round *Round) []float64 {
	held := round.Before.Weights
	if round.Market.Opening && vector.Sum(held) > 0 {
		r.bought = true // it keeps what the account opens with
	}
	if !r.bought {
		r.newMoney = 0 // the first purchase covers it
		return r.opening
	}
	if r.newMoney > 0 {
		// New money buys as the first did, and nothing is sold.
		spare := r.newMoney * (1 - vector.Sum(held))
		for i, weight := range held {
			r.wanted[i] = weight + spare*r.opening[i]
		}
		r.wanted[len(held)] = max(1-vector.Sum(r.wanted[:len(held)]), 0)
		return r.wanted[:r.domain.Len()]
	}
	if withinLimits(r.allowed(&r.domain, round.Status), held) {
		return nil
	}
	return r.held[:r.domain.Len()]
}

// followPurchase keeps the new money that the turnover limit or a missing price has left uninvested, for the
// next trade.
func (r *riskLimits) followPurchase(target []float64, round *Round) {
	cash := 1 - vector.Sum(round.Before.Weights)
	cashAfter := 1 - vector.Sum(target)
	invested := vector.Sum(r.opening[:len(target)]) // of each unit of new money; the rest is for a cash leg
	left := r.newMoney*cash - max(cash-cashAfter, 0)/invested
	hindered := r.capped || slices.Contains(round.Status, simplex.Frozen)
	switch {
	case r.newMoney == 0 || !hindered || left <= rounding || cashAfter <= rounding:
		r.newMoney = 0
	case r.hasCashLeg():
		r.newMoney = min(left/cashAfter, 1)
	}
}

// withinLimits ignores the sum, which a ledger's rounding to lots leaves a little under one.
func withinLimits(domain *simplex.Domain, held []float64) bool {
	for i, weight := range held {
		if floor, limit := domain.Limits(i); weight < floor || weight > limit {
			return false
		}
	}
	return true
}
