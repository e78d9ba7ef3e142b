package advise

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy/simplex"
)

// An account is the ledger that the one trade is made on.
type account struct {
	*broker.Ledger
	assets  []string
	rules   broker.Rules
	cash    decimal.Decimal // before trading; negative for money to be raised
	equity  decimal.Decimal
	opening broker.Position

	// banded, which is nil unless the account only buys, has the band that its own ledger then lacks.
	banded *broker.Ledger

	// given, unless nil, holds the fills to book in place of planning any.
	given *broker.Journal

	// rest, which is nil unless assets are kept, trades the others.
	rest *rest

	marked broker.Market   // the last bar
	aim    []float64       // the target, if what is kept has changed it
	unpaid decimal.Decimal // of a withdrawal, by fills that were planned elsewhere
	inBand bool            // so nothing was bought
	apart  bool            // its fills are those of several accounts

	round      *loop.Round // of the trade, once it has been made
	unfinished bool        // asking again on its result would find more to do
}

func (a *adviser) newAccount(resolved request.Resolved) (*account, error) {
	whole, err := a.openAccount(a.market, resolved)
	if err == nil && a.kept != nil {
		whole.rest = &rest{adviser: a, resolved: resolved}
	}
	return whole, err
}

func (q *Question) openAccount(m *Market, resolved request.Resolved) (*account, error) {
	worth := resolved.Balance
	for i, quantity := range resolved.Account.Holdings {
		if price, _ := m.lastPrice(i); !math.IsNaN(price) {
			worth = worth.Add(quantity.Mul(decimal.NewFromFloat(price)))
		}
	}
	if !q.Portfolio.Stated("min-order") {
		// Nobody wants to be told to trade dust. The second limit is for accounts kept in a unit like bitcoin.
		resolved.Account.MinOrder = decimal.Min(decimal.New(1, 0), worth.Abs().Shift(-4))
	}
	if q.BuyOnly && resolved.Balance.IsNegative() {
		return nil, request.Invalidf("the cash is %s, and --buy-only forbids the sale that would cover it",
			resolved.Balance)
	}
	a := &account{assets: resolved.Assets, rules: resolved.Rules, cash: resolved.Balance}
	cash := decimal.Max(resolved.Balance, decimal.Zero)
	var err error
	if a.Ledger, err = broker.NewLedger(m.instruments, cash, a.rules, 0); err != nil {
		return nil, request.Invalidf("there is nothing to trade with; give --holdings or --cash (%v)", err)
	}
	if q.BuyOnly {
		// The band is about the distance to the target, and not about the size of the step that cash allows.
		unbanded := a.rules
		unbanded.Band, unbanded.RelativeBand = 0, 0
		a.banded = a.Ledger
		a.Ledger, err = broker.NewLedger(m.instruments, cash, unbanded, 0)
	}
	return a, err
}

// Mark opens the account at the last bar. A ledger holds no debt, so negative cash is withdrawn from it.
func (a *account) Mark(ctx context.Context, market *broker.Market) (position broker.Position, err error) {
	position, err = a.Ledger.Mark(ctx, market)
	if err != nil || market.Past {
		return position, err
	}
	a.equity = a.Equity()
	a.marked = *market
	if a.cash.IsNegative() {
		again := *market
		again.Splits, again.Deposit = nil, a.cash
		return a.Ledger.Mark(ctx, &again)
	}
	a.opening = position
	if a.banded != nil {
		_, err = a.banded.Mark(ctx, market)
	}
	return position, err
}

// Rebalance implements [broker.Broker].
func (a *account) Rebalance(ctx context.Context, target []float64) (broker.Trade, error) {
	switch {
	case a.given != nil:
		return a.book(a.given)
	case a.rest != nil:
		return a.rest.rebalance(ctx, a, target)
	case a.banded != nil:
		return a.buy(ctx, target)
	}
	return a.Ledger.Rebalance(ctx, target)
}

// book enters fills that were planned elsewhere, and pays what is owed as far as the cash then goes.
func (a *account) book(given *broker.Journal) (broker.Trade, error) {
	entries, cash := slices.Clone(given.Entries), a.Books().Cash
	for _, entry := range entries {
		cash = cash.Add(entry.Cash)
	}
	paid := decimal.Min(a.Funding().Owed, cash)
	a.unpaid = a.Funding().Owed.Sub(paid)
	if paid.IsPositive() {
		entries = append(entries, broker.Entry{Action: broker.Deposit, Asset: -1, Cash: paid.Neg()})
	}
	return a.Settle(given.Orders, entries)
}

