package classic

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/simplex"
)

// TCOOptions are the settings of [NewTCO].
type TCOOptions struct {
	// Variant is 1 to expect the last move to be undone, and 2 to expect a return to the mean of
	// the last Window prices.
	Variant, Window int

	// Eta is η, the length of a step.
	Eta float64

	// Penalty times an asset's cost of trading is its threshold λ. Nil Costs are zero.
	Penalty float64
	Costs   []float64
}

// NewTCO returns transaction cost optimization (Li, Wang, Huang and Hoi, 2018). It steps from the
// drifted holding h, and drops the part of each move that is below a threshold set by the fee:
//
//	v = f / (h·f),  d = η(v − mean v),  b ← Π(h + sign(d) max(0, |d| − λ)).
//
// Variant 1 has f = 1/x. Variant 2 has the f of [NewOLMAR], and keeps equal weights up to round w.
// Time and state are O(n) and O(wn).
func NewTCO(domain simplex.Domain, options TCOOptions) *TCO {
	n := domain.Len()
	t := &tco{
		eta:        options.Eta,
		domain:     domain,
		thresholds: make([]float64, n),
		forecast:   make([]float64, n),
	}
	for i, cost := range options.Costs {
		t.thresholds[i] = options.Penalty * cost
	}
	if options.Variant == 1 {
		return &TCO{Strategy: newStrategy("tco1", domain, t), rule: t}
	}
	prices := newPriceWindow(options.Window, n)
	t.prices = &prices
	return &TCO{Strategy: newStrategy("tco2", domain, t), rule: t}
}

// A TCO is the one classic that weighs costs, and so needs to know when its last target was not traded.
type TCO struct {
	*Strategy
	rule *tco
}

// Inform notes what is really held where the calendar allows no trade, as the start of the next step.
func (t *TCO) Inform(_ context.Context, now *situation.Situation) error {
	if now.Resting {
		t.rule.held = append(t.rule.held[:0], now.Held...)
		if len(now.Held) < len(t.weights) {
			t.rule.held = append(t.rule.held, max(1-sum(now.Held), 0))
		}
	}
	return nil
}

// MarshalBinary saves the target and the rule's memory.
func (t *TCO) MarshalBinary() ([]byte, error) { return state.Save(t.walk) }

// UnmarshalBinary restores a strategy built with the same settings.
func (t *TCO) UnmarshalBinary(data []byte) error { return state.Restore(data, t.walk) }

func (t *TCO) walk(c *state.Codec) {
	if t.walkAs(c, 2) >= 2 {
		c.Series(&t.rule.held)
		c.Require(len(t.rule.held) == 0 || len(t.rule.held) == len(t.weights), "its holdings do not fit")
	}
}

type tco struct {
	eta        float64
	domain     simplex.Domain
	thresholds []float64
	prices     *priceWindow // nil in variant 1

	held     []float64 // empty if the last target was traded
	forecast []float64
}

func (t *tco) update(b, x []float64) {
	held := t.held
	t.held = held[:0]
	if t.prices == nil {
		for i, relative := range x {
			t.forecast[i] = 1 / relative
		}
	} else {
		t.prices.observe(x)
		if !t.prices.warm() {
			return
		}
		t.prices.mean(t.forecast)
	}
	if sum(held) > 0 {
		copy(b, held)
	}
	floats.Mul(b, x)
	floats.Scale(1/sum(b), b)
	rate := t.eta / floats.Dot(b, t.forecast)
	mean := sum(t.forecast) / float64(len(b))
	for i, f := range t.forecast {
		move := rate * (f - mean)
		b[i] += math.Copysign(max(0, math.Abs(move)-t.thresholds[i]), move)
	}
	t.domain.Project(b, b)
}

func (t *tco) walk(c *state.Codec) {
	if t.prices != nil {
		t.prices.walk(c)
	}
}
