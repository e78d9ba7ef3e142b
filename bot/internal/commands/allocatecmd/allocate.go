// Package allocatecmd is the command "allocate".
package allocatecmd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/watch"
	"github.com/ballast/ballast/internal/texttable"
)

type allocateFlags struct {
	allocate.Job
	settings   settings
	strategies []string

	dir, name     string
	rounds        int
	every, retain flags.Interval
	prometheus    prometheusFlags
	watch         watch.Options

	input                  flags.Input
	aggregate              string
	window                 int
	diagnostics            bool
	weights, trace, report string
}

// New returns the command.
func New() *cobra.Command {
	f := allocateFlags{input: flags.Input{Input: request.Input{Observations: true}}}
	cmd := &cobra.Command{
		Use:   "allocate [FILE|-|ws://URL]",
		Short: "Scale replicas ahead of demand, or split capacity, traffic or a budget",
		Long: `Split capacity, traffic or a budget across channels, given one observation of each per round.

A file is replayed, and strategies are compared on it. On standard input or a websocket, each line of
JSON, {"api":120,"web":80} or [120,80], is answered at once with the next split. With --prometheus
the rounds come from that server: from now on, or with --from as a comparison on its history.

  loss       you observe     it minimises
  tracking   demand          the squared distance from the shares of demand
  shortfall  demand          the cost of the demand that --capacity leaves unmet
  queue      service rates   the mean delay of --capacity requests per unit of time
  utility    returns         minus the diminishing return on a budget of --capacity
  linear     unit costs      the total cost`,
		Example: `  ballast allocate demand.csv --loss shortfall --capacity 5000 --target-unmet 0.1% --delay 2
  ballast allocate --prometheus http://localhost:9090 --query 'sum by (service) (rate(requests_total[2m]))' \
      --replica-capacity api=100,50 --max-replicas 80 --startup 3m --session web --listen 127.0.0.1:8080
  monitor | ballast allocate - --units 20 --min-weight 5% --session replicas | scaler
  ballast allocate ws://localhost:9000/rates --loss queue --capacity 800`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	set := cmd.Flags()
	set.SortFlags, f.Stated = false, set.Changed
	set.StringVar(&f.Given.Loss, "loss", allocate.Tracking,
		"`name` of what to minimise: "+strings.Join(allocate.Losses(), ", "))
	f.settings.problem = &f.Given
	f.settings.register(cmd)
	set.StringArrayVarP(&f.strategies, "strategy", "s", nil,
		"`NAME[:key=value,...]`; repeatable for a file (default "+allocate.DefaultStrategy+
			", and for a file its rivals)")
	set.StringVar(&f.name, "session", "", "`name` of the session to start or resume")
	set.BoolVar(&f.Update, "update", false, "replace all of the session's settings with those given")
	set.Var(&f.retain, "retain", "remove the session's rounds once they are this old, as 90d")
	set.StringSliceVar(&f.Given.Channels, "channels", nil,
		"`names` of the channels (default: those of the file or the first message)")
	set.BoolVar(&f.Given.Dynamic, "dynamic-channels", false,
		"let channels join and leave, and hold one without a value (default with --prometheus)")
	set.IntVar(&f.Given.LeaveAfter, "leave-after", 0,
		fmt.Sprintf("`rounds` without a value after which a channel leaves (default %d)",
			allocate.DefaultLeaveAfter))
	set.BoolVar(&f.Given.HoldMissing, "hold-missing", false,
		"hold a channel whose value is missing, null or NaN")
	set.Var(&f.every, "every", "time between rounds (default: learnt from their times; 1m with --prometheus)")
	f.prometheus.register(cmd)
	flags.RegisterWatch(cmd, &f.watch)
	set.Lookup("listen").Usage = "serve /units, /metrics, /healthz and a dashboard on this `address`"
	set.Lookup("webhook").Usage = strings.Replace(set.Lookup("webhook").Usage, "halts, ", "", 1)
	set.IntVar(&f.rounds, "rounds", 0, "stop a stream after this `many` rounds")
	set.IntVar(&f.window, "window", backtest.DefaultWindow,
		"`rounds` for which the comparator of dynamic regret keeps its split")
	flags.RegisterDiagnostics(cmd, &f.diagnostics)
	set.StringVar(&f.weights, "weights", "", "write each round's split to this CSV `file`")
	set.StringVar(&f.trace, "trace", "",
		"write the strategies' inner state in each round to this JSON Lines `file`")
	set.StringVar(&f.report, "report", "", "write a self-contained HTML report to this `file`")
	f.input.Register(cmd)
	set.StringVar(&f.aggregate, "aggregate", "",
		"`how` --interval joins rows: sum for counts, or mean for rates (the default with --replica-capacity)")
	set.Lookup("timezone").Usage = "`zone` of the clocks that demand follows, and of a file's times"
	cmd.MarkFlagsMutuallyExclusive("channels", "assets")
	return cmd
}

func (f *allocateFlags) run(cmd *cobra.Command, args []string) (err error) {
	source := append(args, "-")[0]
	if len(args) > 0 && flags.Typed(cmd, "prometheus") {
		return request.Invalidf("--prometheus is where the rounds come from, so %s cannot be", source)
	} else if len(args) > 0 {
		f.prometheus.address = ""
	}
	stream := source == "-" || strings.Contains(source, "://")
	if f.prometheus.address != "" {
		stream = f.input.From == ""
	}
	err = cmp.Or(f.checkSource(cmd, source, stream), f.readSettings(cmd), f.checkStrategies(stream))
	if err != nil {
		return err
	}
	if f.name != "" {
		if f.dir, err = console.SessionDir(cmd, f.name); err != nil {
			return err
		}
		if f.Session, err = session.Open(f.dir, f.name, console.SessionOptions(cmd, f.name)); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, f.Session.Close()) }()
	}
	if len(f.strategies) == 0 {
		rivals := append([]string{"ones-ogp"}, allocate.Rivals(f.Settings().Loss)...)
		specs, _ := request.ParseStrategies(rivals) // they are built in
		f.Specs = append(f.Specs, specs...)
	}
	notes, warnings, err := f.Settle()
	for i := 0; i < len(notes) && err == nil; i++ {
		console.Notifier(cmd).Note(notes[i])
	}
	if err == nil {
		err = console.Warn(cmd, warnings...)
	}
	if err != nil {
		return err
	}
	if f.Resuming() {
		rounds := allocate.Stored{Session: f.Session}.Standing().Rounds
		console.Notef(cmd, "resuming session %s after %s", f.name, texttable.Count(rounds, "round"))
	}
	if stream {
		return f.serve(cmd, source)
	}
	return f.compare(cmd, source)
}

