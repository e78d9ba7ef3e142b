package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/sessiontest"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
)

func runWith(t *testing.T, table *feeds.Table, options backtest.Options, names ...string) *backtest.Report {
	options.Samples, options.SkipRegret = Samples, true
	r, err := backtest.Run(t.Context(), table, backtest.Named(sessiontest.Specs(t, names...)...), options)
	must(t, err)
	return r
}

func lastOf(line view.Line) float64 { return line.Values[len(line.Values)-1] }

func TestABenchmarkThatIsNotListedIsStillShown(t *testing.T) {
	table := synthetic.Market(2, 3, 1000)
	r := runWith(t, table, backtest.Options{Benchmark: new(backtest.Asset("SYN2"))}, "trend")
	blocks, own := visible(Backtest(r, About{}, nil)), r.Results[0]
	rise := table.Row(1000)[1] / table.Row(0)[1]
	year := int(math.Round(r.Data.BarsPerYear))
	for what, pair := range map[string][2]float64{
		"its curve":          {lastOf(blocks["equity"].Chart.Lines[1]), math.Log(rise)},
		"relative equity":    {lastOf(blocks["relative"].Chart.Lines[0]), math.Log(float64(own.Wealth) / rise)},
		"its rolling return": {lastOf(blocks["rolling-return"].Chart.Lines[1]), table.Row(1000)[1]/table.Row(1000 - year)[1] - 1},
		"rolling volatility": {
			lastOf(blocks["rolling-volatility"].Chart.Lines[0]),
			stat.StdDev(own.Curve.Returns()[1000-year:], nil) * math.Sqrt(r.Data.BarsPerYear),
		},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-4) {
			t.Errorf("%s: the chart has %v, want %v", what, pair[0], pair[1])
		}
	}
	if row := blocks["risks"].Table.Rows[1]; row[0].Text != "SYN2" || row[0].Note != "benchmark" || row[5].Text != "1.00" {
		t.Errorf("the benchmark's row is %+v", row)
	}
	if caption := blocks["allocation"].Caption; !strings.Contains(caption, "% was in cash") {
		t.Errorf("trend's cash is not stated: %s", caption)
	}
}

func TestALedgerShowsItsMoneyAndEndsWithIt(t *testing.T) {
	rules := broker.Rules{Account: broker.AccountRules{Deposit: decimal.NewFromInt(-300), DepositEvery: "2"}}
	r := runWith(t, synthetic.Market(2, 3, 200), backtest.Options{Rules: rules, Balance: new(decimal.NewFromInt(10_000))}, "ucrp")
	about := About{}
	for i := range 100 {
		about.Warnings = append(about.Warnings, fmt.Sprint("warning ", i))
	}
	blocks, result := visible(Backtest(r, about, nil)), r.Results[0]
	row := blocks["accounts"].Table.Rows[0]
	if row[0].Note != "ended early" || *row[3].Value != result.Equity.InexactFloat64() ||
		*row[1].Value != 10_000 || *row[2].Value != -result.Deposited.InexactFloat64() || *row[2].Value < 5000 {
		t.Errorf("the account's row is %+v", row)
	}
	if points := len(blocks["equity"].Chart.X); points != luck.Played(&result)+1 || points > 100 {
		t.Errorf("the chart goes on for %d points", points)
	}
	if settings := blocks["settings"].Facts[0].Text; !strings.Contains(settings, "300 withdrawn every 2 bars") {
		t.Errorf("the settings are %q", settings)
	}
	if !slices.Equal(blocks["warnings"].Notice.Lines, about.Warnings) {
		t.Error("some warnings are left out")
	}
}

func TestAnAccountLeadsWithItsMoney(t *testing.T) {
	rules := broker.Rules{Account: broker.AccountRules{Deposit: decimal.NewFromInt(500), DepositEvery: "10"}}
	options := backtest.Options{Rules: rules, Balance: new(decimal.NewFromInt(2000)), Benchmark: new(backtest.Asset("SYN2"))}
	r := runWith(t, synthetic.Market(2, 3, 200), options, "ucrp")
	equity := r.Results[0].Equity.InexactFloat64()
	first := Backtest(r, About{Focus: Focus{Money: true}}, nil).Sections[0].Blocks
	if stats := first[0].Stats; *stats[0].Value != 12_000 || *stats[1].Value != equity {
		t.Errorf("the headline is %+v", stats)
	}
	lines := first[1].Chart.Lines
	if len(lines) != 2 || math.Abs(lastOf(lines[0])-equity) > 1 || lines[1].Values[0] != 2000 || lastOf(lines[1]) != 12_000 {
		t.Errorf("the chart has %+v", lines)
	}
}

func TestAnExcessReturnThatADelayRemovesIsNotGreen(t *testing.T) {
	table, contenders := synthetic.Noise(1, 4, 600, 0.4), backtest.Named(sessiontest.Specs(t, "pamr", "ucrp")...)
	options := backtest.Options{Benchmark: &contenders[1]}
	assessments, err := luck.AssessAll(t.Context(), table, contenders[:1], luck.Options{Options: options})
	must(t, err)
	row := visible(Backtest(runWith(t, table, options, "pamr"), About{}, assessments))["excess"].Table.Rows[0]
	green := slices.ContainsFunc(row, func(cell view.Cell) bool { return cell.Tone == view.Good })
	if assessments[0].Low <= 0 || green || row[5].Text != "lost to a delay" {
		t.Errorf("got %+v", row)
	}
}

func TestInterestDoesNotBuryTheFills(t *testing.T) {
	entry := func(side broker.Action, cash int64) session.Fill {
		return session.Fill{Side: side, CashChange: decimal.NewFromInt(cash)}
	}
	var got []string
	for _, fill := range foldInterest([]session.Fill{
		entry(broker.Interest, 1), entry(broker.Interest, 2), entry(broker.Interest, 4), entry(broker.Buy, -9), entry(broker.Interest, 8),
	}) {
		got = append(got, fmt.Sprint(fill.Side, " ", fill.CashChange, " ", fill.Note))
	}
	if want := []string{"interest 7 of 3 bars", "buy -9 ", "interest 8 "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
