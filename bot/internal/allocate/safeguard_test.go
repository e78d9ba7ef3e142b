package allocate

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/testenv"
)

const day = 1440

// fleetOf has up to 200 replicas of 100 each, which take three rounds to start.
func fleetOf(table *feeds.Table) Problem {
	return Problem{Loss: Shortfall, Channels: table.Assets, Capacity: 20000, Units: 200, UnitCost: 0.05, Delay: 3}
}

func one(value float64) []float64 { return []float64{value} }

// shortIn counts the rounds of a span in which over a twentieth of a channel's demand went unmet.
func shortIn(table *feeds.Table, orders [][]float64, channel, delay, first, end int) (rounds int) {
	for t := first; t < end; t++ {
		if slices.Min(channelOf(orders[t-1-delay:t], channel)) < 0.95*table.Row(t)[channel] {
			rounds++
		}
	}
	return rounds
}

func TestAnHourlyJobKeepsItsReplicasToItsEnd(t *testing.T) {
	table := demandOf(20*60, time.Minute, 0.01, 1, func(t int) []float64 { return one([]float64{2900, 150}[t%60/30]) })
	for window, freed := range map[float64]int{0: 30, 300: 35} {
		problem := fleetOf(table)
		problem.Window = &window
		orders, _ := published(t, table, problem, plus)
		hour := channelOf(orders[19*60:], 0)
		if shortIn(table, orders, 0, 3, 15*60, 20*60) > 0 || slices.Max(hour[freed:50]) > 900 || hour[max(freed-2, 28)] < 2900 {
			t.Errorf("with a window of %g s: %v", window, hour)
		}
	}
}

func TestTheWindowByHand(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		strategy     string
		window       *float64
		minutes      []int // nil for no times
		demand, want []float64
	}{
		"five low minutes":  {"repeat-last", nil, []int{1, 2, 3, 4, 5, 6, 7}, []float64{9, 9, 1, 2, 1, 1, 1}, []float64{9, 9, 9, 9, 9, 9, 2}},
		"none is asked for": {"repeat-last", new(0.0), []int{1, 2, 3}, []float64{9, 9, 1}, []float64{9, 9, 1}},
		"no times":          {"repeat-last", nil, nil, []float64{9, 9, 1}, []float64{9, 9, 1}},
		"hourly rounds":     {"repeat-last", nil, []int{60, 120, 180}, []float64{9, 9, 1}, []float64{9, 9, 1}},
		"one round long":    {"repeat-last", nil, []int{5, 10, 15, 20}, []float64{9, 9, 1, 1}, []float64{9, 9, 9, 1}},
		"after a gap":       {"repeat-last", new(0.0), []int{1, 2, 3, 9, 10}, []float64{9, 9, 9, 1, 1}, []float64{9, 9, 9, 9, 1}},
		"after no value":    {"repeat-last", new(0.0), []int{1, 2, 3, 4}, []float64{9, nan, 1, 1}, []float64{9, 9, 9, 1}},
		"a gap is no time": {"repeat-last", new(120.0), []int{1, 2, 3, 60, 61, 62},
			[]float64{9, 9, 9, 1, 1, 1}, []float64{9, 9, 9, 9, 9, 1}},
		"a rise after a gap": {"repeat-last", nil, []int{1, 2, 3, 9}, []float64{2, 2, 2, 7}, []float64{2, 2, 2, 7}},
		"a rule's own":       {"hpa:target=1,window=120", nil, []int{1, 2, 3, 4}, []float64{9, 9, 1, 1}, []float64{9, 9, 9, 1}},
		"a longer one than its own": {"hpa:target=1,window=120", new(180.0), []int{1, 2, 3, 4, 5},
			[]float64{9, 9, 1, 1, 1}, []float64{9, 9, 9, 9, 1}},
	} {
		table := &feeds.Table{Assets: []string{"a"}, Values: c.demand}
		for _, minute := range c.minutes {
			table.Times = append(table.Times, time.Unix(int64(60*minute), 0))
		}
		problem := Problem{Loss: Shortfall, Channels: table.Assets, Capacity: 40, Units: 40, UnitCost: 0.05, Window: c.window, HoldMissing: true}
		orders, _ := published(t, table, problem, c.strategy)
		if !slices.Equal(channelOf(orders, 0), c.want) {
			t.Errorf("%s: got %v, want %v", name, channelOf(orders, 0), c.want)
		}
	}
}

