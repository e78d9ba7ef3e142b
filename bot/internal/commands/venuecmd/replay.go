package venuecmd

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/units"
)

type replayFlags struct {
	input   flags.Input
	options venue.SimulatorOptions
	speed   float64
}

// usualHistory gives a bot something to warm up on.
const usualHistory = 100

func newReplayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay [FILE|DIR]...",
		Short: "Serve a price file as a local exchange, in a venue's dialect",
		Long: `Serve a price file as a local exchange, in a venue's websocket and REST dialect.
Without a file it serves the built-in demo market. Bars begin to close when the first
client subscribes. The exchange runs until it is interrupted.`,
		Example: `  ballast replay prices.csv --venue kraken --speed 10
  ballast replay prices.csv --faults drop,garbage=20% --seed 7`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			return request.InvalidIf(venue.ErrInvalid, f.run(cmd, paths))
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.options.Venue, "venue", "binance", "`dialect`: "+strings.Join(flags.Venues(), ", "))
	set.StringVar(&f.options.Listen, "listen", "127.0.0.1:9001", "`address` to serve on; port 0 picks one")
	set.Float64Var(&f.speed, "speed", 1, "`bars` to close each second")
	set.IntVar(&f.options.History, "history", 0, fmt.Sprintf(
		"`bars` already closed at the start (default %d, or half of a shorter file)", usualHistory))
	set.StringVar(&f.options.Faults, "faults", "",
		"`list` from drop, stall, mute, duplicate, reorder, garbage, lag, notrade, cancel-only, 403, 429, 451, "+
			"503, partial, reject, lost, no-positions, no-split and all, as drop,garbage=20%")
	set.StringSliceVar(&f.options.Splits, "split", nil,
		"`SYMBOL=RATIO@BAR`: split a stock on alpaca, as SPY=4@120 for four new shares from bar 120; "+
			"SPY=4@120+3 lists it three bars late")
	set.StringSliceVar(&f.options.Dividends, "dividend", nil,
		"`SYMBOL=AMOUNT@BAR`: pay a cash dividend on alpaca, as SPY=1.5@120")
	set.StringSliceVar(&f.options.StockDividends, "stock-dividend", nil,
		"`SYMBOL=SHARES@BAR`: pay a dividend in shares on alpaca, as SPY=0.05@120")
	set.StringSliceVar(&f.options.Renames, "rename", nil,
		"`SYMBOL=NEW@BAR`: change a stock's symbol on alpaca, as FB=META@120")
	set.Uint64Var(&f.options.Seed, "seed", 1, "`number` that fixes where the faults fall")
	f.input.Register(cmd)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("venue",
		cobra.FixedCompletions(flags.Venues(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f *replayFlags) start(cmd *cobra.Command, paths []string) (*venue.Simulator, error) {
	if !(f.speed > 0) {
		return nil, request.Invalidf("--speed must be above 0 bars a second")
	}
	if f.options.History < 0 {
		return nil, request.Invalidf("--history cannot be negative")
	}
	table, err := f.input.Load(cmd, paths)
	if err != nil {
		return nil, err
	}
	if !cmd.Flags().Changed("history") {
		f.options.History = min(usualHistory, table.Rows()/2)
	}
	return venue.Simulate(table, f.options)
}

func (f *replayFlags) run(cmd *cobra.Command, paths []string) error {
	x, err := f.start(cmd, paths)
	if err != nil {
		return err
	}
	if err := announceExchange(cmd, x); err != nil {
		return errors.Join(err, x.Close())
	}
	if x.Play(cmd.Context(), f.speed) == nil {
		bars, _ := x.Bars()
		console.Notef(cmd, "all %d bars have closed; serving their history until interrupted", bars)
		<-cmd.Context().Done()
	}
	if injected := x.Injected(); len(injected) > 0 {
		console.Notef(cmd, "faults: %s", strings.Trim(strings.TrimPrefix(fmt.Sprint(injected), "map"), "[]"))
	}
	return x.Close()
}

func announceExchange(cmd *cobra.Command, x *venue.Simulator) error {
	address := x.Request()
	bars, closed := x.Bars()
	served := struct {
		Venue    string    `json:"venue"`
		URL      string    `json:"url"`
		Symbols  []string  `json:"symbols"`
		Interval string    `json:"interval"`
		Bars     int       `json:"bars"`
		History  int       `json:"history"`
		First    time.Time `json:"first"`
		Last     time.Time `json:"last"`
		Command  string    `json:"command"`
	}{
		Venue: address.Venue, URL: address.URL, Symbols: address.Symbols,
		Interval: units.FormatInterval(address.Interval),
		Bars:     bars, History: closed, First: x.End(0), Last: x.End(bars - 1),
	}
	served.Command = fmt.Sprintf(
		"ballast run --session local-%s --feed %[1]s --url %s --symbols %s --interval %s",
		served.Venue, served.URL, strings.Join(served.Symbols, ","), served.Interval)
	console.Notef(cmd, "serving %d bars as %s, from %s to %s, of which %d have closed; to trade on them:",
		served.Bars, served.Venue, units.FormatTime(served.First), units.FormatTime(served.Last), served.History)
	return console.Print(cmd, served, func() string { return served.Command + "\n" })
}
