package loss_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// resourceLosses builds each loss from observations that lie between 0 and 1. Sums of those fall on
// both sides of the capacity and of the traffic.
var resourceLosses = map[string]func(observed []float64) loss.Solvable{
	"tracking": func(observed []float64) loss.Solvable {
		if total := floats.Sum(observed); total > 0 {
			floats.Scale(1/total, observed)
		}
		return &loss.Tracking{Shares: observed}
	},
	"shortfall": func(observed []float64) loss.Solvable {
		return &loss.Shortfall{Demand: observed, Costs: []float64{1, 3, 1, 0, 2, 3}[:len(observed)], Capacity: 1.5}
	},
	"queue":   func(observed []float64) loss.Solvable { return &loss.Queue{Rates: observed, Traffic: 1.2} },
	"utility": func(observed []float64) loss.Solvable { return &loss.Utility{Returns: observed, Budget: 5} },
	"linear":  func(observed []float64) loss.Solvable { return &loss.Linear{Costs: observed} },
}

// A resourceTrial is a random problem of one to six coordinates.
type resourceTrial struct {
	*rand.Rand
	n     int
	build func([]float64) loss.Solvable
}

func forResourceTrials(t *testing.T, check func(*testing.T, resourceTrial)) {
	for name, build := range resourceLosses {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(400) {
				check(t, resourceTrial{rand.New(rand.NewPCG(seed, 1)), 1 + int(seed%6), build})
			}
		})
	}
}

func (r resourceTrial) loss() loss.Solvable {
	observed := make([]float64, r.n)
	for i := range observed {
		if r.IntN(5) > 0 {
			observed[i] = r.Float64()
		}
	}
	return r.build(observed)
}

func (r resourceTrial) point() []float64 {
	x := make([]float64, r.n)
	for i := range x {
		x[i] = 1e-3 + math.Pow(r.ExpFloat64(), 2)
	}
	floats.Scale(1/floats.Sum(x), x)
	return x
}

func centredGradientOf(l loss.Loss, x []float64) []float64 {
	gradient := make([]float64, len(x))
	l.Gradient(gradient, x)
	floats.AddConst(-floats.Sum(gradient)/float64(len(x)), gradient)
	return gradient
}

func TestResourceGradientsMatchFiniteDifferences(t *testing.T) {
	forResourceTrials(t, func(t *testing.T, r resourceTrial) {
		l, x, got := r.loss(), r.point(), make([]float64, r.n)
		l.Gradient(got, x)
		want := fd.Gradient(nil, l.Value, x, &fd.Settings{Formula: fd.Central, Step: 1e-7})
		if floats.Distance(got, want, 2) > 1e-6*(1+floats.Norm(want, 2)) {
			t.Fatalf("%+v at %v: gradient %v, finite differences %v", l, x, got, want)
		}
	})
}

// The tangent is taken at the minimiser too, which for shortfall sits on kinks.
func TestResourceLossesLieAboveTheirTangents(t *testing.T) {
	forResourceTrials(t, func(t *testing.T, r resourceTrial) {
		l, y, best, domain := r.loss(), r.point(), make([]float64, r.n), simplex.New(r.n)
		l.Minimize(best, &domain, l.Parameters())
		for _, x := range [][]float64{r.point(), best} {
			gradient := centredGradientOf(l, x)
			if tangent := l.Value(x) + floats.Dot(gradient, y) - floats.Dot(gradient, x); l.Value(y) < tangent-1e-9 {
				t.Fatalf("%+v: value %g at %v is below the tangent from %v, %g", l, l.Value(y), y, x, tangent)
			}
		}
	})
}

func TestResourceSmoothnessAndVariationAreUpperBounds(t *testing.T) {
	forResourceTrials(t, func(t *testing.T, r resourceTrial) {
		l, smooth := r.loss().(loss.Smooth)
		before := r.loss()
		for i := 0; smooth && i < 20; i++ {
			x, y := r.point(), r.point()
			gradient := centredGradientOf(l, x)
			for what, pair := range map[string][2]float64{
				"smoothness": {floats.Distance(gradient, centredGradientOf(l, y), 2), l.Smoothness() * floats.Distance(x, y, 2)},
				"variation":  {floats.Distance(gradient, centredGradientOf(before, x), 2), math.Sqrt(l.Variation(before.Parameters()))},
				"first":      {floats.Norm(gradient, 2), math.Sqrt(l.Variation(nil))},
			} {
				if within := pair[0] <= pair[1]*(1+1e-9)+1e-9; !within {
					t.Fatalf("%+v after %+v: %s %g exceeds its bound %g", l, before, what, pair[0], pair[1])
				}
			}
		}
	})
}

