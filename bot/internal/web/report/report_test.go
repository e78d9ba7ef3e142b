package report

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/monitor"
	"github.com/ballast/ballast/bot/internal/web/page"
	"github.com/ballast/ballast/bot/internal/web/sessiontest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

var must = sessiontest.Must

func run(tb testing.TB, table *feeds.Table, rules broker.Rules, names ...string) *backtest.Report {
	r, err := backtest.Run(tb.Context(), table, backtest.Named(sessiontest.Specs(tb, names...)...),
		backtest.Options{Rules: rules, Samples: Samples})
	must(tb, err)
	return r
}

// visible returns the blocks that a page opens with, by ID.
func visible(p *view.Page) map[string]view.Block {
	blocks := map[string]view.Block{}
	for _, section := range p.Sections {
		for _, block := range section.Blocks {
			blocks[block.ID] = block
			if block.Tabs != nil {
				for _, inner := range block.Tabs[0].Blocks {
					blocks[inner.ID] = inner
				}
			}
		}
	}
	return blocks
}

func size(tb testing.TB, p *view.Page) int {
	var html bytes.Buffer
	must(tb, page.Write(&html, p))
	return html.Len()
}

func TestAHeadlineKeepsParametersWhereOnlyTheyTellTwoStrategiesApart(t *testing.T) {
	for _, c := range []struct{ own, rival, want string }{
		{"olmar:window=3", "crp:A=0.6,B=0.4", "crp"},
		{"olmar:window=3", "olmar:window=9", "olmar:window=9"},
		{"crp", "crp:A=1", "crp:A=1"},
	} {
		if got := rivalName(c.own, c.rival); got != c.want {
			t.Errorf("beside %s, %s is called %s", c.own, c.rival, got)
		}
	}
	cell := strategyStat([]track{{name: "olmar:window=3"}, {name: "ucrp"}}).Cell
	if cell.Text != "olmar" || cell.Note != "window=3 · the first of 2 compared" {
		t.Errorf("the strategy is shown as %q, %q", cell.Text, cell.Note)
	}
}

func TestChartsAgreeWithTheFigures(t *testing.T) {
	r := run(t, synthetic.Market(2, 3, 9000), broker.Rules{Fee: 0.002}, "ones-ogp-plus", "ucrp")
	blocks, result := visible(Backtest(r, About{}, nil)), r.Results[0]
	last := func(id string, line int) float64 {
		values := blocks[id].Chart.Lines[line].Values
		return values[len(values)-1]
	}
	for what, pair := range map[string][2]float64{
		"wealth":         {last("equity", 0), float64(result.LogWealth)},
		"ucrp's wealth":  {last("equity", 1), float64(r.Results[1].LogWealth)},
		"drawdown":       {-slices.Min(blocks["drawdown"].Chart.Lines[0].Values), float64(result.MaxDrawdown)},
		"costs":          {last("costs", 0), float64(result.CostDrag)},
		"peak turnover":  {slices.Max(blocks["turnover"].Chart.Lines[1].Values), slices.Max(result.Curve.Turnover[1:])},
		"weight":         {last("allocation", 2), result.Weights[2]},
		"static regret":  {last("static-regret", 0), float64(result.Static)},
		"static bound":   {last("static-regret", 1), float64(result.StaticBound)},
		"dynamic regret": {last("dynamic-regret", 0), float64(result.Dynamic)},
		"dynamic bound":  {last("dynamic-regret", 1), float64(result.DynamicBound)},
		"measure":        {last("measure", 0), result.Insight.Measure},
		"expert":         {last("experts", 1), result.Insight.Experts[1].Weight},
		"coefficient":    {last("predictor", 1), result.Insight.Coefficients[1].Value},
	} {
		if agree := math.Abs(pair[0]-pair[1]) <= 1e-4*max(math.Abs(pair[1]), 1); !agree {
			t.Errorf("%s: the chart has %v, and the result %v", what, pair[0], pair[1])
		}
	}
	if marks := len(blocks["measure"].Chart.Marks); marks == 0 || marks >= result.Insight.Stage {
		t.Errorf("%d marks for %d stages", marks, result.Insight.Stage)
	}
	for id, block := range blocks {
		if (block.Chart != nil || block.Calendar != nil) && !strings.HasSuffix(block.Caption, ".") {
			t.Errorf("%s has no sentence on how to read it", id)
		}
	}
}

