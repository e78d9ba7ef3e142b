package backtest_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

func onLedger(rules broker.Rules, balance float64) backtest.Options {
	return backtest.Options{Rules: rules, Balance: new(decimal.NewFromFloat(balance)), SkipRegret: true}
}

func day(text string) time.Time {
	parsed, _ := time.Parse(time.DateOnly, text)
	return parsed
}

// dated returns a table of A and B.
func dated(days string, values ...float64) *feeds.Table {
	table := &feeds.Table{Assets: []string{"A", "B"}, Values: values}
	for _, text := range strings.Fields(days) {
		table.Times = append(table.Times, day(text))
	}
	return table
}

func money(t *testing.T, what string, got decimal.Decimal, want string) {
	t.Helper()
	if got.Sub(decimal.RequireFromString(want)).Abs().GreaterThan(decimal.New(1, -5)) {
		t.Errorf("%s is %s, want %s", what, got, want)
	}
}

func TestACalendarTradesAtTheFirstBarOfEachPeriod(t *testing.T) {
	table := synthetic.Market(1, 3, 300) // weekdays from Thursday 2015-01-01
	for calendar, want := range map[string]string{
		"weekly": "2015-01-01 2015-01-05 2015-01-12", "monthly": "2015-01-01 2015-02-02 2015-03-02",
		"quarterly": "2015-01-01 2015-04-01 2015-07-01", "yearly": "2015-01-01 2016-01-01",
		"daily": "2015-01-01 2015-01-02 2015-01-05", "4": "2015-01-01 2015-01-07 2015-01-13",
	} {
		var days []string
		result := run(t, table, backtest.Options{Rules: broker.Rules{Rebalance: calendar, Delay: 1}, SkipRegret: true}, "ucrp").Results[0]
		for round, turnover := range result.Curve.Turnover {
			if turnover > 0 {
				days = append(days, table.Times[round].Format(time.DateOnly))
			}
		}
		if got := strings.Join(days[:min(3, len(days))], " "); got != want || result.Orders != 3*len(days) {
			t.Errorf("%s: %d orders, on %s", calendar, result.Orders, got)
		}
	}
	_, err := backtest.Run(t.Context(), seesaw, contenders(t, "ucrp"), backtest.Options{Rules: broker.Rules{Rebalance: "monthly"}})
	if err == nil || !strings.Contains(err.Error(), "needs bars with times") {
		t.Errorf("got %v", err)
	}
}

func TestDrawdownIsWatchedBetweenRebalancings(t *testing.T) {
	table := dated("2024-01-02 2024-01-03 2024-01-04", 10, 10, 7, 7, 1, 1)
	result := run(t, table, backtest.Options{Rules: broker.Rules{Rebalance: "yearly", MaxDrawdown: 0.2}}, "ucrp").Results[0]
	near(t, "wealth", result.Wealth, 0.7, 1e-12)
}

// At a prohibitive fee these two stay where they are, which they can only do if they know where that is.
func TestStrategiesThatWeighCostsKnowWhatACalendarLeftThemWith(t *testing.T) {
	table, rules := synthetic.Market(1, 4, 200), broker.Rules{Fee: 0.1, Rebalance: "20"}
	for _, result := range run(t, table, backtest.Options{Rules: rules, SkipRegret: true}, "tco", "ones-ogp-plus:caution=1").Results {
		if moved := floats.Sum(result.Curve.Turnover[1:]); moved > 1e-9 {
			t.Errorf("%s traded %g", result.Strategy, moved)
		}
	}
	rules.Fee = 0.001
	weights := weightsOf(t, table, rules, "tco:eta=1")
	// The step from round 20 starts from the weights held in round 19, not from nineteen steps on paper.
	resumed := slices.Clone(weights[19])
	for i := range resumed {
		resumed[i] *= table.Row(20)[i] / table.Row(19)[i]
	}
	floats.Scale(1/floats.Sum(resumed), resumed)
	if moved := floats.Distance(weights[20], resumed, math.Inf(1)); moved > 0.03 {
		t.Errorf("one small step moved a weight by %g", moved)
	}
}

