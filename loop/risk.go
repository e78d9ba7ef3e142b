package loop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

// riskLimits stands between a decision and the broker. In order of rank: what cannot be traded stays,
// a halt sells everything else, turnover is capped, and weights are kept within the domain.
type riskLimits struct {
	rules       *broker.Rules
	domain      simplex.Domain
	withCash    simplex.Domain // the same with a cash leg, for a portfolio
	leavesCash  bool           // a decision may sum to less than 1
	thresholds  bool           // it matters whether a target is exactly zero, or exactly what is held
	maxTurnover float64
	maxDrawdown float64

	holder  *holder // nil for other strategies
	sparing strategy.Sparing

	// laxer, unless zero, is the maximum drawdown from before a change. It holds for the missed bars that
	// follow, since they lie before the change too.
	laxer float64

	peak   float64 // of log wealth
	halted bool
	bought bool // a holder's purchase is complete

	// Of the last target.
	decision []float64 // that it follows, or nil if only a withdrawal or a halt has called for it
	capped   bool      // the turnover limit has shortened the move
	unsold   string    // why it is a purchase, which leaves what is overweight alone, or ""

	// These have room for a cash leg.
	restriction  simplex.Restriction
	held, wanted []float64
	status       []simplex.Status
}

func newRiskLimits(parts *Parts) riskLimits {
	setting := &parts.Setting
	r := riskLimits{
		rules: &parts.Rules, domain: setting.Domain, withCash: setting.Domain,

		maxTurnover: parts.Rules.MaxTurnover, maxDrawdown: parts.Rules.MaxDrawdown,
		thresholds: parts.Rules.Band+parts.Rules.RelativeBand > 0 || parts.Rules.Account.WholeShares,
	}
	if setting.Portfolio && !setting.Cash {
		r.withCash = setting.Domain.WithSlack()
	}
	n := r.withCash.Len()
	r.held = make([]float64, n)
	r.wanted = make([]float64, n)
	r.status = make([]simplex.Status, n)
	if buysOnce, ok := as[strategy.Holder](parts.Strategy); ok {
		r.holder = newHolder(buysOnce.Opening(), parts)
	}
	if setting.Portfolio {
		r.leavesCash = r.holder == nil
		r.sparing, _ = as[strategy.Sparing](parts.Strategy)
	}
	return r
}

// watch follows wealth and deposits, and reports whether trading is halted.
func (r *riskLimits) watch(round *Round) bool {
	logWealth := round.Before.LogWealth
	if r.holder != nil {
		r.holder.watch(round)
	}
	if !round.Bar.Past {
		r.laxer = 0
	}
	if round.Unsure() {
		return r.halted
	}
	r.peak = max(r.peak, logWealth)
	if r.maxDrawdown > 0 && -math.Expm1(logWealth-r.peak) >= max(r.maxDrawdown, r.laxer) {
		r.halted = true
	}
	return r.halted
}

func (r *riskLimits) lift() {
	if r.halted {
		r.halted = false
		r.bought = false
		r.peak = math.Inf(-1)
	}
}

// target returns the weights to ask of the broker, one per asset, or nil to ask nothing. The decision
// is nil where none is due.
func (r *riskLimits) target(decision []float64, round *Round) []float64 {
	held, status := round.Before.Weights, round.Status
	target := r.wanted[:len(held)]
	r.reset(held)
	if r.halted {
		for i := range target {
			target[i] = 0
			if status != nil && status[i] == simplex.Frozen {
				target[i] = held[i]
			}
		}
		return target
	}
	if r.rules.Account.BuyOnly && round.Before.Owing {
		copy(target, r.unsellable(round))
		r.capTurnover(target, held)
		return target
	}
	if decision != nil && r.holder != nil {
		decision = r.hold(round)
	}
	if decision == nil {
		if round.Before.Owing {
			return r.withoutRemoved(round) // the broker sells of each other asset in proportion
		}
		return nil
	}
	r.decision = decision
	if r.rules.Account.BuyOnly {
		return r.buyOnly(round)
	}
	r.project(decision, status)
	if r.thresholds {
		clearTraces(target, held)
	}
	if round.Before.Investing {
		r.investFirst(target, round)
	} else if r.sparing != nil {
		r.sparing.Spare(target, held, r.allowed(&r.withCash, status))
		if slices.Equal(target, held) && !round.Before.Owing {
			return nil
		}
	}
	return r.conclude(target, held)
}

