// Package backtestcmd is the command "backtest".
package backtestcmd

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/strategy"
)

var defaultContenders = []string{
	request.DefaultStrategy, "ones-ogp", "ucrp", "bah", "best", "bcrp",
	request.DefaultAdviser,
}

type backtestFlags struct {
	input      flags.Input
	portfolio  request.Portfolio
	resolved   request.Resolved
	strategies []string
	benchmark  string
	window     int

	saver, ledger, luck, diagnostics bool
	weights, trace, report, save     string
}

// A backtestResult is what the command prints.
type backtestResult struct {
	*backtest.Report
	Ledger bool              `json:"ledger"`
	Luck   []luck.Assessment `json:"luck,omitempty"`
}

// New returns the command.
func New() *cobra.Command {
	var f backtestFlags
	cmd := &cobra.Command{
		Use:   "backtest [FILE|DIR]...",
		Short: "Replay price history through strategies, and compare them",
		Long: "Replay price history through strategies, and compare them.\n" +
			"Without a file it uses a built-in synthetic market; - reads standard input.",
		Example: `  ballast backtest --saver
  ballast backtest prices.csv --fee 5bp --from 2015 --luck
  ballast backtest prices.csv -s ones-ogp-plus:caution=0.5 -s crp:SPY=0.6,TLT=0.4 --report out.html`,
		RunE: f.run,
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringArrayVarP(&f.strategies, "strategy", "s", defaultContenders,
		"`NAME[:key=value,...]` to test; repeatable; see 'ballast strategies'")
	set.BoolVar(&f.saver, "saver", false,
		"follow a 60/40 saver, with 500 a month, through a synthetic market of calms and storms")
	flags.RegisterFee(cmd, &f.portfolio, "0.1%")
	flags.RegisterRules(cmd, &f.portfolio)
	set.BoolVar(&f.ledger, "ledger", false, "trade on the decimal paper ledger instead of at ideal fills")
	set.StringVar(&f.benchmark, "benchmark", request.DefaultBenchmark, "asset or `strategy` to compare with")
	set.IntVar(&f.window, "window", backtest.DefaultWindow,
		"`rounds` for which the comparator of dynamic regret keeps its weights")
	set.BoolVar(&f.luck, "luck", false, "test whether each excess return over the benchmark could be luck")
	flags.RegisterDiagnostics(cmd, &f.diagnostics)
	set.StringVar(&f.weights, "weights", "", "write each round's weights to this CSV `file`")
	set.StringVar(&f.report, "report", "", "write a self-contained HTML report to this `file`")
	set.StringVar(&f.save, "save", "", "store the run as the session of this `name`; implies --ledger")
	set.StringVar(&f.trace, "trace", "", "write the engines' state in each round to this JSON Lines `file`")
	f.input.Register(cmd)
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, paths []string) error {
	if f.saver {
		if err := f.applySaver(cmd, paths); err != nil {
			return err
		}
	}
	specs, err := request.ParseStrategies(f.strategies)
	if err != nil {
		return err
	}
	if f.ledger, err = flags.OnLedger(cmd, &f.portfolio, f.ledger || f.save != ""); err != nil {
		return err
	}
	if err := f.check(cmd, append(ownstrategy.Files(specs), paths...)); err != nil {
		return err
	}
	table, err := f.load(cmd, paths)
	if err != nil {
		return err
	}
	options, err := f.options(table, specs)
	if err != nil {
		return err
	}
	result := backtestResult{Ledger: f.ledger}
	if result.Report, err = f.replay(cmd, table, specs, options); err != nil {
		return err
	}
	result.Data.Synthetic = len(paths) == 0
	warnings := append(request.Mistimed(&options.Rules, result.Data.Times), result.Warnings...)
	if err := console.Warn(cmd, warnings...); err != nil {
		return err
	}
	if f.luck {
		if result.Luck, err = f.assess(cmd, table, specs, options); err != nil {
			return err
		}
	}
	if f.report != "" {
		content := report.Backtest(result.Report, f.about(cmd, paths), result.Luck)
		if err := page.WriteFile(f.report, content); err != nil {
			return err
		}
	}
	if f.save != "" {
		if err := f.saveSession(cmd, paths, played(table, &result.Results[0]), specs[0]); err != nil {
			return err
		}
		console.Notef(cmd, "note: saved %s as the session %s", specs[0], f.save)
	}
	return console.Print(cmd, result, func() string { return result.text(f.diagnostics) })
}

// check finds what is wrong with the flags before any work is done.
func (f *backtestFlags) check(cmd *cobra.Command, paths []string) error {
	if f.window < 1 {
		return request.Invalidf("--window must be at least one round")
	}
	if f.save != "" && len(f.strategies) > 1 && flags.Typed(cmd, "strategy") {
		return request.Invalidf("a session has one strategy, so --save takes one -s")
	}
	return console.CheckOutputs(append(f.portfolio.Files(), paths...), f.weights, f.trace, f.report)
}

func (f *backtestFlags) load(cmd *cobra.Command, paths []string) (*feeds.Table, error) {
	if len(paths) == 0 {
		return f.input.Demo(cmd)
	}
	return f.input.Load(cmd, paths)
}

func (f *backtestFlags) options(
	table *feeds.Table, specs []strategy.Spec,
) (options backtest.Options, err error) {
	if f.resolved, err = f.portfolio.Resolve(table.Assets, f.ledger); err != nil {
		return options, err
	}
	options = backtest.Options{Rules: f.resolved.Rules, Window: f.window}
	if f.report != "" {
		options.Samples = report.Samples
	}
	if f.ledger {
		options.Balance = &f.resolved.Balance
	}
	if options.Benchmark, err = request.Benchmark(f.benchmark, table.Assets, options.Rules); err != nil {
		return options, err
	}
	return options, request.CheckStrategies(specs, table.Assets, options.Rules)
}

func (f *backtestFlags) replay(cmd *cobra.Command, table *feeds.Table, specs []strategy.Spec,
	options backtest.Options,
) (outcome *backtest.Report, err error) {
	files, err := roundfile.New(f.weights, f.trace, table, specs, options.Rules)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	if len(files) > 0 {
		options.OnRound = files.Add
	}
	var finish func()
	options.Progress, finish = console.NewProgress(cmd, "backtesting")
	outcome, err = backtest.Run(cmd.Context(), table, backtest.Named(specs...), options)
	finish()
	if err != nil {
		return nil, err
	}
	if f.ledger {
		files.AddLastTrades(outcome)
	}
	return outcome, files.Write()
}

func (f *backtestFlags) assess(cmd *cobra.Command, table *feeds.Table, specs []strategy.Spec,
	options backtest.Options,
) ([]luck.Assessment, error) {
	claims := backtest.Named(luck.Claims(specs, f.benchmark)...)
	if len(claims) == 0 {
		console.Notef(cmd, "note: --luck has nothing to test, since only benchmarks were run")
	}
	lookAhead := f.input.Reading != nil && f.input.Reading.LookAhead
	return luck.AssessAll(cmd.Context(), table, claims, luck.Options{Options: options, LookAhead: lookAhead})
}

func (f *backtestFlags) about(cmd *cobra.Command, paths []string) report.About {
	about := f.input.About(paths)
	about.Warnings = console.Warnings(cmd)
	fills := "ideal"
	if f.ledger {
		fills = "paper ledger, opening balance " + f.resolved.Balance.String()
	}
	about.Settings = append(about.Settings, view.Fact{Label: "Fills", Text: fills})
	return about
}

func (f *backtestFlags) saveSession(
	cmd *cobra.Command, paths []string, table *feeds.Table, spec strategy.Spec,
) error {
	dir, err := console.SessionDir(cmd, f.save)
	if err != nil {
		return err
	}
	run := trading.Backtest{
		Table: table, Paths: paths, Input: flags.GivenInput(cmd), Spec: spec, Portfolio: f.resolved,
	}
	return run.Save(cmd.Context(), dir, f.save)
}

// played returns the part of a table that a run got through before any withdrawal ended it.
func played(table *feeds.Table, result *backtest.Result) *feeds.Table {
	unplayed := table.Rounds() - luck.Played(result)
	return table.Slice(0, table.Rows()-unplayed)
}
