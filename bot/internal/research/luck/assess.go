// Package luck tells how much of a backtest's result chance could explain.
//
// Everything here is about the excess return: a strategy's log return in each round, less that of a
// benchmark under the same settings. Plain returns would credit a strategy with the rise of its market.
package luck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
)

const (
	// Confidence is the level of every interval and test.
	Confidence = 0.95

	// MinRounds is the shortest history that is judged: two rounds for each block.
	MinRounds = 2 * Blocks

	// negligible is the largest excess return in one round that is put down to rounding.
	negligible = 1e-12
)

// A Finding is a verdict in one word.
type Finding string

// The findings.
const (
	Edge         Finding = "edge"         // an excess return that chance hardly explains, and beyond [Doubt]
	Inconclusive Finding = "inconclusive" // any other excess return
	NoExcess     Finding = "no_lead"      // level with the benchmark, or behind it
	Hindsight    Finding = "hindsight"    // the strategy knew the future
	TooShort     Finding = "too_short"    // fewer than MinRounds
)

// An Assessment says how far one strategy's excess return can be trusted. A yearly one is the growth
// in a year of the strategy's wealth over the benchmark's: 0.02 is 2% more each year.
type Assessment struct {
	Strategy  string `json:"strategy"`
	Benchmark string `json:"benchmark"`

	// Rounds counts those judged. Emptied says that a withdrawal ended one of the two runs there.
	Rounds  int  `json:"rounds,omitempty"`
	Emptied bool `json:"emptied,omitempty"`

	// Excess is yearly. Low and High are the ends of its block-bootstrap interval.
	Excess backtest.Figure `json:"lead"`
	Low    backtest.Figure `json:"lead_low"`
	High   backtest.Figure `json:"lead_high"`

	// BreakEvenFee is the fee at which the excess return vanishes. It is defined if BreakEven is [Found].
	BreakEvenFee backtest.Figure `json:"break_even_fee"`
	BreakEven    BreakEven       `json:"break_even"`

	// Delay is one bar more than the backtest had. DelayedExcess is the yearly excess return then, and
	// DelayedShare how much of that in log wealth is left, or undefined if there was none.
	Delay         int             `json:"delay"`
	DelayedExcess backtest.Figure `json:"delayed_lead"`
	DelayedShare  backtest.Figure `json:"delayed_share"`

	// Asset and Spell are what carries the excess return, or nil.
	Asset *CarryingAsset `json:"carrying_asset,omitempty"`
	Spell *CarryingSpell `json:"carrying_spell,omitempty"`

	// Foresight is what makes the result too good to be true, or nil.
	Foresight *Foresight `json:"too_good,omitempty"`

	// Doubts is empty without an excess return.
	Doubts []Doubt `json:"doubts"`

	// Finding and Verdict, a sentence, judge the strategy as if no other had been tried.
	Finding Finding `json:"finding,omitempty"`
	Verdict string  `json:"verdict,omitempty"`
}

// Options are those of the backtest that is assessed, which must name a benchmark.
type Options struct {
	backtest.Options

	// LookAhead says that the prices let a strategy see what was not yet known.
	LookAhead bool
}

// Assess runs a contender and the benchmark under the given settings, then one bar later, then at other
// fees: about eight backtests. The result depends on nothing but the arguments. Callbacks in options are
// not called, and the fee is sought with ideal fills, since a broker brings a fee of its own.
func Assess(ctx context.Context, table *feeds.Table, contender backtest.Contender, options Options,
) (Assessment, error) {
	r := race{table, []backtest.Contender{contender, *options.Benchmark}, backtest.Options{
		Rules: options.Rules, NewBroker: options.NewBroker, Balance: options.Balance,
		Workers: options.Workers, SkipRegret: true,
	}}
	a, err := r.assess(ctx, options.LookAhead)
	if err != nil {
		return Assessment{}, fmt.Errorf("assessing the luck of %s: %w", contender.Name, err)
	}
	return a, nil
}

// AssessAll assesses each contender, in order, on options.Workers cores.
func AssessAll(ctx context.Context, table *feeds.Table, contenders []backtest.Contender, options Options,
) ([]Assessment, error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(options.Workers, runtime.GOMAXPROCS(0)))
	options.Workers = 1
	assessments := make([]Assessment, len(contenders))
	for i, contender := range contenders {
		group.Go(func() (err error) {
			assessments[i], err = Assess(ctx, table, contender, options)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return assessments, nil
}

// Claims leaves out the benchmark, which is the yardstick, and hindsight, which is no claim.
func Claims(specs []strategy.Spec, benchmark string) []strategy.Spec {
	yardstick, err := strategy.Parse(benchmark) // it fails for an asset
	return slices.DeleteFunc(slices.Clone(specs), func(spec strategy.Spec) bool {
		return spec.Entry().Hindsight || err == nil && spec.Same(yardstick)
	})
}

// Played returns the rounds that a run got through, which are all unless a withdrawal ended it.
func Played(result *backtest.Result) int { return result.Samples[len(result.Samples)-1].Round }

// ExcessReturns returns those of one run over another, in each round that both played.
func ExcessReturns(result, benchmark *backtest.Result) []float64 {
	own, other := result.Curve.LogWealth, benchmark.Curve.LogWealth
	returns := make([]float64, min(Played(result), Played(benchmark)))
	for t := range returns {
		excess := (own[t+1] - other[t+1]) - (own[t] - other[t])
		if rounding := math.Abs(excess) <= negligible; !rounding {
			returns[t] = excess
		}
	}
	return returns
}

// Yearly turns a mean excess return per round into a yearly one.
func Yearly(mean, barsPerYear float64) backtest.Figure {
	return backtest.Figure(math.Expm1(mean * barsPerYear))
}

func mean(values []float64) float64 { return vector.Sum(values) / float64(len(values)) }
