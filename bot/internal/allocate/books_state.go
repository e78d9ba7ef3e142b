package allocate

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
)

// inherit takes over the books of the problem as it was. An order keeps its units, or else its amount; only
// where the whole is always handed out and its size means nothing does one on its way keep its shares.
func (b *Books) inherit(old *Books, from []int) {
	b.Rounds = old.Rounds
	b.Time = old.Time
	b.Skipped = old.Skipped
	b.Last = old.Last
	b.Total = old.Total
	b.opened = old.opened
	b.doubtful = old.doubtful
	if b.Problem.Every == old.Problem.Every {
		b.clock = old.clock
	} else {
		b.clock.Advance(old.Time)
	}
	b.moved = old.moved
	fleet.Carry(b.Held, old.Held, from)
	fleet.Carry(b.observed, old.observed, from)
	fleet.Carry(b.absent, old.absent, from)
	fleet.Carry(b.rises, old.rises, from)
	fleet.Carry(b.channels, old.channels, from)
	b.doubtUnits(old, from)
	b.keepSchedules(old)
	b.explainAbsences()
	b.Problem.parameters(b.parameters, b.observed, b.services)

	p := &b.Problem
	scale := old.Problem.amount() / b.Problem.amount()
	if old.Problem.Units > 0 {
		scale = old.Problem.size() / p.size()
	}
	convert := func(share float64) float64 {
		if p.Units > 0 {
			return math.Round(share*scale*p.size()) / p.size()
		}
		return share * scale
	}
	carry := func(dst, src []float64) {
		fleet.Carry(dst, src, from)
		for i := range dst {
			dst[i] = convert(dst[i])
		}
	}
	for i := range b.channels {
		c := &b.channels[i]
		c.published = convert(c.published)
		c.working = convert(c.working)
	}
	carry(b.Weights, old.Weights)
	carry(b.former, old.former)
	b.pool.Adopt(b.Weights)
	for k, order := range b.pending {
		// The delay may have changed, so the orders line up at the newest.
		earlier := old.pending[max(k+len(old.pending)-len(b.pending), 0)]
		if p.Loss != Shortfall && !p.Elastic() {
			fleet.Carry(order, earlier, from)
			continue
		}
		carry(order, earlier)
		b.fit(order)
	}
	b.settle()
}

// fit shrinks an order that exceeds the pool. What a scaler holds for want of an answer lies outside it.
func (b *Books) fit(order []float64) {
	total := 0.0
	for i, share := range order {
		if b.Answers(i) {
			total += share
		}
	}
	for i := 0; i < len(order) && total > 1+1e-9; i++ {
		if b.Answers(i) {
			order[i] *= 1 / total
		}
	}
}

// Walk implements [loop.Source].
func (b *Books) Walk(c *state.Codec) {
	layout := c.Version("allocation", 3)
	b.walkOrders(c, layout)
	if layout >= 3 {
		c.Bool(&b.doubtful)
		for i := range b.channels {
			b.channels[i].walk(c)
		}
	} else {
		b.recallChannels()
	}
	if c.Restoring() && c.OK() {
		b.explainAbsences()
		b.settle()
	}
}

// recallChannels makes up for a layout that had none, so that the window begins with the newest order.
func (b *Books) recallChannels() {
	for i := range b.channels {
		seen := b.Rounds > 0 && (!b.Held[i] || b.observed[i] != 0)
		b.channels[i] = channel{seen: seen, ordered: seen, trusted: b.observed[i]}
		b.channels[i].unit.latest = b.observed[i]
		if seen && b.Problem.Elastic() {
			b.channels[i].published = b.Weights[i]
			b.channels[i].working = b.Weights[i]
			b.channels[i].peak.Add(b.Weights[i] * b.services[i].Usable())
		}
	}
}

func (b *Books) walkOrders(c *state.Codec, layout int) {
	// The first layout has three fields of an account, and ends after the pool.
	accounted := len(b.Last.fields())
	if layout == 1 {
		accounted = 3
	}
	c.Bool(&b.opened)
	c.Int(&b.Rounds)
	c.Nested(&b.Time)
	c.Floats(b.Weights, b.observed)
	c.Float(&b.moved)
	for _, account := range []*Account{&b.Last, &b.Total} {
		fields := account.fields()
		c.Float(fields[:accounted]...)
	}
	b.pool.Walk(c)
	if layout == 1 {
		copy(b.pending[0], b.Weights)
		return
	}
	c.Floats(b.former)
	c.Floats(b.pending...)
	c.Int(&b.Skipped)
	for i := range b.Held {
		c.Bool(&b.Held[i])
		c.Int(&b.absent[i])
		c.Int(&b.rises[i])
	}
	b.clock.Walk(c)
}
