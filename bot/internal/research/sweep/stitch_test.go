package sweep

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/frame"
)

// The summary stitches sums over blocks, and the file stitches rounds that are played again.
func TestTheStitchedReturnsCompoundToTheWalkForwardsWealth(t *testing.T) {
	history := synthetic.Demo().Slice(0, 300)
	grid, err := ParseGrid([]string{"olmar:window=3,9", "pamr", "bah"})
	if err != nil {
		t.Fatal(err)
	}
	market := Market{Name: "m", Table: history.Slice(50, 300), History: history, Benchmark: backtest.Asset("SYN1")}
	plan, err := NewPlan(Request{Grid: grid, Markets: []Market{market}, Fees: []float64{0}})
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	results, err := plan.Run(t.Context(), Options{Path: filepath.Join(dir, "sweep.jsonl"), Shard: Whole})
	if err != nil {
		t.Fatal(err)
	}
	summary, err := results.Summarize(1)
	if err != nil {
		t.Fatal(err)
	}
	returns, warnings, err := plan.Stitch(t.Context(), results, 1)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	path := filepath.Join(dir, "returns.frame")
	if err := returns.Write(path, nil); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	table, err := frame.Read(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	walk := summary.Scenarios[0].WalkForward
	if walk.Switches == 0 {
		t.Error("nothing is stitched")
	}
	own, benchmark, row := 1.0, 1.0, 0
	for _, choice := range walk.Choices {
		for ; row < table.Rows() && !table.Times[row].After(choice.To); row++ {
			own *= 1 + table.Values[2*row]
			benchmark *= 1 + table.Values[2*row+1]
		}
		if math.Abs(own-float64(choice.Wealth))+math.Abs(benchmark-float64(choice.BenchmarkWealth)) > 1e-9 ||
			!choice.From.Equal(history.Times[50+choice.FirstRound-1]) {
			t.Errorf("the rounds give %v and %v for %+v", own, benchmark, choice)
		}
	}
}
