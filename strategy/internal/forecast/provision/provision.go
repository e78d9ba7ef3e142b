// Package provision turns forecasts of demand into the allocation with the least expected shortfall.
//
// One more unit saves a channel its cost c times the chance that demand reaches that far. At the optimum
// this saving is the same price λ for all, so each channel gets the quantile of its demand that is exceeded
// with chance λ/c. λ is the cost of a unit, or more if the capacity does not suffice. So an erratic channel
// gets more of the slack than a steady one.
package provision

import (
	"math"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// rarest is the level beyond which errors say no more. Slack that is left there goes by size, since any
// channel may double.
const rarest = 24.0

// A Provisioner advises on an outlook that its owner keeps up to date.
type Provisioner struct {
	domain  simplex.Domain
	outlook *outlook.Outlook
	target  target

	// With whole units and idle capacity: each channel's units, and how long it has had one to spare.
	units, sparing []float64

	before, low, high []float64
}

// New returns a provisioner for as many coordinates as the outlook has.
func New(domain simplex.Domain, o *outlook.Outlook) *Provisioner {
	vector := func() []float64 { return make([]float64, domain.Len()) }
	return &Provisioner{
		domain: domain, outlook: o, units: vector(), sparing: vector(),
		before: vector(), low: vector(), high: vector(),
	}
}

func cost(l *loss.Shortfall, i int) float64 {
	if l.Costs == nil {
		return 1
	}
	return l.Costs[i]
}

// A market is one round's channels, without any coordinate of idle capacity.
type market struct {
	*loss.Shortfall
	channels int
	dearest  float64
}

func newMarket(l *loss.Shortfall, round *fleet.Round) market {
	m := market{Shortfall: l, channels: len(l.Demand)}
	if round.Idle {
		m.channels--
	}
	for i := range m.channels {
		m.dearest = max(m.dearest, cost(l, i))
	}
	return m
}

// Prices are written as the level that the dearest channel is given: λ = c/(1 + e^level).
func (m *market) price(level float64) float64 { return m.dearest / (1 + math.Exp(level)) }

// levelOf returns the level that a channel is given when the dearest has that one.
func (m *market) levelOf(i int, level float64) float64 {
	if c := cost(m.Shortfall, i); c != m.dearest {
		return math.Log(max(c/m.price(level)-1, 0))
	}
	return level
}

// Advise turns dst, the last allocation, into the best one for the outlook.
func (p *Provisioner) Advise(dst []float64, l *loss.Shortfall, round *fleet.Round) {
	copy(p.before, dst)
	m, level := newMarket(l, round), rarest
	if round.Target > 0 {
		level = p.target.level(round.Target)
	} else if round.Idle {
		level = min(math.Log(max(m.dearest/cost(l, m.channels)-1, 0)), rarest)
	}
	if m.dearest == 0 {
		level = math.Inf(-1)
	}
	shares := dst[:m.channels]
	total := p.quantiles(shares, &m, level)
	switch {
	case total > 1:
		p.ration(shares, &m, level)
		for i, share := range shares {
			p.units[i] = math.Round(share * float64(round.Units))
			p.sparing[i] = 0
		}
	case !round.Idle:
		for i, share := range shares {
			p.low[i] = share * l.Capacity
		}
		l.Minimize(dst, &p.domain, p.low) // raises all in proportion
	case round.Units > 0:
		p.whole(shares, &m, m.price(level), float64(round.Units))
	}
	if !round.Idle {
		p.calm(dst, l.Capacity)
	} else {
		dst[m.channels] = max(1-vector.Sum(shares), 0)
	}
	if !p.domain.Contains(dst, 1e-12) {
		p.domain.Project(dst, dst)
	}
}

// quantiles sets dst to the shares that a level calls for, within their limits, and returns their sum.
func (p *Provisioner) quantiles(dst []float64, m *market, level float64) (total float64) {
	for i := range dst {
		floor, limit := p.domain.Limits(i)
		dst[i] = min(max(p.outlook.Latest(i).Quantile(m.levelOf(i, level))/m.Capacity, floor), limit)
		total += dst[i]
	}
	return total
}

// ration lowers the level until the shares, which sum to more than 1, fit.
func (p *Provisioner) ration(shares []float64, m *market, level float64) {
	const lowest, halvings = -24, 20
	low := p.low[:m.channels]
	high := p.high[:m.channels]
	trial := shares
	copy(high, shares)
	below, above := float64(lowest), level
	least := p.quantiles(low, m, math.Inf(-1))
	most := vector.Sum(high)
	for range halvings {
		middle := (below + above) / 2
		if total := p.quantiles(trial, m, middle); total > 1 {
			above, most = middle, total
			copy(high, trial)
		} else {
			below, least = middle, total
			copy(low, trial)
		}
	}
	part := 0.0
	if most > least {
		part = max(1-least, 0) / (most - least)
	}
	for i := range shares {
		shares[i] = low[i] + part*(high[i]-low[i])
	}
}

// calm moves only part of the way from the last allocation while that leaves each channel nearly all of its
// slack. Where a fixed pool is ample, the best place for the slack shifts with every estimate, to no gain.
func (p *Provisioner) calm(shares []float64, capacity float64) {
	const mostInertia, spared, safe = 0.75, 0.1, 4 // the last is the level beyond which there is slack
	inertia := mostInertia
	for i, share := range shares {
		if lack := share - p.before[i]; lack > 0 {
			slack := max(share-p.outlook.Latest(i).Quantile(safe)/capacity, 0)
			inertia = min(inertia, spared*slack/lack)
		}
	}
	for i := range shares {
		shares[i] += inertia * (p.before[i] - shares[i])
	}
}

// whole rounds each share to the units that pay for themselves. A channel with any demand keeps one. So that
// the count does not flap, a single unit to spare is kept for a few rounds.
func (p *Provisioner) whole(shares []float64, m *market, price, total float64) {
	const patience = 5
	size, left := m.Capacity/total, total
	for i, share := range shares {
		forecast := p.outlook.Latest(i)
		units := math.Floor(share*total + 1e-9)
		saving := cost(m.Shortfall, i) * (forecast.Excess(units*size) - forecast.Excess((units+1)*size))
		if saving > price*size || units == 0 && p.outlook.Active(i) {
			units++
		}
		p.sparing[i]++
		if p.units[i] == units+1 && p.sparing[i] < patience {
			units++
		} else {
			p.sparing[i] = 0
		}
		_, limit := p.domain.Limits(i)
		p.units[i] = min(units, math.Round(limit*total))
		left -= p.units[i]
	}
	for ; left < 0; left++ { // the ceiling takes back the units that were rounded up furthest
		furthest := 0
		for i, share := range shares {
			if p.units[i]-share*total > p.units[furthest]-shares[furthest]*total {
				furthest = i
			}
		}
		p.units[furthest]--
	}
	for i := range shares {
		shares[i] = p.units[i] / total
	}
}

// Inherit takes over from a provisioner of the problem as it was.
func (p *Provisioner) Inherit(old *Provisioner, from []int) {
	p.target = old.target
	fleet.Carry(p.units, old.units, from)
	fleet.Carry(p.sparing, old.sparing, from)
}

// Walk saves or restores the state.
func (p *Provisioner) Walk(c *state.Codec) {
	c.Floats(p.units, p.sparing)
	p.target.walk(c)
}