// Without a window, only the forecasts stand between an incident and its echo a day or a week later.
func TestAnIncidentIsNotLearntAsThePattern(t *testing.T) {
	const hour, begins = 12, 24*12 + 120
	play := func(factor float64, rounds int) []float64 {
		table := demandOf(9*24*hour, 5*time.Minute, 0.02, 1, func(t int) []float64 {
			demand := 3000 + 1000*math.Sin(2*math.Pi*float64(t)/24/hour)
			if t >= begins && t < begins+rounds {
				demand *= factor
			}
			return one(demand)
		})
		problem := fleetOf(table)
		problem.Window, problem.Delay = new(0.0), 1
		orders, _ := published(t, table, problem, plus)
		return channelOf(orders, 0)
	}
	calm := play(1, 0)
	for name, orders := range map[string][]float64{
		"an outage": play(0, hour), "an absurd sample": play(1e9, 1), "a flood": play(5, 2),
	} {
		for round := begins + 2*hour; round < len(calm); round++ {
			ratio := orders[round] / calm[round]
			if ratio < 0.88 || ratio > 1.3 {
				t.Errorf("%s: %.2f of the usual order, %d rounds later", name, ratio, round-begins)
				break
			}
		}
	}
}

func TestADailyServiceIsStartedEarlyAndOneThatHasGoneIsNotCut(t *testing.T) {
	table := demandOf(4*day, time.Minute, 0.01, 1, func(t int) []float64 {
		values := []float64{500, math.NaN(), math.NaN()}
		if t%day/60 == 9 {
			values[1] = 2000
		}
		if t < 2*day {
			values[2] = 1500
		}
		return values
	})
	problem := fleetOf(table)
	problem.Channels, problem.Dynamic = Present(table, 0), true
	orders, books := published(t, table, problem, plus)
	daily := channelOf(orders, 1)
	if shortIn(table, orders, 1, 3, 2*day, 4*day) > 0 || slices.Max(daily[2*day+660:3*day+520]) > 0 {
		t.Errorf("around its start the daily service gets %v", daily[3*day+515:3*day+545])
	}
	index := books.Problem.Index()
	if !books.Answers(index["b"]) || books.Answers(index["c"]) {
		t.Error("at night there must be an answer for the daily service, and none for the one that has gone")
	}
	for round, amount := range channelOf(orders, 2)[2*day:] {
		if amount > 0 && amount < 1500 {
			t.Fatalf("%d rounds after its last value, a service that may be busy is cut to %g", round, amount)
		}
	}
}

func TestAScheduleOutlastsARestart(t *testing.T) {
	table := demandOf(3*day, time.Minute, 0.01, 1, func(t int) []float64 {
		if t%day/60 == 9 {
			return []float64{500, 2000}
		}
		return []float64{500, math.NaN()}
	})
	problem := fleetOf(table)
	problem.Dynamic = true
	_, books := published(t, table, problem, plus)
	saved, err := state.Save(books.Walk)
	must(t, err)
	restored, err := New(problem, mustParse(t, plus).New)
	must(t, err)
	must(t, state.Restore(saved, restored.Walk))
	if !restored.Answers(1) || !reflect.DeepEqual(restored.channels[1].attendance, books.channels[1].attendance) ||
		restored.channels[1].working != books.channels[1].working {
		t.Errorf("got %+v, want %+v", restored.channels[1], books.channels[1])
	}
}

func TestAPeakFollowsTheClocks(t *testing.T) {
	const hour = 12
	berlin, err := time.LoadLocation("Europe/Berlin")
	must(t, err)
	for _, first := range []string{"2025-03-09T00:00:00Z", "2025-10-05T00:00:00Z"} { // three weeks before a change
		start, _ := time.Parse(time.RFC3339, first)
		timeOf := func(t int) time.Time { return start.Add(time.Duration(t) * 5 * time.Minute) }
		table := demandOf(35*24*hour, 0, 0.03, 1, func(t int) []float64 {
			values := []float64{500, 500}
			for i, zone := range []*time.Location{berlin, time.UTC} {
				if timeOf(t).In(zone).Hour() == 9 {
					values[i] = 3000
				}
			}
			return values
		})
		for row := range len(table.Values) / 2 {
			table.Times = append(table.Times, timeOf(row))
		}
		// What does not follow the clocks that are given is missed on the first day, and found from then on.
		for zone, want := range map[string][]int{"": {1, 0}, "Europe/Berlin": {0, 1}} {
			problem := fleetOf(table)
			problem.Delay, problem.Timezone = 1, zone
			orders, _ := published(t, table, problem, plus)
			for i := range table.Assets {
				var missed []int
				for d := 14; d < 35; d++ {
					if worstOf(table, orders, i, d*24*hour, 24*hour) < 0.7 {
						missed = append(missed, d)
					}
				}
				if len(missed) > want[i] {
					t.Errorf("from %s, zone %q: channel %d misses its peak on the days %v", first, zone, i, missed)
				}
			}
		}
	}
}

