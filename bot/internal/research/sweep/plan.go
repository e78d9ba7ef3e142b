// Package sweep backtests many strategies at several fees on several markets, keeps the results in
// a file from which it can resume, and says whether the winner is more than the luckiest.
//
// A case is one market at one fee, and a trial is one strategy in one case. Strategies compete only
// within a case, but every trial counts against every winner.
package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

const (
	// mostTrials keeps the results, which a summary holds in memory, to about a gigabyte.
	mostTrials = 1_000_000

	// mostScenarios keeps the header, which lists them in every shard, small.
	mostScenarios = 10_000
)

// A Market is a history, and the settings under which it is traded apart from the fee.
type Market struct {
	Name      string // unique within a sweep
	Table     *feeds.Table
	History   *feeds.Table // unless nil, the table after the rows that only warm the strategies up
	Rules     broker.Rules
	Currency  string // of the table, if one was asked for
	Synthetic bool
	LookAhead bool // the prices let a strategy see what was not yet known
	Benchmark backtest.Contender

	// IndexLevels are those of the benchmark, if it is not traded.
	IndexLevels []float64

	// OwnFees holds, by index, the assets whose fee is not the sweep's.
	OwnFees map[int]float64

	// Balance, unless nil, is the opening cash of the ledger that the trials trade on.
	Balance *decimal.Decimal
}

// A Request describes a sweep. It needs at least one market and one fee.
type Request struct {
	Grid    *Grid
	Markets []Market
	Fees    []float64
	Access  request.Access

	// Sample, unless 0, is how many of all the possible trials to draw, by Seed.
	Sample int
	Seed   uint64

	// Version names the program, since another may compute other results.
	Version string
}

// A Plan is the trials of a sweep, numbered alike on every machine.
type Plan struct {
	header  Header
	access  request.Access
	markets []*Market      // for each case
	trials  []plannedTrial // in order of case
}

type plannedTrial struct {
	scenarioIndex int
	strategy      string
}

// NewPlan checks a request and lists its trials.
func NewPlan(request Request) (*Plan, error) {
	p := &Plan{access: request.Access, header: Header{Type: headerType, Format: format,
		Version: request.Version, Revision: release.Revision}}
	if err := p.addScenarios(request.Markets, request.Fees); err != nil {
		return nil, err
	}
	if err := p.addTrials(request); err != nil {
		return nil, err
	}
	if err := p.addFiles(); err != nil {
		return nil, err
	}
	p.header.Trials = len(p.trials)
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(p.header); err != nil {
		return nil, err
	}
	for _, trial := range p.trials {
		fmt.Fprintln(hash, trial.scenarioIndex, trial.strategy)
	}
	p.header.Sweep = hex.EncodeToString(hash.Sum(nil)[:8])
	return p, nil
}

func (p *Plan) addScenarios(markets []Market, fees []float64) error {
	fees = slices.Compact(slices.Sorted(slices.Values(fees)))
	if cases := len(markets) * len(fees); cases > mostScenarios {
		return fmt.Errorf("%s at %s are too many: the limit is %s", texttable.Count(len(markets), "file"),
			texttable.Count(len(fees), "fee"), texttable.Count(mostScenarios, "pair"))
	}
	names := map[string]string{} // by fingerprint
	for i, market := range markets {
		history := cmp.Or(market.History, market.Table)
		if rounds := market.Table.Rounds(); rounds < luck.MinRounds {
			return fmt.Errorf("%s has %s; a sweep needs at least %d",
				market.Name, texttable.Count(rounds, "round"), luck.MinRounds)
		}
		sum := fingerprint(history)
		data := backtest.DescribeAfter(history, market.Table)
		if other, repeated := names[sum]; repeated {
			return fmt.Errorf("%s and %s hold the same data", other, market.Name)
		}
		names[sum] = market.Name
		benchmark := market.Benchmark.Name
		if benchmark == defaultBenchmark {
			benchmark = ""
		}
		index := ""
		if market.IndexLevels != nil {
			index = fingerprint(&feeds.Table{Assets: []string{benchmark}, Values: market.IndexLevels})
		}
		for _, market.Rules.Fee = range fees {
			market.Rules.Fees = nil
			if len(market.OwnFees) > 0 {
				market.Rules.Fees = slices.Repeat([]float64{market.Rules.Fee}, data.Assets)
			}
			for asset, fee := range market.OwnFees {
				market.Rules.Fees[asset] = fee
			}
			if err := market.Rules.Check(); err != nil {
				return err
			}
			p.markets = append(p.markets, &markets[i])
			p.header.Scenarios = append(p.header.Scenarios, Scenario{
				File: market.Name, Fingerprint: sum, Synthetic: market.Synthetic, Rounds: data.Rounds,
				Assets: data.Assets, BarsPerYear: data.BarsPerYear, Rules: market.Rules, Balance: market.Balance,
				Benchmark: benchmark, LookAhead: market.LookAhead, Currency: market.Currency,
				Warmup: data.Warmup, Index: index,
			})
		}
	}
	return nil
}

