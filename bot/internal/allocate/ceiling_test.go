package allocate

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
)

// crowdOf has a ceiling of 80 replicas of 100 each, which take three rounds to start.
func crowdOf(t *testing.T, table *feeds.Table, floors string) Problem {
	t.Helper()
	problem := fleetOf(table)
	problem.Capacity = 8000
	problem.Units = 80
	problem.HoldMissing = true
	if floors != "" {
		must(t, problem.Floors.Set(floors))
	}
	return problem
}

func TestAFloorComesBeforeOtherDemand(t *testing.T) {
	for floored, floor := range []string{"a=70@2026-01-05T00:20Z/20m", "b=70@2026-01-05T00:20Z/20m"} {
		table := demandOf(60, time.Minute, 0.01, 1, func(t int) []float64 {
			if t/3 == 10 {
				return []float64{2000, 2000, math.NaN()} // what is held yields too
			}
			return []float64{2000, 2000, 1000}
		})
		for _, name := range []string{plus, "hpa", "reactive", "seasonal", "repeat-last"} {
			for _, step := range []float64{0, 1} {
				problem := crowdOf(t, table, floor)
				problem.MaxStep = step
				orders, _ := published(t, table, problem, name)
				for round := 16; round < 40; round++ {
					order := orders[round]
					if order[floored] != 7000 || order[0]+order[1]+order[2] != 8000 {
						t.Fatalf("%s, %s, step %g: round %d has %v", name, floor, step, round, order)
					}
				}
				if step == 0 && name != "seasonal" && orders[40][floored] > 3500 {
					t.Errorf("%s, %s: after the event it has %v", name, floor, orders[40])
				}
			}
		}
	}
}

func TestUnmetCostDividesWhatAFloorLeaves(t *testing.T) {
	table := demandOf(30, time.Minute, 0.01, 1, func(int) []float64 { return []float64{1000, 1500, 1500} })
	problem := crowdOf(t, table, "a=60@2026-01-05T00:20Z/20m")
	problem.UnmetCosts = []float64{1, 1, 5}
	_, books := published(t, table, problem, plus)
	if books.Units[0] != 60 || books.Units[2] < 15 {
		t.Errorf("got %v", books.Units)
	}
}

// No demand goes unmet here, so nothing but the floor can tell.
func TestAFloorThatMustWaitIsToldOf(t *testing.T) {
	const floors = "b=70@2026-01-05T00:10Z/10m,a=60@2026-01-05T00:20Z/10m"
	const want = `"a" gets 10 of the 60 replicas of its floor`
	steady := func(int) []float64 { return []float64{100, 100} }
	table := demandOf(19, time.Minute, 0.01, 1, steady)
	_, books := published(t, table, crowdOf(t, table, floors), plus)
	alarms := books.Alarms()
	if !slices.Equal(books.Units, []int{10, 70}) || len(alarms) != 1 || !strings.HasPrefix(alarms[0].Reason, want) {
		t.Errorf("got %v, with %+v", books.Units, alarms)
	}
	table = demandOf(25, time.Minute, 0.01, 1, steady)
	warnings := strings.Join(mustCompare(t, table, crowdOf(t, table, floors), Options{}, plus).Warnings(), "\n")
	if !strings.Contains(warnings, "in 4 rounds: in round 17, "+want) {
		t.Errorf("a replay warns of %q", warnings)
	}
}

func TestTheCeilingAlarmNamesWhoIsShortAndWhy(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		strategy      string
		before, after []float64
		floors        string
		least         []float64
		step          float64
		cause, want   string
	}{
		"a floor": {strategy: "repeat-last", before: []float64{3000, 2000}, floors: "a=70@2026-01-05T00:20Z/1h", cause: "a",
			want: `"b" needs 20 replicas and gets 10 replicas; "a" is kept at 70 replicas by --floor`},
		"a minimum": {strategy: plus, before: []float64{3000, 2000}, least: []float64{70, 0}, cause: "a",
			want: `"b" needs 20 replicas and gets 10 replicas; "a" is kept at 70 replicas by its minimum`},
		"a step": {strategy: "repeat-last", before: []float64{7000, 500}, after: []float64{1000, 3000}, step: 1, cause: "a",
			want: `"b" needs 30 replicas and gets 13 replicas; "a" is kept at 67 replicas by the limit on its steps`},
		"no values": {strategy: "reactive:margin=1.4", before: []float64{5000, 500}, after: []float64{nan, 3000}, cause: "a",
			want: `"b" needs 30 replicas and gets 10 replicas; "a" is kept at 70 replicas while it has no values`},
		"a flood": {strategy: plus, before: []float64{2000, 2000}, after: []float64{2000, 40000}, cause: "b",
			want: `replicas, and usually 21 replicas`},
		"a small pool": {strategy: "repeat-last", before: []float64{4000, 6000}, cause: "b",
			want: `(2 services are short); "b" needs the most, and all together need 100 replicas`},
	} {
		table := demandOf(33, time.Minute, 0, 1, func(t int) []float64 {
			if t >= 30 && c.after != nil {
				return c.after
			}
			return c.before
		})
		problem := crowdOf(t, table, c.floors)
		problem.MinReplicas = c.least
		problem.MaxStepDown = c.step
		_, books := published(t, table, problem, c.strategy)
		alarms := books.Alarms()
		if len(alarms) != 1 || alarms[0].Channel != c.cause || !strings.HasSuffix(alarms[0].Reason, c.want) {
			t.Errorf("%s: got %+v", name, alarms)
		}
	}
}
