package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

// Spans are the memories of the moving averages, in rounds: the newest round weighs 1/span.
var Spans = [...]float64{1, 2, 4, 16, 64, 256, 1024}

const (
	// The features are the gaps between neighbouring averages, and the latest surprise.
	features = len(Spans)

	// regressionMemory is about how many rounds a fit rests on.
	regressionMemory = 4096

	// pooling is the weight of all channels' evidence in the fit of each one. It lets quiet and new
	// channels borrow from the rest.
	pooling = 0.02
)

type vector = [features]float64

// A trend forecasts each channel by ridge regression on its own moving averages. A combination of those
// can smooth noise, follow a level or extrapolate a slope; the fit finds out which pays. A round costs
// O(n), and refits one channel.
type trend struct {
	rounds   int
	averages [len(Spans)][]float64
	typical  float64 // the mean squared distance of a round from the slowest average

	channels []channelFit
	all      evidence
	next     []float64
}

type channelFit struct {
	evidence
	inputs, coefficients vector
}

// evidence holds the normal equations: the lower triangle of Σffᵀ, Σfy and Σy².
type evidence struct {
	gram    [features]vector
	moment  vector
	squares float64
}

func newTrend(n int) *trend {
	t := &trend{channels: make([]channelFit, n), next: make([]float64, n)}
	for k := range t.averages {
		t.averages[k] = make([]float64, n)
	}
	return t
}

func (t *trend) observe(observed []float64) {
	t.rounds++
	slowest, distance := t.averages[len(Spans)-1], 0.0
	for i := 0; i < len(observed) && t.rounds > 1; i++ {
		// The target is the change, so that without evidence the forecast is the last round.
		t.channels[i].learn(observed[i] - t.averages[0][i])
		distance += (observed[i] - slowest[i]) * (observed[i] - slowest[i])
	}
	for k, span := range Spans {
		blend(t.averages[k], observed, 1/min(span, float64(t.rounds)))
	}
	t.refit(t.rounds % len(observed))

	// A round far from the usual is more often the start of something than noise, so the latest change
	// gets a second coefficient that counts only then.
	t.typical += (distance - t.typical) / min(Spans[len(Spans)-1], float64(t.rounds))
	unusual := 0.0
	if distance > 0 {
		unusual = distance/(distance+t.typical) - 0.5
	}
	for i := range t.channels {
		c := &t.channels[i]
		for k := range features - 1 {
			c.inputs[k] = t.averages[k][i] - t.averages[k+1][i]
		}
		c.inputs[features-1] = unusual * (c.inputs[0] + c.inputs[1] + c.inputs[2]/2)
		t.next[i] = observed[i] + floats.Dot(c.coefficients[:], c.inputs[:])
	}
}

func (c *channelFit) learn(target float64) {
	const keep = 1 - 1.0/regressionMemory
	c.squares = keep*c.squares + target*target
	for a, input := range &c.inputs {
		c.moment[a] = keep*c.moment[a] + input*target
		row := &c.gram[a]
		for b := 0; b <= a; b++ {
			row[b] = keep*row[b] + input*c.inputs[b]
		}
	}
}

func (e *evidence) add(other *evidence, weight float64) {
	e.squares += weight * other.squares
	for a := range features {
		e.moment[a] += weight * other.moment[a]
		for b := 0; b <= a; b++ {
			e.gram[a][b] += weight * other.gram[a][b]
		}
	}
}

// refit solves one channel's equations. The pooled evidence is summed afresh once per turn of all.
func (t *trend) refit(channel int) {
	if channel == 0 {
		t.all = evidence{}
		for i := range t.channels {
			t.all.add(&t.channels[i].evidence, 1)
		}
	}
	c := &t.channels[channel]
	combined := c.evidence
	combined.add(&t.all, pooling)
	c.coefficients = combined.solve(float64(min(t.rounds, regressionMemory)))
}

// solve returns the coefficients, by a Cholesky factorisation in place. The ridge is one round's worth of
// the target's square and the feature's own. So the result has no unit, and a jump after a calm cannot be
// blamed on a feature that barely moved.
func (e *evidence) solve(rounds float64) (x vector) {
	const negligible = 1e-200
	lower := &e.gram // with the reciprocals of the diagonal
	for a := range features {
		for b := range a {
			sum := lower[a][b]
			for k := range b {
				sum -= lower[a][k] * lower[b][k]
			}
			lower[a][b] = sum * lower[b][b]
		}
		pivot := lower[a][a] + (lower[a][a]+e.squares)/rounds
		sum := e.moment[a]
		for k := range a {
			pivot -= lower[a][k] * lower[a][k]
			sum -= lower[a][k] * x[k]
		}
		lower[a][a] = 0
		if pivot > negligible {
			lower[a][a] = 1 / math.Sqrt(pivot)
		}
		x[a] = sum * lower[a][a]
	}
	for a := features - 1; a >= 0; a-- {
		for k := a + 1; k < features; k++ {
			x[a] -= lower[k][a] * x[k]
		}
		x[a] *= lower[a][a]
	}
	return x
}

func (t *trend) walk(c *state.Codec) {
	c.Count(&t.rounds, math.MaxInt/2)
	c.Floats(t.averages[:]...)
	c.Floats(t.next)
	c.Float(&t.typical)
	t.all.walk(c)
	for i := range t.channels {
		fit := &t.channels[i]
		fit.walk(c)
		c.Floats(fit.inputs[:], fit.coefficients[:])
	}
}

func (e *evidence) walk(c *state.Codec) {
	c.Float(&e.squares)
	c.Floats(e.moment[:])
	for a := range features {
		c.Floats(e.gram[a][:a+1])
	}
}
