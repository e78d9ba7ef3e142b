package engine

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
)

// A role is how a member of [Plus] decides.
type role int

const (
	holding    role = iota // never trades
	banded                 // equal weights, within a no-trade band
	following              // the slow anchor, within a no-trade band
	optimistic             // leans from the anchor towards the regression's prediction
	literal                // the paper's engine, within a no-trade band
)

// Steps are in units of 1/σ, σ being the typical asset's volatility against the mean of all. At a step
// of k, a predicted return of σ/k moves a whole portfolio. For daily stocks, σ is about 1/64.
const cautiousStep = 0.25

var boldSteps = [...]float64{4, 16, 64}

// A member is one portfolio in the pool, with paper books of its own.
type member struct {
	name    string
	role    role
	step    float64
	horizon int

	advice []float64 // its latest decision
	queue  vector.Queue
	held   []float64 // after the last round's drift; zero before the first
}

// newMembers returns the pool and its prior. The literal engine comes last.
//
// Most of the cautious share goes to equal weights: where there is nothing to predict, the pool ends
// with about the cautious share of their wealth, and no other member is reliably close to them.
func newMembers(caution float64) (members []member, prior []float64) {
	members = []member{
		{name: "equal weights", role: banded, step: cautiousStep},
		{name: "hold", role: holding},
		{name: "slow descent", role: following, step: cautiousStep},
	}
	prior = []float64{0.8 * caution, 0.1 * caution, 0.1 * caution}
	boldShare := (1 - caution) / float64(horizons*len(boldSteps)+1)
	for horizon, span := range [horizons]string{"next round", "next few rounds"} {
		for _, step := range boldSteps {
			name := fmt.Sprintf("%s ×%g", span, step)
			members = append(members, member{name: name, role: optimistic, step: step, horizon: horizon})
			prior = append(prior, boldShare)
		}
	}
	return append(members, member{name: "ones-ogp", role: literal}), append(prior, boldShare)
}

func (m *member) walk(c *state.Codec) {
	c.Floats(m.advice, m.held)
	m.queue.Walk(c)
}

// memberSurcharge returns c′/c, where members are charged c′ = (1 − √(1 − 8c))/4 for a true cost c.
//
// The pool nets its members' trades, so it pays no more than they do, but for one thing: paying their
// fees shifts their shares by at most 2f/(1 − f), where f ≤ 2c′ is the share paid, and that is a trade
// too. The root of c = c′(1 − 2c′) just covers it. At c = 0.1%, c′ is 0.1002%. There is none above 1/8.
func memberSurcharge(cost float64) float64 {
	if cost > 1.0/8 {
		return 1
	}
	return 2 / (1 + math.Sqrt(1-8*cost))
}
