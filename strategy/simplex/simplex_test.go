package simplex_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

func randomDomain(t *testing.T, random *rand.Rand) simplex.Domain {
	n := 1 + random.IntN(40)
	if random.IntN(3) == 0 {
		return simplex.New(n)
	}
	// Limits drawn around an allocation are always feasible.
	whole := simplex.New(n)
	inside := randomVector(random, n, 1/float64(n))
	whole.Project(inside, inside)
	floors, caps := make([]float64, n), make([]float64, n)
	for i, weight := range inside {
		weight = min(weight, 1)
		floors[i] = weight * float64(random.IntN(3)) / 2
		caps[i] = min(weight+float64(random.IntN(3))*random.Float64()/4, 1)
	}
	domain, err := simplex.NewLimited(n, floors, caps)
	if err != nil {
		t.Fatal(err)
	}
	return domain
}

func randomVector(random *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * random.NormFloat64()
		if i > 0 && random.IntN(5) == 0 {
			v[i] = v[i-1] // ties are where such solvers go wrong
		}
	}
	return v
}

// checkOptimal uses the condition that defines the optimum: moving weight from any coordinate that
// can fall to any that can rise does not lower the objective.
func checkOptimal(t *testing.T, domain *simplex.Domain, x, y, held, bands []float64) {
	t.Helper()
	if !domain.Contains(x, 2e-13) {
		t.Fatalf("%v is not in the domain; it sums to 1%+g", x, floats.Sum(x)-1)
	}
	cheapestRise, bestFall := math.Inf(1), math.Inf(-1)
	for i := range x {
		floor, limit := domain.Limits(i)
		rise, fall := x[i]-y[i]+bands[i], x[i]-y[i]-bands[i]
		if x[i] < held[i]-1e-12 {
			rise = fall
		} else if x[i] > held[i]+1e-12 {
			fall = rise
		}
		if x[i] < limit-1e-12 {
			cheapestRise = min(cheapestRise, rise)
		}
		if x[i] > floor+1e-12 {
			bestFall = max(bestFall, fall)
		}
	}
	if bestFall > cheapestRise+1e-11*(1+floats.Norm(y, math.Inf(1))) {
		t.Fatalf("x = %v is not optimal for y = %v: a transfer gains %g", x, y, bestFall-cheapestRise)
	}
}

func TestProjectAndStepAreOptimal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	scales := []float64{1e-9, 0.01, 0.1, 1, 100, 1e8, 1e18, 1e200}
	for range 5000 {
		domain := randomDomain(t, random)
		n := domain.Len()
		y, zeros := randomVector(random, n, scales[random.IntN(len(scales))]), make([]float64, n)
		x := slices.Clone(y)
		domain.Project(x, x)
		checkOptimal(t, &domain, x, y, zeros, zeros)

		held, costs := randomVector(random, n, 0.2), make([]float64, n)
		switch whole := simplex.New(n); random.IntN(3) {
		case 0:
			domain.Project(held, held)
		case 1:
			whole.Project(held, held) // drifted beyond the limits
		default:
			clear(held)
		}
		for i := range costs {
			costs[i] = float64(random.IntN(3)) * 0.001
		}
		scale := math.Pow(10, float64(random.IntN(5)))
		domain.Step(x, y, held, costs, scale)
		floats.Scale(scale, costs)
		checkOptimal(t, &domain, x, y, held, costs)
	}
}

func TestStepHasANoTradeBand(t *testing.T) {
	domain, held, costs := simplex.New(2), []float64{0.3, 0.7}, []float64{0.01, 0.01}
	x := make([]float64, 2)
	domain.Step(x, []float64{0.39, 0.61}, held, costs, 10)
	if !floats.EqualApprox(x, held, 1e-15) {
		t.Errorf("a pull inside the band moved the holding to %v", x)
	}
	domain.Step(x, []float64{0.5, 0.5}, held, costs, 10)
	if !floats.EqualApprox(x, []float64{0.4, 0.6}, 1e-12) {
		t.Errorf("a pull beyond the band gave %v, want the band's edge", x)
	}
}

func TestInfeasibleLimitsSayWhich(t *testing.T) {
	for _, c := range []struct {
		floors, caps []float64
		want         string
	}{
		{[]float64{0.6, 0.6}, nil, "minimum weights sum to 1.2"},
		{nil, []float64{0.3, 0.3}, "maximum weights sum to 0.6"},
		{[]float64{0, 0.5}, []float64{1, 0.4}, "coordinate 1, 0.5, is above its maximum"},
		{[]float64{-0.1, 0}, nil, "coordinate 0, -0.1 and 1, must lie between"},
		{nil, []float64{1, math.NaN()}, "coordinate 1"},
		{[]float64{0}, nil, "1 floors"},
	} {
		if _, err := simplex.NewLimited(2, c.floors, c.caps); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("floors %v, caps %v: got %v, want %q", c.floors, c.caps, err, c.want)
		}
	}
}

func TestVertexFillsTheCheapestFirst(t *testing.T) {
	domain, _ := simplex.NewLimited(3, []float64{0.1, 0, 0}, []float64{1, 0.5, 1})
	x := make([]float64, 3)
	domain.Vertex(x, []float64{3, 1, 2})
	if !floats.EqualApprox(x, []float64{0.1, 0.5, 0.4}, 1e-15) {
		t.Errorf("got %v", x)
	}
}

func TestRestriction(t *testing.T) {
	const free, frozen, excluded = simplex.Free, simplex.Frozen, simplex.Excluded
	domain, _ := simplex.NewLimited(3, []float64{0.1, 0.1, 0.1}, []float64{0.6, 0.6, 0.6})
	for _, c := range []struct {
		status     []simplex.Status
		held, want []float64
	}{
		{[]simplex.Status{frozen, free, free}, []float64{0.7, 0.1, 0.2}, []float64{0.7, 0.15, 0.15}},
		{[]simplex.Status{frozen, free, free}, []float64{0.9, 0.1, 0}, []float64{0.9, 0.05, 0.05}},
		{[]simplex.Status{excluded, free, free}, []float64{0.5, 0.5, 0}, []float64{0, 0.5, 0.5}},
		{[]simplex.Status{excluded, excluded, free}, []float64{0, 0, 0}, []float64{0, 0, 0.6}},
	} {
		x := domain.Center()
		new(simplex.Restriction).Apply(&domain, c.status, c.held).Project(x, x)
		if !floats.EqualApprox(x, c.want, 1e-12) {
			t.Errorf("status %v, held %v: got %v, want %v", c.status, c.held, x, c.want)
		}
	}
}
