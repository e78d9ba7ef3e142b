package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
)

// A reflex decides the round after an abrupt change. The members' records say nothing about it: in a calm
// they all do alike, and the change itself rewards whoever happened to lean its way. So a mix of its own,
// which sits out all other rounds, learns whether such changes last.
type reflex struct {
	mixer  *adaHedge // of following the change, and of the usual advice
	member *adviser  // follows the change
	usual  []float64
	price  float64 // of the move from there to the member
	awake  bool
}

const (
	follows = iota
	ignores
)

func newReflex(n int) reflex {
	return reflex{mixer: newAdaHedge([]float64{follows: 7, ignores: 1}, math.Inf(1)), usual: make([]float64, n)}
}

// react turns the usual advice, x, into what is played after a round that was an abrupt change. It stays
// out if one more round like that would not pay for the move.
func (r *reflex) react(x []float64, l loss.Loss, costs []float64) {
	r.price = priceOfMove(costs, x, r.member.advice)
	r.awake = l.Value(x)-l.Value(r.member.advice) > r.price
	if r.awake {
		copy(r.usual, x)
		floats.Scale(r.mixer.weights[ignores], x)
		floats.AddScaled(x, r.mixer.weights[follows], r.member.advice)
	}
}

// score must come before the member renews its advice.
func (r *reflex) score(l loss.Loss) {
	if !r.awake {
		return
	}
	r.awake = false
	following := l.Value(r.member.advice)
	ignoring := l.Value(r.usual)
	if following > ignoring {
		following += 2 * r.price // there and back; a change that lasts must be followed in any case
	}
	if usable := math.Abs(following)+math.Abs(ignoring) <= largestValue; usable {
		r.mixer.learn([]float64{follows: following, ignores: ignoring})
	}
}

// regret returns the most that reacting can have cost.
func (r *reflex) regret() float64 { return r.mixer.regret(ignores) }

func (r *reflex) walk(c *state.Codec) {
	r.mixer.walk(c)
	c.Floats(r.usual)
	c.Float(&r.price)
	c.Bool(&r.awake)
}