func TestReturnsFallInTheMonthInWhichTheyEnd(t *testing.T) {
	table := &feeds.Table{Assets: []string{"A"}, Values: []float64{100, 110, 121, 60.5, 121}}
	for _, day := range []string{"2023-11-30", "2023-12-01", "2023-12-31", "2024-01-01", "2024-03-05"} {
		date, _ := time.Parse(time.DateOnly, day)
		table.Times = append(table.Times, date)
	}
	calendar := visible(Backtest(run(t, table, broker.Rules{}, "bah"), About{}, nil))["calendar"].Calendar
	got := strings.ReplaceAll(fmt.Sprintf("%v %.3f", calendar.Years, calendar.Rows), "NaN", "-")
	if want := "[2023 2024] [[- - - - - - - - - - - 0.210 0.210] [-0.500 - 1.000 - - - - - - - - - 0.000]]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAllocationsFillTheWholeHeight(t *testing.T) {
	for name, c := range map[string]struct {
		assets int
		rules  broker.Rules
	}{"cash": {3, broker.Rules{WithCash: true}}, "60 others and cash": {100, broker.Rules{}}} {
		chart := visible(Backtest(run(t, synthetic.Market(1, c.assets, 5), c.rules, "ucrp"), About{}, nil))["allocation"].Chart
		total := 0.0
		for _, line := range chart.Lines {
			total += line.Values[2]
		}
		if top := chart.Lines[len(chart.Lines)-1].Name; top != name || math.Abs(total-1) > 1e-3 {
			t.Errorf("%s: the top band is %q, and ends at %v", name, top, total)
		}
	}
}

// The widest report: every tab has all the bands, experts and features, and every chart is thinned.
func TestSizeDoesNotGrowWithRoundsOrStrategies(t *testing.T) {
	r := run(t, synthetic.Market(1, 45, 5000), broker.Rules{Fee: 0.001}, "ones-ogp-plus")
	for _, strategies := range []int{1, 6, 16, 40} {
		r.Results = slices.Repeat(r.Results[:1], strategies)
		if bytes := size(t, Backtest(r, About{}, nil)); bytes > 3e6 {
			t.Errorf("%d strategies make %d bytes", strategies, bytes)
		}
	}
}

func TestFillsComeNewestFirstAndEachOnce(t *testing.T) {
	dir := t.TempDir()
	sessiontest.Trade(t, dir, "s", "ucrp", synthetic.Market(1, 3, 15))
	r := sessiontest.Read(t, dir, "s")
	var fills []string
	for number := 1; number <= 3; number++ {
		table, err := Fills(r, number, "/fills")
		must(t, err)
		for _, row := range table.Rows {
			fills = append(fills, row[0].Text+" "+row[2].Text)
			if point := func(c view.Cell) int { return len(c.Text) - strings.Index(c.Text, ".") }; point(row[4]) != point(table.Rows[0][4]) {
				t.Errorf("%s does not line up with %s", row[4].Text, table.Rows[0][4].Text)
			}
		}
	}
	newestFirst := slices.IsSortedFunc(fills, func(a, b string) int { return strings.Compare(b[:10], a[:10]) })
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(fills)))); !newestFirst || distinct != 48 || len(fills) != 48 {
		t.Errorf("want 3 fills at each of 16 bars, got %q", fills)
	}
	for asked, want := range map[int]int{-1: 1, math.MaxInt: 3} {
		if table, err := Fills(r, asked, "/fills"); err != nil || table.Pager.Page != want {
			t.Errorf("page %d gave %+v, %v", asked, table.Pager, err)
		}
	}
}

func TestStaleDataIsTheFirstThingOnALivePage(t *testing.T) {
	now, plain := time.Now(), &view.Page{Sections: []view.Section{{Blocks: []view.Block{{ID: "headline"}}}}}
	shown, _ := WithFeed(plain, monitor.Status{Condition: monitor.Stale, Reason: "the feed is down", Feed: &feeds.Health{
		Symbols: []feeds.SymbolHealth{{Symbol: "A", Status: feeds.Stale, LastData: now.Add(-time.Hour)}, {Symbol: "B"}},
	}}, now)
	chips := visible(shown)["symbols"].Chips
	if first := shown.Sections[0].Blocks[0]; first.Notice.Tone != view.Bad || chips[0].Text != "60 min ago" || chips[1].Text != "n/a" {
		t.Errorf("got %+v and %+v", first, chips)
	}
	if len(plain.Sections) != 1 || len(plain.Sections[0].Blocks) != 1 {
		t.Error("the page, which all browsers share, was changed")
	}
}

// BenchmarkMillionRounds builds and writes the default backtest's report, and fails above 3 MB.
func BenchmarkMillionRounds(b *testing.B) {
	r := run(b, synthetic.Noise(1, 30, 1_000_000, 0), broker.Rules{Fee: 0.001},
		"ones-ogp-plus", "ones-ogp", "ucrp", "bah", "best", "bcrp")
	bytes := 0
	for b.Loop() {
		bytes = size(b, Backtest(r, About{}, nil))
	}
	b.ReportMetric(float64(bytes)/1e6, "MB")
	if bytes > 3e6 {
		b.Errorf("the report has %d bytes", bytes)
	}
}
