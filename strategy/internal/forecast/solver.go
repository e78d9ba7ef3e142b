// Package forecast predicts the observations behind the next round's loss, and finds the allocation
// that a prediction calls for.
package forecast

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/hindsight"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// largest leaves room to add up squares and their products over any number of rounds.
const largest = 1e100

// searchBudget is how many gradients one search for an optimum may take.
const searchBudget = 200

// A Solver turns losses into numbers that can be forecast, and forecasts into allocations. Those
// numbers are the parameters of a [loss.Solvable]; for any other loss they are its optimum.
type Solver struct {
	domain            simplex.Domain
	optimum, gradient []float64
}

// NewSolver returns a solver for the domain.
func NewSolver(domain simplex.Domain) *Solver {
	return &Solver{domain, make([]float64, domain.Len()), make([]float64, domain.Len())}
}

// Read returns the numbers that describe a loss, read-only and valid until the next call. They are nil
// if the round favours no allocation, and so holds nothing to learn.
func (s *Solver) Read(l loss.Loss) ([]float64, error) {
	solvable, ok := l.(loss.Solvable)
	if !ok {
		return s.search(l)
	}
	observed := solvable.Parameters()
	if len(observed) != s.domain.Len() {
		return nil, errors.New("the loss does not have one parameter for each coordinate")
	}
	size := floats.Norm(observed, 1)
	if usable := size <= largest; !usable {
		return nil, errors.New("the loss has a parameter that is not finite, or too large to square")
	} else if size == 0 {
		return nil, nil
	}
	return observed, nil
}

// Solve sets dst to the best allocation if the next loss is of l's kind, and reads as the forecast.
func (s *Solver) Solve(dst []float64, l loss.Loss, forecast []float64) {
	if solvable, ok := l.(loss.Solvable); ok {
		solvable.Minimize(dst, &s.domain, forecast)
	} else {
		s.domain.Project(dst, forecast)
	}
}

// search returns the best point that a limited descent visits. At a kink the descent would go on for
// long without a certificate, so once the budget is spent it is shown a flat function, and stops.
func (s *Solver) search(l loss.Loss) ([]float64, error) {
	least := math.Inf(1)
	calls := 0
	flat := false
	finite := true
	hindsight.Minimize(s.domain, func(x, gradient []float64) float64 {
		calls++
		if calls > searchBudget || !finite {
			clear(gradient)
			return least
		}
		value := l.Value(x)
		l.Gradient(gradient, x)
		usable := math.Abs(value)+floats.Norm(gradient, 1) <= largest
		if calls == 1 {
			flat = floats.Norm(gradient, 1) == 0
			finite = usable
		}
		if !usable {
			clear(gradient)
			return math.Inf(1)
		}
		if value < least {
			least = value
			copy(s.optimum, x)
		}
		return value
	})
	switch {
	case !finite:
		return nil, errors.New("the loss or its gradient is not finite")
	case flat && s.flatAtVertex(l):
		return nil, nil
	}
	return s.optimum, nil
}

// flatAtVertex tells a loss that is flat everywhere from one whose optimum is the centre.
func (s *Solver) flatAtVertex(l loss.Loss) bool {
	vertex := make([]float64, len(s.optimum))
	s.domain.Vertex(vertex, s.optimum)
	l.Gradient(s.gradient, vertex)
	return floats.Norm(s.gradient, 1) == 0
}
