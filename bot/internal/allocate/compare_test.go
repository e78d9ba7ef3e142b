package allocate

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy"
)

func mustCompare(t *testing.T, table *feeds.Table, problem Problem, options Options, names ...string) *Report {
	t.Helper()
	var specs []strategy.Spec
	for _, name := range names {
		specs = append(specs, mustParse(t, name))
	}
	report, err := Compare(t.Context(), table, problem, specs, options)
	if err != nil {
		t.Fatalf("%+v: %v", problem, err)
	}
	return report
}

func TestAccountsByHand(t *testing.T) {
	table := &feeds.Table{Assets: []string{"a", "b"}, Values: []float64{3, 1, 0, 0, 0, 2}}
	problem := Problem{Loss: Tracking, Channels: table.Assets, SwitchCost: 0.25}
	result := mustCompare(t, table, problem, Options{}, "repeat-last").Results[0]
	// It plays ½, ¾, ¾ of a. The move to ¾ is paid for in round 2, and the one after the end never.
	if want := []float64{0.0625, 0.125, 0.5625}; !slices.Equal(result.Losses, want) || result.Loss != 0.75 ||
		result.SwitchCost != 0.125 || !slices.Equal(result.Moves, []float64{0, 0.5, 0}) {
		t.Errorf("got %+v, want losses %v", result, want)
	}
	// The best fixed split is ⅜, which misses by ⅜ twice.
	if want := 0.625 - 2*0.375*0.375; float64(result.Static) != want {
		t.Errorf("static regret %g, want %g", result.Static, want)
	}
}

func TestNoSplitOnAGridBeatsTheBestFixed(t *testing.T) {
	const steps = 60
	table := synthetic.Demand(synthetic.Noisy, 3, 40, 1)
	clear(table.Row(7))
	for _, name := range Losses() {
		problem := problemFor(name, table)
		problem.MinWeights, problem.MaxWeights = []float64{0.3, 0, 0}, []float64{1, 1, 0.3}
		setting, _ := problem.Setting()
		past := newHistory(table, &problem, setting.Domain)
		best := past.comparator(t.Context(), table.Rows())
		if !setting.Domain.Contains(best.Weights[0], 1e-12) || best.Gap > 1e-6 {
			t.Errorf("%s: %v, within %g", name, best.Weights, best.Gap)
		}
		for cell := range steps * steps {
			x := []float64{float64(cell/steps) / steps, float64(cell%steps) / steps, 0}
			x[2] = 1 - x[0] - x[1]
			if !setting.Domain.Contains(x, 1e-12) {
				continue
			}
			total := 0.0
			for _, l := range past.losses {
				total += l.Value(x)
			}
			if total < float64(best.Loss)-1e-9 {
				t.Fatalf("%s: %v totals %g, and the best, %v, %g", name, x, total, best.Weights, best.Loss)
			}
		}
	}
}

func TestRegretStaysUnderTheBoundForEveryLossAndEngine(t *testing.T) {
	table := synthetic.Demand(synthetic.Switching, 4, 300, 3)
	clear(table.Row(0))
	clear(table.Row(100))
	table.Row(150)[2] = 0
	for _, name := range Losses() {
		report := mustCompare(t, table, problemFor(name, table), Options{Window: 20, Samples: 30},
			"forecast", "ones-ogp", "ones-ogp-huber", "ones-ogp-variation", "ader")
		for _, result := range report.Results {
			for _, s := range result.Samples {
				if holds := s.Static <= s.StaticBound && s.Dynamic <= s.DynamicBound; !holds {
					t.Fatalf("%s, %s, round %d: %+v", name, result.Strategy, s.Round, s.Regret)
				}
			}
		}
	}
}

func TestTheFutureChangesNoEarlierSplit(t *testing.T) {
	const changed = 150
	splits := func(table *feeds.Table, problem Problem) (all []float64) {
		mustCompare(t, table, problem, Options{OnRound: func(o backtest.Opening) error {
			all = append(all, o.Weights...)
			return nil
		}}, DefaultStrategy)
		return all
	}
	for _, name := range Losses() {
		table := synthetic.Demand(synthetic.Seasonal, 3, 200, 1)
		problem := problemFor(name, table)
		before := splits(table, problem)
		slices.Reverse(table.Values[3*changed:])
		after := splits(table, problem)
		if known := 3 * (changed + 1); !slices.Equal(before[:known], after[:known]) || slices.Equal(before, after) {
			t.Errorf("%s: the splits must agree up to round %d, and only that far", name, changed+1)
		}
	}
}

func TestExtremeObservationsKeepEverythingFinite(t *testing.T) {
	extremes := []float64{0, 5e-324, 1e-200, 1e-30, 1, largestNumber}
	table := &feeds.Table{Assets: []string{"a", "b", "c"}}
	for i := range 216 {
		table.Values = append(table.Values, extremes[i%6], extremes[i/6%6], extremes[i/36])
	}
	for _, name := range Losses() {
		for _, capacity := range []float64{leastCapacity, 1, largestNumber} {
			for _, cost := range []float64{0, 5e-324, largestNumber} {
				problem := Problem{Loss: name, Channels: table.Assets, Capacity: capacity, SwitchCost: cost}
				if name == Shortfall {
					problem.UnmetCosts = []float64{0, 1, largestNumber}
				}
				report := mustCompare(t, table, problem, Options{}, DefaultStrategy, "ones-ogp-variation", "moving-average", "bcrp")
				for _, result := range report.Results {
					if whole := math.Abs(floats.Sum(result.Weights)-1) < 1e-9; !whole || !result.Loss.Defined() {
						t.Errorf("%+v, %s: loss %g at %v", problem, result.Strategy, result.Loss, result.Weights)
					}
				}
			}
		}
	}
}

func TestPrepare(t *testing.T) {
	none := math.NaN()
	for _, c := range []struct {
		loss         string
		values, want []float64
		err          string
	}{
		{Tracking, []float64{none, 2, 3, none}, []float64{0, 2, 3, 2}, ""},
		{Linear, []float64{-1, 2, none, none}, []float64{-1, 2, -1, 2}, ""},
		{Linear, []float64{none, 2}, nil, `round 1: channel "a" has no value`},
		{Queue, []float64{1, 2, 3, -4}, nil, `round 2: channel "b" has -4`},
		{Tracking, nil, nil, "no observations"},
	} {
		table := &feeds.Table{Assets: []string{"a", "b"}, Values: c.values}
		filled, err := Prepare(table, &Problem{Loss: c.loss, Channels: table.Assets})
		if c.err != "" && (err == nil || !strings.Contains(err.Error(), c.err)) ||
			c.err == "" && (err != nil || filled != 2 || !slices.Equal(table.Values, c.want)) {
			t.Errorf("%+v: filled %d, error %v", c, filled, err)
		}
	}
}

func TestCompareStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	table := synthetic.Demand(synthetic.Noisy, 3, 200, 1)
	_, err := Compare(ctx, table, problemFor(Queue, table), []strategy.Spec{mustParse(t, "ucrp")}, Options{})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
