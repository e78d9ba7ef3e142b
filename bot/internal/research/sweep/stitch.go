package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/strategy"
)

// stitchedName heads the returns of the walk forward.
const stitchedName = "walk-forward"

// CheckStitching says why the returns of all cases cannot share a table, if they cannot.
func (p *Plan) CheckStitching() error {
	dated := p.markets[0].Table.Times != nil
	if slices.ContainsFunc(p.markets, func(m *Market) bool { return (m.Table.Times != nil) != dated }) {
		return errors.New("some files have times and some have none, so their rounds cannot share a table")
	}
	return nil
}

// A stitched is one case's walk forward, round by round.
type stitched struct {
	scenario       *Scenario
	ends           []time.Time // of the rounds; without times, see [roundTime]
	own, benchmark []float64
	warnings       []string
}

// roundTime stands for the end of a round that has no time.
func roundTime(round int) time.Time { return time.Unix(int64(round), 0) }

// Stitch returns the return in each round of the choices of the walk forward, and the benchmark's, for each
// case of a finished sweep. The results keep only sums, so the choices are played again.
func (p *Plan) Stitch(ctx context.Context, results *Results, workers int,
) (_ *roundfile.Returns, warnings []string, _ error) {
	r := runner{plan: p, workers: cmp.Or(workers, runtime.GOMAXPROCS(0))}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.workers)
	var cases []*stitched
	for index, candidates := range results.candidates() {
		if len(candidates) > 0 {
			s := &stitched{scenario: &p.header.Scenarios[index]}
			cases = append(cases, s)
			group.Go(func() error { return r.stitch(ctx, s, index, candidates) })
		}
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	if cases == nil {
		_, first := results.Failures()
		return nil, nil, fmt.Errorf("every trial failed; the first was %s", first)
	}
	for _, s := range cases {
		warnings = append(warnings, s.warnings...)
	}
	return p.tabulate(cases), warnings, nil
}

func (r *runner) stitch(ctx context.Context, s *stitched, index int, candidates []*trialLine) error {
	yardstick, err := r.backtest(ctx, index, r.plan.markets[index].Benchmark)
	if err != nil {
		return err
	}
	benchmark := yardstick.Results[0].Curve.Returns()
	played := map[int][]float64{} // by candidate
	for _, step := range luck.WalkForward(digestsOf(candidates)).Steps {
		if played[step.Candidate] == nil {
			result, err := r.playAgain(ctx, s, candidates[step.Candidate], &yardstick.Results[0])
			if err != nil {
				return err
			}
			played[step.Candidate] = roundfile.Played(result)
		}
		for round := step.FirstRound; round <= min(step.LastRound, len(benchmark)); round++ {
			end := roundTime(round)
			if yardstick.Data.Times != nil {
				end = yardstick.Data.Times[round]
			}
			s.ends = append(s.ends, end)
			s.own = append(s.own, played[step.Candidate][round-1])
			s.benchmark = append(s.benchmark, benchmark[round-1])
		}
	}
	return nil
}

func (r *runner) playAgain(ctx context.Context, s *stitched, trial *trialLine, benchmark *backtest.Result,
) (*backtest.Result, error) {
	planned := r.plan.trials[trial.Trial-1] // what to run is never taken from the file
	spec, err := strategy.Parse(planned.strategy)
	if err != nil {
		return nil, err
	}
	report, err := r.backtest(ctx, planned.scenarioIndex, r.plan.access.Contenders(spec)[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", trial.File, err)
	}
	// Two kinds of processor may round differently.
	const rounding = 1e-9
	again := luck.NewDigest(luck.ExcessReturns(&report.Results[0], benchmark))
	if !floats.EqualApprox(again.Sums[:], trial.Digest.Sums[:], rounding) {
		s.warnings = append(s.warnings, fmt.Sprintf("%s: %s did not decide alike when it was played again, so "+
			"--returns differs from the summary", trial.File, planned.strategy))
	}
	return &report.Results[0], nil
}

// tabulate has a row for each time at which a round of any case ends.
func (p *Plan) tabulate(cases []*stitched) *roundfile.Returns {
	var ends []time.Time
	for _, s := range cases {
		ends = append(ends, s.ends...)
	}
	slices.SortFunc(ends, time.Time.Compare)
	ends = slices.CompactFunc(ends, time.Time.Equal)
	table := &roundfile.Returns{Ends: ends}
	if p.markets[0].Table.Times == nil {
		first, last := int(ends[0].Unix()), int(ends[len(ends)-1].Unix())
		table = &roundfile.Returns{FirstRound: first}
		ends = nil
		for round := first; round <= last; round++ {
			ends = append(ends, roundTime(round))
		}
	}
	for _, s := range cases {
		spread := func(returns []float64) []float64 {
			column := slices.Repeat([]float64{math.NaN()}, len(ends))
			for t, end := range s.ends {
				row, _ := slices.BinarySearchFunc(ends, end, time.Time.Compare)
				column[row] = returns[t]
			}
			return column
		}
		prefix := ""
		if len(p.markets) > 1 {
			prefix = s.scenario.title() + ": "
		}
		table.Add(prefix+stitchedName, spread(s.own))
		table.AddBenchmark(prefix+s.scenario.benchmark(), spread(s.benchmark))
	}
	return table
}
