package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/strategy"
)

// Options say where and how a plan is run. None of them changes a trial's result.
type Options struct {
	Path  string
	Shard Shard

	// Overwrite discards the results that the file holds, whichever sweep they belong to.
	Overwrite bool

	// Workers is how many trials run at once. Zero means one for each core.
	Workers int

	// Progress, unless nil, is told how many of the shard's trials are done: once before any is run,
	// and then, concurrently, as each is written.
	Progress func(done, total int)
}

// Run runs the trials of a shard that its results file lacks, adding each to the file as it ends,
// and then assesses the winners. If it is stopped in any way, running it again goes on from there.
func (p *Plan) Run(ctx context.Context, options Options) (*Results, error) {
	unlock, err := lockResults(options.Path)
	if err != nil {
		return nil, err
	}
	defer unlock()
	header := p.header
	header.Shard = options.Shard
	results, err := priorResults(options.Path, &header, options.Overwrite)
	if err != nil {
		return nil, err
	}
	journal, err := openJournal(options.Path, results)
	if err != nil {
		return nil, err
	}
	r := runner{p, journal, cmp.Or(options.Workers, runtime.GOMAXPROCS(0)), options.Progress}
	if r.progress == nil {
		r.progress = func(int, int) {}
	}
	err = r.runTrials(ctx)
	if err == nil {
		err = r.assessWinners(ctx)
	}
	if err := errors.Join(err, journal.file.Close()); err != nil {
		return nil, err
	}
	return results, results.write(options.Path)
}

type runner struct {
	plan     *Plan
	journal  *journal
	workers  int
	progress func(done, total int)
}

func (r *runner) runTrials(ctx context.Context) error {
	results := r.journal.results
	var pending []int
	for number := results.Index; number <= results.Trials; number += results.Count {
		if results.trials[number] == nil {
			pending = append(pending, number)
		}
	}
	var done atomic.Int64
	total := results.share(results.Trials)
	r.progress(int(done.Add(int64(results.Done()))), total)

	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(r.workers)
	// Trials come case by case, so only the benchmark curves of the cases in hand stay in memory.
	current, benchmark := -1, benchmarkFunc(nil)
	for _, number := range pending {
		if groupCtx.Err() != nil {
			break
		}
		if scenarioIndex := r.plan.trials[number-1].scenarioIndex; scenarioIndex != current {
			current = scenarioIndex
			benchmark = r.benchmark(groupCtx, scenarioIndex)
		}
		yardstick := benchmark
		group.Go(func() error {
			line := r.runTrial(groupCtx, number, yardstick)
			if line.Error != "" && groupCtx.Err() != nil {
				return groupCtx.Err() // the trial was stopped; it did not fail
			}
			if err := r.journal.append(line); err != nil {
				return err
			}
			r.progress(int(done.Add(1)), total)
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

func (r *runner) assessWinners(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.workers)
	for _, trial := range r.journal.results.unassessed() {
		group.Go(func() error {
			planned := r.plan.trials[trial.Trial-1] // what to run is never taken from the file
			spec, err := strategy.Parse(planned.strategy)
			if err != nil {
				return err
			}
			market := r.plan.markets[planned.scenarioIndex]
			options := luck.Options{Options: r.options(planned.scenarioIndex), LookAhead: market.LookAhead}
			options.Benchmark = new(r.enter(planned.scenarioIndex, market.Benchmark))
			winner := r.enter(planned.scenarioIndex, r.plan.access.Contenders(spec)[0])
			assessment, err := luck.Assess(ownstrategy.Attend(ctx, market.Prices, nil), market.Table, winner,
				options)
			if err != nil {
				return fmt.Errorf("%s: %w", trial.File, err)
			}
			assessment.Finding, assessment.Verdict = "", "" // they do not allow for the other trials
			yardstick, err := r.backtest(ctx, planned.scenarioIndex, market.Benchmark)
			if err != nil {
				return fmt.Errorf("%s: %w", trial.File, err)
			}
			line := winnerLine{stamp{winnerType, trial.Sweep, trial.Trial}, &assessment, nil}
			line.Blocks = newBlocks(yardstick, trial.Digest.Rounds)
			return r.journal.append(line)
		})
	}
	return group.Wait()
}
