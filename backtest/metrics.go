package backtest

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
)

// A Curve is the history of a portfolio.
type Curve struct {
	// LogWealth holds ln(equity / opening equity) at the opening and after each round.
	LogWealth []float64

	// Turnover and Cost hold, for each round, the value traded and what that cost, as shares of
	// the equity at its start.
	Turnover, Cost []float64

	// Interest holds what cash earned in each round, as a share of itself. Nil means nothing.
	Interest []float64

	// Equity and PaidIn hold an account's money at the opening and after each round. A backtest keeps them
	// only on a ledger, and if it is asked for samples.
	Equity, PaidIn []float64

	// Orders counts those of all rounds.
	Orders int
}

// upTo returns the first rounds of the curve.
func (c *Curve) upTo(rounds int) *Curve {
	part := *c
	part.LogWealth = c.LogWealth[:rounds+1]
	part.Turnover = c.Turnover[:rounds]
	part.Cost = c.Cost[:rounds]
	return &part
}

// Metrics sum up a curve. The Sharpe and Sortino ratios are of returns in excess of cash.
type Metrics struct {
	// Wealth is the final over the opening value. Beyond float64's range only LogWealth is defined.
	Wealth    Figure `json:"wealth"`
	LogWealth Figure `json:"log_wealth"`

	CAGR        Figure `json:"cagr"`
	Volatility  Figure `json:"volatility"`
	Sharpe      Figure `json:"sharpe"`
	SharpeError Figure `json:"sharpe_se"`
	Sortino     Figure `json:"sortino"`
	MaxDrawdown Figure `json:"max_drawdown"`
	Calmar      Figure `json:"calmar"`

	// Turnover is the mean per round of the value bought plus sold, as a share of equity.
	Turnover Figure `json:"turnover"`

	// Costs is the sum of fees and slippage paid, over the opening value.
	Costs Figure `json:"costs"`

	// CostDrag is the share of the final wealth before costs that costs took.
	CostDrag Figure `json:"cost_drag"`

	// Orders counts each asset bought or sold at each bar.
	Orders        int    `json:"orders"`
	OrdersPerYear Figure `json:"orders_per_year"`

	// ValueAtRisk is the loss in one round that the worst 5% of rounds reach, and ExpectedShortfall
	// their mean loss. Both are undefined for fewer than 20 rounds.
	ValueAtRisk       Figure `json:"value_at_risk"`
	ExpectedShortfall Figure `json:"expected_shortfall"`

	// LongestDrawdown is the most years from a peak until it was regained, or until the end.
	LongestDrawdown Figure `json:"longest_drawdown"`
}

// BarsPerYear returns how many rounds a year of 365.25 days held, if the given number passed between
// two times. Without times it is 252.
func BarsPerYear(rounds int, opening, end time.Time) float64 {
	seconds := float64(end.Unix()-opening.Unix()) + float64(end.Nanosecond()-opening.Nanosecond())/1e9
	if seconds <= 0 || rounds < 1 {
		return units.UndatedBarsPerYear
	}
	return float64(rounds) * units.Year.Seconds() / seconds
}

// Metrics computes the curve's metrics. The curve must have at least its opening value.
func (c *Curve) Metrics(barsPerYear float64) Metrics {
	rounds := len(c.LogWealth) - 1
	final := c.LogWealth[rounds]
	m := Metrics{
		Wealth:      Figure(math.Exp(final)),
		LogWealth:   Figure(final),
		CAGR:        Figure(math.Expm1(final * barsPerYear / float64(rounds))),
		MaxDrawdown: Figure(c.maxDrawdown()),
		Turnover:    Figure(vector.Sum(c.Turnover) / float64(rounds)),

		Orders:          c.Orders,
		OrdersPerYear:   Figure(float64(c.Orders) * barsPerYear / float64(rounds)),
		LongestDrawdown: Figure(float64(c.longestDrawdown()) / barsPerYear),
	}
	if m.Wealth == 0 && m.LogWealth.Defined() {
		m.Wealth = undefined() // too small to hold, but not ruin
	}
	m.Calmar = ratio(float64(m.CAGR), float64(m.MaxDrawdown))

	kept := 1.0
	for t, cost := range c.Cost {
		if cost != 0 {
			m.Costs += Figure(cost * math.Exp(c.LogWealth[t]))
			kept *= 1 - cost
		}
	}
	m.CostDrag = Figure(1 - kept)
	returns := c.Returns()
	m.measureRisk(c.excess(returns), math.Sqrt(barsPerYear))
	if c.Interest != nil && m.Volatility.Defined() {
		m.Volatility = Figure(stat.StdDev(returns, nil) * math.Sqrt(barsPerYear))
	}
	m.ValueAtRisk, m.ExpectedShortfall = tailLosses(returns)
	return m
}

