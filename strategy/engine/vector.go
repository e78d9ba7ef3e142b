package engine

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/loss"
)

var errGradient = errors.New("the loss has a gradient that is not finite, or too large to square")

// mostSquare leaves room to add up squared norms over any number of rounds.
const mostSquare = 1e280

// centre subtracts v's mean and returns its squared norm, and whether that can be worked with.
func centre(v []float64) (square float64, usable bool) {
	mean := vector.Sum(v) / float64(len(v))
	for i, value := range v {
		value -= mean
		v[i] = value
		square += value * value
	}
	return square, square <= mostSquare
}

// squaredDistance returns ‖a − b‖², using scratch.
func squaredDistance(a, b, scratch []float64) float64 {
	floats.SubTo(scratch, a, b)
	return floats.Dot(scratch, scratch)
}

// huber is the paper's h: δ² − (δ − σ)₊², for an error δ of a quantity of size σ. It is written as
// a product because the difference cancels when δ is far above σ.
func huber(size, miss float64) float64 {
	if miss <= size {
		return miss * miss
	}
	return size * (2*miss - size)
}

// carry sets held to what allocation x has become by the end of a round: drifted with prices for a
// portfolio, unchanged otherwise.
func carry(held, x []float64, l loss.Loss) {
	if portfolio, ok := l.(*loss.LogWealth); ok {
		floats.MulTo(held, x, portfolio.Relatives)
		floats.Scale(1/vector.Sum(held), held)
	} else {
		copy(held, x)
	}
}

// centreTo sets dst to v less its mean.
func centreTo(dst, v []float64) {
	mean := vector.Sum(v) / float64(len(v))
	dst = dst[:len(v)]
	for i, value := range v {
		dst[i] = value - mean
	}
}
