package broker

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/loss"
)

var _ Broker = (*Ideal)(nil)

// Ideal fills any amount at the close, by the convention of the research literature: a round
// multiplies wealth by (x·r)(1 − c‖x − h‖₁), where h is what was held before trading to x.
// A trade's cost belongs to the round that it opens, so it shows at the next Mark.
type Ideal struct {
	rate      float64
	rates     []float64 // of each asset, if they differ
	band      band
	weights   []float64
	logWealth float64
	owed      float64 // share of wealth due for the last trade

	skipped []string
	reached []float64
}

// NewIdeal returns a broker that starts in cash and charges rate, c, on each side of a trade.
func NewIdeal(assets int, rate float64) *Ideal {
	return &Ideal{rate: rate, weights: make([]float64, assets)}
}

// NewIdealUnder returns a broker that starts in cash, and follows the rules' fees, slippage and band.
func NewIdealUnder(assets int, rules Rules) *Ideal {
	b := NewIdeal(assets, rules.Fee+rules.Slippage)
	for _, fee := range rules.Fees {
		b.rates = append(b.rates, fee+rules.Slippage)
	}
	if rules.Band > 0 || rules.RelativeBand > 0 {
		b.band = newBand(&rules)
		b.skipped = make([]string, assets)
	}
	return b
}

// Mark implements [Broker].
func (b *Ideal) Mark(_ context.Context, market *Market) (Position, error) {
	growth := loss.Growth(b.weights, market.Relatives)
	if market.Interest != 0 {
		growth += max(1-vector.Sum(b.weights), 0) * market.Interest
	}
	floats.Mul(b.weights, market.Relatives)
	floats.Scale(1/growth, b.weights)
	b.logWealth += math.Log(growth * (1 - b.owed))
	b.owed = 0
	return Position{Weights: b.weights, LogWealth: b.logWealth}, nil
}

// Rebalance implements [Broker].
func (b *Ideal) Rebalance(_ context.Context, target []float64) (Trade, error) {
	if b.skipped != nil {
		target = b.banded(target)
	}
	trade := Trade{
		After:    Position{Weights: b.weights, LogWealth: b.logWealth},
		Turnover: floats.Distance(target, b.weights, 1),
	}
	for i, held := range b.weights {
		if math.Abs(target[i]-held) >= negligible {
			trade.Orders++
		}
	}
	if b.rates == nil {
		trade.Cost = b.rate * trade.Turnover
	}
	for i, rate := range b.rates {
		trade.Cost += rate * math.Abs(target[i]-b.weights[i])
	}
	copy(b.weights, target)
	b.owed = trade.Cost
	return trade, nil
}

// banded returns the weights reached when the band leaves some assets alone. As on a ledger, what the
// sells raise beyond the buys stays in cash, and buys beyond the cash are cut in proportion.
func (b *Ideal) banded(target []float64) []float64 {
	clear(b.skipped)
	b.band.apply(b.skipped, target, b.weights)
	b.reached = append(b.reached[:0], target...)
	bought := 0.0
	for i, held := range b.weights {
		if b.skipped[i] != "" {
			b.reached[i] = held
		}
		bought += max(b.reached[i]-held, 0)
	}
	if lacking := vector.Sum(b.reached) - 1; lacking > 0 && bought > 0 {
		for i, held := range b.weights {
			b.reached[i] -= max(b.reached[i]-held, 0) * min(lacking/bought, 1)
		}
	}
	return b.reached
}

// Under returns a broker that goes on with the same holdings under other rules, and perhaps more assets.
func (b *Ideal) Under(assets int, rules Rules) *Ideal {
	next := NewIdealUnder(assets, rules)
	copy(next.weights, b.weights)
	next.logWealth = b.logWealth
	next.owed = b.owed
	return next
}