// worstOf returns the least share of a channel's demand that was met in some rounds, at a delay of one.
func worstOf(table *feeds.Table, orders [][]float64, channel, first, rounds int) float64 {
	worst := 1.0
	for t := first; t < first+rounds; t++ {
		worst = min(worst, min(orders[t-1][channel], orders[t-2][channel])/table.Row(t)[channel])
	}
	return worst
}

func TestNoStepCountsFromTheOpeningSplit(t *testing.T) {
	table := demandOf(20, time.Minute, 0, 1, func(t int) []float64 { return []float64{5000 + 500*float64(t), 100, 100} })
	problem := fleetOf(table)
	problem.MaxStepDown = 1
	orders, _ := published(t, table, problem, "repeat-last")
	for row, order := range orders {
		if !floats.EqualApprox(order, table.Row(row), 1e-9) {
			t.Fatalf("round %d: %v for %v", row, order, table.Row(row))
		}
	}
}

func TestServicesAsAnOperatorDescribesThem(t *testing.T) {
	table := demandOf(12, time.Minute, 0, 1, func(int) []float64 { return []float64{1000, 1000, 10, 9000} })
	given := Problem{Loss: Shortfall, UnitCost: 0.5, NoCeiling: true, Every: 60, Window: new(0.0), Named: Named{
		ReplicaCapacity: request.PerName{"a": 200, "": 50}, Utilization: request.PerName{"b": 0.5},
		MinReplicas: request.PerName{"c": 3}, MaxReplicas: request.PerName{"d": 60, "": 50}, Startup: request.PerName{"a": 150, "": 0},
	}}
	must(t, given.Floors.Set("a=9@2026-01-05T00:08Z/2m"))
	problem, err := given.For(table.Assets)
	must(t, err)
	orders, books := published(t, table, problem, "repeat-last")
	units := []int{5, 40, 3, 60}
	if !slices.Equal(books.Units, units) {
		t.Errorf("got %v, want %v", books.Units, units)
	}
	// The start-up is three rounds, and the order after 00:04 is the last that is ready by 00:08.
	got, want := channelOf(orders, 0), []float64{1000, 1000, 1000, 1000, 1800, 1800, 1800, 1800, 1800, 1800, 1000, 1000}
	if !slices.Equal(got, want) {
		t.Errorf("around its floor a gets %v", got)
	}
	cost := 6000 + 0.5*(1000+2000+150+3000)
	if math.Abs(books.Last.Charged-cost) > 1e-6 {
		t.Errorf("the last round costs %g, want %g", books.Last.Charged, cost)
	}
	strains := books.Strains()
	if len(strains) != 1 || strains[0].Reason != `"d" is at its limit of 60 replicas, and its demand fills 180 replicas` {
		t.Errorf("got %+v", strains)
	}
	for text, want := range map[string]string{
		`{"min_replicas":"a=51"}`:                              `"a" is to have at least 51 replicas, and at most 50`,
		`{"utilization":70}`:                                   "such as 70%",
		`{"max-replicas":2.5}`:                                 "a whole number",
		`{"floor":"a=51@2026-01-06T09:00+01:00/1h"}`:           "above the 50 replicas",
		`{"floor":"x=5@2026-01-06T09:00+01:00/1h"}`:            `nothing is named "x"`,
		`{"floor":"45@2026-01-06T09:00+01:00/1h","units":100}`: "the floors add up to 180 replicas",
		`{"startup":"30h"}`:                                    "longer than 1000 rounds",
		`{"min_weight":0.1}`:                                   "they need --units",
	} {
		change, err := ParseChange([]byte(text))
		must(t, err)
		if _, _, err := problem.With(change); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

// The forecasts are learnt again from their own history, so the next peak is met as if nothing had changed.
func TestAnotherDelayOrIntervalKeepsWhatWasLearnt(t *testing.T) {
	demand := func(minute int) []float64 { return one([]float64{300, 300, 300, 2000}[minute%day/360]) }
	for name, every := range map[string]int{"delay": 10, "interval": 5} {
		table := demandOf(5*day/10, 10*time.Minute, 0.01, 1, func(t int) []float64 { return demand(10 * t) })
		problem := fleetOf(table)
		problem.Delay, problem.Every = 1, 600
		a, err := New(problem, mustParse(t, plus).New)
		must(t, err)
		must(t, Open(t.Context(), a, time.Time{}))
		for row, at := range table.Times {
			must(t, a.Play(t.Context(), feeds.Bar{Time: at, Close: table.Row(row)}))
		}
		problem.Delay, problem.Every = 4, float64(60*every)
		must(t, a.Change(Change{Settings: &problem}))
		for minute := 5*day - 10 + every; minute < 6*day; minute += every {
			need := demand(minute)[0]
			if a.InForce()[0]*problem.Capacity < 0.9*need {
				t.Fatalf("%s: in minute %d it has %v for %g", name, minute%day, a.Units, need)
			}
			must(t, a.Play(t.Context(), feeds.Bar{Time: table.Times[0].Add(time.Duration(minute) * time.Minute), Close: demand(minute)}))
		}
	}
}

func TestAFloodOfDaysNeverBecomesTheUsualNeed(t *testing.T) {
	const hour = 12
	for name, flooded := range map[string]func(t int) bool{
		"without end": func(t int) bool { return t > 30*hour },
		"every day":   func(t int) bool { return t > 30*hour && t/hour%24 > 14 },
	} {
		table := demandOf(5*24*hour, 5*time.Minute, 0.02, 1, func(t int) []float64 {
			if flooded(t) {
				return []float64{200_000, 2100}
			}
			return []float64{2000, 2100}
		})
		orders, _ := published(t, table, fleetOf(table), plus)
		least := slices.Min(channelOf(orders, 1))
		if least < 2100 {
			t.Errorf("%s: the other service is cut to %g", name, least)
		}
	}
}

// Steady demand that exactly fills its replicas is the hardest case: nothing but their room can show a rise.
func TestAFullServiceShowsItsDemand(t *testing.T) {
	for _, units := range []int{0, 200} {
		for _, every := range []float64{0, 60} {
			problem := Problem{Loss: Shortfall, Channels: []string{"a"}, Capacity: 20000, Units: units, UnitCost: 0.05, Delay: 2, Every: every}
			a, err := New(problem, mustParse(t, plus).New)
			must(t, err)
			must(t, Open(t.Context(), a, time.Time{}))
			short := 0
			for round := range 160 {
				demand := float64(3000 + 3000*(round/100))
				served := min(demand, a.InForce()[0]*problem.Capacity)
				if served < demand-1e-6 {
					short++
				}
				must(t, a.Play(t.Context(), feeds.Bar{Close: one(served)}))
			}
			if short > problem.Delay+2 || a.Amount(0) > 6300 {
				t.Errorf("%d units, every %g s: short for %d rounds, and then at %g", units, every, short, a.Amount(0))
			}
		}
	}
}

// A scaler with a tolerance may have fewer replicas than were ordered, so they are full below the capacity.
func TestAPlateauBelowTheCapacityIsAFullService(t *testing.T) {
	table := demandOf(208, time.Minute, 0.01, 1, func(int) []float64 { return one(2000) })
	copy(table.Values[200:], slices.Repeat([]float64{2070}, 8))
	problem := fleetOf(table)
	problem.Utilizations = one(0.95)
	orders, _ := published(t, table, problem, plus)
	if orders[199][0] > 2300 || orders[204][0] < 1.25*2070 {
		t.Errorf("got %v", orders[199:])
	}
}

func TestAForeseenPeakIsNotTakenForAFullService(t *testing.T) {
	for _, utilization := range []float64{0.9, 0.95} {
		for seed := range uint64(testenv.Repeats(1, 10)) {
			table := demandOf(7*day, time.Minute, 0.01, seed, func(t int) []float64 {
				if t%day >= 540 && t%day < 570 {
					return one(3000)
				}
				return one(300)
			})
			problem := fleetOf(table)
			problem.Utilizations = one(utilization)
			orders, _ := published(t, table, problem, plus)
			amounts := channelOf(orders, 0)
			for round := 3 * day; round < len(amounts); round++ {
				full := table.Row(round)[0] >= 0.98*slices.Min(amounts[round-4:round])
				if amounts[round] > 1.2*max(3000/utilization, amounts[round-1]) && !full {
					t.Errorf("seed %d, at %g: %.0f calls for %v", seed, utilization, table.Values[round-3:round+1], amounts[round-3:round+1])
					break
				}
			}
		}
	}
}

// Headroom keeps steady demand just where a scaler's tolerance could have left the replicas full.
func TestNoiseIsNotTakenForAFullService(t *testing.T) {
	for _, utilization := range []float64{0.85, 0.9, 0.95} {
		for _, noise := range []float64{0.003, 0.01, 0.03} {
			for seed, level := range []float64{1950, 2000, 2030, 6100} {
				table := demandOf(testenv.Repeats(day, 7*day), time.Minute, noise, uint64(seed), func(int) []float64 { return one(level) })
				problem := fleetOf(table)
				problem.Utilizations = one(utilization)
				orders, _ := published(t, table, problem, plus)
				amounts := channelOf(orders, 0)
				for round := 60; round < len(amounts); round++ {
					if amounts[round] > 1.15*amounts[round-1] && table.Row(round)[0] < 0.98*slices.Min(amounts[round-4:round]) {
						t.Errorf("at a utilization of %g, %.0f calls for %v", utilization, table.Values[round-3:round+1], amounts[round-3:round+1])
					}
				}
			}
		}
	}
}