func TestABandIsTheSameWithIdealFillsAndOnTheLedger(t *testing.T) {
	// A goes to 53.5% and then to 56.5% of a portfolio of halves.
	table := dated("", 100, 100, 115, 100, 130, 100, 130, 100)
	for rules, want := range map[*broker.Rules]int{
		{}: 6, {Band: 0.05}: 4, {Band: 0.07}: 2, {RelativeBand: 0.1}: 4, {RelativeBand: 0.14}: 2, {Band: 0.07, RelativeBand: 0.1}: 4,
	} {
		ideal, ledger := run(t, table, backtest.Options{Rules: *rules}, "ucrp").Results[0], run(t, table, onLedger(*rules, 1000), "ucrp").Results[0]
		near(t, "wealth", ledger.Wealth, float64(ideal.Wealth), 1e-8)
		if ideal.Orders != want || ledger.Orders != want {
			t.Errorf("%+v: %d and %d orders, want %d", *rules, ideal.Orders, ledger.Orders, want)
		}
	}
}

func TestDepositsByHand(t *testing.T) {
	// Prices double, 1,000 arrives, and they halve: no return by time, and a loss on the money.
	table := dated("2020-01-01 2021-01-01 2021-12-31", 10, 10, 20, 20, 10, 10)
	rules := broker.Rules{Account: broker.AccountRules{Deposit: decimal.New(1000, 0), DepositEvery: "yearly"}}
	for _, result := range run(t, table, onLedger(rules, 1000), "ucrp", "bah").Results {
		near(t, "wealth", result.Wealth, 1, 1e-12)
		near(t, "drawdown", result.MaxDrawdown, 0.5, 1e-12)
		money(t, "equity", result.Equity, "1500")
		money(t, "deposited", result.Deposited, "1000")
		growth := 1 + float64(result.IRR)
		near(t, "the value at the IRR", backtest.Figure(1000*math.Pow(growth, 730/365.25)+1000*math.Pow(growth, 364/365.25)), 1500, 1e-9)
	}
	rules.Account = broker.AccountRules{Deposits: []broker.DatedAmount{
		{Time: day("2020-01-01"), Amount: decimal.New(7, 0)}, // at the opening, so never
		{Time: day("2020-06-01"), Amount: decimal.New(300, 0)}, {Time: day("2021-01-01"), Amount: decimal.New(-100, 0)},
	}}
	money(t, "equity", run(t, table, onLedger(rules, 1000), "ucrp").Results[0].Equity, "1100")
}

func TestWithdrawalsAreNoDrawdownAndEndTheRunWithTheDate(t *testing.T) {
	table := dated("2024-01-02 2024-02-01 2024-03-01 2024-04-01 2024-05-01", slices.Repeat([]float64{7, 13}, 5)...)
	for _, rules := range []broker.Rules{{}, {Rebalance: "yearly"}, {Band: 0.2, Account: broker.AccountRules{WholeShares: true}}} {
		rules.MaxDrawdown, rules.Account.Deposit, rules.Account.DepositEvery = 0.1, decimal.New(-300, 0), "monthly"
		report := run(t, table, onLedger(rules, 1000), "ucrp", "bah", steady)
		for _, result := range report.Results {
			money(t, "equity", result.Equity, "100")
			money(t, "deposited", result.Deposited, "-900")
			near(t, "wealth", result.Wealth, 1, 1e-12)
			if result.MaxDrawdown > 1e-12 || !strings.Contains(result.Emptied, "on 2024-05-01") {
				t.Errorf("%s: drawdown %g; %s", result.Strategy, result.MaxDrawdown, result.Emptied)
			}
		}
		if len(report.Warnings) != 3 {
			t.Errorf("warned of %q", report.Warnings)
		}
	}
}

func TestFeesByAssetAndByOrder(t *testing.T) {
	table, rules := dated("", 10, 10, 10, 10), broker.Rules{Fees: []float64{0.02, 0}}
	near(t, "ideal wealth", run(t, table, backtest.Options{Rules: rules}, "ucrp").Results[0].Wealth, 0.99, 1e-12)
	rules.Account.OrderFee = decimal.New(5, 0)
	// 1,020 less two orders of 5 buys 500 of each, with 10 in fees on A.
	money(t, "equity", run(t, table, onLedger(rules, 1020), "ucrp").Results[0].Equity, "1000")
}

