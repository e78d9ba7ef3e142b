package backtest

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/engine"
)

// A Report is the outcome of a backtest. Its JSON is what "ballast backtest --json" prints.
type Report struct {
	Data  Data         `json:"data"`
	Rules broker.Rules `json:"rules"`

	// Static and Dynamic are what regret is measured against, or nil if it was skipped.
	Static  *Comparator `json:"static_comparator"`
	Dynamic *Comparator `json:"dynamic_comparator"`

	// Benchmark is what the results are compared with, or nil.
	Benchmark *Result `json:"benchmark,omitempty"`

	// Warnings tells what may make the results misleading, such as a strategy that could hardly trade.
	Warnings []string `json:"-"`

	// Results follow the order of the contenders.
	Results []Result `json:"results"`
}

// Data describes the history that was replayed.
type Data struct {
	Rounds int      `json:"rounds"`
	Assets int      `json:"assets"`
	Names  []string `json:"names"`

	// First and Last are the times of the first and last rows, or nil if there are none.
	First *time.Time `json:"first"`
	Last  *time.Time `json:"last"`

	BarsPerYear float64 `json:"bars_per_year"`

	// Warmup counts the earlier bars, which the strategies only learnt from.
	Warmup int `json:"warmup_bars,omitempty"`

	// Synthetic is for a caller to set if the history is not real.
	Synthetic bool `json:"synthetic"`

	// Times holds the time of the opening and of the end of each round, or is nil.
	Times []time.Time `json:"-"`
}

// Describe returns the description of a table that makes at least one round.
func Describe(table *feeds.Table) Data {
	data := Data{
		Rounds: table.Rounds(), Assets: len(table.Assets), Names: table.Assets,
		BarsPerYear: units.UndatedBarsPerYear, Times: table.Times,
	}
	if len(table.Times) == 0 {
		return data
	}
	first := table.Times[0].UTC()
	last := table.Times[len(table.Times)-1].UTC()
	data.First, data.Last = &first, &last
	if table.Relatives {
		data.Times = append([]time.Time{first.Add(-table.Spacing())}, table.Times...)
	}
	data.BarsPerYear = BarsPerYear(data.Rounds, data.Times[0], last)
	return data
}

// A Result is how one strategy did.
type Result struct {
	Strategy  string `json:"strategy"`
	Hindsight bool   `json:"hindsight"`
	Metrics
	Regret
	Relative
	*Account // nil without a ledger

	// PaidIn is the opening equity and the deposits, less the withdrawals. It is nil without a ledger.
	PaidIn *decimal.Decimal `json:"paid_in,omitempty"`

	// Emptied tells when a withdrawal ended the run, if one did. The figures are those of the bar before.
	Emptied string `json:"emptied,omitempty"`

	// Halted says that the maximum drawdown was reached.
	Halted bool `json:"halted"`

	// Withheld counts the prices that the jump guard ignored.
	Withheld int `json:"withheld_prices"`

	// Weights is the allocation after the last bar, one per asset: what it would hold next.
	Weights []float64 `json:"final_weights"`

	// Insight is the strategy's inner state at the end, if it shows any.
	Insight *engine.Insight `json:"insight,omitempty"`

	// Blend is nil unless the strategy is one.
	Blend *Blend `json:"blend,omitempty"`

	Curve   Curve    `json:"-"`
	Samples []Sample `json:"-"`

	rounds int // that were played
}

// An Account is what a run on a ledger came to in money.
type Account struct {
	Equity decimal.Decimal `json:"equity"`

	// Deposited is the deposits less the withdrawals, without the opening balance.
	Deposited decimal.Decimal `json:"deposited"`

	// IRR is the yearly money-weighted return.
	IRR Figure `json:"irr"`
}

// compare measures each result against the one with the given index, if there is one.
func (r *Report) compare(benchmark int) {
	for i := range r.Results {
		result := &r.Results[i]
		result.Relative = Relative{undefined(), undefined(), undefined(), undefined()}
		if benchmark >= 0 {
			other := &r.Results[benchmark]
			rounds := min(result.rounds, other.rounds)
			result.Relative = result.Curve.upTo(rounds).Against(other.Curve.upTo(rounds), r.Data.BarsPerYear)
		}
	}
	if benchmark >= 0 {
		r.Benchmark = new(r.Results[benchmark])
	}
}