// checkSource finds the flags that do not suit the source, before anything is read or written.
func (f *allocateFlags) checkSource(cmd *cobra.Command, source string, stream bool) error {
	foreign := []string{"rounds", "history", "query-delay", "listen", "webhook", "stale-after"}
	kind := "a replay"
	if stream {
		foreign = append(flags.OfFiles(), "window", "diagnostics", "insides", "weights", "trace", "report")
		foreign = slices.DeleteFunc(foreign, func(name string) bool { return name == "timezone" })
		kind = "a stream"
	} else if f.prometheus.address != "" {
		kind = "a replay of Prometheus"
		foreign = slices.DeleteFunc(append(foreign, flags.OfFiles()...),
			func(name string) bool { return name == "from" || name == "to" || name == "timezone" })
	}
	for _, name := range foreign {
		if cmd.Flag(name) != nil && flags.Typed(cmd, name) {
			return request.Invalidf("--%s does not apply to %s", name, kind)
		}
	}
	typed := func(name string) bool { return flags.Typed(cmd, name) }
	ofPrometheus := []string{"query", "history", "query-delay", "prometheus-config"}
	scheme, _, isAddress := strings.Cut(source, "://")
	switch {
	case isAddress && scheme != "ws" && scheme != "wss":
		return request.Invalidf("an address must begin with ws:// or wss://; give Prometheus' with --prometheus")
	case f.prometheus.address == "" && slices.ContainsFunc(ofPrometheus, typed):
		return request.Invalidf("--query and --history need --prometheus, " +
			"as do --query-delay and --prometheus-config")
	case f.prometheus.address != "" && strings.TrimSpace(f.prometheus.query) == "":
		return request.Invalidf("--prometheus needs a --query, as 'sum by (service) (rate(requests_total[2m]))'")
	case f.name == "" && (flags.Typed(cmd, "update") || flags.Typed(cmd, "webhook")):
		return request.Invalidf("--update and --webhook need --session")
	case typed("aggregate") && (f.input.Interval == "" || f.aggregate != mean && f.aggregate != sum):
		return request.Invalidf("--aggregate is mean or sum, and belongs to --interval")
	case f.name == "" && typed("retain"):
		return request.Invalidf("--retain needs --session")
	case stream:
		if f.name == "" {
			f.watch.Webhook = ""
		}
		return f.watch.Check()
	}
	return request.CheckOutputs([]string{source}, f.weights, f.trace, f.report)
}

// readSettings completes the problem that was given.
func (f *allocateFlags) readSettings(cmd *cobra.Command) error {
	given, p := cmd.Flags().Changed, &f.Given
	p.Every = time.Duration(f.every).Seconds()
	p.Timezone = f.input.Timezone
	if len(p.Named.ReplicaCapacity) > 0 { // that says what the problem is
		if !given("loss") {
			p.Loss = allocate.Shortfall
		}
		if !given("unit-cost") && !given("target-unmet") {
			p.UnitCost = allocate.DefaultUnitCost
		}
		p.NoCeiling = !given("units")
	}
	if f.prometheus.address != "" {
		p.Every = cmp.Or(p.Every, time.Minute.Seconds())
		p.Query = strings.Join(strings.Fields(f.prometheus.query), " ")
		p.HoldMissing = true
		p.Dynamic = p.Dynamic || !given("dynamic-channels") && len(p.Channels) == 0
	}
	switch {
	case given("rounds") && f.rounds < 1, given("leave-after") && p.LeaveAfter < 1, f.window < 1:
		return request.Invalidf("--rounds, --leave-after and --window must be at least 1")
	case !f.Update && (given("max-step") && p.MaxStep == 0 ||
		given("max-step-up") && p.MaxStepUp == 0 || given("max-step-down") && p.MaxStepDown == 0):
		return request.Invalidf("a maximum step must be more than 0; leave it out for no limit")
	}
	return f.settings.read(cmd)
}

func (f *allocateFlags) checkStrategies(stream bool) (err error) {
	single, names := stream || f.name != "", f.strategies
	if single && len(names) > 1 {
		return request.Invalidf("a stream or a session has one strategy, got %d; compare several on a file",
			len(names))
	} else if len(names) == 0 {
		names = []string{allocate.DefaultStrategy}
	}
	if f.Specs, err = request.ParseStrategies(names); err != nil {
		return err
	}
	if entry := f.Specs[0].Entry(); single && entry.Hindsight {
		return request.Invalidf("strategy %s is chosen in hindsight, so it can only be compared on a file",
			entry.Name)
	} else if entry.PortfolioOnly {
		return request.Invalidf("strategy %s: it works on prices only", entry.Name)
	}
	return nil
}
