package backtest_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/testenv"
)

// These tests need real data, and compare with figures from other implementations.

func realTable(t *testing.T, name string) *feeds.Table {
	t.Helper()
	reading, err := pricefile.Read([]string{testenv.Path(t, "data", name+".csv")}, pricefile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return reading.Table
}

func referenceRows(t *testing.T, name string) [][]string {
	t.Helper()
	file, err := os.Open(testenv.Path(t, "reference", name))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestEngineMatchesAnIndependentImplementation(t *testing.T) {
	checked := 0
	for _, row := range referenceRows(t, "engine.csv") {
		set, name, bound, fee, measure := row[0], row[1], row[2], number(t, row[3]), row[4]
		if measure != "wealth" {
			continue
		}
		table := realTable(t, "classic/"+set)
		options := backtest.Options{Rules: broker.Rules{Fee: fee}, SkipRegret: true}
		result := run(t, table, options, name+":bound="+bound).Results[0]
		what := fmt.Sprint(row[:4])
		near(t, what+" wealth", result.Wealth, number(t, row[5]), 1e-8)
		near(t, what+" stages", backtest.Figure(result.Insight.Stage), number(t, row[6]), 0)
		near(t, what+" M", backtest.Figure(result.Insight.Measure), number(t, row[7]), 1e-8)
		checked++
	}
	if checked != 16 {
		t.Errorf("checked %d rows, want 16", checked)
	}
}

func TestBenchmarksMatchOLPS(t *testing.T) {
	ours := map[string]string{"ubah": "bah", "ucrp": "ucrp", "best": "best", "bcrp": "bcrp"}
	checked := 0
	for _, row := range referenceRows(t, "peers.csv") {
		name := ours[row[2]]
		if row[0] != "OLPS" || row[4] != "0" || name == "" {
			continue
		}
		tolerance := 1e-9
		if name == "bcrp" {
			tolerance = 1e-4
		}
		report := run(t, realTable(t, "classic/"+row[1]), backtest.Options{}, name)
		near(t, row[1]+" "+name, report.Results[0].Wealth, number(t, row[5]), tolerance)
		if report.Static.Gap > 1e-8 || report.Dynamic.Gap > 1e-6 {
			t.Errorf("%s: the comparators are certified only to %g and %g", row[1], report.Static.Gap, report.Dynamic.Gap)
		}
		checked++
	}
	if checked != 16 {
		t.Errorf("checked %d rows, want 16", checked)
	}
}

func TestPlusAgainstEqualWeightsOnRealData(t *testing.T) {
	sets := []string{
		"classic/djia", "classic/msci", "classic/sp500", "classic/nyse_o",
		"markets/us_stocks", "markets/etfs", "markets/crypto_hourly",
	}
	for fee, want := range map[float64]float64{0: 1600, 0.001: 100, 0.0025: 12} {
		meanLead := 0.0
		for _, set := range sets {
			options := backtest.Options{Rules: broker.Rules{Fee: fee}, SkipRegret: true}
			results := run(t, realTable(t, set), options, "ones-ogp-plus", "ucrp").Results
			lead := float64(results[0].LogWealth - results[1].LogWealth)
			meanLead += lead / float64(len(sets))
			if lead < math.Log(0.9) {
				t.Errorf("%s at a fee of %g: only %.3f × equal weights", set, fee, math.Exp(lead))
			}
			t.Logf("%s at a fee of %g: %.3g", set, fee, math.Exp(lead))
		}
		if reached := math.Exp(meanLead) >= want; !reached {
			t.Errorf("at a fee of %g: a geometric mean of %.1f × equal weights, want %g", fee, math.Exp(meanLead), want)
		}
	}
}