// withoutRemoved returns the weights that are held, less the removed assets that can be sold.
func (r *riskLimits) withoutRemoved(round *Round) []float64 {
	target := r.wanted[:len(round.Before.Weights)]
	for i, weight := range round.Before.Weights {
		target[i] = weight
		if r.rules.Removes(i) && !round.Market.Frozen[i] {
			target[i] = 0
		}
	}
	return target
}

// reset forgets the last target.
func (r *riskLimits) reset(held []float64) {
	r.decision = nil
	r.capped = false
	r.unsold = ""
	withCash(r.held, held)
}

// conclude is the last step to a target that follows a decision.
func (r *riskLimits) conclude(target, held []float64) []float64 {
	r.capTurnover(target, held)
	r.bought = r.bought || !r.capped && vector.Sum(target) > 0
	return target
}

// clearTraces undoes the rounding of floats in a target that is meant to leave an asset, or to leave it
// alone.
func clearTraces(target, held []float64) {
	const trace = 1e-14
	for i, weight := range target {
		if weight < trace {
			target[i] = 0
		} else if math.Abs(weight-held[i]) < trace {
			target[i] = held[i]
		}
	}
}

// hold returns a holder's decision, which is nil unless it has yet to buy, has new money, or has drifted past
// a limit.
func (r *riskLimits) hold(round *Round) []float64 {
	held := round.Before.Weights
	if round.Market.Opening && vector.Sum(held) > 0 {
		r.bought = true // it keeps what the account opens with
	}
	switch {
	case !r.bought:
		r.holder.reset()
		return r.holder.mix
	case r.holder.investing:
		return r.holder.invest(round)
	case withinLimits(r.allowed(&r.domain, round.Status), held):
		return nil
	}
	return r.held[:r.domain.Len()]
}

// noteTrade follows the outcome of the last target.
func (r *riskLimits) noteTrade(round *Round) {
	if r.holder != nil && r.holder.investing && r.decision != nil {
		r.holder.noteTrade(round, r.capped || round.Trade.After.Investing)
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

// capTurnover shortens the move to the target, by the same share in every asset.
func (r *riskLimits) capTurnover(target, held []float64) {
	if r.maxTurnover == 0 {
		return
	}
	turnover := floats.Distance(target, held, 1)
	r.capped = turnover > r.maxTurnover
	for i := 0; i < len(target) && r.capped; i++ {
		target[i] = held[i] + (target[i]-held[i])*r.maxTurnover/turnover
	}
}

// project sets wanted to the allowed allocation nearest to a decision. What a portfolio's decision
// leaves of 1 is meant as cash.
func (r *riskLimits) project(decision []float64, status []simplex.Status) {
	mayLeaveCash := r.leavesCash || r.holder != nil && r.holder.reserve > 0
	if left := 1 - vector.Sum(decision); mayLeaveCash && left > rounding {
		if copy(r.wanted, decision) < len(r.wanted) {
			r.wanted[len(decision)] = 0
		}
		r.wanted[len(r.wanted)-1] += left
		r.allowed(&r.withCash, status).Project(r.wanted, r.wanted)
		return
	}
	r.allowed(&r.domain, status).Project(r.wanted[:len(decision)], decision)
}

// allowed narrows one of the two domains to what can be traded. It is valid until the next call.
func (r *riskLimits) allowed(domain *simplex.Domain, status []simplex.Status) *simplex.Domain {
	if status != nil {
		copy(r.status, status)
		status = r.status[:domain.Len()]
	}
	return r.restriction.Apply(domain, status, r.held)
}

func (r *riskLimits) walk(c *state.Codec) {
	c.Float(&r.peak)
	c.Bool(&r.halted)
	c.Bool(&r.bought)
}
