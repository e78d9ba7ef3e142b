// Package backtestcmd is the command "backtest".
package backtestcmd

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
)

var defaultContenders = []string{
	request.DefaultStrategy, "ones-ogp", "ucrp", "bah", "best", "bcrp",
	request.DefaultAdviser,
}

type backtestFlags struct {
	job                backtesting.Job
	input              flags.Input
	feed               flags.Feed
	start              flags.Start
	saver, diagnostics bool
}

// New returns the command.
func New() *cobra.Command {
	var f backtestFlags
	cmd := &cobra.Command{
		Use:   "backtest [FILE|DIR]...",
		Short: "Replay price history through strategies, and compare them",
		Long: "Replay price history through strategies, and compare them.\n" +
			"Without a file or --feed it uses a built-in synthetic market; - reads standard input.",
		Example: `  ballast backtest --saver
  ballast backtest --feed yahoo -s crp:VTI=0.6,VXUS=0.2,BND=0.2 --deposit 500/monthly
  ballast backtest prices.csv --fee 5bp --from 2015 --luck
  ballast backtest prices.csv -s ones-ogp-plus:caution=0.5 -s crp:SPY=0.6,TLT=0.4 --report out.html`,
		RunE: f.run,
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringArrayVarP(&f.job.Strategies, "strategy", "s", defaultContenders,
		"`NAME[:key=value,...]` to test; repeatable; see 'ballast strategies'")
	flags.RegisterMembers(cmd)
	set.BoolVar(&f.saver, "saver", false,
		"follow a 60/40 saver, with 500 a month, through a synthetic market of calms and storms")
	flags.RegisterPortfolio(cmd, &f.job.Portfolio, "0.1%", nil)
	set.BoolVar(&f.job.Ledger, "ledger", false, "trade on the decimal paper ledger instead of at ideal fills")
	set.StringVar(&f.job.Benchmark, "benchmark", request.DefaultBenchmark,
		"asset or `strategy` to compare with, or an index that is not traded: a file, or index:COLUMN")
	f.start.Register(cmd)
	set.IntVar(&f.job.Window, "window", backtest.DefaultWindow,
		"`rounds` for which the comparator of dynamic regret keeps its weights")
	set.BoolVar(&f.job.Luck, "luck", false, "test whether each excess return over the benchmark could be luck")
	flags.RegisterDiagnostics(cmd, &f.diagnostics)
	set.StringVar(&f.job.ReturnsPath, "returns", "",
		"write each round's returns to this CSV `file`; - is standard output, as for each file here")
	set.StringVar(&f.job.WeightsPath, "weights", "", "write each round's weights to this CSV `file`")
	set.StringVar(&f.job.ReportPath, "report", "", "write a self-contained HTML report to this `file`")
	set.StringVar(&f.job.Save.Name, "save", "", "store the run as the session of this `name`; implies --ledger")
	set.StringVar(&f.job.TracePath, "trace", "",
		"write the engines' state in each round to this JSON Lines `file`")
	f.feed.Register(cmd, &f.job.Portfolio)
	f.input.Register(cmd)
	return cmd
}

func (f *backtestFlags) run(cmd *cobra.Command, paths []string) (err error) {
	job := &f.job
	if f.saver {
		if err := f.applySaver(cmd, paths); err != nil {
			return err
		}
	}
	if job.Strategies, err = flags.WithMembers(cmd, job.Strategies); err != nil {
		return err
	}
	if err := flags.CheckFileFlags(cmd, paths); err != nil {
		return err
	}
	streamed, err := console.TakesStdout(cmd, job.Outputs()...)
	if err != nil {
		return err
	}
	job.Stdout = cmd.OutOrStdout()
	if job.Save.Name != "" {
		if len(job.Strategies) > 1 && flags.Typed(cmd, "strategy") {
			return request.Invalidf("a session has one strategy, so --save takes one -s")
		}
		if job.Save.Dir, err = console.SessionDir(cmd, job.Save.Name); err != nil {
			return err
		}
		job.Save.Input = flags.GivenInput(cmd)
	}
	if job.Ledger, err = flags.OnLedger(cmd, &job.Portfolio, job.Ledger || job.Save.Name != ""); err != nil {
		return err
	}
	job.Start = f.start.Value(cmd)
	if job.Paths, err = f.prices(cmd, paths); err != nil {
		return err
	}
	job.Input = f.input.Input
	job.NewProgress = func() (func(done, total int), func()) { return console.NewProgress(cmd, "backtesting") }
	result, err := job.Run(cmd.Context())
	if err != nil || streamed {
		return err
	}
	return console.Print(cmd, result, func() string {
		return resultText{result}.text(f.diagnostics) + blendsText(result.Results, f.diagnostics)
	})
}

// prices returns the job's paths, once any download is in its input.
func (f *backtestFlags) prices(cmd *cobra.Command, paths []string) ([]string, error) {
	job := &f.job
	wanted, err := f.feed.Wanted(cmd, &job.Portfolio, len(paths) > 0 || f.saver)
	if err != nil || !wanted {
		return paths, err
	}
	if _, err := request.ParseStrategies(job.Strategies); err != nil {
		return nil, err
	}
	job.PriceFiles = &f.input.Options
	name, err := f.feed.Download(cmd, &f.input, &job.Portfolio, job.Strategies, job.Benchmark)
	return []string{name}, err
}
