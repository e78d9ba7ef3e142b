package hindsight_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/hindsight"
	"github.com/ballast/ballast/strategy/simplex"
)

func TestBestRebalancedIsKellysBet(t *testing.T) {
	// A stake doubles three times in five and otherwise halves, beside cash: the best share is 0.8.
	relatives := []float64{2, 1, 2, 1, 2, 1, 0.5, 1, 0.5, 1}
	best := hindsight.BestRebalanced(simplex.New(2), relatives)
	if want := -math.Log(1.8 * 1.8 * 1.8 * 0.6 * 0.6); math.Abs(best.Weights[0]-0.8) > 1e-8 || math.Abs(best.Value-want) > 1e-12 {
		t.Errorf("got %+v, want a share of 0.8 and the value %g", best, want)
	}
	capped, _ := simplex.NewLimited(2, nil, []float64{0.6, 1})
	if best := hindsight.BestRebalanced(capped, relatives); math.Abs(best.Weights[0]-0.6) > 1e-12 {
		t.Errorf("under a cap of 0.6 got %+v", best)
	}
}

func TestTheGapIsSmallAndHonest(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for trial := range 150 {
		n, rounds := 1+random.IntN(12), 1+random.IntN(300)
		volatility := []float64{0, 1e-4, 0.02, 0.5, 3}[trial%5]
		relatives := make([]float64, n*rounds)
		for i := range relatives {
			relatives[i] = math.Exp(volatility * random.NormFloat64() * float64(i%n%3+1) / 3)
		}
		domain := simplex.New(n)
		if trial%2 == 0 {
			domain, _ = simplex.NewLimited(n, nil, slices.Repeat([]float64{min(2/float64(n), 1)}, n))
		}
		value := func(x []float64) (total float64) {
			for row := range slices.Chunk(relatives, n) {
				total -= math.Log(floats.Dot(x, row))
			}
			return total
		}
		best := hindsight.BestRebalanced(domain, relatives)
		if best.Gap > 1e-7 || !domain.Contains(best.Weights, 1e-9) || math.Abs(value(best.Weights)-best.Value) > 1e-9 {
			t.Fatalf("trial %d: got %+v", trial, best)
		}
		for range 20 {
			nearby := slices.Clone(best.Weights)
			nearby[random.IntN(n)] += math.Pow(10, -4*random.Float64())
			domain.Project(nearby, nearby)
			if value(nearby) < best.Value-best.Gap-1e-10 {
				t.Fatalf("trial %d: %v beats the certified %+v", trial, nearby, best)
			}
		}
	}
}

func TestBestAssetBeyondFloat64(t *testing.T) {
	relatives := slices.Repeat([]float64{100, 101, 0.01}, 400)
	if got := hindsight.BestAsset(simplex.New(3), relatives); !slices.Equal(got, []float64{0, 1, 0}) {
		t.Errorf("got %v", got)
	}
}
