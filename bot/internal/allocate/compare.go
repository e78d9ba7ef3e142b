package allocate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
)

// Rivals names what a user would otherwise do: an even split, repeating last round's optimum, a moving
// average, Ader, the best fixed split in hindsight, and for demand the rules of today's autoscalers.
func Rivals(loss string) []string {
	rivals := []string{"ucrp", "repeat-last", "moving-average", "ader", "bcrp"}
	if loss == Tracking || loss == Shortfall {
		rivals = append(rivals, "hpa")
	}
	return append(rivals, "seasonal")
}

// A Report compares strategies on one history. Its JSON is what "ballast allocate FILE --json" prints.
type Report struct {
	// Data.Times holds the time of the opening and of each round, or is nil. Data.Names gives the order of
	// each result's vectors: it has every channel, and the problem those of the first round.
	Data    backtest.Data `json:"data"`
	Problem Problem       `json:"problem"`

	// Final is the problem after all changes.
	Final Problem `json:"-"`

	// Static is the best fixed split in hindsight, and Dynamic the best for each window. They are nil if
	// the problem changed on the way, has a target in place of a price, or has services with sizes of their
	// own.
	Static  *backtest.Comparator `json:"static_comparator"`
	Dynamic *backtest.Comparator `json:"dynamic_comparator"`

	// Results follow the order of the strategies.
	Results []Result `json:"results"`

	// Skipped counts the rounds that the times show to be missing.
	Skipped int `json:"skipped_rounds"`

	// Complaints tell of channels that could not join or leave.
	Complaints []string `json:"-"`

	// strained counts the first strategy's rounds in which a limit left demand or a floor unmet, and strain
	// tells of the first.
	strained int
	strain   string

	// opening is what the first strategy allocated before its first informed decision came into force.
	opening float64
}

// A Result is how one strategy did.
type Result struct {
	Strategy  string `json:"strategy"`
	Hindsight bool   `json:"hindsight"`

	// Tuned says that the strategy's parameters were chosen in hindsight, though it sees only the past.
	Tuned bool `json:"tuned,omitempty"`

	// Loss is the total over all rounds, of which SwitchCost was paid for moving.
	Loss       backtest.Figure `json:"loss"`
	SwitchCost backtest.Figure `json:"switch_cost"`

	// Turnover is the mean of ‖x − h‖₁ over the rounds.
	Turnover backtest.Figure `json:"turnover"`

	// Under the shortfall loss, UnmetPercent is the part of all demand that went unmet. UnitRounds adds up
	// what was allocated, in whole units if there are any, and UnitHours needs the time between rounds.
	UnmetPercent backtest.Figure `json:"unmet_percent"`
	UnitRounds   backtest.Figure `json:"unit_rounds"`
	UnitHours    backtest.Figure `json:"unit_hours"`

	// MaxDrawdown is undefined, as there is no wealth. It keeps the JSON alike to a backtest's.
	MaxDrawdown *float64 `json:"max_drawdown"`

	backtest.Regret

	// Weights is the split that it would make next, and Units the same in whole units.
	Weights []float64 `json:"final_weights"`
	Units   []int     `json:"final_units,omitempty"`

	// Insight is the strategy's inner state at the end, if it shows any.
	Insight *engine.Insight `json:"insight,omitempty"`

	// Losses holds the loss of each round, switch cost included, and Moves the ‖x − h‖₁ that opened it.
	Losses  []float64         `json:"-"`
	Moves   []float64         `json:"-"`
	Samples []backtest.Sample `json:"-"`
}

// Options are the settings of a comparison. The zero value is ready.
type Options struct {
	// Window is that of the dynamic comparator, in rounds. Zero means [backtest.DefaultWindow].
	Window int

	// Samples is about how many samples of each run to keep, for charts.
	Samples int

	// Tuned, unless empty, is the strategy that [TunedReactive] has chosen.
	Tuned string

	// Changes holds those to make before each row, and under −1 those before the opening.
	Changes map[int][]Change

	// OnRound, unless nil, is called as each round opens; see [backtest.Options].
	OnRound func(backtest.Opening) error

	// Progress, unless nil, is called now and then, concurrently, with a count of rounds.
	Progress func(done, total int)
}

// Steady reports whether a table has the same channels all through, so that one split could suit it.
func (p *Problem) Steady(table *feeds.Table) bool {
	if !slices.Equal(table.Assets, p.Channels) {
		return false
	}
	for i := 0; i < len(table.Assets) && p.Dynamic; i++ {
		for t, absent := 0, 0; t < table.Rows(); t++ {
			absent++
			if !math.IsNaN(table.Row(t)[i]) {
				absent = 0
			} else if absent > p.leaveAfter() {
				return false
			}
		}
	}
	return true
}

// Compare plays strategies that have passed [CheckStrategy] through a table that has passed [Prepare],
// one round per row. It leaves out those chosen in hindsight if the problem changes on the way.
func Compare(ctx context.Context, table *feeds.Table, problem Problem, specs []strategy.Spec, options Options,
) (*Report, error) {
	setting, err := problem.Setting()
	if err != nil {
		return nil, err
	}
	c := &comparison{
		table: table, options: options,
		report: &Report{Data: backtest.Describe(AsRounds(table)), Problem: problem},
	}
	if len(options.Changes) == 0 && problem.Steady(table) {
		past := newHistory(table, &problem, setting.Domain)
		static := past.comparator(ctx, table.Rows())
		c.best = static.Weights[0]
		if problem.TargetUnmet == 0 && problem.uniform() {
			c.report.Static = static
			c.report.Dynamic = past.comparator(ctx, cmp.Or(options.Window, backtest.DefaultWindow))
		}
	} else {
		specs = Causal(specs)
	}
	c.report.Results = make([]Result, len(specs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, spec := range specs {
		group.Go(func() error { return c.play(ctx, i, spec) })
	}
	return c.report, group.Wait()
}

// Causal returns the strategies that need no hindsight.
func Causal(specs []strategy.Spec) []strategy.Spec {
	return slices.DeleteFunc(slices.Clone(specs), func(s strategy.Spec) bool { return s.Entry().Hindsight })
}

// AsRounds returns a view of the table in which each row counts as a round, as a row of relatives does.
func AsRounds(table *feeds.Table) *feeds.Table {
	view := *table
	view.Relatives = true
	return &view
}

type comparison struct {
	table      *feeds.Table
	options    Options
	report     *Report
	best       []float64 // the best fixed split
	doneRounds atomic.Int64
}

// CheckStrategy returns an error if the strategy cannot work on the problem.
func CheckStrategy(spec strategy.Spec, problem *Problem) error {
	_, err := problem.Setting()
	if err == nil && !spec.Entry().Hindsight {
		build := func(setting strategy.Setting) (strategy.Strategy, error) {
			setting.Memory = memory.Available()
			return spec.New(setting)
		}
		var trial *Allocator
		trial, err = New(*problem, build)
		if err == nil {
			err = trial.Close()
		}
	} else if err == nil && spec.Entry().PortfolioOnly {
		err = fmt.Errorf("strategy %s: it works on prices only", spec.Entry().Name)
	}
	return err
}
