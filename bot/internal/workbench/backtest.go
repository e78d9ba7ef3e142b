package workbench

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/backtesting"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/report"
)

// backtestFlags are those of "ballast backtest" that write nothing.
type backtestFlags struct {
	job   backtesting.Job
	input flags.Input
	feed  flags.Feed
	start flags.Start
}

func (t *task) newBacktest() *backtestFlags {
	f := &backtestFlags{job: backtesting.Job{Window: backtest.DefaultWindow}}
	set := t.cmd.Flags()
	set.StringArrayVar(&f.job.Strategies, "strategy", nil, "")
	set.StringVar(&f.job.Benchmark, "benchmark", request.DefaultBenchmark, "")
	set.BoolVar(&f.job.Ledger, "ledger", false, "")
	set.BoolVar(&f.job.Luck, "luck", false, "")
	flags.RegisterPortfolio(t.cmd, &f.job.Portfolio, "", nil)
	f.feed.Register(t.cmd, &f.job.Portfolio)
	f.input.Register(t.cmd)
	f.start.Register(t.cmd)
	return f
}

func (t *task) strategyNames() (names []string) {
	for _, portfolio := range t.form.Portfolios {
		name, _, _ := strings.Cut(portfolio.Strategy, ":") // one that has more is refused later
		names = append(names, name)
	}
	return names
}

// backtest compares the portfolios. Luck takes about eight backtests for each, so the results leave it out.
func (t *task) backtest(wanted string) error {
	f := t.newBacktest()
	sources := t.prepareBacktest(f)
	if t.failed() {
		return nil
	}
	f.job.Luck = wanted != wantResults
	samples := 1
	if wanted == wantReport {
		samples = report.Samples
	}
	result, about, err := f.job.Preview(t.cmd.Context(), sources, samples)
	if err != nil {
		t.failOnStrategy(err)
		return nil
	}
	labels := t.labels()
	if wanted == wantReport {
		var file strings.Builder
		err = page.Write(&file, report.Backtest(result.Report, about, result.Luck))
		t.answer.File = file.String()
		return err
	}
	if wanted == wantLuck {
		t.answer.Sections = report.LuckInBrief(result.Luck, labels)
	} else {
		t.answer.Sections = report.InBrief(result.Report, result.Currency, labels)
	}
	return t.conclude(result)
}

// labels returns what the page calls each strategy of the job.
func (t *task) labels() map[string]string {
	labels := map[string]string{request.DefaultBenchmark: "equal weights"}
	if t.cashImplied || t.form.Settings["with-cash"] == switchedOn {
		labels[request.DefaultBenchmark] = "equal weights with cash"
	}
	for _, portfolio := range t.answer.Portfolios {
		labels[portfolio.Spec] = portfolio.Label
	}
	return labels
}

// prepareBacktest fills in the job, and returns the names of its prices.
func (t *task) prepareBacktest(f *backtestFlags) (sources []string) {
	job := &f.job
	t.enter(&job.Portfolio)
	if slices.ContainsFunc(t.answer.Problems, concernsPrices) {
		return nil
	}
	var err error
	f.input.NoForecasts = request.ForecastNothing(t.strategyNames()...)
	if t.form.Source == fromTickers {
		sources = []string{strings.ToLower(t.form.Feed)}
		err = t.download(&f.feed, &f.input, &job.Portfolio, job.Benchmark)
	} else {
		sources = t.call.paths
		err = t.readFiles(&f.input.Input)
	}
	if err != nil {
		t.failOnPrices(err)
		return nil
	}
	job.Input = f.input.Input
	job.Start = f.start.Value(t.cmd)
	assets := job.Input.Reading.Table.Assets
	t.vet(assets)
	t.allowCash(assets, &job.Portfolio)
	t.enterPortfolios(assets, job.Given.WithCash)
	given := t.cmd.Flags().Changed
	if given("benchmark") && (t.form.Source == fromTickers || given("assets")) {
		// The benchmark may be an index that has yet to be taken from the same source.
		job.Paths = sources
		job.Access.UsePaths = true
	} else if !given("benchmark") && len(job.Strategies) > 1 {
		t.set(flagValue{flag: "benchmark", text: job.Strategies[0]})
	}
	t.switchOn("ledger")
	t.switchOn("luck")
	return sources
}

func concernsPrices(problem Remark) bool {
	field := findField(problem.Field)
	return field == nil || field.Group == readingGroup
}

func (t *task) enterPortfolios(assets []string, withCash bool) {
	for i := range t.form.Portfolios {
		understood := t.understand(i, assets, withCash)
		same := slices.IndexFunc(t.answer.Portfolios, func(other Understood) bool {
			return other.Spec == understood.Spec
		})
		t.answer.Portfolios = append(t.answer.Portfolios, understood)
		switch field := portfolioField(i, "strategy"); {
		case understood.Spec == "":
		case same >= 0:
			t.fail(field, fmt.Errorf("this is the same as %s; change or remove it",
				t.answer.Portfolios[same].Label))
		default:
			t.set(flagValue{flag: "strategy", text: understood.Spec})
		}
	}
}

// failOnStrategy places a job's refusal beside the portfolio that it names, if only one can be meant.
func (t *task) failOnStrategy(err error) {
	cause, ofBenchmark := strings.CutPrefix(err.Error(), "--benchmark: ")
	isChosen := func(value flagValue) bool { return value.field == "benchmark" }
	if ofBenchmark && len(t.form.Portfolios) > 1 && !slices.ContainsFunc(t.call.values, isChosen) {
		t.fail(portfolioField(0, "strategy"), errors.New(cause)) // the first portfolio stands in as the benchmark
		return
	}
	var fields []string
	for i, portfolio := range t.form.Portfolios {
		if strings.HasPrefix(err.Error(), "strategy "+portfolio.Strategy+":") {
			fields = append(fields, portfolioField(i, "strategy"))
		}
	}
	if len(fields) != 1 {
		fields = []string{""}
	}
	t.fail(fields[0], err)
}
