// Package backtesting is the job behind "ballast backtest": it reads the prices and the settings, replays the
// strategies, and writes what was asked for. It knows nothing of flags or terminals.
package backtesting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/trading"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

// A Job is one backtest. Its portfolio says what it may do on this machine, and whom it tells of its doubts.
type Job struct {
	// Paths names the prices. Without any, they are the input's market, or else the built-in one.
	Paths []string
	Input request.Input
	Start request.Start

	request.Portfolio
	Ledger bool // even if no setting needs one

	Strategies []string
	Benchmark  string // an asset, a strategy or an index
	Window     int    // of the dynamic comparator, in rounds
	Luck       bool

	// These files are written unless their paths are empty.
	WeightsPath, TracePath, ReportPath, ReturnsPath string

	// Stdout, unless nil, takes the one of those files whose path is "-".
	Stdout io.Writer

	// Save names the session to store the first strategy's run as, if any.
	Save Session

	// NewProgress, unless nil, returns what shows how far the replay has come, and what clears that.
	NewProgress func() (report func(done, total int), finish func())
}

// A Session is where a run is stored.
type Session struct {
	Dir, Name string
	Input     map[string][]string // see session.Settings.Input
}

// A Result is the outcome of a job. Its JSON is what "ballast backtest --json" prints.
type Result struct {
	*backtest.Report
	Ledger bool              `json:"ledger"`
	Luck   []luck.Assessment `json:"luck,omitempty"`

	// Currency, unless empty, is the one that the figures were asked for in.
	Currency string `json:"currency,omitempty"`

	// Focus says what a reader is to be shown first.
	Focus report.Focus `json:"-"`
}

// A run is a job whose prices and settings have been read.
type run struct {
	Job
	specs    []strategy.Spec
	history  *request.History
	resolved request.Resolved
	options  backtest.Options

	transcript ownstrategy.Transcript // of the run that is to be saved
}

// Run does the job, and leaves it as it is, so that it can be run again.
func (j *Job) Run(ctx context.Context) (*Result, error) {
	r := run{Job: *j}
	r.Ledger = j.Ledger || j.Save.Name != "" || j.NeedsLedger()
	r.PriceFiles = &r.Input.Options
	r.KnowsCalendar = j.Save.Name == ""
	if err := r.prepare(); err != nil {
		return nil, err
	}
	outcome, err := r.replay(ctx)
	if err != nil {
		return nil, err
	}
	outcome.Data.Synthetic = len(r.Paths) == 0
	warnings := append(r.resolved.Mistimed(outcome.Data.Times), outcome.Warnings...)
	if err := r.Notifier.Warn(warnings...); err != nil {
		return nil, err
	}
	result := &Result{Report: outcome, Ledger: r.Ledger, Focus: r.focus()}
	result.Currency = r.resolved.Conversion.Label()
	if r.Luck {
		if result.Luck, err = r.assess(ctx); err != nil {
			return nil, err
		}
	}
	if err := r.writeResult(result); err != nil {
		return nil, err
	}
	if r.Save.Name != "" {
		if err := r.save(ctx, &outcome.Results[0]); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// check finds what is wrong with the job before any work is done.
func (r *run) check() error {
	switch {
	case len(r.specs) == 0:
		return request.Invalidf("name at least one strategy")
	case r.Window < 1:
		return request.Invalidf("--window must be at least one round")
	}
	if err := cmp.Or(r.Start.Check(&r.Input), r.checkOutputs()); err != nil {
		return err
	}
	outputs := roundfile.OnDisk(r.Outputs()...)
	if err := r.Access.CheckPaths(slices.Concat(r.Paths, outputs, []string{r.Save.Name})...); err != nil {
		return err
	}
	inputs := slices.Concat(r.Files(), ownstrategy.Files(r.specs), r.Paths)
	return request.CheckOutputs(append(inputs, r.Access.IndexFile(r.Benchmark)), outputs...)
}

func (r *run) prepare() (err error) {
	if r.specs, err = request.ParseStrategies(r.Strategies); err != nil {
		return err
	}
	if err := r.check(); err != nil {
		return err
	}
	r.Input.NoForecasts = request.ForecastNothing(r.Strategies...)
	table, err := r.Input.Load(r.Notifier, r.Paths)
	if err != nil {
		return err
	}
	if err := r.CheckPrices(&r.Input); err != nil {
		return err
	}
	replay := request.Replay{Input: &r.Input, Paths: r.Paths, Start: r.Start, Benchmark: r.Benchmark}
	if r.history, err = r.History(table, replay); err != nil {
		return err
	}
	assets := r.history.Table.Assets
	if r.resolved, err = r.Resolve(assets, r.Ledger); err != nil {
		return err
	}
	r.options = backtest.Options{Rules: r.resolved.Rules, Window: r.Window}
	if r.ReportPath != "" {
		r.options.Samples = report.Samples
	}
	if r.Ledger {
		r.options.Balance = &r.resolved.Balance
	}
	if r.options.Benchmark, err = r.history.Benchmark(r.options.Rules); err != nil {
		return err
	}
	return r.Access.CheckStrategies(r.specs, assets, r.options.Rules)
}

func (r *run) replay(ctx context.Context) (outcome *backtest.Report, err error) {
	options := r.options
	outputs, err := r.openRoundFiles()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, outputs.Close()) }()
	if len(outputs) > 0 {
		options.OnRound = outputs.Add
	}
	if r.NewProgress != nil {
		var finish func()
		options.Progress, finish = r.NewProgress()
		defer finish()
	}
	contenders := r.history.Contenders(r.specs...)
	if r.Save.Name != "" {
		contenders[0].New = r.transcript.Record(contenders[0].New)
	}
	if outcome, err = backtest.Run(ctx, r.history.Played, contenders, options); err != nil {
		return nil, err
	}
	if r.Ledger {
		outputs.AddLastTrades(outcome)
	}
	return outcome, outputs.Put(r.Stdout)
}

