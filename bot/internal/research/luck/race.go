package luck

import (
	"context"
	"math"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
)

// A race is a contender and the benchmark, under the same settings.
type race struct {
	table   *feeds.Table
	pair    []backtest.Contender
	options backtest.Options
}

func (r race) run(ctx context.Context) (returns []float64, report *backtest.Report, err error) {
	if report, err = backtest.Run(ctx, r.table, r.pair, r.options); err != nil {
		return nil, nil, err
	}
	return ExcessReturns(&report.Results[0], &report.Results[1]), report, nil
}

func (r race) assess(ctx context.Context, lookAhead bool) (Assessment, error) {
	first, held := r, newHoldings(r.table)
	first.options.OnRound = held.record
	returns, report, err := first.run(ctx)
	if err != nil {
		return Assessment{}, err
	}
	later := r
	later.options.Rules.Delay++
	delayed, _, err := later.run(ctx)
	if err != nil {
		return Assessment{}, err
	}
	excess, year := mean(returns), report.Data.BarsPerYear
	low, high := interval(returns)
	a := Assessment{
		Strategy: r.pair[0].Name, Benchmark: r.pair[1].Name,
		Rounds: len(returns), Emptied: len(returns) < report.Data.Rounds,
		Excess: Yearly(excess, year), Low: Yearly(low, year), High: Yearly(high, year),
		Delay: later.options.Rules.Delay, DelayedExcess: Yearly(mean(delayed), year),
		DelayedShare: backtest.Figure(math.NaN()), Doubts: []Doubt{},
	}
	if excess > 0 {
		a.DelayedShare = backtest.Figure(mean(delayed) / excess)
	}
	if mayForesee(r.pair[0]) {
		if a.Foresight, err = held.foresight(ctx, len(returns), report); err != nil {
			return a, err
		}
	}
	if excess > 0 && len(returns) >= MinRounds {
		if a.Asset, err = held.carryingAsset(ctx, returns, report); err != nil {
			return a, err
		}
		a.Spell = carryingSpell(returns, report.Data.Times)
		a.raiseDoubts(lookAhead, delayed)
	}
	if a.BreakEvenFee, a.BreakEven, err = r.breakEven(ctx, excess); err != nil {
		return a, err
	}
	switch {
	case report.Results[0].Hindsight:
		a.Finding = Hindsight
	case len(returns) < MinRounds:
		a.Finding = TooShort
	case low > 0 && !a.Refuted():
		a.Finding = Edge
	case excess > 0:
		a.Finding = Inconclusive
	default:
		a.Finding = NoExcess
	}
	a.Verdict = a.sentence()
	return a, nil
}
