package pool

import (
	"slices"

	"github.com/ballast/ballast/internal/state"
)

// A Peak is the greatest of the values of some latest rounds. The zero value has had none.
type Peak struct {
	// entries holds the values that no later one has reached, so they fall from the oldest to the newest.
	entries []entry
	round   int
}

type entry struct {
	round int
	value float64
}

// Advance begins a round, and drops what is then older than so many rounds.
func (p *Peak) Advance(rounds int) {
	p.round++
	expired := 0
	for expired < len(p.entries) && p.entries[expired].round <= p.round-rounds {
		expired++
	}
	p.entries = slices.Delete(p.entries, 0, expired)
}

// Add notes a value in the present round.
func (p *Peak) Add(value float64) {
	kept := len(p.entries)
	for kept > 0 && p.entries[kept-1].value <= value {
		kept--
	}
	p.entries = p.entries[:kept]
	if kept == 0 || p.entries[kept-1].round < p.round {
		p.entries = append(p.entries, entry{p.round, value})
	}
}

// Scale converts the values to another unit.
func (p *Peak) Scale(factor float64) {
	for i := range p.entries {
		p.entries[i].value *= factor
	}
}

// Value returns the peak, or zero.
func (p *Peak) Value() float64 {
	if len(p.entries) == 0 {
		return 0
	}
	return p.entries[0].value
}

// Walk saves or restores the state.
func (p *Peak) Walk(c *state.Codec) {
	c.Int(&p.round)
	state.List(c, &p.entries, func(e *entry) {
		c.Int(&e.round)
		c.Float(&e.value)
	})
}
