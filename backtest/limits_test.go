package backtest_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
)

func flat(rows int, prices ...float64) *feeds.Table {
	table := &feeds.Table{Assets: strings.Fields("A B C D")[:len(prices)], Values: slices.Repeat(prices, rows)}
	for row := range rows {
		table.Times = append(table.Times, day("2024-01-01").AddDate(0, 0, row))
	}
	return table
}

func once(date string, amount int64) []broker.DatedAmount {
	return []broker.DatedAmount{{Time: day(date), Amount: decimal.New(amount, 0)}}
}

func TestWholeSharesKeepToTheLimitsOrSaySo(t *testing.T) {
	rules := broker.Rules{MaxWeights: slices.Repeat([]float64{0.26}, 4), Account: broker.AccountRules{WholeShares: true}}
	report := run(t, flat(3, 1050, 10, 10, 10), onLedger(rules, 10_000), "ucrp")
	if weights := report.Results[0].Weights; !floats.EqualApprox(weights, []float64{0.21, 0.26, 0.26, 0.26}, 1e-12) || report.Warnings != nil {
		t.Errorf("holds %v, and warns of %q", weights, report.Warnings)
	}
	rules.MinWeights = slices.Repeat([]float64{0.24}, 4)
	want := "ucrp did not keep to --min-weight in 3 trades; at worst, on 2024-01-01, A is left at 21.0%, where --min-weight is 24%, because whole shares allow nothing nearer"
	if warnings := run(t, flat(3, 1050, 10, 10, 10), onLedger(rules, 10_000), "ucrp").Warnings; !slices.Equal(warnings, []string{want}) {
		t.Errorf("warns of %q", warnings)
	}
}

func TestTheFeeOfALargeWithdrawalFallsOnTheWholeAccount(t *testing.T) {
	rules := broker.Rules{Fee: 0.001, MaxDrawdown: 0.05, Account: broker.AccountRules{Deposits: once("2024-01-03", -9900)}}
	result := run(t, flat(5, 10, 20), onLedger(rules, 10_000), "ucrp").Results[0]
	// 10,000 buys 10,000/1.001, and raising 9,900 costs 9,900 × 0.001/0.999.
	near(t, "wealth", result.Wealth, (10_000/1.001-9.9/0.999)/10_000, 1e-9)
	if result.Halted || result.Curve.Turnover[2] > 1 {
		t.Errorf("halted %t, with a turnover of %v", result.Halted, result.Curve.Turnover)
	}
}

func TestAHolderInvestsADepositInStepsAndNoOtherCash(t *testing.T) {
	rules := broker.Rules{MaxTurnover: 0.05, Account: broker.AccountRules{Deposits: once("2024-02-01", 10_000)}}
	near(t, "the share invested", backtest.Figure(floats.Sum(run(t, flat(60, 10, 20), onLedger(rules, 10_000), "bah").Results[0].Weights)), 1, 1e-9)
	rules.WithCash = true
	near(t, "beside a cash leg", backtest.Figure(floats.Sum(run(t, flat(60, 10, 20), onLedger(rules, 10_000), "bah").Results[0].Weights)), 2.0/3, 1e-9)
}

func TestMoneyThatIsIdleOrUnpaidIsToldOf(t *testing.T) {
	rules := broker.Rules{Rebalance: "yearly", Account: broker.AccountRules{Deposits: once("2024-01-02", 10_000)}}
	want := "ucrp left 49% of the portfolio idle in cash on average: a deposit waits for the next trade; " +
		"--invest-deposits invests it at once"
	if warnings := run(t, flat(50, 10, 20), onLedger(rules, 10_000), "ucrp").Warnings; !slices.Equal(warnings, []string{want}) {
		t.Errorf("warns of %q", warnings)
	}
	table := flat(3, 10, 20)
	table.Values[5], rules.Account.Deposits = math.NaN(), once("2024-01-03", -6000)
	if warnings := strings.Join(run(t, table, onLedger(rules, 10_000), "ucrp").Warnings, "\n"); !strings.Contains(warnings, "has not paid a withdrawal of 6000") {
		t.Errorf("warns of %q", warnings)
	}
}

