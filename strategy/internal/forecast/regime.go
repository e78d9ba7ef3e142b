package forecast

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

const (
	// A round three standard deviations from the mean starts a new regime.
	jump = 3 * 3

	// noiseMemory is about how many rounds the standard deviation rests on.
	noiseMemory = 32
)

// A regime is the mean of the rounds since the last jump. Where levels hold and then switch, it is as calm
// as a long average and as quick as the last round; a mix of those two learns of a switch one round late.
type regime struct {
	mean           []float64
	rounds, length int

	// Squared distances of a round from the mean before it: the usual one, and the latest.
	noise, latest float64
}

func (r *regime) observe(observed []float64) {
	distance := 0.0
	for i := 0; i < len(observed) && r.rounds > 0; i++ {
		distance += (observed[i] - r.mean[i]) * (observed[i] - r.mean[i])
	}
	sample := distance
	r.length++
	if distance > jump*r.noise {
		// One jump says nothing of the noise, but two in a row do.
		r.length = 1
		sample = min(distance, r.latest)
	}
	r.rounds = min(r.rounds+1, noiseMemory)
	r.latest = distance
	r.noise += (sample - r.noise) / float64(r.rounds)
	blend(r.mean, observed, 1/min(float64(r.length), noiseMemory))
}

// jumped waits for a few rounds, since until the noise is known everything looks like a jump.
func (r *regime) jumped() bool { return r.length == 1 && r.rounds >= noiseMemory/4 }

func (r *regime) walk(c *state.Codec) {
	c.Floats(r.mean)
	c.Count(&r.rounds, noiseMemory)
	c.Count(&r.length, math.MaxInt/2)
	c.Float(&r.noise)
	c.Float(&r.latest)
}