// Returns returns the simple return of each round, after costs.
func (c *Curve) Returns() []float64 {
	returns := make([]float64, len(c.LogWealth)-1)
	for t := range returns {
		returns[t] = math.Expm1(c.LogWealth[t+1] - c.LogWealth[t])
	}
	return returns
}

// excess returns the curve's returns less what cash earned.
func (c *Curve) excess(returns []float64) []float64 {
	if c.Interest == nil {
		return returns
	}
	return floats.SubTo(make([]float64, len(returns)), returns, c.Interest[:len(returns)])
}

// longestDrawdown returns it in rounds.
func (c *Curve) longestDrawdown() (longest int) {
	peak := 0
	for t, logWealth := range c.LogWealth {
		regained := logWealth >= c.LogWealth[peak]-1e-12
		if !regained || t > peak+1 {
			longest = max(longest, t-peak)
		}
		if regained {
			peak = t
		}
	}
	return longest
}

// tailLosses returns the historical value at risk and expected shortfall at 95%. It reorders the returns.
func tailLosses(returns []float64) (valueAtRisk, shortfall Figure) {
	const oneIn = 20
	if len(returns) < oneIn {
		return undefined(), undefined()
	}
	slices.Sort(returns)
	worst := returns[:(len(returns)+oneIn-1)/oneIn]
	return Figure(-worst[len(worst)-1]), Figure(-vector.Sum(worst) / float64(len(worst)))
}

func (c *Curve) maxDrawdown() float64 {
	var peak, deepest float64
	for _, logWealth := range c.LogWealth {
		peak = max(peak, logWealth)
		deepest = max(deepest, peak-logWealth)
	}
	return -math.Expm1(-deepest)
}

func (m *Metrics) measureRisk(returns []float64, rootOfYear float64) {
	m.Volatility = undefined()
	m.Sharpe = undefined()
	m.SharpeError = undefined()
	m.Sortino = undefined()
	if len(returns) < 2 {
		return
	}
	n := float64(len(returns))
	mean, deviation := stat.MeanStdDev(returns, nil)
	var downside, second, third, fourth float64
	for _, r := range returns {
		downside += min(r, 0) * min(r, 0) / n
		z := (r - mean) / deviation
		second += z * z / n
		third += z * z * z / n
		fourth += z * z * z * z / n
	}
	m.Volatility = Figure(deviation * rootOfYear)
	m.Sortino = ratio(mean*rootOfYear, math.Sqrt(downside))
	m.Sharpe = ratio(mean*rootOfYear, deviation)
	if m.Sharpe.Defined() {
		// Mertens's standard error, which allows for skew and fat tails but not for autocorrelation.
		sharpe := mean / deviation
		skew := third / math.Pow(second, 1.5)
		kurtosis := fourth / (second * second)
		variance := (1 - skew*sharpe + (kurtosis-1)/4*sharpe*sharpe) / (n - 1)
		m.SharpeError = Figure(math.Sqrt(max(variance, 0)) * rootOfYear)
	}
}

// ratio divides by a measure of risk, unless that is nothing but rounding error.
func ratio(gain, risk float64) Figure {
	if risk < 1e-12 {
		return undefined()
	}
	return Figure(gain / risk)
}
