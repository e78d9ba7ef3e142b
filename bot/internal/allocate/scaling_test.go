package allocate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/testenv"
)

const plus = DefaultStrategy

// demandOf returns rounds at an interval, or without times, each value under noise.
func demandOf(rounds int, interval time.Duration, noise float64, seed uint64, mean func(t int) []float64) *feeds.Table {
	table, random := &feeds.Table{}, rand.New(rand.NewPCG(seed, 7))
	for t := range rounds {
		for _, value := range mean(t) {
			table.Values = append(table.Values, value*math.Exp(noise*random.NormFloat64()))
		}
		if interval > 0 {
			table.Times = append(table.Times, time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC).Add(time.Duration(t)*interval))
		}
	}
	for i := range mean(0) {
		table.Assets = append(table.Assets, string(rune('a'+i)))
	}
	return table
}

// splitsOf returns the split in force in each round, in units or else in amounts.
func splitsOf(t *testing.T, table *feeds.Table, problem Problem, name string) (splits [][]float64, result Result) {
	t.Helper()
	problem.Channels = table.Assets
	report := mustCompare(t, table, problem, Options{OnRound: func(o backtest.Opening) error {
		splits = append(splits, floats.ScaleTo(make([]float64, len(o.Weights)), problem.size(), o.Weights))
		return nil
	}}, name)
	return splits, report.Results[0]
}

func channelOf(rows [][]float64, i int) (values []float64) {
	for _, row := range rows {
		values = append(values, math.Round(row[i]*1e6)/1e6)
	}
	return values
}

func TestPriceDelayAndStepByHand(t *testing.T) {
	table := &feeds.Table{Assets: []string{"a"}, Values: []float64{10, 90, 0, 30, 30}}
	// It opens with 5 units, and then orders 1 (no step counts from the opening), 9, 6 (not 0), 3 and 3.
	for stopDelay, want := range []struct{ ready, figures []float64 }{
		{[]float64{5, 1, 1, 6, 3}, []float64{80 + 0.25*240, 50, 12}}, // and it pays for 5, 1, 9, 6 and 3
		{[]float64{5, 5, 1, 9, 6}, []float64{40 + 0.25*260, 25, 13}},
	} {
		problem := Problem{Loss: Shortfall, Capacity: 100, Units: 10, UnitCost: 0.25, Delay: 1, StopDelay: stopDelay, MaxStepDown: 3, Every: 1800}
		splits, result := splitsOf(t, table, problem, "repeat-last")
		got := channelOf(splits, 0)
		if !slices.Equal(got, want.ready) || result.Units[0] != 3 {
			t.Errorf("stop delay %d, ready: %v, want %v; then %v", stopDelay, got, want.ready, result.Units)
		}
		figures := []float64{float64(result.Loss), float64(result.UnmetPercent), float64(result.UnitHours)}
		if !floats.EqualApprox(figures, want.figures, 1e-9) {
			t.Errorf("stop delay %d, loss, percent unmet and unit-hours: %v, want %v", stopDelay, figures, want.figures)
		}
	}
}

func TestAPriceBuysItsQuantile(t *testing.T) {
	table := demandOf(2000, 0, 0.2, 1, func(int) []float64 { return []float64{100, 100} })
	problem := Problem{Loss: Shortfall, Capacity: 1e4, UnitCost: 0.2, UnmetCosts: []float64{1, 4}}
	splits, _ := splitsOf(t, table, problem, plus)
	for i, z := range []float64{0.8416, 1.6449} { // the normal's 80th and 95th percentiles
		if got, want := floats.Sum(channelOf(splits[1000:], i))/1000, 100*math.Exp(0.2*z); math.Abs(got/want-1) > 0.03 {
			t.Errorf("channel %d gets %.1f, want %.1f", i, got, want)
		}
	}
}

func TestIdleChannelsGiveEverythingBack(t *testing.T) {
	table := demandOf(260, 0, 0.3, 1, func(t int) []float64 { return []float64{float64(900 * (1 - t/200)), 2} })
	for _, units := range []int{0, 50} {
		splits, _ := splitsOf(t, table, Problem{Loss: Shortfall, Capacity: 5000, Units: units, UnitCost: 0.05}, plus)
		if last := splits[250]; splits[199][0] == 0 || last[0] != 0 || last[1] == 0 {
			t.Errorf("with %d units: %v when busy, and %v after 50 idle rounds", units, splits[199], last)
		}
	}
}

func TestATargetIsMetWithLittleToSpare(t *testing.T) {
	table := synthetic.Demand(synthetic.Seasonal, 2, testenv.Repeats(2500, 20000), 1)
	for _, problem := range []Problem{{TargetUnmet: 0.01, Delay: 2}, {TargetUnmet: 0.001, Units: 100}} {
		problem.Loss, problem.Capacity = Shortfall, 1000
		_, result := splitsOf(t, table, problem, plus)
		_, fixed := splitsOf(t, table, Problem{Loss: Shortfall, Capacity: 1000, TargetUnmet: problem.TargetUnmet}, "bcrp")
		share := float64(result.UnmetPercent) / 100 / problem.TargetUnmet
		used := float64(result.UnitRounds) * 1000 / problem.size() / float64(fixed.UnitRounds)
		if share > 1 || share < 0.6 || used > 0.8 || math.Abs(float64(fixed.UnmetPercent)/100/problem.TargetUnmet-1) > 1e-6 {
			t.Errorf("%g: %.2f of the target, with %.2f of a fixed size that leaves %g%%", problem.TargetUnmet, share, used, fixed.UnmetPercent)
		}
	}
}

