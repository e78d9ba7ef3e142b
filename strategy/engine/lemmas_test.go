package engine_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/simplex"
)

// Each of the paper's lemmas and corollaries is written here as one function, which plays a seeded
// trial and returns the two sides of its inequality. Two tests share them: one demands that the real
// OGP and ONES never break any, the other that each is broken by a sabotaged one.

const (
	trials = 200
	rounds = 120
	rho    = simplex.Diameter
)

// A sabotage multiplies what a part is given. The zero sabotage is all ones.
type sabotage struct {
	name                     string
	update, prediction, step float64
}

var sound = sabotage{"sound", 1, 1, 1}

func scaled(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

// h is the paper's h_σ(δ).
func h(sigma, delta float64) float64 { return square(delta) - square(max(delta-sigma, 0)) }

// An ogpRound is what the right-hand sides may use of one round of OGP.
type ogpRound struct {
	loss, estimate       bowl
	gradient, prediction []float64
	movement             float64 // ‖x − x̃‖²
}

// ogpExcess returns the most by which regret exceeds ρ(ρ+2P)/2η + Σ term, over the rival paths.
func ogpExcess(seed int, s sabotage, fromEstimate bool, term func(step float64, r ogpRound) float64) float64 {
	w := newWorld(seed)
	step := logUniform(w.random, 0.01, 10)
	ogp := engine.NewOGP(w.domain, step*s.step, w.domain.Center())
	var losses []bowl
	var total, terms float64
	played := w.domain.Center()
	for range rounds {
		r := ogpRound{loss: w.next(played)}
		r.estimate = bowl{w.curvature, guess(w.random, seed/tempers, r.loss.slope)}
		r.prediction = guess(w.random, seed/tempers, r.loss.gradientAt(played))
		if fromEstimate {
			r.prediction = r.estimate.gradientAt(ogp.Anchor())
		}
		played = slices.Clone(ogp.Advise(scaled(s.prediction, r.prediction)))
		r.gradient, r.movement = r.loss.gradientAt(played), square(floats.Distance(played, ogp.Anchor(), 2))
		ogp.Update(scaled(s.update, r.gradient))
		losses, total, terms = append(losses, r.loss), total+r.loss.Value(played), terms+term(step, r)
	}
	excess := math.Inf(-1)
	for _, rival := range w.rivals(losses) {
		excess = max(excess, total-rival.loss(losses)-rho*(rho+2*rival.length(1, rounds))/(2*step)-terms)
	}
	return excess
}

// A onesRound is what the right-hand sides may use of one round of ONES.
type onesRound struct {
	loss, estimate     bowl
	losses, prediction []float64
	movement           float64 // ‖w − w̃‖₁²
}

// onesExcess mixes fixed advice, and returns the most by which regret on the surrogate losses exceeds
// KL(w‖prior)/θ + Σ term, over each single expert and the minimiser of that bound.
func onesExcess(seed int, s sabotage, fromEstimate bool, term func(rate float64, r onesRound) float64) float64 {
	w := newWorld(seed)
	n, rate := w.domain.Len(), logUniform(w.random, 0.01, 10)
	prior := make([]float64, n)
	for j := range prior {
		prior[j] = logUniform(w.random, 0.1, 1)
	}
	floats.Scale(1/floats.Sum(prior), prior)
	ones := engine.NewONES(prior, rate*s.step)

	// Expert j always advises corner j, so a mix is its own weights and ℓ is the gradient there.
	totals, weights := make([]float64, n), prior
	var total, terms float64
	for range rounds {
		r := onesRound{loss: w.next(weights)}
		r.estimate = bowl{w.curvature, guess(w.random, seed/tempers, r.loss.slope)}
		anchor := slices.Clone(ones.Weights(nil))
		r.prediction = guess(w.random, seed/tempers, r.loss.gradientAt(weights))
		if fromEstimate {
			r.prediction = r.estimate.gradientAt(anchor)
		}
		weights = slices.Clone(ones.Weights(scaled(s.prediction, r.prediction)))
		r.losses, r.movement = r.loss.gradientAt(weights), square(floats.Distance(weights, anchor, 1))
		ones.Update(scaled(s.update, r.losses))
		floats.Add(totals, r.losses)
		total, terms = total+floats.Dot(weights, r.losses), terms+term(rate, r)
	}
	// The least of ⟨w, Σℓ⟩ + KL(w‖prior)/θ over all comparators w is −ln Σ prior·exp(−θΣℓ) / θ.
	for j := range totals {
		totals[j] = math.Log(prior[j]) - rate*totals[j]
	}
	return total + floats.LogSumExp(totals)/rate - terms
}

var inequalities = map[string]func(seed int, s sabotage) (excess float64){
	"OGP lemma": func(seed int, s sabotage) float64 {
		return ogpExcess(seed, s, false, func(step float64, r ogpRound) float64 {
			return step/2*square(floats.Distance(r.gradient, r.prediction, 2)) - r.movement/(2*step)
		})
	},
	"OGP Huber corollary": func(seed int, s sabotage) float64 {
		return ogpExcess(seed, s, false, func(step float64, r ogpRound) float64 {
			return step / 2 * h(floats.Norm(r.gradient, 2), floats.Distance(r.gradient, r.prediction, 2))
		})
	},
	"OGP variation corollary": func(seed int, s sabotage) float64 {
		return ogpExcess(seed, s, true, func(step float64, r ogpRound) float64 {
			term := square(floats.Distance(r.loss.slope, r.estimate.slope, 2))
			if smoothness := r.estimate.curvature; step > 1/(math.Sqrt2*smoothness) {
				term += square(smoothness) * r.movement
			}
			return step * term
		})
	},
	"ONES lemma": func(seed int, s sabotage) float64 {
		return onesExcess(seed, s, false, func(rate float64, r onesRound) float64 {
			return rate/2*square(floats.Distance(r.losses, r.prediction, math.Inf(1))) - r.movement/(2*rate)
		})
	},
	"ONES Huber corollary": func(seed int, s sabotage) float64 {
		return onesExcess(seed, s, false, func(rate float64, r onesRound) float64 {
			return rate / 2 * h(floats.Norm(r.losses, math.Inf(1)), floats.Distance(r.losses, r.prediction, math.Inf(1)))
		})
	},
	"ONES variation corollary": func(seed int, s sabotage) float64 {
		return onesExcess(seed, s, true, func(rate float64, r onesRound) float64 {
			term := square(floats.Distance(r.loss.slope, r.estimate.slope, 2))
			if smoothness := r.estimate.curvature; rate > 1/(math.Sqrt2*rho*rho*smoothness) {
				term += square(rho*smoothness) * r.movement
			}
			return rate * rho * rho * term
		})
	},
}

// firstBreach returns the first seed for which an inequality fails, or −1.
func firstBreach(excess func(int, sabotage) float64, s sabotage) int {
	for seed := range trials {
		if holds := excess(seed, s) <= 1e-8; !holds {
			return seed
		}
	}
	return -1
}

func TestLemmasAndCorollariesHold(t *testing.T) {
	for name, excess := range inequalities {
		if seed := firstBreach(excess, sound); seed >= 0 {
			t.Errorf("%s: with seed %d regret is %g above the bound", name, seed, excess(seed, sound))
		}
	}
}

func TestLemmasAndCorollariesCanFail(t *testing.T) {
	for name, excess := range inequalities {
		for _, s := range []sabotage{
			{"an update of the wrong sign", -1, 1, 1},
			{"a prediction of the wrong sign", 1, -1, 1},
			{"a step a quarter as long", 1, 1, 0.25},
		} {
			if firstBreach(excess, s) < 0 {
				t.Errorf("%s: %s went unnoticed", name, s.name)
			}
		}
	}
}

// The lemma behind the Huber corollary: advice moves by at most η times the change of prediction.
func TestAdviceIsLipschitzInThePrediction(t *testing.T) {
	for seed := range trials {
		w := newWorld(seed)
		n, step := w.domain.Len(), logUniform(w.random, 0.01, 10)
		ogp := engine.NewOGP(w.domain, step, w.domain.Center())
		ogp.Update(noise(w.random, n, 1))
		a, b := noise(w.random, n, w.scale), noise(w.random, n, w.scale)
		moved := floats.Distance(slices.Clone(ogp.Advise(a)), ogp.Advise(b), 2)
		if limit := step * floats.Distance(a, b, 2); moved > limit+1e-12 {
			t.Errorf("seed %d: the advice moved by %g, above %g", seed, moved, limit)
		}
	}
}
