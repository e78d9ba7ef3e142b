package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

// A benchmarkFunc returns the backtest of a case's benchmark, running it when first called.
type benchmarkFunc func() (*backtest.Report, error)

func (r *runner) benchmark(ctx context.Context, scenarioIndex int) benchmarkFunc {
	return sync.OnceValues(func() (*backtest.Report, error) {
		return r.backtest(ctx, scenarioIndex, r.plan.markets[scenarioIndex].Benchmark)
	})
}

// runTrial returns a line in any event. A failure would come again on every resumption, so it is
// recorded rather than allowed to stop the sweep for good.
func (r *runner) runTrial(ctx context.Context, number int, benchmark benchmarkFunc) *trialLine {
	trial := r.plan.trials[number-1]
	c := &r.plan.header.Scenarios[trial.scenarioIndex]
	line := &trialLine{
		stamp:    stamp{trialType, r.plan.header.Sweep, number},
		Scenario: trial.scenarioIndex + 1, File: c.File, Fee: c.Rules.Fee, Strategy: trial.strategy,
	}
	if err := r.measure(ctx, line, benchmark); err != nil {
		line.Error = err.Error()
	}
	return line
}

// measure fills in a line. The trials of a case are compared on the rounds that its benchmark played, so
// one that runs out of money sooner has failed.
func (r *runner) measure(ctx context.Context, line *trialLine, benchmark benchmarkFunc) error {
	spec, err := strategy.Parse(line.Strategy)
	if err != nil {
		return err
	}
	report, err := r.backtest(ctx, line.Scenario-1, r.plan.access.Contenders(spec)[0])
	if err != nil {
		return err
	}
	yardstick, err := benchmark()
	if err != nil {
		return err
	}
	own, other := &report.Results[0], &yardstick.Results[0]
	returns := luck.ExcessReturns(own, other)
	switch {
	case luck.Played(own) < luck.Played(other):
		return fmt.Errorf("it ended early, before the benchmark: %s", own.Emptied)
	case len(returns) < luck.MinRounds:
		return fmt.Errorf("the benchmark ended after %s, and a sweep needs %d: %s",
			texttable.Count(len(returns), "round"), luck.MinRounds, other.Emptied)
	case slices.ContainsFunc(returns, func(excess float64) bool { return !backtest.Figure(excess).Defined() }):
		return errors.New("it or the benchmark lost everything, so there is no excess return to measure")
	}
	line.Digest = luck.NewDigest(returns)
	line.Score = &Score{
		Metrics:      own.Metrics,
		Account:      own.Account,
		Excess:       luck.Yearly(line.Digest.Mean(), report.Data.BarsPerYear),
		ExcessSharpe: backtest.Figure(line.Digest.Sharpe() * math.Sqrt(report.Data.BarsPerYear)),
	}
	line.Warnings = briefWarnings(yardstick, report)
	if other.Halted {
		line.Warnings = append(line.Warnings, "the benchmark reached --max-drawdown, so from then on every "+
			"comparison with it is one with cash")
	}
	return nil
}

// briefWarnings keeps all that concern the strategies. Of those about the market, which every line
// repeats and of which there may be one for each asset, it keeps the first few.
func briefWarnings(reports ...*backtest.Report) (warnings []string) {
	const mostOfMarket = 5
	for _, report := range reports {
		ofMarket := 0
		for _, warning := range report.Warnings {
			if !strings.HasPrefix(warning, report.Results[0].Strategy+" ") {
				ofMarket++
				if ofMarket > mostOfMarket {
					warning = "there are more warnings about its prices, which 'ballast backtest' lists"
				}
			}
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings
}

func (r *runner) backtest(ctx context.Context, scenarioIndex int, contender backtest.Contender,
) (*backtest.Report, error) {
	contenders := []backtest.Contender{r.enter(scenarioIndex, contender)}
	return backtest.Run(ctx, r.plan.markets[scenarioIndex].Table, contenders, r.options(scenarioIndex))
}

func (r *runner) options(scenarioIndex int) backtest.Options {
	c := &r.plan.header.Scenarios[scenarioIndex]
	return backtest.Options{Rules: c.Rules, Balance: c.Balance, SkipRegret: true, Workers: 1}
}

// enter gives a contender its case's warm-up. It also divides the memory among the workers, where a setting
// has it divided among the cores.
func (r *runner) enter(scenarioIndex int, contender backtest.Contender) backtest.Contender {
	build := contender.New
	contender.New = func(setting strategy.Setting) (strategy.Strategy, error) {
		setting.Memory = setting.Memory * int64(runtime.GOMAXPROCS(0)) / int64(r.workers)
		return build(setting)
	}
	return contender.WarmedUp(r.plan.markets[scenarioIndex].History)
}
