// Package sweepcmd is the command "sweep", and "sweep merge".
package sweepcmd

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/research/sweep"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
)

type sweepFlags struct {
	input     flags.Input
	feed      flags.Feed
	start     flags.Start
	portfolio request.Portfolio
	results   sweepResultFlags

	strategies, fees []string
	benchmark        string
	returns          string
	ledger           bool
	sample           int
	seed             uint64
	shard            string
	shards, workers  int
}

// New returns the command.
func New() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep [FILE|DIR]...",
		Short: "Try many strategies and fees, and tell whether the winner is luck",
		Long: `Try many strategies and fees, and tell whether the winner is luck.

Each file or folder is a market of its own; without any or --feed, the synthetic demo market is used.
Results go to a JSON Lines file as they finish. Run the same command again to resume.

A parameter or --fee takes a list of values and ranges:
  5,10,20      these values
  3..30        every whole number from 3 to 30
  0..1:0.25    from 0 to 1 in steps of 0.25
  1..1000:x10  1, 10, 100 and 1000`,
		Example: `  ballast sweep                                     every strategy on the demo market
  ballast sweep prices.csv -s olmar:window=3..30:3,eps=5,10 -s pamr --fee 0,10bp
  ballast sweep a.csv b.csv -s pamr:eps=0..1:0.001 --sample 200 --seed 7
  ballast sweep prices.csv -s olmar:window=2..60 --shard 2/8`,
		Args: cobra.ArbitraryArgs,
		RunE: f.run,
	}
	set := cmd.Flags()
	set.StringArrayVarP(&f.strategies, "strategy", "s", nil,
		"`NAME[:key=values,...]` to try; repeatable (default: every strategy)")
	flags.RegisterMembers(cmd)
	set.StringArrayVar(&f.fees, "fee", nil,
		"`rates` on each side of a trade, as 0,10bp,0.25%; BTC=0.4% fixes one asset's (default 0.1%)")
	set.StringVar(&f.benchmark, "benchmark", request.DefaultBenchmark,
		"asset or `strategy` to compare with, or an index that is not traded: a file, or index:COLUMN")
	f.start.Register(cmd)
	set.IntVar(&f.sample, "sample", 0, "run only this many `trials`, drawn at random from the grid")
	set.Uint64Var(&f.seed, "seed", 1, "`number` that decides the sample")
	set.StringVar(&f.shard, "shard", "", "run only part `I/N` (default: from Slurm or Kubernetes, else all)")
	set.IntVar(&f.shards, "shards", 0, "`number` of shards, which a Kubernetes Job does not tell")
	set.IntVar(&f.workers, "workers", 0, "`number` of trials to run at once (default: one for each core)")
	f.results.register(cmd, "results `file` (default sweep.jsonl, or sweep-{shard}.jsonl for a shard)")
	set.StringVar(&f.returns, "returns", "",
		"write each round's return of the walk forward, and the benchmark's, to this CSV `file`")
	set.BoolVar(&f.ledger, "ledger", false, "trade on the decimal paper ledger instead of at ideal fills")
	flags.RegisterPortfolio(cmd, &f.portfolio, "", func(s request.Setting) bool {
		return s.Name != "fee" && !s.NeedsQuotes
	})
	f.feed.Register(cmd, &f.portfolio)
	f.input.Register(cmd)
	f.portfolio.PriceFiles = &f.input.Options
	f.portfolio.KnowsCalendar = true
	cmd.AddCommand(newSweepMergeCommand())
	return cmd
}

func (f *sweepFlags) run(cmd *cobra.Command, paths []string) error {
	shard, err := sweep.FindShard(f.shard, f.shards, os.Getenv)
	if err = cmp.Or(request.Invalid(err), f.check(cmd), f.results.check()); err != nil {
		return err
	}
	if f.strategies, err = flags.WithMembers(cmd, f.strategies); err != nil {
		return err
	}
	path := cmp.Or(f.results.path(shard), "sweep-"+shard.Label()+".jsonl")
	if shard == sweep.Whole && f.results.out == "" {
		path = "sweep.jsonl"
	}
	if err := f.checkOutputs(cmd, shard, paths, path); err != nil {
		return err
	}
	plan, err := f.plan(cmd, paths)
	if err != nil {
		return err
	}
	if f.returns != "" {
		if err := plan.CheckStitching(); err != nil {
			return request.Invalidf("--returns: %w", err)
		}
	}
	results, err := f.runPlan(cmd, plan, shard, path)
	if err == nil && f.returns != "" {
		err = f.writeReturns(cmd, plan, results)
	}
	switch {
	case err != nil:
		return err
	case shard == sweep.Whole:
		return f.results.printSummary(cmd, results)
	}
	return f.results.printShard(cmd, results, path)
}

