package advise

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"
)

// sellLeast covers negative cash, and does nothing else.
func (a *adviser) sellLeast(ctx context.Context, first *account) (*account, *plan, error) {
	p, err := a.newPlan(ctx, first)
	if err != nil {
		return nil, nil, err
	}
	if p.debt().IsZero() {
		a.Portfolio.Notifier.Note("--sell-only has nothing to raise: ask for more than the cash that is there, " +
			"with a negative --cash")
	}
	p.cover(first.target())
	result, err := a.follow(ctx, p, first)
	return result, p, err
}

// A source is an asset in an account, as something to sell.
type source struct{ owner, asset int }

// cover adds the sales that leave no account in debt, and then those that the withdrawal needs. The targets
// choose what is sold, and only then does [plan.sellers] choose where.
func (p *plan) cover(target []float64) {
	for k := range p.list {
		p.raise(target, func() decimal.Decimal { return p.cash(k).Neg() }, func(other int) bool {
			return other == k
		})
	}
	lack := func() decimal.Decimal { return p.spare().Neg() }
	p.raise(target, lack, func(int) bool { return true })
}

// raise sells in some of the accounts until nothing is lacking, or nothing is left.
//
// It brings the assets that lie furthest above their targets down to one level, which of all ways to sell
// that much ends nearest to the targets. What rounding down then leaves is raised from the asset furthest
// above, and whatever that makes needless is taken back.
func (p *plan) raise(target []float64, lack func() decimal.Decimal, among func(owner int) bool) {
	if !lack().IsPositive() {
		return
	}
	var sources []source
	for asset := range p.terms {
		for _, k := range p.sellers(asset) {
			if among(k) && p.terms[asset].bid.IsPositive() {
				sources = append(sources, source{k, asset})
			}
		}
	}
	before := p.clone()
	for asset, value := range p.level(target, sources, lack().InexactFloat64()) {
		if value > 0 {
			p.sell(asset, decimal.NewFromFloat(value).Div(p.terms[asset].mark), among)
		}
	}
	excess := p.excess(target)
	slices.SortStableFunc(sources, func(a, b source) int {
		// An order that is placed anyway costs no further fee, and has no minimum to reach.
		return cmp.Or(p.change[a.owner][a.asset].Sign()-p.change[b.owner][b.asset].Sign(),
			cmp.Compare(excess[b.asset], excess[a.asset]))
	})
	for _, s := range sources {
		if lack().IsPositive() {
			p.resize(s, lack())
		}
	}
	for _, s := range slices.Backward(sources) {
		earlier := before.change[s.owner][s.asset]
		if lack().IsNegative() && p.change[s.owner][s.asset].LessThan(earlier) {
			p.resize(s, lack())
			p.change[s.owner][s.asset] = decimal.Min(p.change[s.owner][s.asset], earlier)
		}
	}
}

// level returns the value to sell of each asset, min(availableᵢ, max(0, excessᵢ − L)), for the L at which
// these add up to an amount.
func (p *plan) level(target []float64, sources []source, amount float64) []float64 {
	excess := p.excess(target)[:len(p.terms)]
	available, values := make([]float64, len(excess)), make([]float64, len(excess))
	for _, s := range sources {
		available[s.asset] += p.held(s.owner, s.asset).Mul(p.terms[s.asset].mark).InexactFloat64()
	}
	sold := func(level float64) (sum float64) {
		for i := range values {
			values[i] = min(available[i], max(0, excess[i]-level))
			sum += values[i]
		}
		return sum
	}
	low, high := slices.Min(excess)-amount, slices.Max(excess)
	for range 100 {
		if middle := (low + high) / 2; sold(middle) > amount {
			low = middle
		} else {
			high = middle
		}
	}
	sold(high)
	return values
}

// resize makes an order the least sale that brings so much more cash than it does, or else a sale of
// everything. The amount may be negative.
func (p *plan) resize(s source, more decimal.Decimal) {
	t, change := &p.terms[s.asset], &p.change[s.owner][s.asset]
	wanted := t.flow(*change).Add(more)
	resized := decimal.Zero
	if wanted.IsPositive() {
		resized = t.sellable(p.list[s.owner].quantity(s.asset), t.raising(wanted)).Neg()
	}
	if t.allows(resized) {
		*change = resized
	}
}

// sellers returns the accounts that hold an asset, in the order in which they are to sell it: those in debt,
// the sheltered, and then the largest holding, which takes the fewest orders.
func (p *plan) sellers(asset int) (order []int) {
	rank := make([]int, len(p.list))
	for k, holder := range p.list {
		switch {
		case !p.held(k, asset).IsPositive():
			continue
		case p.cash(k).IsNegative():
			rank[k] = -2
		case holder.sheltered:
			rank[k] = -1
		}
		order = append(order, k)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(rank[a]-rank[b], p.held(b, asset).Cmp(p.held(a, asset)))
	})
	return order
}

// sell adds sales of at most so many units, in some of the accounts.
func (p *plan) sell(asset int, units decimal.Decimal, among func(owner int) bool) {
	t := &p.terms[asset]
	for _, k := range p.sellers(asset) {
		sold := t.sellable(p.held(k, asset), units)
		if change := p.change[k][asset].Sub(sold); among(k) && t.allows(change) {
			p.change[k][asset] = change
			units = units.Sub(sold)
		}
	}
}
