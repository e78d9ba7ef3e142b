package advise

import (
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/vector"
)

// A plan is at most one order for each asset in each account.
type plan struct {
	*owners
	terms  []terms
	change [][]decimal.Decimal // in units, by account and asset
}

func (a *adviser) newPlan(ctx context.Context, pooled *account) (*plan, error) {
	all, err := a.findTerms(ctx, pooled)
	return emptyPlan(a.owners, all), err
}

func emptyPlan(accounts *owners, all []terms) *plan {
	p := &plan{owners: accounts, terms: all}
	for range p.list {
		p.change = append(p.change, make([]decimal.Decimal, len(all)))
	}
	return p
}

func (p *plan) clone() *plan {
	other := &plan{owners: p.owners, terms: p.terms}
	for _, changes := range p.change {
		other.change = append(other.change, slices.Clone(changes))
	}
	return other
}

// held returns what an account has of an asset after the orders.
func (p *plan) held(k, asset int) decimal.Decimal {
	return p.list[k].quantity(asset).Add(p.change[k][asset])
}

func (p *plan) holdings() []decimal.Decimal {
	sums := make([]decimal.Decimal, len(p.terms))
	for k := range p.list {
		for asset := range sums {
			sums[asset] = sums[asset].Add(p.held(k, asset))
		}
	}
	return sums
}

// cash returns that of an account after the orders.
func (p *plan) cash(k int) decimal.Decimal {
	cash := p.list[k].cash
	for asset, change := range p.change[k] {
		cash = cash.Add(p.terms[asset].flow(change))
	}
	return cash
}

// spare returns the cash of all accounts after the orders and the withdrawal.
func (p *plan) spare() decimal.Decimal {
	spare := p.withdrawal.Neg()
	for k := range p.list {
		spare = spare.Add(p.cash(k))
	}
	return spare
}

// debt returns what the accounts lack after the orders, each for itself and together for the withdrawal.
func (p *plan) debt() decimal.Decimal {
	own, shared := decimal.Zero, p.withdrawal
	for k := range p.list {
		if cash := p.cash(k); cash.IsNegative() {
			own = own.Sub(cash)
		} else {
			shared = shared.Sub(cash)
		}
	}
	return own.Add(decimal.Max(shared, decimal.Zero))
}

// equity returns what all is worth after the orders and the withdrawal.
func (p *plan) equity() decimal.Decimal {
	equity := p.spare()
	for asset, quantity := range p.holdings() {
		equity = equity.Add(quantity.Mul(p.terms[asset].mark))
	}
	return equity
}

// excess returns by how much money each asset lies above its target after the orders, and the cash last.
func (p *plan) excess(target []float64) (excess []float64) {
	equity := p.equity().InexactFloat64()
	for asset, quantity := range p.holdings() {
		excess = append(excess, quantity.Mul(p.terms[asset].mark).InexactFloat64()-target[asset]*equity)
	}
	return append(excess, -vector.Sum(excess))
}

// An ownedFill is an order of one account.
type ownedFill struct {
	broker.Entry
	owner *owner
}

// fills returns the orders, sells first.
func (p *plan) fills() (fills []ownedFill) {
	for _, sign := range []int{-1, 1} {
		for k, changes := range p.change {
			for asset, change := range changes {
				if change.Sign() == sign {
					fills = append(fills, ownedFill{p.terms[asset].fill(asset, change), p.list[k]})
				}
			}
		}
	}
	return fills
}

// follow makes the trade that a plan adds up to, in the place of another.
func (a *adviser) follow(ctx context.Context, p *plan, replaced *account) (*account, error) {
	result, err := a.newAccount(a.resolved)
	if err != nil {
		return nil, err
	}
	result.given = &broker.Journal{Orders: replaced.Journal().Orders}
	for _, fill := range p.fills() {
		result.given.Entries = append(result.given.Entries, fill.Entry)
	}
	result.aim = replaced.aim
	result.inBand = replaced.inBand
	if err := a.trade(ctx, result); err != nil {
		return nil, err
	}
	if result.round.Target == nil { // the strategy asks for no trade, but an account may have a debt to cover
		result.round.Trade, err = result.book(result.given)
	}
	return result, err
}
