package backtesting

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/frame"
)

// newDemoJob plays the first 400 rows of the built-in market.
func newDemoJob(strategies ...string) *Job {
	job := newJob(request.FullAccess())
	job.Input.Market = synthetic.Demo().Slice(0, 400)
	job.Strategies = strategies
	job.Benchmark = "ucrp"
	job.Window = 50
	return job
}

func mustRun(t *testing.T, job *Job) *Result {
	t.Helper()
	result, err := job.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func readFrame(t *testing.T, path string) *frame.Frame {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table, err := frame.Read(strings.NewReader(string(text)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func near[F ~float64](a, b F) bool { return math.Abs(float64(a-b)) < 1e-9 }

func TestReturnsCompoundToTheWealthThoughMoneyIsPaidIn(t *testing.T) {
	job := newDemoJob("olmar", "bah")
	job.Deposits = []string{"500/monthly"}
	job.Start.Warmup = 100
	job.ReturnsPath = filepath.Join(t.TempDir(), "returns.frame")
	job.WeightsPath = filepath.Join(t.TempDir(), "weights.frame")
	result := mustRun(t, job)
	returns := readFrame(t, job.ReturnsPath)
	if !slices.EqualFunc(returns.Times, job.Input.Market.Times[101:], time.Time.Equal) {
		t.Errorf("the returns begin on %v", returns.Times[0])
	}
	for column, own := range append(result.Results, *result.Benchmark) {
		wealth := 1.0
		for row := range returns.Rows() {
			wealth *= 1 + returns.Values[3*row+column]
		}
		if !near(wealth, float64(own.Wealth)) || returns.Columns[column] != own.Strategy {
			t.Errorf("%s compounds to %v, and %s has %v", returns.Columns[column], wealth, own.Strategy, own.Wealth)
		}
	}
	weights := readFrame(t, job.WeightsPath)
	width := len(weights.Columns)
	if weights.Rows() != 2*300 || weights.Columns[width-1] != "cash" || weights.Values[300*width] != 1 {
		t.Errorf("the weights have %d rows of %q", weights.Rows(), weights.Columns)
	}
}

// What learns nothing must come out of a warm-up just as if those rows were not there.
func TestAWarmupIsOutsideAllFigures(t *testing.T) {
	for _, relatives := range []bool{false, true} {
		var results []*Result
		for _, warm := range []bool{false, true} {
			job := newDemoJob("crp:SYN1=0.5,SYN2=0.5", "bah", "best", "bcrp")
			if relatives {
				job.Input.Market = relativesOf(job.Input.Market)
			}
			job.Luck = true
			job.CashRate = "3%"
			job.Deposits = []string{"100/monthly"}
			job.Given.Rebalance = "7"
			job.Given.MaxDrawdown = 0.3
			if warm {
				job.Start.Date = "2015-07-15"
			} else {
				job.Input.From = "2015-07-15"
			}
			results = append(results, mustRun(t, job))
		}
		cold, warm := results[0], results[1]
		for i, own := range warm.Results {
			want := cold.Results[i]
			if math.Abs(float64(own.Wealth-want.Wealth)) > 1e-6 || !own.PaidIn.Equal(*want.PaidIn) ||
				math.Abs(float64(own.Dynamic-want.Dynamic)) > 1e-6 {
				t.Errorf("%s has the wealth %v and the regret %v, want %v and %v", own.Strategy, own.Wealth,
					own.Dynamic, want.Wealth, want.Dynamic)
			}
		}
		own, want := warm.Luck[0], cold.Luck[0]
		if own.Rounds != want.Rounds || math.Abs(float64(own.Excess-want.Excess)) > 1e-6 {
			t.Errorf("luck is judged as %+v, want %+v", own, want)
		}
	}
}

func relativesOf(prices *feeds.Table) *feeds.Table {
	table := &feeds.Table{Assets: prices.Assets, Times: prices.Times[1:], Relatives: true}
	for i, price := range prices.Values[len(prices.Assets):] {
		table.Values = append(table.Values, price/prices.Values[i])
	}
	return table
}

func TestAStrategysOwnWarmupIsWarnedOfUntilAStartCoversIt(t *testing.T) {
	for _, name := range []string{"trend", "momentum", "mean-variance", "inverse-volatility:window=100"} {
		for start, warns := range map[string]bool{"": true, "2016-02": false} {
			job := newDemoJob(name)
			job.Start.Date = start
			mustRun(t, job)
			warnings := strings.Join(job.Notifier.Warnings(), "\n")
			if strings.Contains(warnings, "--start") != warns {
				t.Errorf("%s from %q warns: %s", name, start, warnings)
			}
		}
	}
}

// The opening is the bar before a month's last, so the strategy has seen no bar rest by then.
func TestTrendDecidesOnTheLastBarOfEachMonth(t *testing.T) {
	const window = 20
	job := newDemoJob(fmt.Sprint("trend:window=", window))
	job.Given.Rebalance = "month-end"
	job.Start.Date = "2015-03-30"
	job.WeightsPath = filepath.Join(t.TempDir(), "weights.frame")
	result := mustRun(t, job)
	prices, weights := job.Input.Market, readFrame(t, job.WeightsPath)
	for round := 1; round < weights.Rows(); round++ {
		row := result.Data.Warmup + round
		if prices.Times[row].Month() == prices.Times[row+1].Month() {
			if result.Results[0].Curve.Turnover[round] != 0 {
				t.Errorf("it trades on %v", prices.Times[row])
			}
			continue
		}
		for asset, price := range prices.Row(row) {
			var average, want float64
			for age := range window {
				average += prices.Row(row - age)[asset] / window
			}
			if price > average {
				want = 1 / float64(len(prices.Assets))
			}
			if got := weights.Values[round*len(weights.Columns)+asset]; !near(got, want) {
				t.Errorf("on %v asset %d has %v, want %v", prices.Times[row], asset, got, want)
			}
		}
	}
}

func TestTheLastBarEndsAMonthOnlyIfNoWeekdayIsLeft(t *testing.T) {
	for last, trades := range map[string]bool{"2015-05-28": false, "2015-05-29": true} {
		job := newDemoJob("ucrp")
		job.Given.Rebalance = "month-end"
		job.Input.To = last
		if weights := mustRun(t, job).Results[0].Weights; near(weights[0], 0.125) != trades {
			t.Errorf("after %s it holds %v", last, weights)
		}
	}
}

// writeIndex writes the rows first to end−1 of a table's first asset, less an offset.
func writeIndex(t *testing.T, table *feeds.Table, first, end, every int, offset float64) string {
	t.Helper()
	text := "date,X\n"
	for row := first; row < end; row += every {
		text += fmt.Sprintf("%s,%v\n", table.Times[row].Format(time.DateOnly), table.Row(row)[0]-offset)
	}
	path := filepath.Join(t.TempDir(), "index.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAnIndexIsFollowedWithoutCostsAndIsNotTraded(t *testing.T) {
	prices := newDemoJob().Input.Market
	returns := relativesOf(prices)
	for benchmark, assets := range map[string]int{
		"index:SYN1":                        7,
		writeIndex(t, prices, 0, 400, 1, 0): 8,
		"index:input=returns,file=" + writeIndex(t, returns, 2, 399, 1, 1): 8, // from a Tuesday
	} {
		job := newDemoJob("ucrp")
		job.Benchmark = benchmark
		job.Start.Warmup = 2
		job.Holdings = "SYN2=10"
		job.Deposits = []string{"100/monthly"}
		job.Luck = true
		result := mustRun(t, job)
		index := result.Benchmark
		want := prices.Row(399)[0] / prices.Row(2)[0]
		if math.Abs(float64(index.Wealth)-want) > 1e-6 || result.Data.Assets != assets || index.Costs != 0 {
			t.Errorf("%s has the wealth %v beside %d assets, want %v", benchmark, index.Wealth, result.Data.Assets, want)
		}
		if !index.PaidIn.Equal(*result.Results[0].PaidIn) || result.Luck[0].Benchmark != index.Strategy {
			t.Errorf("%s was paid %s, and luck is against %s", benchmark, index.PaidIn, result.Luck[0].Benchmark)
		}
	}
}

func TestAnIndexThatDoesNotCoverThePricesIsRefused(t *testing.T) {
	prices := newDemoJob().Input.Market
	for advice, path := range map[string]string{
		"--start 2015-01-15": writeIndex(t, prices, 10, 400, 1, 0),
		"--to 2015-05-20":    writeIndex(t, prices, 0, 100, 1, 0),
		"--interval":         writeIndex(t, prices, 0, 400, 5, 0),
	} {
		job := newDemoJob("ucrp")
		job.Benchmark = path
		if _, err := job.Run(t.Context()); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("want the advice %s, got %v", advice, err)
		}
	}
}
