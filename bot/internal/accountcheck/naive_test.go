package accountcheck

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/ballast/ballast/feeds"
)

// A naive account follows docs/reference/accounting.md and ledger.md in exact fractions, and shares no code
// with the product. It works out for itself all that the docs fix. Which orders meet a target is left to the
// ledger, so it takes those, prices them itself, and judges them.
type naive struct {
	*rapid.T
	*scenario

	cash, owed, fees, paidIn *big.Rat
	shares                   []*big.Rat
	prices, doubted          []float64 // the last believed, and any withheld since
	listed, frozen           []bool

	round        int // −1 before the opening
	previous     time.Time
	due, halted  bool
	wealth, peak float64
	measured     *big.Rat // the equity at which wealth was last brought up to date
	arrived      float64  // at this bar, from deposits
	paidDividend bool
	uninvested   bool // a deposit is to be invested at once
}

func rat(value float64) *big.Rat {
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(value, 'g', -1, 64))
	return exact
}

func plus(a, b *big.Rat) *big.Rat  { return new(big.Rat).Add(a, b) }
func minus(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func times(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func float(value *big.Rat) float64 {
	nearest, _ := value.Float64()
	return nearest
}

func newNaive(t *rapid.T, s *scenario) *naive {
	n := len(s.assets)
	return &naive{
		T: t, scenario: s, round: -1, wealth: 1, peak: 1,
		cash: rat(s.balance), owed: rat(0), fees: rat(0), paidIn: rat(0), shares: slices.Repeat([]*big.Rat{rat(0)}, n),
		prices: make([]float64, n), doubted: make([]float64, n), listed: make([]bool, n), frozen: make([]bool, n),
	}
}

func (a *naive) equity() *big.Rat {
	sum := a.cash
	for i, shares := range a.shares {
		sum = plus(sum, times(shares, rat(a.prices[i])))
	}
	return sum
}

func (a *naive) weights() (weights []float64) {
	equity := float(a.equity())
	for i, shares := range a.shares {
		weights = append(weights, float(shares)*a.prices[i]/equity)
	}
	return weights
}

// measure multiplies wealth by the growth of the equity since it last did.
func (a *naive) measure() {
	equity := a.equity()
	a.wealth *= float(new(big.Rat).Quo(equity, a.measured))
	a.measured = equity
}

// transfer moves money between two measurements, so that it is no gain and no loss.
func (a *naive) transfer(amount *big.Rat) {
	a.measure()
	a.cash, a.paidIn, a.owed = plus(a.cash, amount), plus(a.paidIn, amount), rat(0)
	a.measured = a.equity()
	a.uninvested = a.uninvested || a.investDeposits && amount.Sign() > 0
}

// follow takes in what a bar says of one asset.
func (a *naive) follow(bar *feeds.Bar, i int) {
	if bar.Splits != nil && bar.Splits[i] > 0 {
		a.shares[i], _ = new(big.Rat).SetString(times(a.shares[i], rat(bar.Splits[i])).FloatString(10))
		a.prices[i] /= bar.Splits[i]
	}
	dividend, delisted := 0.0, false
	for _, event := range bar.Events {
		if event.Asset == i && a.listed[i] {
			dividend += event.Amount
			delisted = delisted || event.Kind == feeds.Delisted
		}
	}
	a.cash = plus(a.cash, times(a.shares[i], rat(dividend)))
	a.paidDividend = a.paidDividend || dividend > 0
	price := bar.Close[i]
	move := (price + dividend) / a.prices[i]
	switch {
	case delisted:
		pays := a.pays[i]
		if a.doubted[i] > 0 {
			pays *= min(a.doubted[i]/a.prices[i], 1)
		}
		a.prices[i] *= max(pays, 1e-12)
		a.listed[i], a.frozen[i] = false, false
	case math.IsNaN(price):
		a.prices[i] -= dividend
		a.frozen[i] = a.listed[i] || a.prices[i] == 0
	case a.listed[i] && a.doubted[i] == 0 && a.maxJump > 0 && max(move, 1/move) > a.maxJump:
		a.prices[i] -= dividend
		a.doubted[i], a.frozen[i] = price, true
	default:
		a.prices[i], a.doubted[i], a.listed[i], a.frozen[i] = price, 0, true, false
	}
}

// periodsBegun counts the new periods since the last bar, by walking over the days.
func (a *naive) periodsBegun(period string, now time.Time) (count int) {
	if bars, err := strconv.Atoi(cmp.Or(period, "1")); err == nil {
		return map[bool]int{true: 1}[a.round%bars == 0]
	}
	for day := a.previous.AddDate(0, 0, 1); !day.After(now); day = day.AddDate(0, 0, 1) {
		if map[string]bool{
			"daily": day.Equal(now), "weekly": day.Weekday() == time.Monday, "monthly": day.Day() == 1,
			"quarterly": day.Day() == 1 && day.Month()%3 == 1, "yearly": day.YearDay() == 1,
		}[period] {
			count++
		}
	}
	return count
}

// earn checks the interest that the ledger has booked, whose last digit depends on how a power is computed.
func (a *naive) earn(now time.Time, booked *big.Rat) {
	rate, years := a.cashRate, 1.0/252
	for _, row := range a.rates {
		if !row.time.After(a.previous) {
			rate = row.value
		}
	}
	if a.timed() {
		years = now.Sub(a.previous).Hours() / 24 / 365.25
	}
	a.near("the interest", float(booked), float(a.cash)*(math.Pow(1+rate, years)-1), 2e-8)
	a.cash = plus(a.cash, booked)
}

// mark plays a bar up to its trade, and reports false if a withdrawal takes all that there is.
func (a *naive) mark(bar *feeds.Bar, interest *big.Rat) (solvent bool) {
	if a.round >= 0 || !bar.Past {
		a.round++
	}
	a.arrived, a.paidDividend = 0, false
	if a.round > 0 && interest != nil {
		a.earn(bar.Time, interest)
	}
	for i := range a.assets {
		a.follow(bar, i)
	}
	defer func() { a.previous = bar.Time }()
	if a.round == 0 {
		for i, shares := range a.holdings {
			a.shares[i] = rat(shares)
		}
		a.measured, a.due = a.equity(), true
	}
	if a.round <= 0 {
		return true
	}
	a.due = a.due || a.periodsBegun(a.rebalance, bar.Time) > 0
	money := times(rat(a.deposit), rat(float64(a.periodsBegun(a.depositEvery, bar.Time))))
	for _, row := range a.deposits {
		if row.time.After(a.previous) && !row.time.After(bar.Time) {
			money = plus(money, rat(row.value))
		}
	}
	a.arrived = float(money)
	money = minus(money, a.owed)
	if plus(a.equity(), money).Sign() <= 0 {
		return false
	} else if plus(a.cash, money).Sign() >= 0 {
		a.transfer(money)
	} else {
		a.owed = minus(rat(0), money)
	}
	a.measure()
	a.peak = max(a.peak, a.wealth)
	return true
}

// fillPrice returns the side of the quote, unless that is absent or absurd, with slippage on top.
func (a *naive) fillPrice(bar *feeds.Bar, i int, buys bool) *big.Rat {
	price, slippage := a.prices[i], -a.slippage
	if bar.Quotes != nil && bar.Close[i] > 0 {
		price = map[bool]float64{true: bar.Quotes[i].Ask, false: bar.Quotes[i].Bid}[buys]
	}
	if buys {
		slippage = a.slippage
	}
	return times(rat(price), plus(rat(1), rat(slippage)))
}

// fill books an order for a signed quantity, and returns its value.
func (a *naive) fill(bar *feeds.Bar, i int, quantity *big.Rat) float64 {
	value := times(quantity, a.fillPrice(bar, i, quantity.Sign() > 0))
	fee := plus(times(new(big.Rat).Abs(value), rat(a.scenario.fees[i])), rat(a.orderFee))
	a.cash, a.fees, a.shares[i] = minus(minus(a.cash, value), fee), plus(a.fees, fee), plus(a.shares[i], quantity)
	if a.frozen[i] || a.cash.Sign() < 0 || a.shares[i].Sign() < 0 {
		a.Fatalf("round %d: trading %s of %s, frozen %t, leaves cash at %g and the holding at %g",
			a.round, quantity.FloatString(8), a.assets[i], a.frozen[i], float(a.cash), float(a.shares[i]))
	}
	return math.Abs(float(value))
}

// payOwed pays a withdrawal once the sells have raised it.
func (a *naive) payOwed() {
	if a.owed.Sign() > 0 && a.cash.Cmp(a.owed) >= 0 {
		a.transfer(minus(rat(0), a.owed))
	}
}

func (a *naive) near(what string, got, want, tolerance float64) {
	a.Helper()
	if agrees := math.Abs(got-want) <= tolerance*max(1, math.Abs(want)); !agrees {
		a.Fatalf("round %d: %s is %.12g, want %.12g", a.round, what, got, want)
	}
}

func (a *naive) same(what string, got decimal.Decimal, want *big.Rat) {
	a.Helper()
	if got.Rat().Cmp(want) != 0 {
		a.Fatalf("round %d: %s is %s, want %s", a.round, what, got, want.FloatString(30))
	}
}
