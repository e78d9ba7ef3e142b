package allocate

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

// The account is worked out from the answers alone, as a scaler that holds what it has would follow them. The
// third service joins while the second is left out, and takes the rest of the pool.
func TestAServiceThatIsLeftOutIsChargedForWhatIsHeld(t *testing.T) {
	table := demandOf(120, time.Minute, 0.02, 1, func(t int) []float64 {
		values := []float64{1000, 3000, math.NaN()}
		if t >= 20 && t < 100 {
			values[1] = math.NaN()
		}
		if t >= 50 {
			values[2] = 5000
		}
		return values
	})
	for _, name := range []string{plus, "hpa", "reactive", "seasonal"} {
		problem := crowdOf(t, table, "")
		problem.Channels = Present(table, 0)
		problem.Dynamic = true
		a, err := New(problem, mustParse(t, name).New)
		must(t, err)
		must(t, Open(t.Context(), a, table.Times[0]))
		rows := Rows{Table: table}
		var held [3]float64
		for row := range table.Rows() {
			if row == 70 {
				must(t, a.Change(Change{Settings: &a.Problem}))
			}
			_, err := rows.Round(row, a.Books).Play(t.Context(), a)
			must(t, err)
			if row > 20 && math.Abs(a.Last.Allocated-floats.Sum(held[:])) > 1e-9 {
				t.Fatalf("%s: round %d is charged for %g replicas, and has %v", name, row, a.Last.Allocated, held)
			}
			for i := range a.Units {
				if a.Answers(i) {
					held[i] = float64(a.Units[i])
				}
			}
			if row == 99 && (a.Answers(1) || held[1] < 30 || a.InForce()[1] != held[1]/80) {
				t.Errorf("%s: it has %v, and %v is ready for its return", name, held, a.InForce())
			}
		}
		options := Options{Changes: map[int][]Change{70: {{Settings: &a.Problem}}}}
		replayed := mustCompare(t, table, problem, options, name).Results[0]
		if math.Abs(float64(replayed.UnitRounds)-a.Total.Allocated) > 1e-6 {
			t.Errorf("%s: a replay is charged %g, and a stream %g", name, replayed.UnitRounds, a.Total.Allocated)
		}
	}
}

func TestTheReactiveRuleIsTunedOnWhatIsHeld(t *testing.T) {
	table := demandOf(30, 24*time.Hour, 0, 1, func(int) []float64 { return one(1000) })
	copy(table.Values[10:], slices.Repeat(one(math.NaN()), 20))
	problem := Problem{Loss: Shortfall, Channels: table.Assets, Capacity: 2000, UnitCost: 0.05, Dynamic: true, LeaveAfter: 2}
	// Each of ten values is followed by a round that is paid for, and the last is held for eight days.
	got := newReactiveTrial(table, &problem, 1).account(100, 0).Allocated
	if got != 18*1000 {
		t.Errorf("it pays for %g", got)
	}
}
