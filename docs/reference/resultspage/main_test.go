package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/synthetic"
)

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func studyOf(t *testing.T, dir string) *study {
	s, err := readStudy([]string{dir})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func pageOf(t *testing.T, dir string) string {
	var page strings.Builder
	if err := studyOf(t, dir).write(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestThePageHoldsTheFiguresOfKnownMarkets(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"seesaw.csv": "A,B\n10,50\n20,50\n10,50\n",
		"years.csv":  "date,A,B\n2020-01-01,10,10\n2021-01-01,12,12\n2022-01-01,6,6\n2023-01-01,7,7\n",
	})
	page := pageOf(t, dir)
	// Where the assets move as one, holding them is equal weights: one order each in three years.
	for _, want := range []string{"| `bah` | +0.00 | +0.00 | +0.00 | 0 | 1.00 | +0.0 | 0.3 |", "| years | 2 | 2020–2023 |", "| 50% |", "| Strategy | seesaw |"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
	if _, err := readStudy([]string{t.TempDir()}); err == nil {
		t.Error("an empty folder made a page")
	}
}

func TestHalfInCashIsLevelWithDilutedEqualWeights(t *testing.T) {
	m := &market{table: synthetic.Market(1, 2, 500)}
	m.data = backtest.Describe(m.table)
	equal, err := m.play("ucrp", broker.Rules{CashRate: 0.02})
	half, halfErr := m.play("crp:SYN1=0.25,SYN2=0.25,cash=0.5", broker.Rules{CashRate: 0.02, WithCash: true})
	if err := errors.Join(err, halfErr); err != nil {
		t.Fatal(err)
	}
	half.equal = equal.own
	if d := half.diluted(); half.drawdown() > 0.6 || math.Abs(d.drawdown()-1) > 0.005 || math.Abs(d.growth()) > 0.02 || d.market != m {
		t.Errorf("drawdown %g, diluted %g, growth %g", half.drawdown(), d.drawdown(), d.growth())
	}
}

const calmYears = "date,A,B\n2020-01-01,10,10\n2021-01-01,11,9\n2022-01-01,10,12\n2023-01-01,13,11\n2024-01-01,12,14\n"

func TestALongHistoryHasItsOwnRatesAndItsRebound(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"recent.csv":   calmYears,
		"old.csv":      "date,A\n1930-01-01,80\n1931-01-01,90\n1932-01-01,100\n1933-01-01,70\n1934-01-01,40\n1935-01-01,60\n1936-01-01,55\n",
		"cash/old.csv": "date,rate\n1930-01-01,7%\n",
	})
	page := pageOf(t, dir)
	for _, want := range []string{"These 1 markets", "on 1 markets", "| old | 1932-01 to 1934-01 | −60% / ", " | +50% / ", "| 1 long histories | `ones-ogp-blend` |"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
	result, err := studyOf(t, dir).long[0].run(yardstick, realistic)
	if err != nil || math.Abs(result.Curve.Interest[2]-0.07) > 1e-3 {
		t.Errorf("cash earns %v: %v", result.Curve.Interest, err)
	}
}

func TestTheShareOfDecadesBehind(t *testing.T) {
	// Of three spans of ten rounds, only the second holds the loss without the gain before it.
	own := []float64{0, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}
	m := match{
		market: &market{data: backtest.Data{BarsPerYear: 1}},
		own:    &backtest.Result{Curve: backtest.Curve{LogWealth: own}},
		equal:  &backtest.Result{Curve: backtest.Curve{LogWealth: make([]float64, len(own))}},
	}
	if got := m.decadesBehind(); got != 1.0/3 {
		t.Errorf("got %g", got)
	}
}

func TestScoresAreRenewedAndAllElseIsKept(t *testing.T) {
	const rest = "| `forecast` | b | c | 178 | `forecast:engine=off` | 179 |\n\n| `bah` | another | table |\n"
	const before = "Text.\n\n" + scoresHeading + "|---|---|---|--:|---|--:|\n"
	dir := folderOf(t, map[string]string{
		"recent.csv": calmYears,
		"page.md":    before + "| `bah` and more | b | c | old | `ucrp` | old |\n" + rest,
		"other.md":   "No table.\n",
	})
	s := studyOf(t, dir)
	err := s.renewScores(filepath.Join(dir, "page.md"))
	got, readErr := os.ReadFile(filepath.Join(dir, "page.md"))
	held, playErr := s.others[0].play("bah", realistic)
	if err := errors.Join(err, readErr, playErr); err != nil {
		t.Fatal(err)
	}
	want := before + "| `bah` and more | b | c | " + signed(held.gain(), 3) + " | `ucrp` | +0.000 |\n" + rest
	if string(got) != want || math.Abs(held.gain()) < 0.001 {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if s.renewScores(filepath.Join(dir, "other.md")) == nil {
		t.Error("a page without the table was accepted")
	}
}

func TestEveryRowOfTheRealTableCanBeScored(t *testing.T) {
	page, err := os.ReadFile(filepath.Join("..", "..", "internals", "algorithm.md"))
	if err != nil {
		t.Fatal(err)
	}
	dir := folderOf(t, map[string]string{"recent.csv": calmYears, "page.md": string(page)})
	if err := studyOf(t, dir).renewScores(filepath.Join(dir, "page.md")); err != nil {
		t.Error(err)
	}
}
