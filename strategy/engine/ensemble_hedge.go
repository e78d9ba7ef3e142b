package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

// An adaHedge is [ONES] with the rate of de Rooij, van Erven, Grünwald and Koolen: θ = ln K/Δ, where Δ
// adds up how far Σwℓ exceeded −ln(Σ w·e^(−θℓ))/θ. It needs no scale, follows
// the leader while that works, and hedges once it does not.
//
// If it forgets nothing, its total is at most Δ + ln(1/prior)/θ above that of any expert.
type adaHedge struct {
	*ONES
	keep float64 // the share of the past that outlives a round
	gap  float64 // Δ
}

// newAdaHedge returns a mixer that remembers about so many rounds, which may be infinite.
func newAdaHedge(prior []float64, memory float64) *adaHedge {
	h := &adaHedge{ONES: NewONES(prior, 0), keep: 1 - 1/memory}
	h.tune()
	return h
}

// learn charges the experts their losses.
func (h *adaHedge) learn(losses []float64) {
	mixed := floats.Dot(h.weights, losses)
	before := h.potential(nil)
	h.Weights(losses)
	h.gap = h.keep * (h.gap + max(mixed-(h.potential(losses)-before), 0))
	h.Update(losses)
	floats.Scale(h.keep, h.behind)
	h.tune()
}

// charge adds costs that are known before the mix is chosen, and not negative. They do not widen Δ, since
// the mix can avoid them.
func (h *adaHedge) charge(costs []float64) {
	h.Update(costs)
	h.Weights(nil)
}

func (h *adaHedge) tune() {
	const leastGap = 1e-150 // stands for zero, at which θ is infinite
	h.Rate = math.Log(float64(len(h.weights))) / max(h.gap, leastGap)
	h.Weights(nil)
}

// potential returns −ln(Σ prior·e^(−θ(Σℓ + more)))/θ, read off the weights last computed for more.
func (h *adaHedge) potential(more []float64) float64 {
	j := floats.MaxIdx(h.weights)
	total := h.behind[j] + (math.Log(h.weights[j])-h.logPrior[j])/h.Rate
	if more != nil {
		total += more[j]
	}
	return total
}

// regret returns the most that the mix can have lost beyond expert j.
func (h *adaHedge) regret(j int) float64 { return h.gap - h.logPrior[j]/h.Rate }

func (h *adaHedge) walk(c *state.Codec) {
	h.ONES.walk(c)
	c.Float(&h.gap)
}