func TestAnErraticChannelGetsTheSlack(t *testing.T) {
	table := demandOf(500, 0, 0.02, 1, func(t int) []float64 { return []float64{1000, 100 + float64(t*t*7919%101)} })
	splits, _ := splitsOf(t, table, Problem{Loss: Shortfall, Capacity: 1300}, plus)
	if last := splits[499]; last[1] < 200 || last[0] < 1060 {
		t.Errorf("got %v; the demand reaches 1060 and 200, and by size alone they would get 1130 and 170", last)
	}
}

func TestAPriceLeavesABudgetUnspent(t *testing.T) {
	table := &feeds.Table{Assets: []string{"a", "b"}, Values: slices.Repeat([]float64{3, 0.5}, 50)}
	for _, name := range []string{plus, "repeat-last", "bcrp"} {
		splits, _ := splitsOf(t, table, Problem{Loss: Utility, Capacity: 10, UnitCost: 1}, name)
		if want := []float64{2, 0}; !floats.EqualApprox(splits[49], want, 0.01) { // a/(1 + x) = 1
			t.Errorf("%s spends %v, want %v", name, splits[49], want)
		}
		gains := &feeds.Table{Assets: table.Assets, Values: slices.Repeat([]float64{-3, -0.5}, 50)}
		splits, _ = splitsOf(t, gains, Problem{Loss: Linear, Capacity: 10, UnitCost: 1, MaxWeights: []float64{0.4, 1}}, name)
		if want := []float64{4, 0}; !floats.EqualApprox(splits[49], want, 0.01) {
			t.Errorf("%s buys %v, want %v", name, splits[49], want)
		}
	}
}

func TestADelayedDecisionKnowsNothingOfItsWaitAndAimsPastIt(t *testing.T) {
	const delay, changed = 3, 500
	table := demandOf(600, time.Hour, 0.02, 1, func(t int) []float64 { return []float64{100 + 900*float64(t%24/20), 300} })
	for _, problem := range []Problem{{Loss: Shortfall, Capacity: 5000, UnitCost: 0.05}, {Loss: Tracking}} {
		_, prompt := splitsOf(t, table, problem, plus)
		problem.Delay = delay
		if problem.Elastic() {
			problem.StopDelay = delay
		}
		before, late := splitsOf(t, table, problem, plus)
		if now, then := floats.Sum(prompt.Losses[300:]), floats.Sum(late.Losses[300:]); then > 1.5*now {
			t.Errorf("%s: a loss of %g becomes %g", problem.Loss, now, then)
		}
		other := *table
		other.Values = slices.Clone(table.Values)
		other.Row(changed)[1] *= 2
		after, _ := splitsOf(t, &other, problem, plus)
		if first := changed + delay + 1; fmt.Sprint(before[:first]) != fmt.Sprint(after[:first]) || slices.Equal(before[first], after[first]) {
			t.Errorf("%s: round %d must be the first to change", problem.Loss, first)
		}
	}
}

// After a step down to three units or less, the units must not undershoot, leap back up, or rebound.
func TestOneStepInDemandMakesNoLurch(t *testing.T) {
	problems := []Problem{
		{Loss: Tracking}, {Loss: Tracking, Delay: 2}, {Loss: Shortfall, Capacity: 1500},
		{Loss: Shortfall, Capacity: 3000}, {Loss: Shortfall, Capacity: 1500, UnitCost: 0.05, Delay: 2},
	}
	for seed := range uint64(testenv.Repeats(6, 100)) {
		step := 40 + int(seed)*37%200
		table := demandOf(step+80, 0, 0.05, seed, func(t int) []float64 {
			return [][]float64{{900, 200, 200}, {150, 700, 300}}[min(t/step, 1)]
		})
		for p, problem := range problems {
			problem.Units = 30
			splits, _ := splitsOf(t, table, problem, plus)
			units := channelOf(splits[step+problem.Delay+1:], 0)
			for k := 1; k < len(units); k++ {
				ample := problem.Capacity == 3000 // its slack may go anywhere, as long as it goes slowly
				if !ample && units[k] > slices.Min(units[:k])+2 || units[k] < 3 || units[k] > units[k-1]+1 {
					t.Errorf("seed %d, problem %d: %v", seed, p, units)
					break
				}
			}
		}
	}
}

