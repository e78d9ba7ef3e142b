package engine

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// opaqueLoss hides all but value and gradient, as a user's own loss would.
type opaqueLoss struct{ loss.Loss }

// logBarrier is −Σ d·ln x, which is infinite on the edge of the simplex.
type logBarrier []float64

func (b logBarrier) Value(x []float64) (total float64) {
	for i, demand := range b {
		total -= demand * math.Log(x[i])
	}
	return total
}

func (b logBarrier) Gradient(dst, x []float64) {
	for i, demand := range b {
		dst[i] = -demand / x[i]
	}
}

func sharesOf(demand []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(demand)), 1/floats.Sum(demand), demand)
}

// demandLosses turn a round of about 100 per channel into each kind of loss.
var demandLosses = map[string]func(d []float64) loss.Solvable{
	"tracking":  func(d []float64) loss.Solvable { return &loss.Tracking{Shares: sharesOf(d)} },
	"shortfall": func(d []float64) loss.Solvable { return &loss.Shortfall{Demand: d, Capacity: 100 * float64(len(d))} },
	"queue":     func(d []float64) loss.Solvable { return &loss.Queue{Rates: d, Traffic: 60 * float64(len(d))} },
	"utility":   func(d []float64) loss.Solvable { return &loss.Utility{Returns: d, Budget: 20} },
	"linear":    func(d []float64) loss.Solvable { return &loss.Linear{Costs: d} },
}

type demandPlayer interface {
	Decide([]float64, []simplex.Status)
	Observe(loss.Loss) error
}

// playDemand returns the total loss and the total distance moved over four channels.
func playDemand(t *testing.T, p demandPlayer, pattern synthetic.Pattern, rounds int, build func([]float64) loss.Loss) (total, moved float64) {
	t.Helper()
	table, x, before := synthetic.Demand(pattern, 4, rounds, 1), make([]float64, 4), make([]float64, 4)
	p.Decide(before, nil)
	for round := range rounds {
		l := build(table.Row(round))
		p.Decide(x, nil)
		total, moved = total+l.Value(x), moved+floats.Distance(x, before, 1)
		copy(before, x)
		if p.Observe(l) != nil {
			t.Fatalf("round %d was refused", round)
		}
	}
	return total, moved
}

func trackingLoss(d []float64) loss.Loss { return demandLosses["tracking"](d) }

// Each round's own optimum is the hardest comparator. The link that the ensemble adds to the engine's bound
// is checked alone too, since the engine's slack could hide a fault in it.
func TestEnsembleKeepsItsBoundAndItsLimits(t *testing.T) {
	const rounds = 300
	domain, err := simplex.NewLimited(4, []float64{0.3, 0, 0, 0.05}, []float64{1, 0.2, 1, 0.5})
	if err != nil {
		t.Fatal(err)
	}
	for name, build := range demandLosses {
		for i, pattern := range []synthetic.Pattern{synthetic.Smooth, synthetic.Noisy, synthetic.Seasonal, synthetic.Switching} {
			costs := slices.Repeat([]float64{0.01 * float64(i%2)}, 4)
			e, inner := NewEnsemble(domain, costs, 0.5), New(domain, Options{Costs: costs})
			table, path := synthetic.Demand(pattern, 4, rounds, 2), []float64{0}
			x, y, best, lastBest := make([]float64, 4), make([]float64, 4), make([]float64, 4), domain.Center()
			var regret, behindEngine float64
			for round := range rounds {
				l := build(table.Row(round))
				e.Decide(x, nil)
				inner.Decide(y, nil)
				l.Minimize(best, &domain, l.Parameters())
				regret, behindEngine = regret+l.Value(x)-l.Value(best), behindEngine+l.Value(x)-l.Value(y)
				path = append(path, path[round]+floats.Distance(best, lastBest, 2))
				copy(lastBest, best)
				if e.Observe(l) != nil || inner.Observe(l) != nil || !domain.Contains(x, 1e-9) {
					t.Fatalf("%s, %s: round %d failed at %v", name, pattern, round, x)
				}
				bound := e.Inspect().Bound
				limit := bound.Against(func(first, last int) float64 { return path[last] - path[first] })
				if holds := regret <= limit && behindEngine <= bound.extra+1e-9; !holds {
					t.Fatalf("%s, %s, round %d: regret %g of %g, behind the engine by %g of %g",
						name, pattern, round, regret, limit, behindEngine, bound.extra)
				}
			}
		}
	}
}

// The adversary charges whoever leads, at scales that jump by many orders.
func TestAdaHedgeRegretAgainstAnAdversary(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 4))
		h, behind := newAdaHedge([]float64{1, 20, 5}, math.Inf(1)), make([]float64, 3)
		scale, squares := 1.0, 0.0
		for round := range 400 {
			if round%100 == 0 {
				scale = math.Pow(10, 6*random.Float64()-3)
			}
			losses := []float64{0.3 * scale * random.Float64(), 0.3 * scale * random.Float64(), 0}
			losses[floats.MaxIdx(h.weights)] = scale
			mixed := floats.Dot(h.weights, losses)
			h.learn(losses)
			squares += scale * scale
			for j := range behind {
				behind[j] += mixed - losses[j]
				if behind[j] > h.regret(j)*(1+1e-9) {
					t.Fatalf("seed %d, round %d: regret %g exceeds %g", seed, round, behind[j], h.regret(j))
				}
			}
		}
		if h.gap > 2*math.Sqrt(squares) {
			t.Errorf("seed %d: Δ = %g outgrows the root of the summed squares, %g", seed, h.gap, math.Sqrt(squares))
		}
	}
}

