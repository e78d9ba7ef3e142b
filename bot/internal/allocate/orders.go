package allocate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/allocate/pool"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/vector"
)

// Mark implements [broker.Broker]. A split stays as it was put.
func (b *Books) Mark(context.Context, *broker.Market) (broker.Position, error) {
	return broker.Position{Weights: b.InForce()}, nil
}

// Rebalance implements [broker.Broker]. It orders a split, and brings what is due into force.
func (b *Books) Rebalance(_ context.Context, target []float64) (broker.Trade, error) {
	newest := len(b.pending) - 1
	switch {
	case b.keeping:
	case !b.opened:
		b.opened = true
		copy(b.Weights, b.pool.Order(target, nil))
		for _, order := range append(b.pending, b.former) {
			copy(order, b.Weights)
		}
		b.settle()
	case b.reopening:
		b.order(target, b.Weights, b.former)
		b.follow(b.pending[newest])
		b.moved += b.settle()
	default:
		copy(b.former, b.Weights)
		b.order(target, b.former)
		spent := b.pending[0]
		copy(b.pending, b.pending[1:])
		b.pending[newest] = spent
		b.follow(spent)
		b.moved = b.settle()
	}
	return broker.Trade{After: broker.Position{Weights: b.InForce()}, Turnover: b.moved}, nil
}

// order sets the newest split for a strategy's target, given the earlier orders that steps count from.
func (b *Books) order(target []float64, earlier ...[]float64) {
	for i := range b.status {
		b.status[i] = pool.Status{Held: b.Held[i], Fresh: !b.channels[i].ordered}
		b.reinstate(i)
		b.replenish(i)
	}
	b.markServersDown()
	if b.Problem.Elastic() {
		target = b.safeguard(target)
	}
	copy(b.Weights, b.pool.Order(target, b.status, earlier...))
	atCeiling := vector.Sum(b.Weights) >= 1-1e-9
	for i := range b.channels {
		c := &b.channels[i]
		if c.seen && !c.ordered {
			c.ordered = true
			b.former[i] = b.Weights[i] // or a change of the problem would count a step from the opening split
		}
		if b.Problem.Scales() && b.Answers(i) {
			c.published = b.Weights[i]
		}
		if !b.Held[i] && !c.unit.inDoubt() { // until a new size is explained, this counts the old replicas
			c.working = b.calledFor(i, atCeiling)
		}
		if b.Problem.Scales() {
			b.countClimb(i, target[i])
		}
	}
}

// follow sets dst to what a scaler makes of the newest split.
func (b *Books) follow(dst []float64) {
	for i := range dst {
		dst[i] = b.followed(i)
	}
}

// followed returns a channel's share of the newest split, or what a scaler holds for want of an answer.
func (b *Books) followed(i int) float64 {
	if b.Answers(i) {
		return b.Weights[i]
	}
	return max(b.Weights[i], b.channels[i].published)
}

// settle works out the coming round from the orders, and returns by how much the payment has moved. A replica
// is ready only if every order since its start has kept it.
func (b *Books) settle() (moved float64) {
	newest := len(b.pending) - 1
	before := append(b.wanted[:0], b.paid...)
	for i, s := range b.services {
		b.paid[i] = b.pending[newest-s.Stop][i]
		b.ready[i] = b.paid[i]
		for _, order := range b.pending[newest-s.Start : newest-s.Stop] {
			b.ready[i] = min(b.ready[i], order[i])
		}
	}
	return floats.Distance(b.paid, before, 1)
}

// markServersDown marks the servers whose rate is zero, so that no floor, step or rounding sends them
// traffic. It leaves alone a strategy that is only compared with, and a round in which all are down.
func (b *Books) markServersDown() {
	if b.Problem.Loss != Queue || !b.Forecasts() || slices.Max(b.observed) == 0 {
		return
	}
	for i, rate := range b.observed {
		b.status[i].Down = rate == 0
	}
}
