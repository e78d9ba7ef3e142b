package request

import (
	"fmt"
	"maps"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/strategy"
)

// A Replay says what to make of the prices that an input has loaded from some paths.
type Replay struct {
	Input     *Input
	Paths     []string
	Start     Start
	Benchmark string // an asset, a strategy or an index, as typed
}

// A History is the prices of a replay, in the account's currency.
type History struct {
	*Converted // with the rows of the warm-up

	// Played is the rows from the opening on, and Data describes them.
	Played *feeds.Table
	Data   backtest.Data

	// IndexLevels, unless nil, are those of a benchmark that is not traded, as [backtest.Index] takes them.
	// LostColumn says that it was one of the table's columns.
	IndexLevels []float64
	LostColumn  bool

	benchmark string
	access    Access
}

// History converts a replay's table, and finds its opening, at which the holdings are valued.
func (p *Portfolio) History(table *feeds.Table, replay Replay) (*History, error) {
	if err := replay.Start.Check(replay.Input); err != nil {
		return nil, err
	}
	series, traded, err := p.findIndex(table, &replay)
	if err != nil {
		return nil, fmt.Errorf("--benchmark: %w", err)
	}
	h := &History{benchmark: replay.Benchmark, access: p.Access, LostColumn: traded != table}
	if h.Converted, err = p.convertTraded(traded, &replay, series); err != nil {
		return nil, err
	}
	h.Played = h.Table.Slice(h.warmup, h.Table.Rows())
	h.Data = backtest.DescribeAfter(h.Table, h.Played)
	if series == nil || h.Data.Rounds < 1 {
		return h, nil
	}
	h.benchmark = series.heading()
	if h.IndexLevels, err = series.levels(p, h); err != nil {
		return nil, fmt.Errorf("--benchmark: %w", err)
	}
	return h, nil
}

// convertTraded is [Portfolio.Convert], where --asset-currency may also name an index.
func (p *Portfolio) convertTraded(table *feeds.Table, r *Replay, series *index) (*Converted, error) {
	named := p.Currencies.Assets
	defer func() { p.Currencies.Assets = named }()
	if series != nil {
		p.Currencies.Assets = maps.Clone(named)
		maps.DeleteFunc(p.Currencies.Assets, func(name, _ string) bool {
			return name != "" && p.Find(name, table.Assets) == nil && p.Find(name, series.table.Assets) != nil
		})
	}
	return p.convertFrom(r.Start, table, r.Input, false)
}

// Benchmark returns the contender that the others are compared with.
func (h *History) Benchmark(rules broker.Rules) (*backtest.Contender, error) {
	if h.IndexLevels != nil {
		return new(backtest.Index(h.benchmark, h.IndexLevels)), nil
	}
	benchmark, err := h.access.Benchmark(h.benchmark, h.Table.Assets, rules)
	if err != nil {
		return nil, err
	}
	return new(benchmark.WarmedUp(h.Table)), nil
}

// Contenders returns the strategies, each with the history to learn from.
func (h *History) Contenders(specs ...strategy.Spec) []backtest.Contender {
	contenders := h.access.Contenders(specs...)
	for i, contender := range contenders {
		contenders[i] = contender.WarmedUp(h.Table)
	}
	return contenders
}