// fingerprint hashes a table as it was read, so it changes with the options of reading too.
func fingerprint(table *feeds.Table) string {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q %t %d %d\n", table.Assets, table.Relatives, table.Rows(), len(table.Times))
	var row []byte
	for i := range table.Rows() {
		row = row[:0]
		if table.Times != nil {
			row = binary.LittleEndian.AppendUint64(row, uint64(table.Times[i].UnixMicro()))
		}
		for _, value := range table.Row(i) {
			if math.IsNaN(value) {
				value = math.NaN() // one bit pattern for all that is missing
			}
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(value))
		}
		hash.Write(row)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// addTrials takes trials from the grid until there are enough. A strategy that comes up twice in a
// case is taken once, or it would count twice against the winner.
func (p *Plan) addTrials(request Request) error {
	grid, cases := request.Grid, int64(len(p.header.Scenarios))
	if grid.size > mostPoints/cases {
		return errHugeGrid
	}
	total := grid.size * cases
	wanted, draw := total, func(turn int64) int64 { return turn }
	if request.Sample < 0 {
		return fmt.Errorf("the sample must be at least one trial, got %d", request.Sample)
	} else if request.Sample > 0 && int64(request.Sample) < total {
		wanted = int64(request.Sample)
		draw = shuffle(total, request.Seed)
	}
	if wanted > mostTrials {
		return fmt.Errorf("%s are more than the %s that a sweep may have; draw some with --sample",
			texttable.Count(int(wanted), "trial"), texttable.Count(mostTrials, "trial"))
	}
	type entry struct {
		scenarioIndex int
		identity      string
	}
	taken := map[entry]bool{}
	points := map[int64]point{}
	trials := map[int64]plannedTrial{}
	for turn := int64(0); turn < total && int64(len(trials)) < wanted; turn++ {
		index := draw(turn)
		scenarioIndex := int(index / grid.size)
		pointIndex := index % grid.size
		if _, checked := points[pointIndex]; !checked {
			points[pointIndex] = grid.at(pointIndex)
			if _, err := strategy.Parse(points[pointIndex].text); err != nil {
				return err
			}
		}
		if key := (entry{scenarioIndex, points[pointIndex].identity}); !taken[key] {
			taken[key] = true
			trials[index] = plannedTrial{scenarioIndex, points[pointIndex].text}
		}
	}
	p.trials = inOrder(trials)
	return nil
}

// shuffle returns a function that, called with 0, 1, 2 and so on, deals the numbers below n in
// random order. It is Fisher and Yates's shuffle, remembering only the places that it has disturbed.
func shuffle(n int64, seed uint64) func(turn int64) int64 {
	random := rand.New(rand.NewPCG(seed, 0x5a3b1e))
	moved := map[int64]int64{}
	at := func(place int64) int64 {
		if number, ok := moved[place]; ok {
			return number
		}
		return place
	}
	return func(turn int64) int64 {
		place := turn + random.Int64N(n-turn)
		dealt := at(place)
		moved[place] = at(turn)
		return dealt
	}
}

// inOrder returns a map's values in the order of their keys.
func inOrder[Key int | int64, Value any](byKey map[Key]Value) []Value {
	values := make([]Value, 0, len(byKey))
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		values = append(values, byKey[key])
	}
	return values
}