func TestAServerThatIsDownGetsNothingAndRecoversSmoothly(t *testing.T) {
	table := demandOf(140, 0, 0.03, 1, func(t int) []float64 { return []float64{100, 100 * float64(1-t/100+t/120), 60} })
	for _, problem := range []Problem{{}, {SwitchCost: 0.01}, {Units: 50, MaxStepDown: 1, MinWeights: []float64{0.1, 0.1, 0.1}}} {
		problem.Loss, problem.Capacity = Queue, 100
		splits, _ := splitsOf(t, table, problem, plus)
		shares := channelOf(splits, 1)
		usual, back := shares[99], shares[120:126]
		if slices.Max(shares[101:121]) > 0 || !slices.IsSorted(back[:5]) || back[1] > usual/2 ||
			problem.Units == 0 && math.Abs(back[5]/usual-1) > 0.1 || math.Abs(floats.Sum(splits[110])/problem.size()-1) > 1e-9 {
			t.Errorf("%+v: %v", problem, shares[99:126])
		}
	}
}

// A job that runs for an hour each night and a larger one once a week can only be foreseen.
func TestADayAndAWeekAtOneMinuteRounds(t *testing.T) {
	const week = 7 * day
	mean := func(t int) []float64 {
		demand := 500 + 200*math.Sin(2*math.Pi*float64(t)/day)
		if t%day/60 == 2 {
			demand += 400
		}
		if t%week/60 == 30 {
			demand += 1000
		}
		return []float64{demand}
	}
	for _, interval := range []time.Duration{time.Minute, 0} {
		table := demandOf(2*week+2*day, interval, 0.02, 1, mean)
		splits, result := splitsOf(t, table, Problem{Loss: Shortfall, Capacity: 5000, UnitCost: 0.05, Delay: 2, Window: new(0.0)}, plus)
		for _, start := range []int{2*week + 120, 2*week + 30*60} {
			for round := start - 5; round < start+65; round++ {
				if got := splits[round][0] / mean(round)[0]; got < 0.9 || got > 1.25 {
					t.Fatalf("every %s: %.2f of the demand, %d rounds into the job of round %d", interval, got, round-start, start)
				}
			}
		}
		if found := result.Insight.Coefficients; found[0].Value != day || found[2].Value != week {
			t.Errorf("every %s: found %v", interval, found)
		}
	}
}

func TestMissingRoundsDoNotShiftTheCycle(t *testing.T) {
	for name, missing := range map[string]func(t int) bool{
		"at random": func(t int) bool { return t*7919%97 == 5 }, "every night": func(t int) bool { return t%24 < 6 },
	} {
		whole := demandOf(1200, time.Hour, 0.1, 1, func(t int) []float64 { return []float64{float64(100 + t%24*t%24*9), 200} })
		holed := &feeds.Table{Assets: whole.Assets}
		for row, at := range whole.Times {
			if !missing(row) {
				holed.Times, holed.Values = append(holed.Times, at), append(holed.Values, whole.Row(row)...)
			}
		}
		mean := func(table *feeds.Table) float64 {
			_, result := splitsOf(t, table, Problem{Loss: Tracking}, plus)
			settled := slices.Sorted(slices.Values(result.Losses[table.Rows()/2:]))
			return floats.Sum(settled[:len(settled)*98/100]) / float64(len(settled)) // the round after a hole is lost
		}
		if with, without := mean(holed), mean(whole); with > 1.15*without {
			t.Errorf("%s: a loss of %g becomes %g", name, without, with)
		}
	}
}

func TestTheRulesThatOperatorsRunToday(t *testing.T) {
	problem := Problem{Loss: Shortfall, Capacity: 2000, Units: 20, UnitCost: 0.05, Every: 120}
	table := &feeds.Table{Assets: []string{"a"}, Values: []float64{400, 430, 450, 100, 100, 100, 0, 0, 0, 0}}
	// 430 is within the tolerance of 5 units at 80%. The window holds three rounds, and one unit always stays.
	splits, _ := splitsOf(t, table, problem, "hpa")
	if got, want := channelOf(splits[1:], 0), []float64{5, 5, 6, 6, 6, 2, 2, 2, 1}; !slices.Equal(got, want) {
		t.Errorf("hpa: %v, want %v", got, want)
	}
	splits, _ = splitsOf(t, table, problem, "reactive:rounds=2,margin=1.2")
	got, want := channelOf(splits[1:], 0), []float64{5, 6, 6, 6, 2, 2, 2, 0, 0}
	if !slices.Equal(got, want) {
		t.Errorf("reactive: %v, want %v", got, want)
	}
	problem.Delay, problem.Window = 1, new(0.0)
	// Each order covers the next two rounds, so no round is left with less than the schedule gives it.
	splits, _ = splitsOf(t, table, problem, "seasonal:period=4,target=0.5")
	got, want = channelOf(splits[4:], 0), []float64{9, 9, 9, 2, 2, 2}
	if !slices.Equal(got, want) {
		t.Errorf("seasonal: %v, want %v", got, want)
	}
	problem.StopDelay = 1
	splits, _ = splitsOf(t, table, problem, "seasonal:period=4,target=0.5")
	if got, want := channelOf(splits[2:], 0), []float64{8, 9, 8, 9, 9, 2, 2, 2}; !slices.Equal(got, want) {
		t.Errorf("seasonal: %v, want %v", got, want)
	}
}
