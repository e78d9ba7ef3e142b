package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
)

const yardstick = "ucrp"

// realistic are the rules under which the markets with dates are traded.
var realistic = broker.Rules{Fee: 0.001, Delay: 1, CashRate: 0.02}

type market struct {
	name      string
	table     *feeds.Table
	data      backtest.Data
	cashRates []broker.DatedRate // which replace the rules' rate, unless nil

	results map[string]*backtest.Result // by strategy and rules
}

func readMarket(path string) (*market, error) {
	reading, err := pricefile.Read([]string{path}, pricefile.Options{})
	if err != nil {
		return nil, err
	}
	m := &market{name: strings.TrimSuffix(filepath.Base(path), ".csv"), table: reading.Table}
	m.data = backtest.Describe(m.table)
	cash := filepath.Join(filepath.Dir(path), "cash", filepath.Base(path))
	if _, err := os.Stat(cash); errors.Is(err, fs.ErrNotExist) {
		return m, nil
	}
	rates, err := pricefile.ReadRates(cash, "", pricefile.Options{})
	if err != nil {
		return nil, err
	}
	for i, rate := range rates.Values {
		m.cashRates = append(m.cashRates, broker.DatedRate{Time: rates.Times[i], Rate: rate.InexactFloat64()})
	}
	return m, nil
}

func (m *market) years() float64 { return float64(m.data.Rounds) / m.data.BarsPerYear }

// A match is a strategy's result beside that of equal weights, which are rebalanced at every bar.
type match struct {
	*market
	own, equal *backtest.Result
}

func (m *market) play(name string, rules broker.Rules) (match, error) {
	own, err := m.run(name, rules)
	if err != nil {
		return match{}, err
	}
	rules.Rebalance = ""
	equal, err := m.run(yardstick, rules)
	return match{m, own, equal}, err
}

func (m *market) run(name string, rules broker.Rules) (*backtest.Result, error) {
	key := fmt.Sprint(name, rules)
	if m.results[key] != nil {
		return m.results[key], nil
	}
	spec, err := strategy.Parse(name)
	if err != nil {
		return nil, err
	}
	if m.cashRates != nil {
		rules.CashRate = 0
		rules.CashRates = m.cashRates
	}
	options := backtest.Options{Rules: rules, SkipRegret: true}
	report, err := backtest.Run(context.Background(), m.table, backtest.Named(spec), options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	if m.results == nil {
		m.results = map[string]*backtest.Result{}
	}
	m.results[key] = &report.Results[0]
	return m.results[key], nil
}

func playAll(markets []*market, name string, rules broker.Rules) (matches []match, err error) {
	matches = make([]match, len(markets))
	for i := 0; i < len(markets) && err == nil; i++ {
		matches[i], err = markets[i].play(name, rules)
	}
	return matches, err
}

func (m match) gain() float64       { return float64(m.own.Sharpe - m.equal.Sharpe) }
func (m match) drawdown() float64   { return float64(m.own.MaxDrawdown / m.equal.MaxDrawdown) }
func (m match) growth() float64     { return 100 * float64(m.own.CAGR-m.equal.CAGR) }
func (m match) orders() float64     { return float64(m.own.OrdersPerYear) / float64(m.data.Assets) }
func (m match) volatility() float64 { return float64(m.own.Volatility) }
func (m match) wealth() float64     { return float64(m.own.LogWealth - m.equal.LogWealth) }

// gainError is the standard error of the gain in Sharpe ratio, by Jobson and Korkie's formula as Memmel
// corrected it. It assumes independent, normal returns, and so is if anything too small.
func (m match) gainError() float64 {
	correlation := stat.Correlation(m.own.Curve.Returns(), m.equal.Curve.Returns(), nil)
	a := float64(m.own.Sharpe)
	b := float64(m.equal.Sharpe)
	year := m.data.BarsPerYear
	return math.Sqrt(max(2-2*correlation+(a*a+b*b-2*a*b*correlation*correlation)/(2*year), 0) / m.years())
}

// diluted returns the match against equal weights mixed with the constant share of cash that gives them
// the strategy's volatility. That share is known only in hindsight, and is kept up for free.
func (m match) diluted() match {
	share := float64(m.own.Volatility / m.equal.Volatility)
	curve := m.equal.Curve
	curve.LogWealth = []float64{0}
	for t, earned := range m.equal.Curve.Returns() {
		curve.LogWealth = append(curve.LogWealth,
			curve.LogWealth[t]+math.Log1p(share*earned+(1-share)*curve.Interest[t]))
	}
	m.equal = &backtest.Result{Metrics: curve.Metrics(m.data.BarsPerYear)}
	return m
}

// figures are one measure of several matches, in ascending order.
type figures []float64

func measure(matches []match, of func(match) float64) (f figures) {
	for _, m := range matches {
		f = append(f, of(m))
	}
	slices.Sort(f)
	return f
}

func (f figures) mean() float64   { return vector.Sum(f) / float64(len(f)) }
func (f figures) median() float64 { return (f[len(f)/2] + f[(len(f)-1)/2]) / 2 }

func (f figures) above(limit float64) int {
	return len(f) - sort.Search(len(f), func(i int) bool { return f[i] > limit })
}