// owed returns what the trade has not raised of a withdrawal.
func (a *account) owed() decimal.Decimal { return decimal.Max(a.Funding().Owed, a.unpaid) }

// target returns the weights that the trade aims at, which are those held if there was none.
func (a *account) target() []float64 {
	switch {
	case a.aim != nil:
		return a.aim
	case a.round.Target != nil:
		return a.round.Target
	}
	return a.round.Before.Weights
}

// buy invests the cash, unless every asset is within its band.
func (a *account) buy(ctx context.Context, target []float64) (broker.Trade, error) {
	held := a.opening.Weights
	sells, buys := a.banded.Plan(target)
	outOfBand := func(o broker.Order) bool { return o.Skipped != skipped.Band && o.Skipped != skipped.Frozen }
	if !slices.ContainsFunc(slices.Concat(sells, buys), outOfBand) && a.rules.Band+a.rules.RelativeBand > 0 {
		a.inBand = true
		return a.Ledger.Rebalance(ctx, slices.Clone(held))
	}

	// The nearest weights that keep all that is held: cash fills up the assets furthest below their targets.
	floors := append(slices.Clone(held), min(1-vector.Sum(target), 1-vector.Sum(held)))
	floors[len(held)] = max(floors[len(held)], 0)
	domain, err := simplex.NewLimited(len(floors), floors, nil)
	if err != nil {
		return broker.Trade{}, err
	}
	buying := append(slices.Clone(target), floors[len(held)])
	domain.Project(buying, buying)
	buying = buying[:len(held)]
	// Sharing the costs can turn the smallest of the buys into a sale.
	for sells, _ := a.Plan(buying); len(sells) > 0; sells, _ = a.Plan(buying) {
		for _, sale := range sells {
			buying[sale.Asset] = held[sale.Asset]
		}
	}
	return a.Ledger.Rebalance(ctx, buying)
}

// fills returns the buys and the sells of the trade.
func (a *account) fills() []broker.Entry {
	return slices.DeleteFunc(a.Journal().Entries,
		func(e broker.Entry) bool { return e.Action != broker.Buy && e.Action != broker.Sell })
}

func (a *account) describe() *Advice {
	assets, round := a.assets, a.round
	byAsset := func(weights []float64) map[string]float64 {
		named := map[string]float64{}
		for i, asset := range assets {
			named[asset] = weights[i]
		}
		return named
	}
	books := a.Books()
	advice := &Advice{
		Orders: []Order{}, Unpriced: []string{}, Assets: assets, HoldingsAfter: map[string]decimal.Decimal{},
		Equity: a.equity, Costs: a.equity.Add(a.Funding().Deposited()).Sub(a.Equity()),
		CashBefore: a.cash, CashAfter: books.Cash.Sub(a.owed()),
		WeightsBefore: byAsset(round.Before.Weights), WeightsAfter: byAsset(round.Trade.After.Weights),
		Targets: byAsset(a.target()),
	}
	if !round.Bar.Time.IsZero() {
		advice.AsOf = new(round.Bar.Time.UTC())
	}
	for i, asset := range assets {
		advice.HoldingsAfter[asset] = books.Quantities[i]
	}
	return advice
}

// warnings tells where the orders do less than was asked for.
func (a *account) warnings() (warnings []string) {
	for _, asset := range a.round.Withheld {
		warnings = append(warnings, fmt.Sprintf("%s moved more than %d-fold at the last bar, so it is "+
			"valued at the price before, and not traded", a.assets[asset], request.LedgerMaxJump))
	}
	if owed := a.owed(); owed.IsPositive() {
		warnings = append(warnings, fmt.Sprintf("the assets that can be traded do not raise %s", owed))
	}
	const farOff = 0.02
	for i, status := range a.round.Status[:min(len(a.round.Status), len(a.assets))] {
		held, wanted := a.round.Before.Weights[i], a.round.Decision[i]
		if status != simplex.Free && math.Abs(held-wanted) > farOff && len(a.fills()) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s stays at %s, where the strategy wants %s, so every other "+
				"target is moved by the same number of points; with its price, these orders would differ",
				a.assets[i], texttable.Percent(held, 1), texttable.Percent(wanted, 1)))
		}
	}
	for _, breach := range a.round.Breaches {
		if a.banded != nil && breach.Asset != "" && breach.Limit != "" {
			breach.Cause = "--buy-only sells nothing"
		}
		if a.rest != nil && breach.Limit != "" && a.rest.keeps(breach.Asset) {
			breach.Cause = "--keep leaves it alone"
		}
		warnings = append(warnings, "a rule gives way: "+breach.String())
	}
	return warnings
}
