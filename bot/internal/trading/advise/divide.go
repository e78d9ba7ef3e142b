package advise

import (
	"context"
	"math"
	"slices"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
)

// divide shares out the trade of the pooled accounts among them.
//
// Any account can buy any asset, so the pooled orders always fit but for whole shares, minimums and the fees
// of further orders. Those can leave something to do, so the question is asked again on the result for as
// long as that comes nearer to the targets.
func (a *adviser) divide(ctx context.Context, pooled *account) (*account, *plan, error) {
	const mostPasses = 32
	best, err := a.newPlan(ctx, pooled)
	if err != nil {
		return nil, nil, err
	}
	if a.leavesDrift(pooled) {
		if best, pooled, err = a.coverFirst(ctx, best, pooled); err != nil {
			return nil, nil, err
		}
	}
	asked, unfinished := pooled, pooled.unfinished
	for pass := 0; ; pass++ {
		step := a.improve(best.followed(), asked)
		if step == nil {
			break
		}
		next := best.with(step)
		if next == nil {
			next = a.improve(best, asked)
		}
		if next == nil || pass == mostPasses ||
			pass > 0 && (asked.stepsOn(pooled) || !next.keepsTurnover(pooled)) {
			unfinished = true
			break
		}
		best = next
		if best.spare().IsNegative() {
			break
		}
		if asked, err = a.askFor(ctx, best.holdings(), best.spare()); err != nil {
			return nil, nil, err
		}
		if asked, err = a.settleFrom(ctx, asked, best); err != nil {
			return nil, nil, err
		}
	}
	result, err := a.follow(ctx, best, pooled)
	if err != nil {
		return nil, nil, err
	}
	result.unfinished = unfinished
	result.apart = !slices.EqualFunc(best.holdings(), pooled.Books().Quantities, decimal.Decimal.Equal)
	return result, best, nil
}

// leavesDrift reports whether a band, or the strategy's own, lets the weights be. They are then not worth an
// order to restore.
func (a *adviser) leavesDrift(pooled *account) bool {
	rules := &pooled.rules
	const rounding = 1e-9
	content := floats.EqualApprox(pooled.target(), pooled.round.Before.Weights, rounding)
	return !a.BuyOnly && (rules.Band+rules.RelativeBand > 0 || content)
}

// coverFirst has each account that is in debt sell for itself. It returns those sales, and the pooled trade
// that is still wanted after them; or else the plan and the trade as they were.
func (a *adviser) coverFirst(ctx context.Context, empty *plan, pooled *account) (*plan, *account, error) {
	if !slices.ContainsFunc(empty.list, func(holder *owner) bool { return holder.cash.IsNegative() }) {
		return empty, pooled, nil
	}
	covered := empty.clone()
	covered.cover(pooled.target())
	if covered.debt().IsPositive() {
		return empty, pooled, nil
	}
	asked, err := a.askFor(ctx, covered.holdings(), covered.spare())
	if err != nil {
		return nil, nil, err
	}
	if asked, err = a.settleFrom(ctx, asked, covered); err != nil {
		return nil, nil, err
	}
	if len(asked.fills()) == 0 {
		return covered, asked, nil
	}
	if pooled.rules.MaxTurnover > 0 { // the two steps together might pass it
		return empty, pooled, nil
	}
	asked.aim = asked.target()
	a.Portfolio.Notifier.Note("after the sales that raise the cash, the weights are outside their band, so " +
		"the whole is rebalanced; --sell-only raises the cash and does no more")
	return covered, asked, nil
}

// followed returns an empty plan for the accounts as they are once this one has been followed.
func (p *plan) followed() *plan {
	after := &owners{withdrawal: p.withdrawal}
	ordered := len(p.fills()) > 0
	for k, account := range p.describeCash() {
		holder := &owner{sheltered: p.list[k].sheltered, cash: p.cash(k)}
		if ordered {
			holder.cash = account.CashAfter
			after.withdrawal = after.withdrawal.Sub(account.Withdrawn)
		}
		for asset := range p.terms {
			holder.lots = append(holder.lots, []pricefile.Lot{{Quantity: p.held(k, asset)}})
		}
		after.list = append(after.list, holder)
	}
	return emptyPlan(after, p.terms)
}

// with nets a later step into a plan. It returns nil if an order could then not be placed, or not be paid
// for.
func (p *plan) with(step *plan) *plan {
	sum := p.clone()
	for k, changes := range sum.change {
		for asset := range changes {
			t := &p.terms[asset]
			changes[asset] = changes[asset].Add(step.change[k][asset])
			whole := roundDown(changes[asset], t.lot).Equal(changes[asset]) ||
				sum.held(k, asset).LessThan(t.venueLot)
			if !whole || !t.allows(changes[asset]) {
				return nil
			}
		}
	}
	if sum.debt().GreaterThan(step.debt()) {
		return nil
	}
	return sum
}

// settleFrom is settle for a user who has followed a plan.
func (a *adviser) settleFrom(ctx context.Context, first *account, p *plan) (*account, error) {
	later := *a
	later.resolved.Account.Holdings = p.holdings()
	later.resolved.Balance = p.spare()
	return later.settle(ctx, first)
}

