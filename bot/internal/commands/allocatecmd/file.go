package allocatecmd

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
)

// load returns the rounds of a file or of Prometheus' history, and what to call them.
func (f *allocateFlags) load(cmd *cobra.Command, path string) (table *feeds.Table, name string, err error) {
	if f.prometheus.address != "" {
		table, err = f.fetch(cmd)
		return table, "Prometheus", err
	}
	if len(f.Given.Channels) > 0 {
		f.input.Options.Assets = f.Given.Channels
	}
	if f.Settings().Revision == 1 { // its file must be read as it was then, to match the stored rounds
		if err := flags.RestoreInput(cmd, nil); err != nil {
			return nil, path, err
		}
	}
	// What a replica serves is a rate. The rounds of a session from before there was such a setting are sums.
	const firstWithMeans = 3
	storesSums := f.Resuming() && f.Settings().Revision < firstWithMeans
	rates := len(f.Settings().Named.ReplicaCapacity) > 0 && !storesSums
	f.input.Sum = f.aggregate == sum || f.aggregate == "" && !rates
	if table, err = f.input.Load(cmd, []string{path}); err != nil {
		return nil, path, err
	}
	f.tellOfAggregate(cmd)
	return table, path, nil
}

// The values of --aggregate.
const mean, sum = "mean", "sum"

// tellOfAggregate says how --interval has joined the rows, where that was not stated and meets a capacity.
func (f *allocateFlags) tellOfAggregate(cmd *cobra.Command) {
	switch {
	case f.input.Interval == "" || f.aggregate != "" || f.Settings().Loss == allocate.Tracking:
	case f.input.Sum:
		console.Notef(cmd, "note: --interval adds up the rows, so a capacity is for the whole interval; for "+
			"rates, such as requests a second, give --aggregate mean")
	default:
		console.Notef(cmd, "note: --interval takes the mean of the rows, so a capacity is in the unit of one row")
	}
}

// prepare returns the problem for a table, and any changes that its session has made since.
func (f *allocateFlags) prepare(cmd *cobra.Command, table *feeds.Table, path string,
) (problem allocate.Problem, changes map[int][]allocate.Change, err error) {
	if len(f.Given.Named.Startup) > 0 && f.Given.Every == 0 {
		f.Given.Every = table.Spacing().Seconds()
	}
	if problem, changes, err = f.DefineOn(table); err != nil {
		return problem, nil, err
	}
	if !problem.Dynamic && !slices.Equal(table.Assets, f.channels(&problem)) {
		return problem, nil, fmt.Errorf("%s has the channels %q, and session %s %q",
			path, table.Assets, f.name, f.channels(&problem))
	}
	filled, err := allocate.Prepare(table, &problem)
	if err != nil {
		return problem, nil, fmt.Errorf("%s: %w", path, err)
	} else if filled > 0 {
		console.Notef(cmd, "note: %s filled with the channel's last value, or 0 before its first",
			texttable.Count(filled, "empty cell"))
	}
	if len(changes) > 0 || !problem.Steady(table) {
		causal := allocate.Causal(f.Specs)
		if len(f.strategies) > 0 && len(causal) < len(f.Specs) {
			return problem, nil, request.Invalidf("the channels change on the way, so there is no best fixed split")
		}
		f.Specs = causal
	}
	warnings := slices.Concat(problem.Counters(table), problem.Unmatched(table.Assets), problem.Doubts())
	var first time.Time
	if table.Times != nil {
		first = table.Times[0]
	}
	warnings = append(warnings, problem.Mistimed(table)...)
	warnings = append(warnings, problem.Floors.Unreached(first)...)
	return problem, changes, console.Warn(cmd, warnings...)
}

// channels returns those that a table must have, unless they are dynamic.
func (f *allocateFlags) channels(first *allocate.Problem) []string {
	if f.Resuming() {
		return f.Settings().Channels
	}
	return first.Channels
}

// compare replays a history, storing its rounds first if there is a session.
func (f *allocateFlags) compare(cmd *cobra.Command, path string) error {
	streamed, err := console.TakesStdout(cmd, f.weights, f.trace, f.report)
	if err != nil {
		return err
	}
	table, path, err := f.load(cmd, path)
	if err != nil {
		return err
	}
	problem, changes, err := f.prepare(cmd, table, path)
	if err != nil {
		return err
	}
	if f.Session != nil {
		added, err := f.Store(cmd.Context(), problem, table)
		if err != nil {
			return err
		}
		console.Notef(cmd, "stored %s in session %s", texttable.Count(added, "new round"), f.name)
		if err := f.prune(cmd); err != nil {
			return err
		}
	}
	result, err := f.replay(cmd, table, problem, changes)
	if err == nil {
		err = console.Warn(cmd, result.Warnings()...)
	}
	if err != nil {
		return err
	}
	if result.Skipped > 0 {
		console.Notef(cmd, "note: the times show %s to be missing, which the forecasts' cycles allow for",
			texttable.Count(result.Skipped, "round"))
	}
	if f.report != "" {
		shown := report.Allocation(result, report.AboutFiles([]string{path}, f.input.Reading))
		err = roundfile.Put(f.report, cmd.OutOrStdout(), func(w io.Writer) error { return page.Write(w, shown) })
	}
	if err != nil || streamed {
		return err
	}
	return console.Print(cmd, result, func() string { return allocationText(result, f.diagnostics) })
}

func (f *allocateFlags) prune(cmd *cobra.Command) error {
	if f.retain == 0 {
		return nil
	}
	err := allocate.Stored{Session: f.Session}.Retain(cmd.Context(), time.Duration(f.retain), 0)
	if err == nil || cmd.Context().Err() != nil {
		return err
	}
	return console.Warn(cmd, fmt.Sprintf("--retain removes nothing from session %s: %v", f.name, err))
}

func (f *allocateFlags) replay(cmd *cobra.Command, table *feeds.Table, problem allocate.Problem,
	changes map[int][]allocate.Change,
) (result *allocate.Report, err error) {
	options := allocate.Options{Window: f.window, Changes: changes}
	if len(f.strategies) == 0 && problem.Scales() {
		tuned := allocate.TunedReactive(table, &problem)
		f.Specs = append(f.Specs, tuned)
		options.Tuned = tuned.String()
	}
	files, err := roundfile.New(f.weights, f.trace, allocate.AsRounds(table), f.Specs, broker.Rules{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, files.Close()) }()
	options.OnRound = files.Add
	if f.report != "" {
		options.Samples = report.Samples
	}
	var finish func()
	options.Progress, finish = console.NewProgress(cmd, "allocating")
	result, err = allocate.Compare(cmd.Context(), table, problem, f.Specs, options)
	finish()
	if err != nil {
		return nil, err
	}
	return result, files.Put(cmd.OutOrStdout())
}