func (f *sweepFlags) runPlan(cmd *cobra.Command, plan *sweep.Plan, shard sweep.Shard, path string,
) (*sweep.Results, error) {
	streamed := path == roundfile.StandardOutput
	if streamed {
		dir, err := os.MkdirTemp("", "ballast-*")
		if err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(dir) }() // what is left there does no harm
		path = filepath.Join(dir, "sweep.jsonl")
	}
	progress, finish := newSweepProgress(cmd, path, shard)
	results, err := plan.Run(cmd.Context(), sweep.Options{
		Path: path, Shard: shard, Overwrite: f.results.overwrite, Workers: f.workers, Progress: progress,
	})
	finish()
	if err != nil && cmd.Context().Err() != nil && !streamed {
		console.Notef(cmd, "note: finished trials are kept in %s; the same sweep resumes from there", path)
	}
	return results, err
}

func (f *sweepFlags) check(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("sample") && f.sample < 1:
		return request.Invalidf("--sample must be at least 1, got %d", f.sample)
	case f.workers < 0:
		return request.Invalidf("--workers must be at least 1, got %d", f.workers)
	case flags.Typed(cmd, "seed") && f.sample == 0:
		console.Notef(cmd, "note: --seed has no effect without --sample")
	}
	return nil
}

func (f *sweepFlags) plan(cmd *cobra.Command, paths []string) (*sweep.Plan, error) {
	asked := sweep.Request{Fees: []float64{request.DefaultFee}, Sample: f.sample, Seed: f.seed,
		Version: release.Version(), Access: f.portfolio.Access}
	var err error
	if asked.Grid, err = sweep.ParseGrid(f.strategies); err != nil {
		return nil, request.Invalid(err)
	}
	if f.ledger, err = flags.OnLedger(cmd, &f.portfolio, f.ledger); err != nil {
		return nil, err
	}
	if err := f.readFees(&asked); err != nil {
		return nil, request.Invalidf("--fee: %w", err)
	}
	if asked.Markets, err = f.markets(cmd, paths); err != nil {
		return nil, err
	}
	plan, err := sweep.NewPlan(asked)
	return plan, request.Invalid(err)
}

// readFees takes the fees with a name for those of single assets, and the others for the ones to try.
func (f *sweepFlags) readFees(asked *sweep.Request) (err error) {
	var tried []string
	for _, list := range f.fees {
		for item := range strings.SplitSeq(list, ",") {
			if !strings.Contains(item, "=") {
				tried = append(tried, item)
			} else if err := f.portfolio.Fees.Set(item); err != nil {
				return err
			}
		}
	}
	if tried != nil {
		asked.Fees, err = sweep.ParseFees(strings.Join(tried, ","))
	}
	return err
}

// setRules readies the market that the input has just loaded.
func (f *sweepFlags) setRules(cmd *cobra.Command, market *sweep.Market, paths ...string) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", market.Name, err)
		}
	}()
	history, err := f.portfolio.History(market.Table, request.Replay{
		Input: &f.input.Input, Paths: paths, Start: f.start.Value(cmd), Benchmark: f.benchmark,
	})
	if err != nil {
		return err
	}
	market.Table = history.Played
	market.History = history.Table
	market.Currency = history.Label()
	resolved, err := f.portfolio.Resolve(market.Table.Assets, f.ledger)
	if err != nil {
		return err
	}
	market.Rules = resolved.Rules
	market.OwnFees = map[int]float64{}
	if f.ledger {
		market.Balance = &resolved.Balance
	}
	for name, fee := range f.portfolio.Fees {
		market.OwnFees[slices.Index(market.Table.Assets, name)] = fee
	}
	benchmark, err := history.Benchmark(market.Rules)
	if err != nil {
		return err
	}
	market.Benchmark = *benchmark
	market.IndexLevels = history.IndexLevels
	return console.Warn(cmd, resolved.Mistimed(history.Data.Times)...)
}

