package report

import (
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/internal/texttable"
)

func strategyColumn() view.Column {
	return view.Column{Key: "strategy", Title: "Strategy", Words: true}
}

// Backtest returns the report of a backtest of at least one strategy, run with [Samples] samples.
// The first strategy gets the headline. Without assessments there is no section on luck.
func Backtest(r *backtest.Report, about About, assessments []luck.Assessment) *view.Page {
	f := newField(r)
	page := &view.Page{
		Title: "Backtest" + noteIf(about.Source != "", " on "+about.Source),
		Subtitle: join(span(&r.Data), texttable.Count(r.Data.Rounds, "round"),
			texttable.Count(r.Data.Assets, "asset"), request.Describe(&r.Rules)[0],
			noteIf(about.Currency != "", "in "+about.Currency)),
		Badges: about.badges(&r.Data), Version: about.Version,
	}
	if about.Focus.Money {
		page.Sections = []view.Section{
			f.money(r, about.Focus), {ID: "returns", Title: "Returns", Blocks: f.returns()}, f.risk(r),
		}
	} else {
		page.Sections = []view.Section{f.overview(r), f.risk(r)}
	}
	if len(assessments) > 0 {
		page.Sections = append(page.Sections, luckSection(assessments))
	}
	page.Sections = append(page.Sections, details("Each strategy", f.tracks[:len(r.Results)], tradingDetails))
	if r.Static != nil {
		page.Sections = append(page.Sections, regretSection(r, f.names[:len(r.Results)]))
	}
	data := append(dataFacts(&r.Data, "asset"), fact("Rounds per year", texttable.Fixed(r.Data.BarsPerYear, 1)))
	settings := append(ruleFacts(&r.Rules, r.Data.Names), comparatorFacts(r.Dynamic)...)
	if r.Benchmark != nil {
		settings = append(settings, fact("Benchmark", r.Benchmark.Strategy))
	}
	page.Sections = append(page.Sections, about.inputs(settings, data))
	return page
}

// A field is the results of a backtest, and after them the benchmark's unless it is among them.
type field struct {
	results   []backtest.Result
	tracks    []track
	names     []view.Cell
	benchmark int // its index, or −1
}

func newField(r *backtest.Report) field {
	f := field{results: r.Results, benchmark: -1}
	if r.Benchmark != nil {
		same := func(result backtest.Result) bool { return result.Strategy == r.Benchmark.Strategy }
		f.benchmark = slices.IndexFunc(r.Results, same)
		if f.benchmark < 0 {
			f.results = append(slices.Clone(r.Results), *r.Benchmark)
			f.benchmark = len(r.Results)
		}
	}
	line := newTimeline(r.Data.Rounds, r.Data.Times)
	line.roundsPerYear = r.Data.BarsPerYear
	for i := range f.results {
		result := &f.results[i]
		t := resultTrack(result, line, r.Data.Names)
		t.pen.Colour = i
		f.tracks = append(f.tracks, t)
		f.names = append(f.names, t.nameCell(noteIf(i == f.benchmark, "benchmark"),
			noteIf(result.Hindsight, "hindsight"), noteIf(result.Halted, "halted"),
			noteIf(result.Emptied != "", "ended early")))
	}
	return f
}

// resultTrack ends where a withdrawal ended the run.
func resultTrack(result *backtest.Result, line timeline, assets []string) track {
	rounds, curve := luck.Played(result), result.Curve
	line.x = line.x[:rounds+1]
	curve.LogWealth = curve.LogWealth[:rounds+1]
	curve.Turnover, curve.Cost = curve.Turnover[:rounds], curve.Cost[:rounds]
	return track{
		name: result.Strategy, pen: view.Pen{Dashed: result.Hindsight}, timeline: line,
		holdings: assets, samples: result.Samples, curve: &curve,
	}
}

func (f *field) overview(r *backtest.Report) view.Section {
	beside := r.Benchmark
	if f.benchmark == 0 {
		beside = nil
	}
	stats := slices.Insert(headline(&r.Results[0], beside), 0, strategyStat(f.tracks[:len(r.Results)]))
	blocks := append([]view.Block{{ID: "headline", Stats: stats}}, f.returns()...)
	if r.Results[0].Account != nil {
		blocks = append(blocks, accounts(f.results, f.names))
	}
	return view.Section{ID: "overview", Blocks: blocks}
}

// returns compares the results by what is weighted by time.
func (f *field) returns() []view.Block {
	metrics := func(i int) *backtest.Metrics { return &f.results[i].Metrics }
	blocks := []view.Block{equity(f.tracks), {
		ID: "comparison", Title: "Comparison", Table: metricsTable(strategyColumn(), f.names, metrics),
		Caption: "All figures are after costs. Choose a heading to sort by it.",
	}}
	if f.benchmark >= 0 && len(f.tracks) > 1 {
		blocks = append(blocks, relative(f.tracks, &f.tracks[f.benchmark]))
	}
	return blocks
}

func (f *field) risk(r *backtest.Report) view.Section {
	blocks := []view.Block{riskTable(f.results, f.names, r.Benchmark), drawdown(f.tracks)}
	return view.Section{ID: "risk", Title: "Risk", Blocks: append(blocks, rolling(f.tracks, Samples/2)...)}
}

func regretSection(r *backtest.Report, names []view.Cell) view.Section {
	table := &view.Table{Columns: append([]view.Column{strategyColumn()}, regretColumns()...)}
	for i, name := range names {
		table.Rows = append(table.Rows, append([]view.Cell{name}, regretCells(r.Results[i].Regret)...))
	}
	return view.Section{ID: "regret", Title: "Regret", Blocks: []view.Block{{
		ID: "regrets", Title: "Regret and its bound", Table: table,
		Caption: "By how much log wealth before costs fell short of a rival's with hindsight: 0.693 is half as " +
			"rich. A bound exists only where the theory covers the strategy and it played its own decisions.",
	}}}
}
