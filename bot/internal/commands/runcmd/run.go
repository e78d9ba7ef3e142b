// Package runcmd is the command "run".
package runcmd

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/commands/sessionscmd"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

type runFlags struct {
	job        trading.Job
	input      flags.Input
	strategies []string
	quiet      bool
}

// New returns the command.
func New() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run --session NAME",
		Short: "Trade on paper, live or on a replay; the same command resumes",
		Long: "Trade on paper, storing every round. A session that exists is resumed where it stopped, with\n" +
			"its stored settings: flags may be left out, and those that contradict it are refused,\n" +
			"unless --update is given.",
		Example: `  ballast run --session demo --feed demo --listen 127.0.0.1:8080
  ballast run --session coins --feed kraken --symbols BTC/USD,ETH/USD --interval 1h
  ballast run --session etfs --feed alpaca --symbols SPY,TLT,GLD --interval 1d --broker alpaca
  ballast run --session funds --feed yahoo -s crp:VTI=0.6,BND=0.4
  ballast run --session past --feed replay:prices.csv -s ucrp
  ballast run --session coins`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&f.job.Name, "session", "", "`name` of the session to start or resume")
	set.StringVar(&f.job.Feed, "feed", "", "`source` of prices: "+trading.FeedChoices())
	set.StringSliceVar(&f.job.Symbols, "symbols", nil, "`names` to trade, as BTC/USDT,ETH/USDT or SPY,TLT")
	set.StringArrayVarP(&f.strategies, "strategy", "s", nil,
		"`NAME[:key=value,...]` (default "+request.DefaultStrategy+")")
	flags.RegisterMembers(cmd)
	set.StringVar(&f.job.URL, "url", "", "`base` address that replaces the hosts of prices and rates")
	set.StringVar(&f.job.Broker, "broker", session.Paper,
		"`name` of what fills the orders: paper, the built-in ledger, or alpaca, a paper account")
	set.IntVar(&f.job.Warmup, "warmup", trading.DefaultWarmup,
		"`bars` to learn from before the first trade; 0 on a replay")
	set.IntVar(&f.job.Rounds, "rounds", 0, "stop after trading this `many` more rounds")
	set.DurationVar(&f.job.Pace, "pace", 0, "`time` between the bars of a demo (default 1s) or a replay")
	set.BoolVar(&f.job.LiftHalt, "lift-halt", false, "trade again after --max-drawdown has halted the session")
	set.BoolVar(&f.job.Update, "update", false, "change the session's settings to those that are given")
	set.StringVar(&f.job.Record, "record", "", "`file` to keep the venue's latest traffic in, without secrets")
	set.BoolVarP(&f.quiet, "quiet", "q", false, "log only warnings, not each round")
	flags.RegisterWatch(cmd, &f.job.Watch)
	flags.RegisterPortfolio(cmd, &f.job.Portfolio, "the venue's taker fee, else 0.1%",
		func(request.Setting) bool { return true })
	f.input.Register(cmd)
	f.job.PriceFiles = &f.input.Options
	set.Lookup("interval").Usage = "`length` of a bar on a venue (default " + trading.DefaultInterval +
		"; 1d on yahoo and tiingo), or to resample a replay to"
	_ = cmd.MarkFlagRequired("session") // the flag exists
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command) (err error) {
	job := &f.job
	if job.Dir, err = console.SessionsDir(cmd); err != nil {
		return err
	}
	if f.strategies, err = flags.WithMembers(cmd, f.strategies); err != nil {
		return err
	}
	if len(f.strategies) > 1 {
		return request.Invalidf("a session has one strategy, got %d; start a session for each", len(f.strategies))
	} else if len(f.strategies) == 1 {
		job.Strategy = f.strategies[0]
	}
	job.Interval = f.input.Interval
	job.Input = flags.GivenInput(cmd)
	job.Logger = console.NewLogger(cmd, f.quiet)
	job.UI = commandLine{f, newRoundLog(cmd, job.Logger)}
	if err := job.Run(cmd.Context()); err != nil {
		return err
	}
	return console.ReadSession(cmd, job.Name, func(r *store.Reader) error { return sessionscmd.Show(cmd, r) })
}

// commandLine is the command line's side of the job.
type commandLine struct {
	*runFlags
	*roundLog
}

// CheckFeed refuses a flag that the feed would ignore.
func (f commandLine) CheckFeed(feed string) error {
	foreign := []string{"max-spread", "record"}
	if !f.job.Downloads() {
		foreign = append(foreign, "url")
	}
	switch trading.FeedKind(feed) {
	case trading.ReplayFeed:
	case trading.DemoFeed:
		foreign = append(foreign, flags.OfFiles()...)
	default:
		foreign = slices.DeleteFunc(append(flags.OfFiles(), "pace"), func(name string) bool {
			return name == "symbols" || name == "interval"
		})
	}
	for _, name := range foreign {
		if flags.Typed(f.cmd, name) && !flags.SettlesMoneyFile(f.cmd, name) {
			return request.Invalidf("--%s does not apply to --feed %s", name, trading.FeedKind(feed))
		}
	}
	return nil
}

// ReadTable implements [trading.UserInterface].
func (f commandLine) ReadTable(path string, stored map[string][]string) (*feeds.Table, error) {
	if err := flags.RestoreInput(f.cmd, stored); err != nil {
		return nil, err
	}
	stated := f.cmd.Flags().Changed
	if stated("symbols") && stated("assets") {
		return nil, request.Invalidf("--symbols and --assets both choose a replay's columns; give one")
	}
	if len(f.job.Symbols) > 0 && !stated("assets") {
		f.input.Options.Assets = f.job.Symbols
	}
	if columns := stored[trading.Columns]; columns != nil {
		f.input.Options.Assets = columns
	}
	table, err := f.input.Load(f.cmd, []string{path})
	if err == nil && f.session.Header() == nil { // a stored session goes on as it began
		err = f.job.CheckPrices(&f.input.Input)
	}
	return table, err
}
