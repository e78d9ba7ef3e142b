// Package pool turns the shares that a strategy wants into ones that can be ordered: within the steps that
// are allowed, and in whole units.
package pool

import (
	"cmp"
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

const rounding = 1e-12

// Rules are what holds in every round.
type Rules struct {
	// Domain has the channels' limits, in whole units if there are any, and then idle capacity if Idle is set.
	Domain simplex.Domain
	Idle   bool

	// Units is the size of the pool in whole units, or zero.
	Units int

	// Up and Down are the most that a share may rise and fall in a round, or zero for no limit.
	Up, Down float64
}

// A Pool places orders. In order of rank: a channel that is down gets nothing, the shares fit the pool,
// each keeps to its limits, and none moves while it is held or by more than a step.
type Pool struct {
	rules   Rules
	rounder *rounder // nil without units

	low, high, shares []float64
}

// New returns a pool that has placed no order.
func New(rules Rules) *Pool {
	n := rules.Domain.Len()
	if rules.Idle {
		n--
	}
	p := &Pool{rules: rules, low: make([]float64, n), high: make([]float64, n), shares: make([]float64, n)}
	if rules.Units > 0 {
		p.rounder = newRounder(rules.Units, n)
	}
	return p
}

// Units returns the latest order in whole units, or nil. It is always the same slice, and read-only.
func (p *Pool) Units() []int {
	if p.rounder == nil {
		return nil
	}
	return p.rounder.units
}

// Adopt takes an order that was placed before the rules changed for the latest.
func (p *Pool) Adopt(shares []float64) {
	for i := 0; i < len(shares) && p.rounder != nil; i++ {
		p.rounder.lately[i] = shares[i] * float64(p.rules.Units)
		p.rounder.units[i] = min(int(math.Round(p.rounder.lately[i])), p.rules.Units)
	}
}

// A Status is what holds for one channel in one round. The zero value changes nothing.
type Status struct {
	// Held keeps the latest order, and Down allows none.
	Held, Down bool

	// Fresh says that the earlier orders were made up, so that no step counts from them.
	Fresh bool

	// Floor raises the channel's least share.
	Floor float64
}

func statusOf(all []Status, channel int) Status {
	if all == nil {
		return Status{}
	}
	return all[channel]
}

// Order returns the shares to order for a target within the domain, valid until the next call. They stay
// within a step of each of the earlier orders, of which the first is the latest. status may be nil.
func (p *Pool) Order(target []float64, status []Status, earlier ...[]float64) []float64 {
	outside := p.bound(status, earlier)
	full := outside || !p.rules.Idle
	for i, share := range target {
		p.shares[i] = min(max(share, p.low[i]), p.high[i])
		outside = outside || math.Abs(p.shares[i]-share) > rounding || statusOf(status, i).Down
	}
	if !outside {
		copy(p.shares, target)
	} else if full || vector.Sum(p.shares) > 1 {
		if box, err := simplex.NewLimited(len(target), p.low, p.high); err == nil { // bound has seen to that
			box.Project(p.shares, target)
		}
	}
	if p.rounder == nil {
		return p.shares
	}
	p.rounder.limit(p.low, p.high)
	if p.rules.Idle {
		return p.rounder.roundUp(p.shares)
	}
	return p.rounder.round(p.shares, len(earlier) == 0)
}

// bound sets the range of each share, and widens it as far as it must for the shares to fit the pool. It
// reports whether the pool has shrunk by more than the steps allow.
func (p *Pool) bound(status []Status, earlier [][]float64) (shrunk bool) {
	limits := func(i int) (floor, limit float64) {
		if statusOf(status, i).Down {
			return 0, 0
		}
		floor, limit = p.rules.Domain.Limits(i)
		return min(max(floor, statusOf(status, i).Floor), limit), limit
	}
	up := cmp.Or(p.rules.Up, math.Inf(1))
	fall := cmp.Or(p.rules.Down, math.Inf(1))
	for i := range p.low {
		low, high := limits(i)
		for _, order := range earlier {
			if !statusOf(status, i).Fresh {
				low, high = min(max(order[i]-fall, low), high), max(min(order[i]+up, high), low)
			}
		}
		if statusOf(status, i).Held && len(earlier) > 0 {
			low = min(max(earlier[0][i], low), high)
			high = low
		}
		p.low[i], p.high[i] = low, high
	}
	shrunk = vector.Sum(p.low) > 1+rounding
	if shrunk {
		for i, low := range p.low {
			p.high[i] = low
			p.low[i], _ = limits(i)
		}
	}
	for _, capped := range []bool{true, false} {
		if p.rules.Idle || vector.Sum(p.high) >= 1-rounding {
			break
		}
		for i, high := range p.high {
			p.low[i] = high
			_, p.high[i] = limits(i)
			if !capped && !statusOf(status, i).Down {
				p.high[i] = 1 // the traffic of a server that is down must go somewhere
			}
		}
	}
	return shrunk
}

// Walk saves or restores the state.
func (p *Pool) Walk(c *state.Codec) {
	if p.rounder != nil {
		p.rounder.walk(c)
	}
}
