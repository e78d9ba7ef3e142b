package pool

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/simplex"
)

// Targets jump anywhere, and channels are held at random.
func TestNoOrderBreaksAStepOrAHold(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 9))
		n, idle, units := 1+random.IntN(6), seed%2 == 0, []int{0, 7, 40}[seed%3]
		rules := Rules{Domain: simplex.New(n), Idle: idle, Units: units, Up: 3. / 40, Down: 1. / 40}
		if units > 0 {
			rules.Up, rules.Down = 3/float64(units), 1/float64(units)
		}
		if idle {
			rules.Domain = simplex.New(n + 1)
		}
		p, target, held := New(rules), rules.Domain.Center(), make([]Status, n)
		before := slices.Clone(p.Order(target[:n], nil))
		for range 40 {
			for i := range target {
				target[i], held[i%n].Held = random.NormFloat64(), random.IntN(5) == 0
			}
			rules.Domain.Project(target, target)
			order := p.Order(target[:n], held, before)
			if sum := floats.Sum(order); sum > 1+1e-9 || !idle && sum < 1-1e-9 {
				t.Fatalf("%+v: %v sums to %g", rules, order, sum)
			}
			for i, share := range order {
				step := share - before[i]
				if step > rules.Up+1e-9 || -step > rules.Down+1e-9 || held[i].Held && math.Abs(step) > 1e-9 {
					t.Fatalf("%+v: from %v to %v, holding %v", rules, before, order, held)
				}
			}
			copy(before, order)
		}
	}
}

func TestWhatYieldsWhenRulesConflict(t *testing.T) {
	limited, _ := simplex.NewLimited(3, []float64{0.1, 0.1, 0.1}, []float64{0.4, 0.4, 0.4})
	for name, c := range map[string]struct {
		rules          Rules
		target, before []float64
		status         []Status
		want           []int
	}{
		"a server that is down, over its floor, the step and the others' caps": {
			Rules{Domain: limited, Units: 10, Up: 0.1, Down: 0.1},
			[]float64{0.2, 0.4, 0.4}, []float64{0.4, 0.3, 0.3}, []Status{{Down: true}, {}, {}}, []int{0, 5, 5},
		},
		"a smaller pool, over the step": {
			Rules{Domain: simplex.New(3), Idle: true, Units: 10, Down: 0.1},
			[]float64{0.5, 0.1}, []float64{1, 0.6}, nil, []int{7, 3},
		},
		"a floor, over the step": {
			Rules{Domain: limited, Units: 20, Up: 0.05, Down: 0.05},
			[]float64{0.2, 0.4, 0.4}, []float64{0, 0.5, 0.5}, nil, []int{4, 8, 8},
		},
		"a first order, over the step": {
			Rules{Domain: simplex.New(3), Idle: true, Units: 10, Up: 0.1, Down: 0.1},
			[]float64{0.7, 0.1}, []float64{0.3, 0.3}, []Status{{Fresh: true}, {}}, []int{7, 2},
		},
		"a planned floor, over a hold and the step": {
			Rules{Domain: simplex.New(3), Idle: true, Units: 10, Up: 0.1},
			[]float64{0.1, 0.1}, []float64{0.1, 0.1}, []Status{{Held: true, Floor: 0.6}, {}}, []int{6, 1},
		},
		"idle units round up": {
			Rules{Domain: simplex.New(4), Idle: true, Units: 10},
			[]float64{0.21, 0.3, 0}, []float64{0, 0, 0}, nil, []int{3, 3, 0},
		},
	} {
		p := New(c.rules)
		p.Order(c.target, c.status, c.before)
		if !slices.Equal(p.Units(), c.want) {
			t.Errorf("%s: got %v, want %v", name, p.Units(), c.want)
		}
	}
}
