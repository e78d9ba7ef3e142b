// Package backtest replays a history through strategies, with the round loop that also trades live,
// and measures what they earned and how much they have to regret.
package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/shopspring/decimal"
	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/constant"
)

// DefaultWindow is the number of rounds for which the dynamic comparator keeps its weights.
const DefaultWindow = 100

// Options are the settings of a backtest. The zero value has ideal fills and no costs.
type Options struct {
	Rules broker.Rules

	// NewBroker, unless nil, makes the broker of each strategy, in place of ideal fills.
	NewBroker func() (broker.Broker, error)

	// Balance, unless nil, is the opening cash of a paper ledger on which each strategy trades. It takes
	// the place of NewBroker. Rules for an account need one of the two.
	Balance *decimal.Decimal

	// Benchmark, unless nil, is what each result is compared with. It need not be among the contenders.
	Benchmark *Contender

	// Window is that of the dynamic comparator, in rounds. Zero means [DefaultWindow].
	Window int

	// SkipRegret saves solving the comparators, and leaves regret undefined.
	SkipRegret bool

	// Samples is about how many samples of each run to keep, for charts.
	Samples int

	// Workers is how many strategies run at once. Zero means one for each core.
	Workers int

	// OnRound, unless nil, is called as each round opens: in order for any one contender, but
	// concurrently for different ones. An error ends the backtest.
	OnRound func(Opening) error

	// Progress, unless nil, is called now and then, concurrently, with a count of rounds.
	Progress func(done, total int)
}

// An Opening is the start of a round. It is read-only, and valid only during the call.
type Opening struct {
	Contender int // its index
	Round     int // from 1
	Weights   []float64
	Strategy  strategy.Strategy
}

// A Contender is a strategy to be tested: one from the catalogue, by [Named], or your own.
type Contender struct {
	Name string
	New  func(strategy.Setting) (strategy.Strategy, error)

	spec      *strategy.Spec // nil unless it is from the catalogue
	hindsight string         // the catalogue's name, for a benchmark that needs the future
	asset     bool           // the name is that of the one asset held
	levels    []float64      // nil unless it is an [Index]
	history   *feeds.Table   // see [Contender.WarmedUp]
}

// Asset returns the contender that holds one asset, whatever the limits on weights, turnover and drawdown.
func Asset(name string) Contender {
	return Contender{Name: name, asset: true, New: newCentred}
}

func newCentred(s strategy.Setting) (strategy.Strategy, error) {
	return constant.NewRebalanced(s.Domain.Center()), nil
}

// rules returns those that the contender plays under.
func (c *Contender) rules(assets []string, rules broker.Rules) (broker.Rules, error) {
	if !c.asset {
		return rules, nil
	}
	i := slices.Index(assets, c.Name)
	if i < 0 {
		return rules, fmt.Errorf("there is no asset %q%s", c.Name, suggest.Hint(c.Name, assets))
	}
	rules.MinWeights = nil
	rules.MaxWeights = make([]float64, len(assets))
	rules.MaxWeights[i] = 1
	rules.WithCash = false
	rules.MaxTurnover = 0
	rules.MaxDrawdown = 0
	rules.Account.BuyOnly = false // other holdings must make way for it
	return rules, nil
}

// Named returns a contender for each strategy of the catalogue given.
func Named(specs ...strategy.Spec) []Contender {
	contenders := make([]Contender, len(specs))
	for i, spec := range specs {
		contenders[i] = Contender{Name: spec.String(), New: spec.New, spec: &spec}
		if spec.Entry().Hindsight {
			contenders[i].hindsight = spec.Entry().Name
		}
	}
	return contenders
}

// Run replays the table through each contender. The results do not depend on the number of workers.
func Run(ctx context.Context, table *feeds.Table, contenders []Contender, options Options) (*Report, error) {
	if err := options.check(table); err != nil {
		return nil, err
	}
	setting, err := loop.PortfolioSetting(table.Assets, options.Rules)
	if err != nil {
		return nil, err
	}
	players, benchmark := withBenchmark(contenders, options.Benchmark)
	history, err := longestHistory(table, players)
	if err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(options.Workers, runtime.GOMAXPROCS(0)))
	b := &backtest{
		table: table, history: history, options: options, data: DescribeAfter(history, table),
		totalRounds: table.Rounds() * len(players),
	}
	future := newFuture(ctx, b, setting.Domain)
	report := &Report{Data: b.data, Rules: options.Rules, Results: make([]Result, len(players))}

	runs := make([]*run, len(players))
	for i, contender := range players {
		if contender.hindsight != "" {
			contender.New = future.builder(contender.hindsight)
		}
		runs[i] = &run{backtest: b, index: i, contender: contender, listed: i < len(contenders)}
		group.Go(func() error { return runs[i].play(ctx) })
	}
	if !options.SkipRegret {
		group.Go(func() (err error) { report.Static, err = future.static(); return err })
		group.Go(func() (err error) { report.Dynamic, err = future.dynamic(); return err })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, r := range runs {
		report.Results[i] = r.conclude(report.Static, report.Dynamic)
		if r.contender.levels != nil {
			report.Results[i].asIndex(b.data.Assets)
		}
	}
	report.compare(benchmark)
	report.Results = report.Results[:len(contenders)]
	report.Warnings = b.warnings(runs, benchmark)
	return report, nil
}

func (o *Options) check(table *feeds.Table) error {
	switch {
	case table.Rounds() < 1:
		return errors.New("a backtest needs at least two rows of prices, or one of relatives")
	case table.Times != nil && len(table.Times) != table.Rows():
		return fmt.Errorf("the table has %d times for %d rows", len(table.Times), table.Rows())
	case o.Window < 0:
		return fmt.Errorf("the window must be at least one round, got %d", o.Window)
	case !o.Rules.Account.IsZero() && o.ideal():
		return errors.New("the rules for an account need a ledger, so give a balance")
	}
	return nil
}

func (o *Options) ideal() bool { return o.NewBroker == nil && o.Balance == nil }

// withBenchmark returns all that must be played, and which of them is the benchmark, or −1.
func withBenchmark(contenders []Contender, benchmark *Contender) (players []Contender, index int) {
	if benchmark == nil {
		return contenders, -1
	}
	same := func(c Contender) bool {
		return c.Name == benchmark.Name && c.asset == benchmark.asset && slices.Equal(c.levels, benchmark.levels)
	}
	index = slices.IndexFunc(contenders, same)
	if index >= 0 {
		return contenders, index
	}
	return append(slices.Clone(contenders), *benchmark), len(contenders)
}

// A backtest is what the runs of all contenders share.
type backtest struct {
	table   *feeds.Table
	history *feeds.Table // the table, after the rows of the longest warm-up
	options Options
	data    Data

	totalRounds int
	doneRounds  atomic.Int64
}

// feed returns the bars of a history that ends in the table. A ledger and the jump guard work on prices, as
// they do live, so for them a table of relatives is compounded first.
func (b *backtest) feed(history *feeds.Table) feeds.Feed {
	feed := WarmupFeed(history.Feed(), history.Rows()-b.table.Rows())
	if !b.options.ideal() || b.options.Rules.MaxJump > 0 {
		return closesOnly{feed}
	}
	return feed
}

type closesOnly struct{ feeds.Feed }

func (c closesOnly) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := c.Feed.Next(ctx)
	bar.Relatives = nil
	return bar, err
}
