package engine

import (
	"bytes"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// The planner is made to advise the worst, which only its engine can save it from.
func TestAPlannerThatKeepsLosingHandsOverToItsEngine(t *testing.T) {
	const rounds = 2000
	p, total := NewPlanner(simplex.New(2), nil, 0.5, 0).(*planner), 0.0
	l, lie := &loss.Shortfall{Demand: []float64{1, 0}, Capacity: 1}, []float64{0, 1}
	for range rounds {
		total += l.Value(p.played)
		p.round.Values = lie
		if p.Observe(l) != nil {
			t.Fatal("the round was refused")
		}
	}
	if bound := p.Inspect().Bound.Against(nil); total < 10 || total > 2*math.Sqrt(rounds) || total > bound {
		t.Errorf("it lost %g, with a bound of %g", total, bound)
	}
}

func TestAPlannerGoesOnFromTheStateOfAnEnsemble(t *testing.T) {
	e, p := NewEnsemble(simplex.New(4), nil, 0.5), NewPlanner(simplex.New(4), nil, 0.5, 0)
	playDemand(t, e, synthetic.Seasonal, 100, trackingLoss)
	saved, _ := e.MarshalBinary()
	if err := p.UnmarshalBinary(saved); err != nil {
		t.Fatal(err)
	}
	want, _ := playDemand(t, e, synthetic.Noisy, 50, trackingLoss)
	if got, _ := playDemand(t, p, synthetic.Noisy, 50, trackingLoss); got != want {
		t.Errorf("it totals %g, and the ensemble %g", got, want)
	}
}

func TestAPlannerRefusesABadLossUnchanged(t *testing.T) {
	for name, build := range demandLosses {
		for _, rounds := range []int{0, 20} {
			p := NewPlanner(simplex.New(4), nil, 0.5, 1)
			playDemand(t, p, synthetic.Noisy, rounds, func(d []float64) loss.Loss { return build(d) })
			before, _ := p.MarshalBinary()
			if p.Observe(build([]float64{1, math.NaN(), 0, 3})) == nil {
				t.Errorf("%s: NaN was accepted", name)
			}
			if after, _ := p.MarshalBinary(); !bytes.Equal(before, after) {
				t.Errorf("%s: a refused loss changed the state", name)
			}
		}
	}
}

func TestThePlannersUpperBoundHoldsNineteenTimesInTwenty(t *testing.T) {
	const rounds, delay = 1500, 2
	for _, pattern := range []synthetic.Pattern{synthetic.Seasonal, synthetic.Sparse} {
		p, table := NewPlanner(simplex.New(3), nil, 0.5, delay).(*planner), synthetic.Demand(pattern, 3, rounds+delay+1, 1)
		var over, expected float64
		for round := range rounds {
			if err := p.Observe(&loss.Shortfall{Demand: table.Row(round), Capacity: 1000}); err != nil {
				t.Fatal(err)
			}
			for i, value := range table.Row(round + delay + 1) {
				mean, upper := p.Forecast(i)
				expected += mean
				if value > upper {
					over += 1.0 / 3 / rounds
				}
			}
		}
		if bias := expected / floats.Sum(table.Values); over < 0.03 || over > 0.07 || math.Abs(bias-1) > 0.25 {
			t.Errorf("%s: exceeded in %.1f%% of rounds; it expects %.2f of the demand", pattern, 100*over, bias)
		}
	}
}
