package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// NewCORN returns correlation-driven nonparametric learning (Li, Hoi and Gopalkrishnan, 2011) for
// one window and threshold. It finds the past windows of w rounds whose relatives, taken as one
// vector, have a correlation of at least ρ with the last window's, and plays
//
//	b = argmax Σ ln(b·x) over the rounds that followed them,
//
// or equal weights if there are none. Only the last m rounds are searched, m > w, so that a round's
// time and the state are O(mn) however long it runs.
func NewCORN(domain simplex.Domain, window int, rho float64, memory int) *Strategy {
	n := domain.Len()
	return newStrategy("corn", domain, &corn{
		window:    window,
		rho:       rho,
		relatives: newHistory(memory, n),
		moments:   newHistory(memory, 2),
		products:  newHistory(window, memory),
		solver:    newLogOptimal(domain, memory),
		returns:   make([]float64, n),
		flattened: make([]float64, 0, window*n),
		lagged:    make([]float64, memory),
	})
}

type corn struct {
	window    int
	rho       float64
	relatives history

	// These two follow from the relatives, and are rebuilt rather than saved. They cut the cost of
	// a correlation from wn to w + n.
	moments  history // the mean return and the centred length of the window that ends in each round
	products history // each of the last w rounds' returns, dotted with those of each lag before it

	solver                     logOptimal
	returns, flattened, lagged []float64
}

func (c *corn) update(b, x []float64) {
	copy(c.relatives.add(), x)
	c.index(0)
	c.solver.reset()
	if c.relatives.count > c.window {
		c.match()
	}
	c.solver.maximize(b)
}

// match hands the solver each round that followed a window like the last.
func (c *corn) match() {
	c.products.mean(c.lagged)
	n, last := float64(len(c.returns)), c.moments.row(0)
	for lag := 1; lag <= c.relatives.count-c.window; lag++ {
		past := c.moments.row(lag)
		centred := float64(c.window) * (c.lagged[lag] - n*last[0]*past[0])
		if lengths := last[1] * past[1]; lengths > 0 && centred >= c.rho*lengths {
			c.solver.add(c.relatives.row(lag - 1))
		}
	}
}

// index adds the moments and products of the round of the given age, which must be the oldest
// without them. They are of returns, x − 1, which lose fewer digits than relatives when centred.
func (c *corn) index(age int) {
	c.flattened = c.flattened[:0]
	for k := age; k < min(age+c.window, c.relatives.count); k++ {
		c.flattened = append(c.flattened, c.relatives.row(k)...)
	}
	mean, squares := spread(c.flattened)
	moments := c.moments.add()
	moments[0] = mean - 1
	moments[1] = math.Sqrt(squares)
	if age >= c.window {
		return
	}
	copy(c.returns, c.relatives.row(age))
	floats.AddConst(-1, c.returns)
	total, products := sum(c.returns), c.products.add()
	for lag := range c.relatives.count - age {
		products[lag] = floats.Dot(c.returns, c.relatives.row(age+lag)) - total
	}
}

func (c *corn) walk(codec *state.Codec) {
	c.relatives.walk(codec)
	if codec.Restoring() && codec.OK() {
		for age := c.relatives.count - 1; age >= 0; age-- {
			c.index(age)
		}
	}
}