// The copy is restored before a period is known, after, and once the ring of history has wrapped.
func TestEnsembleResumesBitForBitInBoundedState(t *testing.T) {
	const rounds = 4500
	build := func() *Ensemble { return NewEnsemble(simplex.New(3), []float64{1e-3, 0, 2e-3}, 0.5) }
	table, original, resumed := synthetic.Demand(synthetic.Seasonal, 3, rounds, 1), build(), build()
	var sizes []int
	for round := range rounds {
		if slices.Contains([]int{0, 1, 17, 500, 3100, rounds - 1}, round) {
			saved, _ := original.MarshalBinary()
			if again, _ := resumed.MarshalBinary(); !bytes.Equal(saved, again) {
				t.Fatalf("the states differ at round %d", round)
			}
			resumed, sizes = build(), append(sizes, len(saved))
			if err := resumed.UnmarshalBinary(saved); err != nil {
				t.Fatal(err)
			}
		}
		l := trackingLoss(table.Row(round))
		if original.Observe(l) != nil || resumed.Observe(l) != nil || !slices.Equal(original.played, resumed.played) {
			t.Fatalf("round %d: %v and %v", round, original.played, resumed.played)
		}
	}
	if growth := sizes[5] - sizes[4]; growth > 1000 {
		t.Errorf("the state still grows: %v bytes", sizes)
	}
}

func TestEnsembleWeighsTheCostOfMoving(t *testing.T) {
	free, freeMoved := playDemand(t, NewEnsemble(simplex.New(4), nil, 0.5), synthetic.Switching, 2000, trackingLoss)
	for _, cost := range []float64{0.01, 0.1, 1, 1000} {
		e := NewEnsemble(simplex.New(4), slices.Repeat([]float64{cost}, 4), 0.5)
		total, moved := playDemand(t, e, synthetic.Switching, 2000, trackingLoss)
		if moved >= freeMoved || total+cost*moved > free+cost*freeMoved || cost == 1000 && moved > 1e-6 {
			t.Errorf("cost %g: loss %g moving %g; ignoring the cost, %g moving %g", cost, total, moved, free, freeMoved)
		}
	}
}

func TestCautionMovesLess(t *testing.T) {
	_, bold := playDemand(t, NewEnsemble(simplex.New(4), nil, 0), synthetic.Noisy, 300, trackingLoss)
	_, wary := playDemand(t, NewEnsemble(simplex.New(4), nil, 1), synthetic.Noisy, 300, trackingLoss)
	if less := wary < bold; !less {
		t.Errorf("moved %g with full caution, and %g with none", wary, bold)
	}
}

func TestEnsembleForecastsALossOfTheUsersOwn(t *testing.T) {
	floored, _ := simplex.NewLimited(4, slices.Repeat([]float64{1e-3}, 4), nil)
	for name, build := range map[string]func([]float64) loss.Loss{
		"smooth":  func(d []float64) loss.Loss { return opaqueLoss{trackingLoss(d)} },
		"kinked":  func(d []float64) loss.Loss { return opaqueLoss{demandLosses["shortfall"](d)} },
		"barrier": func(d []float64) loss.Loss { return logBarrier(d) },
	} {
		total, _ := playDemand(t, NewEnsemble(floored, nil, 0.5), synthetic.Seasonal, 600, build)
		repeating, _ := playDemand(t, forecast.NewAverage(floored, 1), synthetic.Seasonal, 600, build)
		paper, _ := playDemand(t, New(floored, Options{}), synthetic.Seasonal, 600, build)
		if wins := total < min(repeating, paper); !wins {
			t.Errorf("%s: total %g, repeating %g, the engine alone %g", name, total, repeating, paper)
		}
	}
}

func TestEnsembleIgnoresRoundsWithoutDemand(t *testing.T) {
	for _, wrap := range []func(loss.Loss) loss.Loss{
		func(l loss.Loss) loss.Loss { return l },
		func(l loss.Loss) loss.Loss { return opaqueLoss{l} },
	} {
		e, want := NewEnsemble(simplex.New(2), nil, 0.5), []float64{0.9, 0.1}
		for round := range 200 {
			shares := []float64{0, 0}
			if round >= 20 && round < 60 {
				shares = want
			}
			if err := e.Observe(wrap(&loss.Tracking{Shares: shares})); err != nil {
				t.Fatal(err)
			}
		}
		if !floats.EqualApprox(e.played, want, 0.01) {
			t.Errorf("after idle rounds it plays %v, want %v", e.played, want)
		}
	}
}

func TestEnsembleRefusesABadLossUnchanged(t *testing.T) {
	e := NewEnsemble(simplex.New(4), nil, 0.5)
	playDemand(t, e, synthetic.Noisy, 50, trackingLoss)
	before, _ := e.MarshalBinary()
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e200} {
		l := &loss.Linear{Costs: []float64{1, bad, 2, 3}}
		if e.Observe(l) == nil || e.Observe(opaqueLoss{l}) == nil {
			t.Errorf("a cost of %g was accepted", bad)
		}
	}
	if after, _ := e.MarshalBinary(); !bytes.Equal(before, after) {
		t.Error("a refused loss changed the state")
	}
}

func BenchmarkEnsemble(b *testing.B) {
	table := synthetic.Demand(synthetic.Seasonal, 10, 8192, 1)
	for _, name := range []string{"tracking", "shortfall", "queue", "utility", "linear"} {
		losses := make([]loss.Loss, table.Rows())
		for round := range losses {
			losses[round] = demandLosses[name](table.Row(round))
		}
		b.Run(name, func(b *testing.B) {
			e := NewEnsemble(simplex.New(10), nil, 0.5)
			b.ReportAllocs()
			for round := 0; b.Loop(); round++ {
				if err := e.Observe(losses[round%len(losses)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
