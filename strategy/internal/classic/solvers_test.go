package classic

// Each solver gets seeded problems, and its answer is checked against the conditions of optimality
// rather than against another solver.

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

func forSeededDomains(t *testing.T, check func(domain simplex.Domain, random *rand.Rand)) {
	t.Helper()
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		n := 1 + random.IntN(12)
		floors, caps := make([]float64, n), make([]float64, n)
		for i := range n {
			floors[i], caps[i] = random.Float64()/float64(n), min(1, (1+3*random.Float64())/float64(n))
		}
		if seed%2 == 0 {
			floors, caps = nil, nil
		}
		domain, err := simplex.NewLimited(n, floors, caps)
		if err != nil {
			t.Fatal(err)
		}
		check(domain, random)
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func logNormals(random *rand.Rand, n int, deviation float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Exp(deviation * random.NormFloat64())
	}
	return v
}

// checkMinimum fails unless b is allowed and no allocation lies downhill from it.
func checkMinimum(t *testing.T, domain simplex.Domain, b, gradient []float64) {
	t.Helper()
	corner := make([]float64, len(b))
	domain.Vertex(corner, gradient)
	if gap := floats.Dot(gradient, b) - floats.Dot(gradient, corner); !(gap < 1e-9) || !domain.Contains(b, 1e-12) {
		t.Errorf("%v may be %g above the minimum", b, gap)
	}
}

func TestQuadraticFindsTheMinimum(t *testing.T) {
	forSeededDomains(t, func(domain simplex.Domain, random *rand.Rand) {
		n := domain.Len()
		problem := newQuadratic(domain)
		for range random.IntN(2 * n) { // often singular, and sometimes zero
			factor := logNormals(random, n, 0.5)
			for i, row := range problem.matrix {
				floats.AddScaled(row, factor[i], factor)
			}
		}
		copy(problem.linear, logNormals(random, n, 1))
		b, gradient := domain.Center(), make([]float64, n)
		problem.minimize(b)
		for i, row := range problem.matrix {
			gradient[i] = floats.Dot(row, b) - problem.linear[i]
		}
		checkMinimum(t, domain, b, gradient)
	})
}

func TestLogOptimalFindsTheMaximum(t *testing.T) {
	forSeededDomains(t, func(domain simplex.Domain, random *rand.Rand) {
		rounds, deviation := make([][]float64, 1+random.IntN(200)), math.Pow(10, -3*random.Float64())
		solver := newLogOptimal(domain, len(rounds))
		for s := range rounds {
			rounds[s] = logNormals(random, domain.Len(), deviation)
			solver.add(rounds[s])
		}
		b, gradient := make([]float64, domain.Len()), make([]float64, domain.Len())
		solver.maximize(b)
		for _, x := range rounds {
			floats.AddScaled(gradient, -1/floats.Dot(b, x)/float64(len(rounds)), x)
		}
		checkMinimum(t, domain, b, gradient)
	})
}

func TestApportionMinimisesRelativeEntropy(t *testing.T) {
	forSeededDomains(t, func(domain simplex.Domain, random *rand.Rand) {
		n, bounds := domain.Len(), newLimits(domain)
		shares, b, gradient := logNormals(random, n, 2), make([]float64, n), make([]float64, n)
		bounds.apportion(b, shares)
		for i := range b {
			gradient[i] = math.Log(b[i] / shares[i])
		}
		checkMinimum(t, domain, b, gradient)
	})
}

func TestGeometricMedian(t *testing.T) {
	for name, c := range map[string]struct {
		points [][]float64
		want   []float64
	}{
		"one place":                {[][]float64{{2, 3}, {2, 3}}, []float64{2, 3}},
		"a line with an outlier":   {[][]float64{{1, 1}, {2, 2}, {900, 900}}, []float64{2, 2}},
		"a majority":               {[][]float64{{1, 5}, {1, 5}, {1, 5}, {4, 1}, {9, 2}}, []float64{1, 5}},
		"the diagonals' crossing":  {[][]float64{{1, 1}, {3, 1}, {9, 9}, {1, 3}}, []float64{2, 2}},
		"Fermat's, from a corner":  {[][]float64{{1, 1}, {2, 1}, {1, 2}}, []float64{1.5 - math.Sqrt(3)/6, 1.5 - math.Sqrt(3)/6}},
		"a corner wider than 120°": {[][]float64{{1, 1}, {5, 2}, {9, 1}}, []float64{5, 2}},
	} {
		median := newGeometricMedian(len(c.points), 2)
		median.points = c.points
		if got := median.find(); !floats.EqualApprox(got, c.want, 1e-7) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestConfidentStepJustMeetsItsConstraint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		positive, margin, quantile := logNormals(random, 2, 3), random.NormFloat64(), 3*random.Float64()
		leverage, variance := positive[0], positive[1]
		multiplier, deviation := confidentStep(margin, leverage, variance, quantile)
		slack := margin + multiplier*leverage - quantile*deviation
		if tight := multiplier > 0 && math.Abs(slack) < 1e-9; !tight && (multiplier != 0 || !(slack >= 0)) {
			t.Fatalf("g=%g S=%g V=%g φ=%g: λ=%g leaves %g", margin, leverage, variance, quantile, multiplier, slack)
		}
	}
}