func (r *run) assess(ctx context.Context) ([]luck.Assessment, error) {
	claims := r.history.Contenders(luck.Claims(r.specs, r.Benchmark)...)
	if len(claims) == 0 {
		r.Notifier.Note("--luck has nothing to test, since only benchmarks were run")
	}
	lookAhead := r.Input.Reading != nil && r.Input.Reading.LookAhead
	return luck.AssessAll(ctx, r.history.Played, claims, luck.Options{Options: r.options, LookAhead: lookAhead})
}

// focus takes deposits, holdings or a stated balance for a sign that the money is someone's own.
func (r *run) focus() report.Focus {
	account := &r.resolved.Account
	deposits := !account.Deposit.IsZero() || account.Deposits != nil
	if !r.Ledger || !deposits && account.Holdings == nil && !r.Stated("balance") && !r.Stated("holdings") {
		return report.Focus{}
	}
	return report.Focus{
		Money:        true,
		OwnBenchmark: r.Stated("benchmark") || r.Benchmark != request.DefaultBenchmark || r.Luck,
		Regret:       r.Stated("window"),
	}
}

func (r *run) about() report.About {
	about := report.AboutFiles(r.Paths, r.Input.Reading)
	about.Focus = r.focus()
	about.Warnings = r.Notifier.Warnings()
	about.Notes = slices.Concat(about.Notes, r.resolved.Conversion.Notes)
	about.Currency = r.resolved.Conversion.Label()
	if about.Currency != "" {
		about.Settings = append(about.Settings, report.CurrencyFact(about.Currency))
	}
	fills := "ideal"
	if r.Ledger {
		fills = "paper ledger, opening balance " + r.resolved.Balance.String()
	}
	about.Settings = append(about.Settings, view.Fact{Label: "Fills", Text: fills})
	if r.history.IndexLevels != nil {
		about.Notes = append(about.Notes, "the benchmark is an index, which is not traded and pays no costs")
	}
	if bars := r.history.Data.Warmup; bars > 0 {
		text := texttable.Count(bars, "earlier bar") + ", outside all figures"
		about.Settings = append(about.Settings, view.Fact{Label: "Warm-up", Text: text})
	}
	return about
}

func (r *run) save(ctx context.Context, result *backtest.Result) error {
	saved := trading.Backtest{
		Table: r.played(result), Paths: r.Paths, Input: r.Save.Input,
		Spec: r.specs[0], Portfolio: r.resolved,
		Build: r.transcript.Playback(r.Access.Builder(r.specs[0]), 0), Equity: result.Equity,
	}
	if r.history.LostColumn {
		// The session is to read its file without the index too.
		saved.Input = maps.Collect(maps.All(saved.Input))
		saved.Input["assets"] = saved.Table.Assets
	}
	if err := saved.SaveAfter(ctx, r.Save.Dir, r.Save.Name, r.history.Data.Warmup); err != nil {
		return err
	}
	r.Notifier.Note(fmt.Sprintf("saved %s as the session %s", r.specs[0], r.Save.Name))
	return nil
}

// played returns the rows, in each asset's own currency, that a run got through before any withdrawal
// ended it.
func (r *run) played(result *backtest.Result) *feeds.Table {
	table := r.history.Own
	unplayed := r.history.Data.Rounds - luck.Played(result)
	return table.Slice(0, table.Rows()-unplayed)
}
