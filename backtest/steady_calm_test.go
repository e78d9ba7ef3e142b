package backtest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/testenv"
)

// weather returns the prices of assets A, B, ..., which have each of the volatilities for a year.
func weather(seed uint64, assets, barsPerYear int, volatilities ...float64) *feeds.Table {
	random := rand.New(rand.NewPCG(seed, 1))
	table := &feeds.Table{Assets: []string{"A", "B", "C", "D", "E"}[:assets]}
	prices := []float64{100, 40, 70, 25, 130}[:assets]
	years := 1 / float64(barsPerYear)
	now := day("2001-01-01")
	for bar := range len(volatilities) * barsPerYear {
		table.Times = append(table.Times, now)
		table.Values = append(table.Values, prices...)
		now = now.Add(time.Duration(years * 365.25 * 24 * float64(time.Hour)))
		market := random.NormFloat64()
		for i := range prices {
			shock := (market + random.NormFloat64()) / math.Sqrt2
			prices[i] *= math.Exp(0.06*years + volatilities[bar/barsPerYear]*math.Sqrt(years)*shock)
		}
	}
	return table
}

// exposures returns the share that was invested in each round, and the result.
func exposures(t *testing.T, table *feeds.Table, options backtest.Options, spec string) ([]float64, backtest.Result) {
	t.Helper()
	var invested []float64
	options.SkipRegret = true
	options.OnRound = func(o backtest.Opening) error {
		invested = append(invested, floats.Sum(o.Weights[:len(table.Assets)]))
		return nil
	}
	result := run(t, table, options, spec).Results[0]
	return invested, result
}

func shareAbove(limit float64, values []float64) float64 {
	return float64(floats.Count(func(v float64) bool { return v > limit }, values)) / float64(len(values))
}

func TestSteadyIsFullyInvestedInTheCalmAfterAStorm(t *testing.T) {
	usual := broker.Rules{Fee: 0.001, Delay: 1, CashRate: 0.02}
	whole := usual
	whole.Account.WholeShares = true
	for _, c := range []struct {
		name, parameters string
		assets           int
		options          backtest.Options
		full             float64
	}{
		{"one asset", "", 1, backtest.Options{Rules: usual}, 1},
		{"five assets", "", 5, backtest.Options{Rules: usual}, 1},
		{"60/40", ":A=0.6,B=0.4", 3, backtest.Options{Rules: usual}, 1},
		{"an anchor with cash", ":A=0.5,B=0.3,cash=0.2", 2, backtest.Options{Rules: usual}, 0.8},
		{"a volatility out of reach", ":vol=20%", 2, backtest.Options{Rules: usual}, 1},
		{"no fee", "", 1, backtest.Options{}, 1},
		{"a fee of 1%", "", 2, backtest.Options{Rules: broker.Rules{Fee: 0.01}}, 1},
		{"cash as an asset", "", 2, backtest.Options{Rules: broker.Rules{Fee: 0.001, WithCash: true}}, 1},
		{"caps", "", 3, backtest.Options{Rules: broker.Rules{Fee: 0.001, MaxWeights: []float64{0.2, 0.45, 0.45}}}, 1},
		{"whole shares", "", 5, onLedger(whole, 20_000), 1},
	} {
		for _, year := range []int{252, 52, 12} {
			t.Run(fmt.Sprint(c.name, "/", year), func(t *testing.T) {
				table := weather(1, c.assets, year, 0.14, 0.14, 0.14, 0.45, 0.1, 0.1, 0.1, 0.1)
				invested, _ := exposures(t, table, c.options, steady+c.parameters)
				storm := slices.Min(invested[3*year : 4*year])
				calm := shareAbove(c.full-0.03, invested[5*year:])
				if storm > 0.85*c.full || calm < 0.95 {
					t.Errorf("%.2f invested in the storm, and fully in %.2f of the calm", storm, calm)
				}
			})
		}
	}
}

func TestSteadyRarelyTakesNoiseForAStorm(t *testing.T) {
	for _, year := range []int{252, 52, 12} {
		for _, assets := range []int{1, 5} {
			var full, orders []float64
			for seed := range uint64(8) {
				table := weather(seed, assets, year, slices.Repeat([]float64{0.12}, 8)...)
				invested, result := exposures(t, table, backtest.Options{Rules: broker.Rules{Fee: 0.001}}, steady)
				full = append(full, shareAbove(0.97, invested))
				orders = append(orders, float64(result.OrdersPerYear)/float64(assets))
			}
			if stat.Mean(full, nil) < 0.8 || stat.Mean(orders, nil) > 5 {
				t.Errorf("%d assets, %d bars a year: fully invested in %.2f, with %.1f orders", assets, year, full, orders)
			}
		}
	}
}

func readMarket(t *testing.T, path string, assets ...string) *feeds.Table {
	t.Helper()
	reading, err := pricefile.Read([]string{path}, pricefile.Options{Assets: assets})
	if err != nil {
		t.Fatal(err)
	}
	return reading.Table
}

func TestSteadyHoldsSPYInFullInItsCalmYears(t *testing.T) {
	table := readMarket(t, testenv.Path(t, "data", "markets", "etfs.csv"), "SPY")
	for _, rules := range []broker.Rules{{Fee: 0.001, Delay: 1, CashRate: 0.02}, {Fee: 0.001}, {}, {Fee: 0.005}} {
		invested, result := exposures(t, table, backtest.Options{Rules: rules}, steady)
		years := map[int][]float64{}
		for round, share := range invested {
			year := table.Times[round].Year()
			years[year] = append(years[year], share)
		}
		if min(shareAbove(0.97, years[2013]), shareAbove(0.97, years[2017])) < 0.8 || result.OrdersPerYear > 12 {
			t.Errorf("at a fee of %g: fully invested in %.2f of 2013 and %.2f of 2017, with %.1f orders a year", rules.Fee,
				shareAbove(0.97, years[2013]), shareAbove(0.97, years[2017]), result.OrdersPerYear)
		}
	}
}

func TestSteadyKeepsItsPromisesOnTheFifteenMarkets(t *testing.T) {
	markets, _ := filepath.Glob(testenv.Path(t, "data", "markets", "*.csv"))
	modern, _ := filepath.Glob(testenv.Path(t, "data", "modern", "*.csv"))
	var gains, drawdowns, growths, orders []float64
	for _, path := range slices.Concat(markets, modern) {
		table := readMarket(t, path)
		if table.Times[table.Rows()-1].Before(table.Times[0].AddDate(1, 0, 0)) {
			continue
		}
		options := backtest.Options{Rules: broker.Rules{Fee: 0.001, Delay: 1, CashRate: 0.02}, SkipRegret: true}
		results := run(t, table, options, steady, "ucrp").Results
		own := &results[0]
		equal := &results[1]
		gains = append(gains, float64(own.Sharpe-equal.Sharpe))
		drawdowns = append(drawdowns, float64(own.MaxDrawdown/equal.MaxDrawdown))
		growths = append(growths, float64(own.CAGR-equal.CAGR))
		orders = append(orders, float64(own.OrdersPerYear)/float64(len(table.Assets)))
	}
	if len(gains) != 15 {
		t.Fatalf("found %d markets", len(gains))
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	gain := min(median(gains), stat.Mean(gains, nil))
	if gain < 0.03 || median(drawdowns) > 0.65 || median(growths) < -0.025 || median(orders) > 8 {
		t.Errorf("Sharpe gain %.3f, drawdown ratio %.3f, growth %.3f, orders %.1f", gain, median(drawdowns),
			median(growths), median(orders))
	}
}
