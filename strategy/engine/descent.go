package engine

import (
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Descent is Zinkevich's online gradient descent: one [OGP] with no prediction and the step
// η_t = ρ/(ϱ√t). A round costs O(n).
type Descent struct {
	expert        *OGP
	gradientBound float64
	rounds        int
	lastNorm      float64

	gradient []float64
}

// NewDescent returns descent from the centre of the domain. gradientBound is ϱ, as in [NewTrick].
func NewDescent(domain simplex.Domain, gradientBound float64) *Descent {
	return &Descent{
		expert:        NewOGP(domain, 0, domain.Center()),
		gradientBound: gradientBound,
		gradient:      make([]float64, domain.Len()),
	}
}

// Decide sets x to the allocation for the coming round. It ignores the status.
func (d *Descent) Decide(x []float64, _ []simplex.Status) { copy(x, d.expert.anchor) }

// Observe takes one step. It fails, changing nothing, if the gradient is not finite.
func (d *Descent) Observe(l loss.Loss) error {
	l.Gradient(d.gradient, d.expert.anchor)
	square, usable := centre(d.gradient)
	if !usable {
		return errGradient
	}
	d.rounds++
	d.lastNorm = math.Sqrt(square)
	doubleToFit(&d.gradientBound, d.lastNorm)
	if d.gradientBound > 0 {
		d.expert.Step = rho / (d.gradientBound * math.Sqrt(float64(d.rounds)))
		d.expert.Update(d.gradient)
	}
	return nil
}

// Inspect implements [Inspector]. The prediction is zero, so its error is the gradient's norm.
func (d *Descent) Inspect() Insight {
	return Insight{
		Stage:           1,
		Measure:         float64(d.rounds + 1),
		GradientBound:   d.gradientBound,
		PredictionError: d.lastNorm,
		Experts:         []Expert{{Name: "descent", Step: d.expert.Step, Weight: 1}},
	}
}

// MarshalBinary saves the state.
func (d *Descent) MarshalBinary() ([]byte, error) { return state.Save(d.walk) }

// UnmarshalBinary restores the state on the same domain.
func (d *Descent) UnmarshalBinary(data []byte) error { return state.Restore(data, d.walk) }

func (d *Descent) walk(c *state.Codec) {
	c.Version("ogd", 1)
	d.expert.walk(c)
	c.Float(&d.gradientBound)
	c.Count(&d.rounds, math.MaxInt)
	c.Float(&d.lastNorm)
}
