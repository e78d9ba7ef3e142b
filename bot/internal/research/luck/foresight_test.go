package luck

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/strategy"
)

// A rule sets a row of weights from the log prices up to its bar.
type rule func(weights []float64, logs [][]float64)

func change(logs [][]float64, bars int) []float64 {
	last := len(logs) - 1
	return floats.SubTo(make([]float64, len(logs[0])), logs[last], logs[max(last-bars, 0)])
}

func best(bars int) rule {
	return func(weights []float64, logs [][]float64) { weights[floats.MaxIdx(change(logs, bars))] = 1 }
}

func worst(bars int) rule {
	return func(weights []float64, logs [][]float64) { weights[floats.MinIdx(change(logs, bars))] = 1 }
}

// aboveMean holds an equal share of each of the first assets while it is above the mean of ten earlier prices.
func aboveMean(step, assets int) rule {
	return func(weights []float64, logs [][]float64) {
		lead := make([]float64, len(weights))
		for k := range 10 {
			floats.Add(lead, change(logs, k*step))
		}
		for i := range assets {
			if lead[i] > 0 {
				weights[i] = 1 / float64(assets)
			}
		}
	}
}

func atRandom(weights []float64, logs [][]float64) {
	weights[rand.New(rand.NewPCG(math.Float64bits(logs[len(logs)-1][0]), 1)).IntN(len(weights))] = 1
}

// weightsFile returns the contender that follows a rule every so many bars, and sees some bars ahead.
func weightsFile(t *testing.T, table *feeds.Table, decide rule, every, ahead int) backtest.Contender {
	n := len(table.Assets)
	logs := [][]float64{make([]float64, n)}
	for row := range table.Rows() {
		next := make([]float64, n)
		for i, relative := range table.Row(row) {
			next[i] = logs[row][i] + math.Log(relative)
		}
		logs = append(logs, next)
	}
	f := frame.Frame{Columns: append([]string{"round"}, table.Assets...)}
	for bar := 0; bar+ahead < len(logs); bar += every {
		weights := make([]float64, n)
		decide(weights, logs[:bar+ahead+1])
		f.Values = append(append(f.Values, float64(bar+1)), weights...)
	}
	var encoded bytes.Buffer
	path := filepath.Join(t.TempDir(), "w.frame")
	if f.Write(&encoded) != nil || os.WriteFile(path, encoded.Bytes(), 0o600) != nil {
		t.Fatal("the weights cannot be written")
	}
	return contenderOf(t, "weights:file="+path)
}

func contenderOf(t *testing.T, text string) backtest.Contender {
	spec, err := strategy.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return backtest.Named(spec)[0]
}

// foresightOf looks at any contender's weights as if they had come from a file.
func foresightOf(t *testing.T, table *feeds.Table, contender backtest.Contender) *Foresight {
	held := newHoldings(table)
	options := backtest.Options{SkipRegret: true, OnRound: held.record}
	report, err := backtest.Run(t.Context(), table, []backtest.Contender{contender}, options)
	if err != nil {
		t.Fatal(err)
	}
	found, err := held.foresight(t.Context(), table.Rounds(), report)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestLeaksAreFoundAndHonestWeightsPass(t *testing.T) {
	const assets, rounds = 4, 20 * 252
	runs := testenv.Repeats(1, 100)
	for _, c := range []struct {
		name         string
		decide       rule
		every, ahead int
		least        float64 // of the leaks, the share that must be found
	}{
		{"the best of a bar", best(1), 1, 1, 1},
		{"the best of a month", best(21), 21, 21, 1},
		{"the best of a year, monthly", best(252), 21, 21, 0.6},
		{"the best of a month, daily", best(21), 1, 1, 1},
		{"a mean of ten months", aboveMean(21, assets), 21, 21, 1},
		{"the same of one asset", aboveMean(21, 1), 21, 21, 0.95},
		{"a mean of 200 days", aboveMean(20, 1), 1, 1, 1},
		{"the worst of a bar", worst(1), 1, 0, 0},
		{"the worst of a week", worst(5), 5, 0, 0},
		{"random", atRandom, 63, 0, 0},
	} {
		found, alarms := 0, 0
		for seed := range uint64(runs) {
			table := synthetic.Noise(seed, assets, rounds, 0.1*float64(seed%4))
			if c.ahead > 0 && foresightOf(t, table, weightsFile(t, table, c.decide, c.every, c.ahead)) != nil {
				found++
			}
			if foresightOf(t, table, weightsFile(t, table, c.decide, c.every, 0)) != nil {
				alarms++
			}
		}
		t.Logf("%s: %d leaks found and %d false alarms in %d runs", c.name, found, alarms, runs)
		if float64(found) < c.least*float64(runs) || 100*alarms > runs {
			t.Errorf("%s is misjudged", c.name)
		}
	}
}

func TestForesightIsNoEdge(t *testing.T) {
	table := synthetic.Noise(1, 4, 500, 0)
	options := Options{Options: backtest.Options{Benchmark: new(contenderOf(t, "ucrp"))}}
	a, err := Assess(t.Context(), table, weightsFile(t, table, best(1), 1, 1), options)
	if err != nil {
		t.Fatal(err)
	}
	if a.Finding != Inconclusive || !a.Refuted() || len(Warnings(a)) != 1 ||
		!strings.Contains(a.Verdict, "no edge: it is too good to be true") {
		t.Errorf("%s: %s", a.Finding, a.Verdict)
	}
}

func TestALeakIsFoundWhereOneAssetLeadsForLong(t *testing.T) {
	for seed := range uint64(20) {
		table := synthetic.Noise(seed, 2, 80, 0)
		for row := range 60 {
			table.Row(row)[row/20%2] *= 1.03
		}
		if foresightOf(t, table, weightsFile(t, table, best(1), 1, 1)) == nil {
			t.Errorf("seed %d: the leak is missed", seed)
		}
		for _, bars := range []int{1, 3} {
			if found := foresightOf(t, table, weightsFile(t, table, best(bars), 1, 0)); found != nil {
				t.Errorf("seed %d: following the trend is taken for a leak: %s", seed, found)
			}
		}
	}
}

// Mean reversion earns a great deal on these, and a user may well write its weights to a file.
func TestTheWeightsOfBuiltInStrategiesPassOnRealData(t *testing.T) {
	runs := 0
	for _, folder := range []string{"classic", "markets", "modern"} {
		paths, _ := filepath.Glob(filepath.Join(testenv.Path(t, "data", folder), "*.csv"))
		for _, path := range paths {
			reading, err := pricefile.Read([]string{path}, pricefile.Options{Bankrupt: true})
			if err != nil {
				t.Fatal(err)
			}
			for _, name := range []string{"ucrp", "eg", "olmar", "pamr", "rmr", "momentum", "trend"} {
				runs++
				if found := foresightOf(t, reading.Table, contenderOf(t, name)); found != nil {
					t.Errorf("%s on %s: %s", name, path, found)
				}
			}
		}
	}
	t.Log(runs, "runs")
}
