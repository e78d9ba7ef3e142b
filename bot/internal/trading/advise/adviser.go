package advise

import (
	"context"
	"errors"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// An adviser makes the last bar's trade, as often as it takes to find orders that leave nothing to do.
type adviser struct {
	*Question
	market   *Market
	resolved request.Resolved
	kept     []bool // by asset, or nil
	owners   *owners

	learnt     []byte // the state of the loop before the last bar, which no holding has had a part in
	transcript ownstrategy.Transcripts
}

func (q *Question) newAdviser(m *Market, resolved request.Resolved) (_ *adviser, err error) {
	if q.BuyOnly && q.SellOnly {
		return nil, request.Invalidf("--buy-only and --sell-only exclude each other")
	}
	a := &adviser{Question: q, market: m, resolved: resolved}
	if a.kept, err = q.findKept(&resolved); err != nil {
		return nil, err
	}
	a.owners, err = q.findOwners(&resolved)
	return a, err
}

// finish turns the strategy's trade into the one that is advised. It also returns the orders of each account,
// or nil if they are those of the trade.
func (a *adviser) finish(ctx context.Context, first *account) (*account, *plan, error) {
	if a.SellOnly {
		return a.sellLeast(ctx, first)
	}
	pooled, err := a.settle(ctx, first)
	if err != nil || len(a.owners.list) < 2 {
		return pooled, nil, err
	}
	return a.divide(ctx, pooled)
}

// newLoop leaves a strategy's own band out where it would take the holdings for the target: beside assets
// that are kept, which it would count as strays, and when the target only chooses what to sell.
func (a *adviser) newLoop(build loop.Builder, account *account) (*loop.Loop, error) {
	player, err := loop.NewPortfolio(a.resolved.Assets, account.rules, a.Spec.String(), build, account)
	if err == nil && (a.kept != nil || a.SellOnly) {
		player.IgnoreSparing()
	}
	return player, err
}

// learnAndTrade shows the strategy the history, and makes its trade from the user's holdings.
func (a *adviser) learnAndTrade(ctx context.Context) (_ *account, err error) {
	access, assets := a.Portfolio.Access, a.resolved.Assets
	account, err := a.newAccount(a.resolved)
	if err != nil {
		return nil, err
	}
	if err := access.CheckStrategies([]strategy.Spec{a.Spec}, assets, a.resolved.Rules); err != nil {
		return nil, err
	}
	build := a.transcript.Record(access.Builder(a.Spec))
	player, err := a.newLoop(build, account)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, player.Close()) }()
	last := len(a.market.bars) - 1
	for _, bar := range a.market.bars[:last] {
		if _, err := player.Step(ctx, bar); err != nil {
			return nil, err
		}
	}
	if a.learnt, err = player.MarshalBinary(); err != nil {
		return nil, err
	}
	if account.round, err = player.Step(ctx, a.market.bars[last]); err != nil {
		return nil, err
	}
	return account, a.Portfolio.Notifier.Warn(a.historyWarnings(player.Strategy(), account.round)...)
}

// trade makes the last bar's trade once more, on another account.
func (a *adviser) trade(ctx context.Context, account *account) (err error) {
	last := len(a.market.bars) - 1
	build := a.transcript.Playback(a.Portfolio.Access.Builder(a.Spec), last)
	player, err := a.newLoop(build, account)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, player.Close()) }()
	if err := player.UnmarshalBinary(a.learnt); err != nil {
		return err
	}
	account.round, err = player.Step(ctx, a.market.bars[last])
	return err
}

// settle returns the trade after which asking again finds nothing to do.
//
// Bands, minimums and whole shares are thresholds, and a trade's own costs can tip another order over one. So
// the question is asked again on the result, and whatever that adds is netted into the orders.
func (a *adviser) settle(ctx context.Context, first *account) (*account, error) {
	const mostPasses = 64
	best := first
	for pass := 0; ; pass++ {
		if len(best.fills()) == 0 || best.owed().IsPositive() {
			return best, nil
		}
		next, err := a.askAgain(ctx, best)
		if err != nil {
			return nil, err
		}
		if len(next.fills()) == 0 {
			return best, nil
		}
		if pass == mostPasses || next.stepsOn(first) {
			break
		}
		netted, err := a.net(ctx, first, best, next)
		if err != nil {
			return nil, err
		}
		if limit := first.rules.MaxTurnover; netted == nil || limit > 0 && netted.round.Trade.Turnover > limit {
			break
		}
		best = netted
	}
	best.unfinished = true
	return best, nil
}

// stepsOn reports whether a strategy that steps from what is held has taken a second step, which is
// tomorrow's.
func (a *account) stepsOn(first *account) bool {
	abstains := slices.Equal(a.round.Decision[:len(a.assets)], a.round.Before.Weights)
	return !abstains && !slices.Equal(a.round.Decision, first.round.Decision)
}

// askAgain makes the trade that would be advised for the result of another.
func (a *adviser) askAgain(ctx context.Context, result *account) (*account, error) {
	books := result.Books()
	return a.askFor(ctx, books.Quantities, books.Cash)
}

func (a *adviser) askFor(
	ctx context.Context, holdings []decimal.Decimal, cash decimal.Decimal,
) (*account, error) {
	after := a.resolved
	after.Account.Holdings = holdings
	after.Balance = cash
	next, err := a.newAccount(after)
	if err != nil {
		return nil, err
	}
	return next, a.trade(ctx, next)
}

// net makes one trade of two in a row, with one order for each asset. An order that falls below the minimum
// is left out, and it returns nil if the cash does not suffice.
func (a *adviser) net(ctx context.Context, first, earlier, later *account) (*account, error) {
	netted, err := a.newAccount(a.resolved)
	if err != nil {
		return nil, err
	}
	rules := &first.rules
	changes := make([]decimal.Decimal, len(a.resolved.Assets))
	both := slices.Concat(earlier.fills(), later.fills())
	for _, fill := range both {
		changes[fill.Asset] = changes[fill.Asset].Add(fill.Quantity)
	}
	netted.given = &broker.Journal{Orders: later.Journal().Orders}
	cash := netted.cash
	for _, side := range []broker.Action{broker.Sell, broker.Buy} {
		for asset, change := range changes {
			if change.IsZero() || change.IsPositive() != (side == broker.Buy) {
				continue
			}
			// One of the two fills was on this side, and has its price.
			price := both[slices.IndexFunc(both, func(e broker.Entry) bool {
				return e.Asset == asset && e.Action == side
			})].Price
			value := change.Abs().Mul(price)
			instrument := &a.market.instruments[asset]
			if value.LessThan(decimal.Max(rules.Account.MinOrder, instrument.MinNotional)) ||
				change.Abs().LessThan(instrument.MinQuantity) {
				continue
			}
			fee := value.Mul(decimal.NewFromFloat(rules.FeeOf(asset))).Add(rules.Account.OrderFee)
			fill := broker.NewFill(side, asset, change.Abs(), price, fee)
			if side == broker.Sell && !fill.Cash.IsPositive() {
				continue // what is left of the sale is worth less than its fee
			}
			netted.given.Entries = append(netted.given.Entries, fill)
			cash = cash.Add(fill.Cash)
		}
	}
	if cash.IsNegative() {
		return nil, nil
	}
	netted.aim = first.aim
	return netted, a.trade(ctx, netted)
}
