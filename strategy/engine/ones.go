package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
)

// ONES is Optimistic Normalized Exponentiated Subgradient, also known as optimistic Hedge. It weighs
// experts by their losses ℓ so far and by a prediction ℓ̂ of the next:
//
//	w ∝ prior · exp(−θ(Σℓ + ℓ̂))
//
// It keeps Σℓ rather than the weights, so that an expert far behind can still come back, and so
// that θ may change between rounds, as a self-tuning rate needs.
type ONES struct {
	// Rate is θ.
	Rate float64

	logPrior []float64
	behind   []float64 // Σℓ less that of the leader
	weights  []float64
}

// NewONES returns the mixer for experts with the given positive prior weights, in any scale.
func NewONES(prior []float64, rate float64) *ONES {
	n, total := len(prior), vector.Sum(prior)
	o := &ONES{Rate: rate}
	o.logPrior = make([]float64, n)
	o.behind = make([]float64, n)
	o.weights = make([]float64, n)
	for j, weight := range prior {
		o.weights[j] = weight / total
		o.logPrior[j] = math.Log(o.weights[j])
	}
	return o
}

// Weights returns w for a prediction of each expert's next loss, or w̃ if the prediction is nil.
// The result is read-only, and valid until the next call.
func (o *ONES) Weights(prediction []float64) []float64 {
	for j, behind := range o.behind {
		if prediction != nil {
			behind += prediction[j]
		}
		o.weights[j] = o.logPrior[j] - o.Rate*behind
	}
	largest, total := floats.Max(o.weights), 0.0
	for j, logWeight := range o.weights {
		// Smaller weights change no sum, and would turn into subnormal numbers, which are slow.
		const negligible = -200
		o.weights[j] = 0
		if logWeight-largest > negligible {
			o.weights[j] = math.Exp(logWeight - largest)
		}
		total += o.weights[j]
	}
	floats.Scale(1/total, o.weights)
	return o.weights
}

// Update charges each expert its loss for the round.
func (o *ONES) Update(losses []float64) {
	floats.Add(o.behind, losses)
	floats.AddConst(-floats.Min(o.behind), o.behind)
}

// MarshalBinary saves the mixer.
func (o *ONES) MarshalBinary() ([]byte, error) { return state.Save(o.walk) }

// UnmarshalBinary restores a mixer of as many experts.
func (o *ONES) UnmarshalBinary(data []byte) error { return state.Restore(data, o.walk) }

func (o *ONES) walk(c *state.Codec) {
	c.Float(&o.Rate)
	c.Floats(o.logPrior, o.behind, o.weights)
}
