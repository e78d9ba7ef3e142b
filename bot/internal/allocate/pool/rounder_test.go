package pool

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

func TestUnitsSumUpWithinLimitsAndNearTheShares(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 5))
		n, total := 1+random.IntN(8), []int{1, 3, 10, 97, 1e9}[seed%5]
		floors, caps, size := make([]float64, n), make([]float64, n), float64(total)
		for i := range n {
			floors[i] = math.Ceil(size*float64(random.IntN(2))*random.Float64()/float64(n)) / size
			caps[i] = math.Floor(size*min((1+2*random.Float64())/float64(n), 1)) / size
		}
		domain, err := simplex.NewLimited(n, floors, caps)
		if err != nil {
			continue // too few units for these limits
		}
		p, target := New(Rules{Domain: domain, Units: total}), make([]float64, n)
		r, earlier := p.rounder, [][]float64(nil)
		for round := range 50 {
			for i := range target {
				target[i] += random.NormFloat64() * []float64{0, 0.01, 1}[round%3]
			}
			domain.Project(target, target)
			shares, sum := p.Order(target, nil, earlier...), 0
			earlier = [][]float64{slices.Clone(shares)}
			for i, units := range r.units {
				sum += units
				if math.Abs(float64(units)-target[i]*float64(total)) > 1 ||
					shares[i] < floors[i]-1e-9 || shares[i] > caps[i]+1e-9 {
					t.Fatalf("%v to %v: %v for %v", floors, caps, r.units, target)
				}
			}
			if sum != total {
				t.Fatalf("%v do not sum to %d", r.units, total)
			}
		}
	}
}

func TestUnitsDoNotFlapButFollowALastingChange(t *testing.T) {
	r, random := newRounder(10, 3), rand.New(rand.NewPCG(1, 6))
	r.limit([]float64{0, 0, 0}, []float64{1, 1, 1})
	r.round([]float64{0.35, 0.45, 0.2}, true)
	start := slices.Clone(r.units)
	for range 2000 {
		// Plain rounding would move a unit in every other round.
		wobble := 0.05 * (random.Float64() - 0.5)
		r.round([]float64{0.35 + wobble, 0.45 - wobble, 0.2}, false)
		if !slices.Equal(r.units, start) {
			t.Fatalf("the units went from %v to %v on noise", start, r.units)
		}
	}
	for _, c := range []struct {
		target, want []float64
		rounds       int
	}{
		{[]float64{0.32, 0.48, 0.2}, []float64{0.3, 0.5, 0.2}, 40},
		{[]float64{0.38, 0.42, 0.2}, []float64{0.4, 0.4, 0.2}, 40},
		{[]float64{0.1, 0.2, 0.7}, []float64{0.1, 0.2, 0.7}, 1},
	} {
		for range c.rounds {
			r.round(c.target, false)
		}
		if !floats.EqualApprox(r.shares, c.want, 1e-12) {
			t.Errorf("after %d rounds of %v the units are %v", c.rounds, c.target, r.units)
		}
	}
}