func TestHoldingsAreWhereARunStarts(t *testing.T) {
	table, rules := dated("", 10, 5, 20, 5), broker.Rules{Fee: 0.01}
	rules.Account.Holdings = []decimal.Decimal{decimal.New(30, 0), decimal.New(20, 0)}
	result := run(t, table, onLedger(rules, 0), "bah").Results[0]
	money(t, "equity", result.Equity, "700")
	if result.Orders != 0 {
		t.Errorf("holding on took %d orders", result.Orders)
	}
	near(t, "wealth", result.Wealth, 700.0/400, 1e-12)
	table.Values[1] = math.NaN()
	if _, err := backtest.Run(t.Context(), table, contenders(t, "bah"), onLedger(rules, 0)); err == nil || !strings.Contains(err.Error(), "B is held") {
		t.Errorf("got %v", err)
	}
}

func TestCashEarnsTheRateKnownAtTheStartOfARound(t *testing.T) {
	table := dated("2020-01-01 2021-01-01 2022-01-01 2023-01-01", slices.Repeat([]float64{1, 1}, 4)...)
	rules := broker.Rules{WithCash: true, CashRate: 0.02, CashRates: []broker.DatedRate{{Time: day("2021-06-01"), Rate: 0.1}}}
	want := math.Pow(1.02, 731/365.25) * math.Pow(1.1, 365/365.25)
	for _, options := range []backtest.Options{{Rules: rules}, onLedger(rules, 1e6)} {
		results := run(t, table, options, "crp:cash=1", "crp:A=1").Results
		near(t, "wealth", results[0].Wealth, want, 1e-12)
		near(t, "the wealth of a flat asset", results[1].Wealth, 1, 1e-12)
		if results[0].Sharpe.Defined() || results[1].Sharpe >= 0 || results[1].Sortino >= 0 {
			t.Errorf("cash has a Sharpe ratio of %g, and a flat asset %g", results[0].Sharpe, results[1].Sharpe)
		}
	}
	near(t, "the best weights' wealth", run(t, table, backtest.Options{Rules: rules}, "bcrp").Results[0].Wealth, want, 1e-6)
}

func TestIdealFillsAndTheLedgerChargeATradeToTheSameRound(t *testing.T) {
	table, rules := synthetic.Market(1, 5, 400), broker.Rules{Fee: 0.0025}
	ideal, ledger := run(t, table, backtest.Options{Rules: rules}, "olmar").Results[0], run(t, table, onLedger(rules, 1e6), "olmar").Results[0]
	if apart := floats.Distance(ideal.Curve.Returns()[:399], ledger.Curve.Returns()[:399], math.Inf(1)); apart > 5e-5 {
		t.Errorf("a round's return differs by %g", apart)
	}
}

func TestASuspendedAssetIsNotSoldAndADelistedOnePaysWhatIsSaid(t *testing.T) {
	market := func(later func(row int) float64) *feeds.Table {
		table := dated("")
		for row := range 80 {
			price := 100.0
			if row > 10 {
				price = later(row)
			}
			table.Times, table.Values = append(table.Times, day("2020-01-01").AddDate(0, 0, row)), append(table.Values, 100, price)
		}
		return table
	}
	between := func(first, end int, price float64) func(int) float64 {
		return func(row int) float64 {
			if row >= first && row < end {
				return price
			}
			return math.NaN()
		}
	}
	for _, c := range []struct {
		later   func(int) float64
		pays    []float64
		wealth  float64
		warning string
	}{
		{between(46, 80, 25), nil, 0.625, ""},
		{between(0, 0, 0), nil, 1, "B is taken as delisted on 2020-02-10, and sold at its last price"},
		{between(0, 0, 0), []float64{1, 0.3}, 0.65, "pays 30% of its last price"},
		{between(11, 12, 0), nil, 0.5, "B became worthless on 2020-01-12"},
		{between(11, 12, 1), nil, 0.505, "delisted"}, // a last crash, which a jump guard doubts
	} {
		for _, options := range []backtest.Options{{}, onLedger(broker.Rules{MaxJump: 5}, 1000)} {
			options.Rules.DelistingPays = c.pays
			report := run(t, market(c.later), options, "bah")
			near(t, "wealth", report.Results[0].Wealth, c.wealth, 1e-8)
			warned, sold := strings.Join(report.Warnings, "\n"), report.Results[0].Weights[1] < 1e-12
			if !strings.Contains(warned, c.warning) || sold != (c.warning != "") || sold != (warned != "") {
				t.Errorf("holds %v, and warned %q, want %q", report.Results[0].Weights, warned, c.warning)
			}
		}
	}
}