// The difference of two gradients is affine for these losses, so its norm peaks at a vertex.
func TestVariationIsExactForLinearAndQuadraticLosses(t *testing.T) {
	for _, name := range []string{"tracking", "linear"} {
		for seed := range uint64(200) {
			r := resourceTrial{rand.New(rand.NewPCG(seed, 2)), 2 + int(seed%3), resourceLosses[name]}
			l, before, want := r.loss().(loss.Smooth), r.loss(), 0.0
			for i := range r.n {
				vertex := make([]float64, r.n)
				vertex[i] = 1
				want = max(want, floats.Distance(centredGradientOf(l, vertex), centredGradientOf(before, vertex), 2))
			}
			if got := l.Variation(before.Parameters()); math.Abs(got-want*want) > 1e-12 {
				t.Fatalf("%+v after %+v: variation %g, want %g", l, before, got, want*want)
			}
		}
	}
}

// A separable convex function is least exactly where no transfer between two coordinates lowers it.
func TestNoTransferImprovesOnMinimize(t *testing.T) {
	forResourceTrials(t, func(t *testing.T, r resourceTrial) {
		floors, caps := r.point(), r.point()
		for i := range floors {
			caps[i] = min(floors[i]+caps[i]*r.Float64(), 1)
			floors[i] *= float64(r.IntN(2)) * r.Float64()
		}
		limited, err := simplex.NewLimited(r.n, floors, caps)
		if err != nil {
			t.Fatal(err)
		}
		for _, domain := range []simplex.Domain{simplex.New(r.n), limited} {
			l, best := r.loss(), make([]float64, r.n)
			l.Minimize(best, &domain, l.Parameters())
			if !domain.Contains(best, 1e-12) {
				t.Fatalf("%+v: %v is outside %+v", l, best, domain)
			}
			for pair := range r.n * r.n {
				moved := slices.Clone(best)
				moved[pair/r.n] += 1e-5
				moved[pair%r.n] -= 1e-5
				if domain.Contains(moved, 1e-12) && l.Value(moved) < l.Value(best)-1e-11 {
					t.Fatalf("%+v in %+v: %v beats %v", l, domain, moved, best)
				}
			}
		}
	})
}

func TestMinimizeToleratesAnyForecast(t *testing.T) {
	forResourceTrials(t, func(t *testing.T, r resourceTrial) {
		forecast, best, domain := make([]float64, r.n), make([]float64, r.n), simplex.New(r.n)
		for i := range forecast {
			forecast[i] = r.NormFloat64() * []float64{0, 1e-320, 1e-30, 1, 1e40}[r.IntN(5)]
		}
		r.loss().Minimize(best, &domain, forecast)
		if !domain.Contains(best, 1e-9) {
			t.Fatalf("forecast %v gives %v", forecast, best)
		}
	})
}

func TestResourceValuesByHand(t *testing.T) {
	x := []float64{0.25, 0.75}
	for _, c := range []struct {
		loss loss.Loss
		want float64
	}{
		{&loss.Tracking{Shares: []float64{0.75, 0.25}}, 0.25},
		{&loss.Tracking{Shares: []float64{0, 0}}, 0},
		{&loss.Shortfall{Demand: []float64{40, 10}, Costs: []float64{2, 5}, Capacity: 100}, 30},
		{&loss.Queue{Rates: []float64{30, 100}, Traffic: 80}, 0.25/10 + 0.75/40},
		{&loss.Queue{Rates: []float64{0, 100}, Traffic: 80}, 0.25*10 + 0.75/40},
		{&loss.Utility{Returns: []float64{1, 2}, Budget: 4}, -5 * math.Ln2},
		{&loss.Linear{Costs: []float64{4, -4}}, -2},
	} {
		if got := c.loss.Value(x); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%T%+v = %g, want %g", c.loss, c.loss, got, c.want)
		}
	}
}
