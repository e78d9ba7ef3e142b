package datacmd

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

type fetchFlags struct {
	feed, output string
	sources      request.Sources
	symbols      []string
	interval     flags.Interval
	span         flags.Input // only --from and --to
}

func newDataFetchCommand() *cobra.Command {
	f := fetchFlags{interval: flags.Interval(units.Day)}
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Download a venue's history as a CSV file of closes",
		Long: `Download a venue's history as a CSV file of closes, which 'ballast backtest' reads.
Each row is labelled with the end of its bar, in UTC. The unfinished bar is left out.
If the download stops, the same command resumes it.

From yahoo and tiingo the closes are adjusted for splits and dividends, and labelled with their date.
They start when all the symbols have a price, so --from may be left out.`,
		Example: `  ballast data fetch --feed yahoo --symbols VTI,VXUS,BND -o prices.csv
  ballast data fetch --feed binance --symbols BTC/USDT,ETH/USDT --from 2024 -o prices.csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return request.InvalidIf(venue.ErrInvalid, f.run(cmd))
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.feed, "feed", "", "`venue`: "+strings.Join(flags.Feeds(), ", "))
	set.StringSliceVar(&f.symbols, "symbols", nil, "`markets` to fetch, as BTC/USDT,ETH/USDT")
	set.Var(&f.interval, "interval", "length of a bar: 1m, 1h, 1d")
	set.StringVar(&f.span.From, "from", "", "first `time` to fetch: 2020, 2020-03-01 or 2020-03-01T09:30Z")
	set.StringVar(&f.span.To, "to", "", "last `time` to fetch (default: the last finished bar)")
	set.StringVarP(&f.output, "output", "o", "", "`file` to write, or - for standard output")
	flags.RegisterSources(cmd, &f.sources)
	for _, name := range []string{"feed", "symbols", "output"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("feed",
		cobra.FixedCompletions(flags.Feeds(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f *fetchFlags) run(cmd *cobra.Command) error {
	span, err := f.span.Span()
	switch {
	case err != nil:
		return err
	case !cmd.Flags().Changed("from") && !eod.IsFeed(f.feed):
		return request.Invalidf(`required flag(s) "from" not set`)
	case f.output == "" || f.span.From == "" && !eod.IsFeed(f.feed):
		return request.Invalidf("--output and --from cannot be empty")
	case f.output == "-" && console.WantsJSON(cmd):
		return request.Invalidf("--json and -o - both need standard output")
	case eod.IsFeed(f.feed):
		return f.fetchDaily(cmd, span)
	}
	return f.fetchVenue(cmd, span)
}

func (f *fetchFlags) fetchVenue(cmd *cobra.Command, span request.Span) error {
	wanted := venue.FetchRequest{
		Venue: f.feed, Symbols: f.symbols, Interval: time.Duration(f.interval), URL: f.sources.URL,
		From: span.From, To: span.To, Logger: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)),
	}
	finish := func() {}
	if f.output == "-" {
		wanted.Writer = cmd.OutOrStdout()
	} else {
		wanted.Path = f.output
		wanted.Progress, finish = console.NewProgress(cmd, "fetching")
	}
	summary, err := venue.Fetch(cmd.Context(), wanted)
	finish()
	if err != nil && summary.Resumable {
		console.Notef(cmd, "note: stopped after %s; the same command resumes", units.FormatTime(summary.Last))
	}
	if err != nil {
		return err
	}
	if summary.ResumedRows > 0 {
		console.Notef(cmd, "note: resumed after %d rows", summary.ResumedRows)
	}
	for _, warning := range summary.Warnings {
		console.Notef(cmd, "warning: %s", warning)
	}
	if f.output == "-" {
		return nil
	}
	return console.Print(cmd, summary, func() string { return f.describe(&summary) })
}

func (f *fetchFlags) describe(summary *venue.FetchSummary) string {
	return fmt.Sprintf("wrote %d rows to %s, from %s to %s\n", summary.Rows, f.output,
		units.FormatTime(summary.First), units.FormatTime(summary.Last))
}