func TestARunThatCouldHardlyTradeSaysSo(t *testing.T) {
	none := math.NaN()
	for want, report := range map[string]*backtest.Report{
		"could hardly trade: at 5 of 6": run(t, dated("", 1, none, none, 1, 2, none, none, 2, 1, none, none, 1), backtest.Options{}, "ucrp"),
		"bah opens without B":           run(t, dated("", 1, none, 1, 1, 1, 1), backtest.Options{}, "bah"),
		"made no trade: no order was filled, and it stayed in cash (orders skipped: below the minimum value)": run(t, seesaw,
			onLedger(broker.Rules{Account: broker.AccountRules{MinOrder: decimal.New(50, 0)}}, 10), "ucrp"),
		"could hardly follow its targets": run(t, dated("", 1, 500, 1, 500), onLedger(broker.Rules{Account: broker.AccountRules{WholeShares: true}}, 100), "ucrp"),
	} {
		if len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], want) {
			t.Errorf("got %q, want %q", report.Warnings, want)
		}
	}
	if warnings := run(t, synthetic.Market(1, 4, 100), onLedger(broker.Rules{Band: 0.05}, 1000), "ucrp", "bah", steady).Warnings; warnings != nil {
		t.Errorf("a sound run warns of %q", warnings)
	}
}

func TestRiskAndBenchmarkFiguresByHand(t *testing.T) {
	// A moves by ±1% but for two falls. B moves twice as far, and 0.1% more.
	table := &feeds.Table{Assets: []string{"A", "B"}, Relatives: true}
	var moves []float64
	for round := range 40 {
		move := cmp.Or(map[int]float64{11: -0.05, 21: -0.03}[round], 0.01-0.02*float64(round%2))
		moves, table.Values = append(moves, move), append(table.Values, 1+move, 1.001+2*move)
	}
	report := run(t, table, backtest.Options{Benchmark: new(backtest.Asset("A"))}, "crp:B=1")
	b, a := report.Results[0], report.Benchmark
	mean, deviation := stat.MeanStdDev(moves, nil)
	near(t, "beta", b.Beta, 2, 1e-9)
	near(t, "alpha", b.Alpha, 0.252, 1e-9)
	near(t, "tracking error", b.TrackingError, deviation*math.Sqrt(252), 1e-9)
	near(t, "information ratio", b.InformationRatio, (mean+0.001)/deviation*math.Sqrt(252), 1e-9)
	near(t, "value at risk", a.ValueAtRisk, 0.03, 1e-9)
	near(t, "expected shortfall", a.ExpectedShortfall, 0.04, 1e-9)
	near(t, "longest drawdown", a.LongestDrawdown, 39.0/252, 1e-12)
	if len(report.Results) != 1 || a.Orders != 1 || a.InformationRatio.Defined() {
		t.Errorf("the benchmark is %+v", a)
	}
}

func BenchmarkLedger(b *testing.B) {
	table, rules := synthetic.Market(1, 40, 4169), broker.Rules{Fee: 0.001}
	for name, options := range map[string]backtest.Options{"ideal": {Rules: rules, SkipRegret: true}, "ledger": onLedger(rules, 1e4)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run(b, table, options, "ucrp")
			}
		})
	}
}