// markets loads each path once. A market is named without its folder, unless that is ambiguous, so
// that machines may keep the data in different places.
func (f *sweepFlags) markets(cmd *cobra.Command, paths []string) ([]sweep.Market, error) {
	f.input.NoForecasts = request.ForecastNothing(f.strategies...)
	download, err := f.feed.Wanted(cmd, &f.portfolio, len(paths) > 0)
	if err != nil {
		return nil, err
	}
	if download {
		name, err := f.feed.Download(cmd, &f.input, &f.portfolio, f.strategies, f.benchmark)
		if err != nil {
			return nil, err
		}
		paths = []string{name}
	}
	if len(paths) == 0 {
		table, err := f.input.Load(cmd, nil)
		if err != nil {
			return nil, err
		}
		markets := []sweep.Market{{Name: "demo", Table: table, Synthetic: true}}
		return markets, f.setRules(cmd, &markets[0])
	}
	markets := make([]sweep.Market, len(paths))
	for i, path := range paths {
		table, err := f.input.Load(cmd, []string{path})
		if err != nil {
			return nil, err
		}
		if err := f.portfolio.CheckPrices(&f.input.Input); err != nil {
			return nil, err
		}
		name := filepath.Base(path)
		namesake := func(other string) bool { return other != path && filepath.Base(other) == name }
		if slices.ContainsFunc(paths, namesake) {
			name = filepath.ToSlash(path)
		}
		alone := len(table.Assets) == 1 && !f.portfolio.Given.WithCash
		if alone && download {
			return nil, request.Invalidf("one symbol leaves nothing to choose: give more, or --with-cash")
		} else if alone {
			return nil, request.Invalidf("%s has one asset, which leaves nothing to choose: each file is a market "+
				"of its own, so give a folder of files, or --with-cash", name)
		}
		markets[i] = sweep.Market{Name: name, Table: table, LookAhead: f.input.Reading.LookAhead}
		if err := f.setRules(cmd, &markets[i], path); err != nil {
			return nil, err
		}
	}
	return markets, nil
}

// newSweepProgress is newProgress with a note at the start and, for a scheduler's log, one a minute.
func newSweepProgress(cmd *cobra.Command, path string, shard sweep.Shard) (func(done, total int), func()) {
	task := "sweep"
	if shard != sweep.Whole {
		task = "shard " + shard.String()
	}
	bar, finish := console.NewProgress(cmd, task)
	logged := !console.IsTerminal(cmd.ErrOrStderr())
	var mutex sync.Mutex
	var lastNote time.Time
	return func(done, total int) {
		mutex.Lock()
		defer mutex.Unlock()
		if lastNote.IsZero() || logged && time.Since(lastNote) > time.Minute {
			console.Notef(cmd, "%s: %d of %s done in %s", task, done, texttable.Count(total, "trial"), path)
			lastNote = time.Now()
		}
		bar(done, total)
	}, finish
}

func (f *sweepResultFlags) printShard(cmd *cobra.Command, results *sweep.Results, path string) error {
	warnings := results.Warnings()
	failed, first := results.Failures()
	if failed > 0 {
		warnings = slices.Insert(warnings, 0, texttable.Count(failed, "trial")+" failed; the first was "+first)
	}
	if err := console.Warn(cmd, warnings...); err != nil {
		return err
	}
	status := struct {
		Sweep string `json:"sweep"`
		sweep.Shard
		Trials int    `json:"trials"`
		Failed int    `json:"failed"`
		Out    string `json:"out"`
	}{results.Sweep, results.Shard, results.Done() - failed, failed, path}
	return f.print(cmd, results, status, func() string {
		return fmt.Sprintf("Shard %s is done: %s in %s. Join the shards with 'ballast sweep merge'.\n",
			results.Shard, texttable.Count(results.Done(), "trial"), path)
	})
}
