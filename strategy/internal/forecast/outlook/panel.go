package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

// The experts. Each names a centre and the size of its error, and keeps a histogram for the shape.
const (
	regressed = iota // the regression, with an error that is itself forecast
	steady           // the same, with its long-run error
	seasonal         // past cycles
	level            // the long-run average, which is all that there is to say of random bursts
	latest           // the last value, with its recent error
	margin           // the last value plus a fixed margin: the only one that does not work in square roots
	experts
)

// ExpertNames describes the experts, in the order of their weights.
var ExpertNames = [experts]string{
	"regression, changing error", "regression, steady error", "past cycles", "long-run level",
	"last value, recent error", "last value, fixed margin",
}

const (
	// The experts are judged at the levels from 73% up, where capacity is bought.
	firstJudged = 1 - lowestLevel
	judged      = levels - firstJudged

	// panelMemory is about how many rounds the weights rest on.
	panelMemory = 128

	// regressedPrior is the first expert's head start, since it has the others' inputs among its own.
	regressedPrior = 3
)

// An opinion is what the experts said of one round.
type opinion struct {
	centres, scales [experts]float64
	quantiles       [experts][judged]float64
	mixed           [judged]float64
}

// A panel averages the experts' quantiles, with exponential weights on their regret in the quantile loss.
// That loss is the cost of provisioning. The rate is one over the root of the summed squares of the regrets,
// so it has no unit.
type panel struct {
	errors           [experts]histogram
	regrets, weights [experts]float64
	squares          float64
}

func newPanel() (p panel) {
	for j := range p.errors {
		p.errors[j] = newHistogram()
	}
	p.weigh()
	return p
}

// advise fills in the opinion's quantiles from its centres and scales, and sets dst to their mix.
func (p *panel) advise(dst *[levels]float64, o *opinion, least, most float64) {
	*dst = [levels]float64{}
	for j, weight := range &p.weights {
		for l, z := range &p.errors[j].quantiles {
			quantile := o.centres[j] + o.scales[j]*z
			if j != margin {
				quantile = square(quantile)
			}
			if quantile < least {
				quantile = least
			} else if quantile > most {
				quantile = most
			}
			dst[l] += weight * quantile
			if l >= firstJudged {
				o.quantiles[j][l-firstJudged] = quantile
			}
		}
	}
	copy(o.mixed[:], dst[firstJudged:])
}

// learn scores an opinion by the value that came, and its root.
func (p *panel) learn(o *opinion, value, root float64) {
	const keep = 1 - 1.0/panelMemory
	p.squares *= keep
	for j := range experts {
		outcome := root
		if j == margin {
			outcome = value
		}
		if o.scales[j] > negligible {
			p.errors[j].add((outcome - o.centres[j]) / o.scales[j])
		}
		// The loss itself finds the best expert, and its tangent at the mix the best blend. This is their sum.
		regret := 0.0
		for l, own := range &o.quantiles[j] {
			mixed := o.mixed[l]
			mixedSlope := slope(l, mixed, value)
			regret += mixedSlope*(mixed-own) + mixedSlope*(mixed-value) - slope(l, own, value)*(own-value)
		}
		p.regrets[j] = flushed(keep*p.regrets[j] + regret)
		p.squares += p.weights[j] * regret * regret
	}
	p.squares = flushed(p.squares)
	p.weigh()
}

// slope returns the derivative of the quantile loss at a judged level.
func slope(l int, quantile, value float64) float64 {
	if value > quantile {
		return -probabilities[firstJudged+l]
	}
	return 1 - probabilities[firstJudged+l]
}

func (p *panel) weigh() {
	const hopeless = -40 // a weight that changes no sum
	best := math.Inf(-1)
	rate := 0.0
	total := 0.0
	for _, regret := range &p.regrets {
		best = max(best, regret)
	}
	if p.squares > 0 {
		rate = 1 / math.Sqrt(p.squares)
	}
	for j, regret := range &p.regrets {
		p.weights[j] = math.Exp(max(rate*(regret-best), hopeless))
		if j == regressed {
			p.weights[j] *= regressedPrior
		}
		total += p.weights[j]
	}
	for j := range p.weights {
		p.weights[j] /= total
	}
}

func (p *panel) walk(c *state.Codec) {
	for j := range p.errors {
		p.errors[j].walk(c)
	}
	c.Floats(p.regrets[:], p.weights[:])
	c.Float(&p.squares)
}

func (o *opinion) walk(c *state.Codec) {
	c.Floats(o.centres[:], o.scales[:], o.mixed[:])
	for j := range o.quantiles {
		c.Floats(o.quantiles[j][:])
	}
}
