package engine

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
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

func TestAnEngineThatCannotTakeOverIsNotRun(t *testing.T) {
	const rounds = 200
	table := synthetic.Demand(synthetic.Seasonal, 3, rounds, 1)
	for _, c := range []struct {
		delay    int
		target   float64
		observed int
	}{{0, 0, rounds}, {2, 0, 0}, {0, 0.01, 0}} {
		observe := func(p *planner, l loss.Loss) error {
			service := fleet.Service{Start: c.delay, Capacity: 2000, Utilization: 1}
			p.Brief(&fleet.Round{
				Target: c.target, InForce: slices.Clone(p.played), Idle: true,
				Services: []fleet.Service{service, service, service},
			})
			return p.Observe(l)
		}
		p := NewPlanner(simplex.New(4), nil, 0.5, c.delay).(*planner)
		twin := NewPlanner(simplex.New(4), nil, 0.5, c.delay).(*planner) // whose engine is run by hand
		for round := range rounds {
			demand := append(slices.Clone(table.Row(round)), 2000)
			l := &loss.Shortfall{Demand: demand, Costs: []float64{1, 1, 1, 0.05}, Capacity: 2000}
			err := errors.Join(observe(p, l), observe(twin, l))
			if c.observed == 0 {
				err = errors.Join(err, twin.ensemble.engine.Observe(l))
			}
			if err != nil || !floats.Equal(p.played, twin.played) {
				t.Fatalf("%+v: round %d plays %v, and %v beside an engine: %v", c, round, p.played, twin.played, err)
			}
		}
		if got := p.ensemble.engine.trick.rounds; got != c.observed {
			t.Errorf("%+v: the engine observed %d rounds", c, got)
		}

		// With the number of its layout lowered, the twin's state is one from when the engine always ran.
		old, _ := twin.MarshalBinary()
		marks := func(layout int) []byte {
			mark, _ := state.Save(func(c *state.Codec) { c.Version("planner", layout) })
			return mark
		}
		err := twin.UnmarshalBinary(bytes.Replace(old, marks(3), marks(2), 1))
		got, _ := twin.MarshalBinary()
		want, _ := p.MarshalBinary()
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%+v: an earlier state does not become today's: %v", c, err)
		}

		bad := &loss.Shortfall{Demand: []float64{9, 9, 9, 9}, Costs: []float64{math.NaN(), 1, 1, 1}, Capacity: 1}
		if observe(p, bad) == nil {
			t.Errorf("%+v: a price of NaN was accepted", c)
		}
	}
}

func TestAPlannerWithoutItsEngineIsNotSavedByIt(t *testing.T) {
	const rounds = 500
	p := NewPlanner(simplex.New(2), nil, 0.5, 0).(*planner)
	p.SwitchOffEngine()
	l := &loss.Shortfall{Demand: []float64{1, 0}, Capacity: 1}
	for range rounds {
		p.round.Values = []float64{0, 1}
		if p.Observe(l) != nil {
			t.Fatal("the round was refused")
		}
	}
	if l.Value(p.played) < 0.9 || p.Inspect().Bound != nil {
		t.Errorf("it plays %v, with the bound %v", p.played, p.Inspect().Bound)
	}
}

// The difference is what a delayed planner saves by not running its engine.
func BenchmarkDelayedPlannerRound(b *testing.B) {
	const channels, rows = 200, 1440
	table := synthetic.Demand(synthetic.Seasonal, channels, rows, 1)
	for _, name := range []string{"alone", "beside an engine"} {
		b.Run(name, func(b *testing.B) {
			p := NewPlanner(simplex.New(channels), nil, 0.5, 3).(*planner)
			for round := 0; b.Loop(); round++ {
				l := &loss.Shortfall{Demand: table.Row(round % rows), Capacity: 400 * channels}
				err := p.Observe(l)
				if name != "alone" {
					err = errors.Join(err, p.ensemble.engine.Observe(l))
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
