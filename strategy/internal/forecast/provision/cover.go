package provision

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
)

// A rule turns the forecasts into an order. A replica that is started is paid for before it serves, and one
// that is kept serves at once. So a rule starts replicas up to one level of the far forecast, and keeps them
// up to a higher level of either forecast. Both are distances from the level that the price calls for.
type rule struct {
	start, keep float64

	// peak, unless zero, has the rule also cover the greatest demand of so many rounds, which is hard to beat
	// where bursts come in clusters.
	peak int
}

const longestPeak = 30

// The first rule is the one to follow unless the others prove better.
var rules = [...]rule{
	{start: -0.6}, {start: -1.5, keep: -0.5}, {keep: 0.5},
	{-2, -2, 7}, {-2, -2, 14}, {-2, -2, longestPeak},
}

const (
	// A peak counts only up to this far above the level, so that it is let go of once demand has plainly
	// fallen.
	peakReach = 4

	// The rules' weights rest on about so many rounds, learn at this rate, and begin with a head start for one.
	coverMemory, coverRate, firstPrior = 128, 0.5, 3
)

// A cover orders for every round from now until the order is ready. It follows each rule as if that were in
// charge, and averages their orders, with exponential weights on what they would have cost.
type cover struct {
	// For each rule, newest first: its orders until the one that is ready, and the parts of them that it
	// started.
	orders, starts [len(rules)][]float64
	placed         int // how many of those are real

	demands [longestPeak]float64 // newest first
	regrets [len(rules)]float64
	squares float64
}

// fit makes room for a service's orders.
func (c *cover) fit(s fleet.Service) {
	if len(c.orders[0]) == s.Start+2 {
		return
	}
	c.placed = 0
	for j := range rules {
		c.orders[j] = make([]float64, s.Start+2)
		c.starts[j] = make([]float64, s.Start+2)
	}
}

// restart forgets the recent rounds, and keeps the rules' records.
func (c *cover) restart() {
	c.placed = 0
	clear(c.demands[:])
	for j := range rules {
		clear(c.starts[j])
	}
}

func push(newestFirst []float64, value float64) {
	copy(newestFirst[1:], newestFirst)
	newestFirst[0] = value
}

// learn takes a round's demand, which is to count towards the rules' records if scored.
func (c *cover) learn(demand float64, s fleet.Service, level float64, scored bool) {
	if s.Lead() == 0 {
		return
	}
	if scored && c.placed > s.Start+1 {
		c.score(demand, s, 1/(1+math.Exp(level)))
	}
	c.placed = min(c.placed+1, s.Start+2)
	push(c.demands[:], demand)
	for j := range rules {
		push(c.orders[j], 0)
		push(c.starts[j], 0)
	}
}

func (c *cover) score(demand float64, s fleet.Service, price float64) {
	const keep = 1 - 1.0/coverMemory
	var costs [len(rules)]float64
	weights := c.weights()
	mean := 0.0
	for j, orders := range &c.orders {
		ready := slices.Min(orders[s.Stop : s.Start+1])
		costs[j] = max(demand-ready, 0) + price*orders[s.Stop]
		mean += weights[j] * costs[j]
	}
	c.squares *= keep
	for j, cost := range costs {
		regret := mean - cost
		c.regrets[j] = keep*c.regrets[j] + regret
		c.squares += weights[j] * regret * regret
	}
	if c.squares < 1e-150 { // the decay would go on into the subnormal numbers, which are slow
		c.squares = 0
		clear(c.regrets[:])
	}
}

// weights has a rate of one over the root of the summed squares of the regrets, so that it has no unit.
func (c *cover) weights() (weights [len(rules)]float64) {
	best := slices.Max(c.regrets[:])
	total := 0.0
	for j, regret := range &c.regrets {
		weights[j] = 1
		if c.squares > 0 {
			weights[j] = math.Exp(max(coverRate*(regret-best)/math.Sqrt(c.squares), -40))
		}
		if j == 0 {
			weights[j] *= firstPrior
		}
		total += weights[j]
	}
	for j := range weights {
		weights[j] /= total
	}
	return weights
}

// order returns the mix of the rules' orders. A target is steered by the level alone, so it takes the first.
func (c *cover) order(far, near *outlook.Distribution, lead int, level float64, firstOnly bool) float64 {
	weights := c.weights()
	mix := 0.0
	for j, r := range &rules {
		// With a lead of one round there is only half as much to lose by starting.
		c.starts[j][0] = far.Quantile(level + r.start*float64(min(lead, 2))/2)
		kept := max(far.Quantile(level+r.keep), near.Quantile(level+r.keep))
		if c.placed > 1 {
			kept = min(kept, c.orders[j][1])
		}
		// The rounds between the two forecasts are covered by what was started for them.
		order := max(kept, slices.Max(c.starts[j][:lead]))
		if r.peak > 0 {
			order = max(order, min(slices.Max(c.demands[:r.peak]), far.Quantile(level+peakReach)))
		}
		c.orders[j][0] = order
		// As a sum of differences, the mix is exact where the rules agree.
		mix += weights[j] * (order - c.orders[0][0])
	}
	if firstOnly {
		return c.orders[0][0]
	}
	return c.orders[0][0] + mix
}

func (c *cover) walk(codec *state.Codec) {
	for j := range rules {
		codec.Series(&c.orders[j])
		codec.Series(&c.starts[j])
		codec.Require(len(c.orders[j]) == len(c.orders[0]) && len(c.starts[j]) == len(c.orders[0]),
			"its orders differ in length")
	}
	codec.Count(&c.placed, len(c.orders[0]))
	codec.Floats(c.demands[:], c.regrets[:])
	codec.Float(&c.squares)
}
