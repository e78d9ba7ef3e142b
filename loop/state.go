package loop

import (
	"time"

	"github.com/ballast/ballast/internal/state"
)

// layout numbers the order of the fields in a saved state.
const layout = 3

// MarshalBinary saves all state between two steps but the broker's, which has its own books.
func (l *Loop) MarshalBinary() ([]byte, error) { return state.Save(l.walk) }

// UnmarshalBinary restores a loop made of the same parts.
func (l *Loop) UnmarshalBinary(data []byte) error { return state.Restore(data, l.walk) }

func (l *Loop) walk(c *state.Codec) {
	saved := c.Version("the round loop", layout)
	c.Int(&l.rounds)
	c.Bool(&l.opened)
	l.queue.Walk(c)
	l.risk.walk(c)
	if source, ok := l.parts.Source.(*prices); ok && saved < layout {
		source.migrate(c, saved, l.opened)
	} else {
		l.parts.Source.Walk(c)
	}
	c.Nested(l.parts.Strategy)
	if saved == 1 {
		return // it ends here; see [Loop.Backdate]
	}
	l.calendar.walk(c)
	if saved == 2 {
		l.risk.migrateHolder(c)
	} else if l.risk.holder != nil {
		l.risk.holder.walk(c)
	}
	c.Series(&l.waiting)
	c.Require(len(l.waiting) == 0 || len(l.waiting) == len(l.decision), "the waiting decision does not fit")
	if saved == 2 {
		l.latest = append(l.latest[:0], l.waiting...)
	} else if l.keepsLatest() {
		c.Series(&l.latest)
		c.Require(len(l.latest) == 0 || len(l.latest) == len(l.decision), "the last decision does not fit")
	}
	if saved > 2 && l.parts.Setting.Portfolio {
		l.unplaced.walk(c, l.assets())
		l.interim.walk(c, len(l.decision), l.assets())
		l.transfers.walk(c, l.assets())
		c.Float(&l.risk.laxer)
	}
}

// assets counts a portfolio's.
func (l *Loop) assets() int {
	if l.parts.Setting.Cash {
		return len(l.decision) - 1
	}
	return len(l.decision)
}

// migrate restores the prices from an earlier layout.
func (p *prices) migrate(c *state.Codec, saved int, opened bool) {
	c.Bool(&p.started)
	c.Floats(p.observation.Market.Prices)
	for i := range p.assets {
		asset := &p.assets[i]
		var barsMissed, lastPriced int // no rule reads them
		c.Bool(&asset.listed, &asset.doubted)
		c.Int(&barsMissed, &lastPriced)
		if saved == 1 {
			asset.doubt = doubt{} // the withheld price was not saved, so the next is judged afresh
			continue
		}
		c.Float(&asset.withheld)
		c.Bool(&asset.lasting, &asset.vouched)
	}
	p.opened = opened
	if saved > 1 {
		c.Bool(&p.opened)
	}
}

// Backdate gives a restored loop the times of its opening bar and of its last, unless it has them. A state
// that the first release saved does not.
func (l *Loop) Backdate(opening, last time.Time) {
	if l.calendar.opening.IsZero() {
		l.calendar.opening, l.calendar.last = opening, last
	}
}

// RestoreOpening gives a restored loop the weights and the equity that its account opened with, unless it has
// them. Buy-and-hold splits new money by those, and the first two releases did not save them.
func (l *Loop) RestoreOpening(weights []float64, equity float64) {
	if holder := l.risk.holder; holder != nil && holder.adopting {
		holder.adopting = false
		holder.adopt(weights, equity)
	}
}

// migrateHolder reads the second layout's one flag. For the mix, see [Loop.RestoreOpening].
func (r *riskLimits) migrateHolder(c *state.Codec) {
	var deposited bool
	c.Bool(&deposited)
	if r.holder != nil {
		r.holder.investing = deposited
	}
}
