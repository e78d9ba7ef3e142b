package classic_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

var windowedSpecs = []string{
	"momentum:skip=0,top=2,rebalance=daily,", "trend:rebalance=daily,", "risk-parity:rebalance=daily,",
	"hrp:rebalance=daily,", "mean-variance:rebalance=daily,", "inverse-volatility:", "minimum-variance:",
}

// While a newcomer waits, the others must be held as if it did not exist. Afterwards, waiting changes nothing.
func TestANewcomerWaitsForItsHistory(t *testing.T) {
	const listing, window = 40, 20
	table := dated(4, 80, day)
	for row := range listing {
		table.Row(row)[3] = math.NaN()
	}
	others := dated(3, 80, day)
	for row := range others.Rows() {
		copy(others.Row(row), table.Row(row))
	}
	for _, spec := range windowedSpecs {
		spec += "window=20"
		waiting := trades(t, spec+",newcomers=wait", table, broker.Rules{})
		holding := trades(t, spec, table, broker.Rules{})
		without := trades(t, spec, others, broker.Rules{})
		compared := 0
		changed := false
		for row := listing; row < table.Rounds(); row++ {
			date := table.Times[row].Format("2006-01-02")
			got := waiting[date]
			want := holding[date]
			if row < listing+window && without[date] != nil {
				want = append(without[date], 0)
			}
			if got == nil || want == nil {
				continue
			}
			compared++
			changed = changed || !floats.EqualApprox(got, holding[date], 1e-4)
			if !floats.EqualApprox(got, want, 1e-6) {
				t.Errorf("%s on %s: got %v, want %v", spec, date, got, want)
			}
		}
		if compared < 10 || !changed {
			t.Errorf("%s: %d trades were compared, and waiting changed one: %t", spec, compared, changed)
		}
	}
}

func TestWaitingSurvivesARestart(t *testing.T) {
	for _, spec := range windowedSpecs {
		spec += "window=5,newcomers=wait"
		steady := build(t, spec, simplex.New(3), 0)
		restarted := build(t, spec, simplex.New(3), 0)
		want := make([]float64, 3)
		got := make([]float64, 3)
		for round, relatives := range seededMarket(3, 3, 20) {
			status := make([]simplex.Status, 3)
			if round < 8 {
				status[2] = simplex.Excluded
			}
			steady.Decide(want, status)
			restarted.Decide(got, status)
			saved, _ := restarted.MarshalBinary()
			restarted = build(t, spec, simplex.New(3), 0)
			if err := restarted.UnmarshalBinary(saved); err != nil || !slices.Equal(got, want) {
				t.Fatalf("%s in round %d: got %v, want %v, error %v", spec, round, got, want, err)
			}
			charged := &loss.LogWealth{Relatives: relatives}
			if steady.Observe(charged) != nil || restarted.Observe(charged) != nil {
				t.Fatal("a round was refused")
			}
		}
	}
}
