package backtest

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
)

// Index returns the contender that follows a series which is none of the assets, given its level at the
// opening and at the end of each round. It pays no costs and knows no limits. On a ledger it opens with the
// same equity as the others, and has their deposits.
func Index(name string, levels []float64) Contender {
	return Contender{Name: name, New: newCentred, levels: levels}
}

// followIndex gives the run a backtest of its own, whose one asset is the index.
func (r *run) followIndex(ctx context.Context) error {
	levels := r.contender.levels
	unfit := func(level float64) bool { return !(level > 0) || math.IsInf(level, 0) }
	if len(levels) != r.data.Rounds+1 || slices.ContainsFunc(levels, unfit) {
		return fmt.Errorf("the index %s needs %d levels, all positive", r.contender.Name, r.data.Rounds+1)
	}
	// From a level of 1, a ledger's lots leave nothing over that would show.
	table := &feeds.Table{Assets: []string{r.contender.Name}, Times: r.data.Times}
	for _, level := range levels {
		table.Values = append(table.Values, level/levels[0])
	}
	given := &r.options.Rules
	options := r.options
	options.NewBroker = nil
	options.Rules = broker.Rules{CashRate: given.CashRate, CashRates: given.CashRates}
	if options.Balance != nil {
		equity, err := r.openingEquity(ctx)
		if err != nil {
			return err
		}
		options.Balance = &equity
		options.Rules.Account = broker.AccountRules{
			Deposit: given.Account.Deposit, DepositEvery: given.Account.DepositEvery,
			Deposits: given.Account.Deposits,
		}
	}
	none := make([]float64, r.data.Assets)
	if onRound := options.OnRound; onRound != nil {
		options.OnRound = func(opening Opening) error {
			opening.Weights = none
			return onRound(opening)
		}
	}
	options.Progress = nil
	r.backtest = &backtest{table: table, history: table, options: options, data: r.data}
	r.data.Assets = 1
	r.contender.history = nil
	return nil
}

// openingEquity returns the balance, and what the holdings are worth at the opening.
func (b *backtest) openingEquity(ctx context.Context) (equity decimal.Decimal, err error) {
	rules := b.options.Rules
	if rules.Account.Holdings == nil {
		return *b.options.Balance, nil
	}
	rules.Rebalance = ""
	ledger, err := broker.NewLedger(broker.FileInstruments(b.table.Assets), *b.options.Balance, rules, 0)
	if err != nil {
		return equity, err
	}
	opener, err := loop.NewPortfolio(b.table.Assets, rules, "", newCentred, ledger)
	if err != nil {
		return equity, err
	}
	feed := b.feed(b.history)
	for range b.data.Warmup + 1 {
		bar, err := feed.Next(ctx)
		if err == nil {
			_, err = opener.Step(ctx, bar)
		}
		if err != nil {
			return equity, err
		}
	}
	return ledger.Funding().Opening, nil
}

// asIndex takes out of a result what only the stand-in for an index did: it holds no asset, and never trades.
func (r *Result) asIndex(assets int) {
	none := make([]float64, assets)
	r.Weights = none
	for i := range r.Samples {
		r.Samples[i].Weights = none
	}
	clear(r.Curve.Turnover)
	r.Curve.Orders = 0
	r.Turnover = 0
	r.Orders = 0
	r.OrdersPerYear = 0
}
