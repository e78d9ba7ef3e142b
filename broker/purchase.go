package broker

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
)

// This file has the ledger's part in [AccountRules.BuyOnly] and [AccountRules.InvestDeposits]. The round loop
// chooses a target that lowers no weight. The ledger sees to it that costs and whole shares add no sale.

// buysFirst reports whether one of the two rules governs the next trade. The band has then been applied to
// the distance from the strategy's weights, and does not apply to the step that cash allows.
func (l *Ledger) buysFirst() bool { return l.rules.Account.BuyOnly || l.position.Investing }

// barsSale reports whether an asset must not be sold on the way to its target.
func (l *Ledger) barsSale(asset int, target []float64) bool {
	return l.buysFirst() && !l.position.Owing && target[asset] >= l.position.Weights[asset]
}

// barsBuys reports whether the trade is to raise a withdrawal, and no more.
func (l *Ledger) barsBuys() bool { return l.rules.Account.BuyOnly && l.position.Owing }

// withdrawCashFirst returns a target without cash, so that sales raise only what the cash does not cover.
func (l *Ledger) withdrawCashFirst(target []float64) []float64 {
	p := &l.plan
	p.target = append(p.target[:0], target...)
	cash := max(1-vector.Sum(target), 0)
	traded := 0.0
	for i, reason := range p.skipped {
		if reason == "" {
			traded += target[i]
		}
	}
	for i, reason := range p.skipped {
		if reason == "" && traded > 0 {
			p.target[i] *= 1 + cash/traded
		}
	}
	return p.target
}

// waitsForPrice reports whether an order was skipped for a reason that may have gone by the next bar.
func waitsForPrice(reason string) bool { return reason == skipFrozen || reason == skipSpread }

// setAside returns the money of the buys that wait, which whole shares of other assets must not take.
func (l *Ledger) setAside() (money float64) {
	for i, reason := range l.plan.skipped {
		if l.buysFirst() && waitsForPrice(reason) {
			money += float64(max(l.plan.moves[i], 0) * l.worth)
		}
	}
	return money
}

// investsOn reports whether the trade just planned leaves a part of a deposit to the next bar: one that the
// turnover limit has held back, or that is for an asset which cannot be bought now.
func (l *Ledger) investsOn(target []float64) bool {
	if !l.position.Investing {
		return false
	}
	limit := l.rules.MaxTurnover
	if limit > 0 && floats.Distance(target, l.position.Weights, 1) >= limit*(1-slack) {
		return true
	}
	return slices.ContainsFunc(l.plan.buys, func(o order) bool { return waitsForPrice(o.skipped) })
}