// improve returns a plan with a pooled trade added as far as the accounts allow, or nil if that is no better.
func (a *adviser) improve(p *plan, pooled *account) *plan {
	target := pooled.target()
	next := p.clone()
	wanted := p.holdings()
	for _, fill := range pooled.fills() {
		wanted[fill.Asset] = wanted[fill.Asset].Add(fill.Quantity)
		if fill.Action == broker.Sell {
			next.sell(fill.Asset, fill.Quantity.Abs(), func(int) bool { return true })
		}
	}
	if !a.BuyOnly {
		next.cover(target)
	}
	next.buy(wanted)
	if rules := &pooled.rules; len(pooled.fills()) > 0 && rules.Band+rules.RelativeBand+rules.MaxTurnover == 0 {
		next.buy(next.nearest(target))
	}
	if debt := next.debt(); !debt.Equal(p.debt()) {
		if debt.GreaterThan(p.debt()) {
			return nil
		}
		return next
	}
	// Money lost to costs is no better than money left idle, or else a fee would be a way to be rid of cash.
	before, after := p.excess(target), next.excess(target)
	cash := len(after) - 1
	after[cash] = math.Abs(after[cash]) + max(p.equity().Sub(next.equity()).InexactFloat64(), 0)
	const rounding = 1e-9
	if floats.Norm(after, 2) < floats.Norm(before, 2)-rounding*pooled.equity.InexactFloat64() {
		return next
	}
	return nil
}

// buy adds purchases up to the quantities wanted. The dearest lots go first, since the cheap ones can use up
// what they leave.
func (p *plan) buy(wanted []decimal.Decimal) {
	assets := make([]int, len(wanted))
	for i := range assets {
		assets[i] = i
	}
	slices.SortStableFunc(assets, func(a, b int) int {
		return p.terms[b].ask.Mul(p.terms[b].lot).Cmp(p.terms[a].ask.Mul(p.terms[a].lot))
	})
	held := p.holdings()
	for _, asset := range assets {
		t := &p.terms[asset]
		lack := roundDown(wanted[asset].Sub(held[asset]), t.lot)
		if !lack.IsPositive() {
			continue
		}
		for _, k := range p.buyers(asset, lack) {
			// A sale of everything takes a fraction of a share along, and any other order is of whole ones.
			change := roundDown(p.change[k][asset].Add(decimal.Min(lack, p.room(k, asset))), t.lot)
			if change.GreaterThan(p.change[k][asset]) && t.allows(change) {
				lack = lack.Sub(change.Sub(p.change[k][asset]))
				p.change[k][asset] = change
			}
		}
	}
}

// nearest returns the whole lots that are nearest to each target. Cash that is too little for the dear share
// that was planned may still buy a cheaper one that is lacking.
func (p *plan) nearest(target []float64) []decimal.Decimal {
	quantities, excess := p.holdings(), p.excess(target)
	for i, t := range p.terms {
		if t.ask.IsPositive() && excess[i] < 0 && t.lot.GreaterThan(t.venueLot) {
			lots := decimal.NewFromFloat(-excess[i]).DivRound(t.mark.Mul(t.lot), 0)
			quantities[i] = quantities[i].Add(lots.Mul(t.lot))
		}
	}
	return quantities
}

// room returns how many more units of an asset an account can pay for. Where it sells the asset, it sells
// less.
func (p *plan) room(k, asset int) decimal.Decimal {
	t, change := &p.terms[asset], p.change[k][asset]
	cash := decimal.Max(decimal.Min(p.cash(k), p.spare()), decimal.Zero)
	if !change.IsNegative() {
		return decimal.Max(t.affordable(cash.Sub(t.flow(change))).Sub(change), decimal.Zero)
	}
	if cash.GreaterThanOrEqual(t.flow(change)) {
		return change.Neg().Add(t.affordable(cash.Sub(t.flow(change))))
	}
	return decimal.Max(change.Neg().Sub(t.raising(t.flow(change).Sub(cash))), decimal.Zero)
}

// buyers returns the accounts in the order that takes the fewest orders: of those that can pay for all, the
// one with the least to spare, and otherwise the richest.
// The sheltered go first if cash is to be left for a withdrawal, so that it is left elsewhere.
func (p *plan) buyers(asset int, units decimal.Decimal) []int {
	order, room := make([]int, len(p.list)), make([]decimal.Decimal, len(p.list))
	for k := range order {
		order[k] = k
		room[k] = p.room(k, asset)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		if p.withdrawal.IsPositive() && p.list[a].sheltered != p.list[b].sheltered {
			if p.list[a].sheltered {
				return -1
			}
			return 1
		}
		if decimal.Min(room[a], room[b]).GreaterThanOrEqual(units) {
			return room[a].Cmp(room[b])
		}
		return room[b].Cmp(room[a])
	})
	return order
}

func (p *plan) keepsTurnover(pooled *account) bool {
	traded := decimal.Zero
	for _, fill := range p.fills() {
		traded = traded.Add(fill.Quantity.Abs().Mul(p.terms[fill.Asset].mark))
	}
	limit := pooled.rules.MaxTurnover
	return limit == 0 || traded.InexactFloat64() <= limit*pooled.equity.InexactFloat64()
}