func TestAHolderKeepsToItsMix(t *testing.T) {
	account := broker.AccountRules{Deposit: decimal.New(50, 0), DepositEvery: "daily", WholeShares: true}
	weights := run(t, flat(600, 400, 100, 10), onLedger(broker.Rules{Account: account}, 3600), "bah").Results[0].Weights
	if !floats.EqualApprox(weights, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, 0.015) {
		t.Errorf("small deposits in whole shares lead to %v", weights)
	}
	account.WholeShares, account.Holdings = false, []decimal.Decimal{decimal.New(3, 0), decimal.New(4, 0), {}}
	weights = run(t, flat(100, 400, 100, 10), onLedger(broker.Rules{Account: account}, 0), "bah").Results[0].Weights
	if !floats.EqualApprox(weights, []float64{0.75, 0.25, 0}, 1e-8) {
		t.Errorf("deposits on top of holdings lead to %v", weights)
	}
	// The opening cash stays, and eight deposits make a quarter more of each holding.
	weights = run(t, flat(9, 400, 100, 10), onLedger(broker.Rules{Account: account}, 2000), "bah").Results[0].Weights
	if !floats.EqualApprox(weights, []float64{0.375, 0.125, 0}, 1e-8) {
		t.Errorf("beside a reserve they lead to %v", weights)
	}
}

func TestAWithdrawalIsNoReasonToRebalanceWithinTheBand(t *testing.T) {
	rules := broker.Rules{Band: 0.1, Account: broker.AccountRules{
		Holdings: []decimal.Decimal{decimal.New(55, 0), decimal.New(45, 0)}, Deposits: once("2024-01-02", -100),
	}}
	result := run(t, flat(3, 10, 10), onLedger(rules, 0), "ucrp").Results[0]
	if !floats.EqualApprox(result.Weights, []float64{0.55, 0.45}, 1e-8) {
		t.Errorf("holds %v", result.Weights)
	}
	near(t, "turnover", backtest.Figure(floats.Sum(result.Curve.Turnover)), 0.1, 1e-8)
}

func TestCashForAWithdrawalThatWaitsBuysNothing(t *testing.T) {
	ledger, err := broker.NewLedger(broker.FileInstruments([]string{"A", "B", "C"}), decimal.New(1000, 0), broker.Rules{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	market := &broker.Market{Prices: []float64{10, 10, 10}}
	for _, target := range [][]float64{{0.5, 0.5, 0}, {0, 0.5, 0.5}} {
		_, markErr := ledger.Mark(t.Context(), market)
		if _, err := ledger.Rebalance(t.Context(), target); errors.Join(markErr, err) != nil {
			t.Fatal(markErr, err)
		}
		market.Frozen, market.Deposit = []bool{false, true, false}, decimal.New(-510, 0)
	}
	if books := ledger.Books(); !books.Quantities[2].IsZero() || ledger.Funding().Owed.IsZero() {
		t.Errorf("the books are %+v", books)
	}
}

func TestARebalancingThatAMissingPriceSpoilsIsToldOf(t *testing.T) {
	table := flat(3, 10, 10, 10)
	table.Values[3], table.Values[4] = 20, math.NaN()
	warnings := strings.Join(run(t, table, backtest.Options{Rules: broker.Rules{Rebalance: "daily"}}, "crp:A=0.5,B=0.5").Warnings, "\n")
	if !strings.Contains(warnings, "on 2024-01-02, B is left at 33.3%, where 50.0% is wanted, because it has no price") {
		t.Errorf("warns of %q", warnings)
	}
}

func TestAWithdrawalThatTheMinimumOrderBlocksSaysSo(t *testing.T) {
	rules := broker.Rules{Account: broker.AccountRules{
		Holdings: []decimal.Decimal{decimal.New(10, 0), decimal.New(10, 0)}, Deposits: once("2024-01-03", -10), MinOrder: decimal.New(500, 0),
	}}
	if emptied := run(t, flat(3, 10, 10), onLedger(rules, 0), "ucrp").Results[0].Emptied; !strings.Contains(emptied, "below the minimum order") {
		t.Errorf("it ended because %s", emptied)
	}
}

func TestAWithdrawalLeavesLessTurnoverForRebalancing(t *testing.T) {
	rules := broker.Rules{MaxTurnover: 0.15, Account: broker.AccountRules{
		Holdings: []decimal.Decimal{decimal.New(100, 0), {}}, Deposits: once("2024-01-02", -100),
	}}
	report := run(t, flat(3, 10, 10), onLedger(rules, 0), "ucrp")
	near(t, "the opening turnover", backtest.Figure(report.Results[0].Curve.Turnover[0]), 0.15, 1e-6)
	if report.Warnings != nil {
		t.Errorf("warns of %q", report.Warnings)
	}
}

func TestABenchmarkThatHaltsIsToldOf(t *testing.T) {
	table := flat(3, 10, 10)
	table.Values[3] = 2
	options := backtest.Options{Rules: broker.Rules{MaxDrawdown: 0.2}, Benchmark: &contenders(t, "ucrp")[0]}
	if warnings := run(t, table, options, "crp:A=1").Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "ucrp reached --max-drawdown on 2024-01-02") {
		t.Errorf("warns of %q", warnings)
	}
}
