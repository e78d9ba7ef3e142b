package venuecmd

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

type doctorFlags struct {
	request  venue.Request
	interval flags.Interval
	record   string
}

func newDoctorCommand() *cobra.Command {
	f := doctorFlags{interval: flags.Interval(time.Hour)}
	cmd := &cobra.Command{
		Use:   "doctor --feed VENUE --symbols NAMES",
		Short: "Check that a venue can be traded on from here",
		Long: `Check what a session needs of a venue: its clock, markets, history, quotes and stream,
and that their prices agree. On Alpaca the keys and the account are checked too.
On yahoo and tiingo it checks any key, the symbols, their history and their dividends and splits.
No order is placed. The exit status is 1 if a check fails.`,
		Example: `  ballast doctor --feed kraken --symbols BTC/USD,ETH/USD
  ballast doctor --feed alpaca --symbols SPY,TLT --interval 1d --record traffic.jsonl`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return request.InvalidIf(venue.ErrInvalid, f.run(cmd))
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.request.Venue, "feed", "", "`venue`: "+strings.Join(flags.Feeds(), ", "))
	set.StringSliceVar(&f.request.Symbols, "symbols", nil, "`markets` to check, as BTC/USD,ETH/USD or SPY,TLT")
	set.Var(&f.interval, "interval", "length of a bar: 1m, 1h, 1d")
	set.StringVar(&f.request.URL, "url", "", "base `URL` that replaces the venue's hosts")
	set.StringVar(&f.record, "record", "", "`file` to keep the traffic in, without secrets, for a bug report")
	for _, name := range []string{"feed", "symbols"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("feed",
		cobra.FixedCompletions(flags.Feeds(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f *doctorFlags) check(cmd *cobra.Command) (findings []venue.Finding, err error) {
	f.request.Interval = time.Duration(f.interval)
	if eod.IsFeed(f.request.Venue) && !flags.Typed(cmd, "interval") {
		f.request.Interval = units.Day
	}
	if !cmd.Flags().Changed("record") {
		return venue.Check(cmd.Context(), f.request, nil)
	}
	if f.record == "" || f.record == "-" {
		return nil, request.Invalidf("--record needs the name of a file")
	}
	if err := request.CheckOutputs(nil, f.record); err != nil {
		return nil, err
	}
	err = files.Replace(f.record, func(w io.Writer) error {
		findings, err = venue.Check(cmd.Context(), f.request, w)
		return err
	})
	return findings, err
}

func (f *doctorFlags) run(cmd *cobra.Command) error {
	findings, err := f.check(cmd)
	if err != nil {
		return err
	}
	var text strings.Builder
	var failures []string
	warnings, strict := []string{}, console.Strict(cmd)
	for _, finding := range findings {
		fmt.Fprintf(&text, "%-8s %-8s %s\n", finding.Status, finding.Check, texttable.Printable(finding.Detail))
		if finding.Advice != "" {
			fmt.Fprintf(&text, "%18s%s\n", "", finding.Advice)
		}
		if finding.Status == "warning" {
			warnings = append(warnings, finding.Check+": "+finding.Detail)
		}
		if finding.Status == "failed" || finding.Status == "warning" && strict {
			failures = append(failures, finding.Check)
		}
	}
	report := struct {
		Feed     string          `json:"feed"`
		OK       bool            `json:"ok"`
		Checks   []venue.Finding `json:"checks"`
		Warnings []string        `json:"warnings"`
	}{strings.ToLower(f.request.Venue), failures == nil, findings, warnings}
	if err := console.Print(cmd, report, text.String); err != nil {
		return err
	}
	if f.record != "" {
		console.Notef(cmd, "note: the traffic is in %s", f.record)
	}
	if failures != nil {
		return fmt.Errorf("%s did not pass: %s",
			texttable.Count(len(failures), "check"), strings.Join(failures, ", "))
	}
	return nil
}
