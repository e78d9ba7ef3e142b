package engine

import (
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// recoveryRounds is how many rounds a server takes to get its whole share back, in equal steps.
const recoveryRounds = 4

// A drain keeps traffic from servers that are down. The members go on planning for all servers, at the rates
// that they last had, so an outage leaves no trace in what they have learnt.
type drain struct {
	rates   []float64 // the last that was not zero
	waiting []float64 // the rounds until a server has its whole share

	whole                       loss.Queue
	floors, caps, best, drained []float64
}

func newDrain(n int) drain {
	vector := func() []float64 { return make([]float64, n) }
	return drain{
		rates: vector(), waiting: vector(), whole: loss.Queue{Rates: vector()},
		floors: vector(), caps: vector(), best: vector(), drained: vector(),
	}
}

func allDown(l *loss.Queue) bool {
	return !slices.ContainsFunc(l.Rates, func(rate float64) bool { return rate != 0 })
}

// asIfUp returns the loss with each rate of zero replaced by the one before.
func (d *drain) asIfUp(l *loss.Queue) *loss.Queue {
	if allDown(l) {
		return l
	}
	d.whole.Traffic = l.Traffic
	for i, rate := range l.Rates {
		d.whole.Rates[i] = rate
		if rate == 0 {
			d.whole.Rates[i] = d.rates[i]
		}
	}
	return &d.whole
}

// apply notes which servers are down, and moves their traffic to where the best split would put it.
func (d *drain) apply(x []float64, l *loss.Queue, domain *simplex.Domain) {
	if !allDown(l) {
		for i, rate := range l.Rates {
			if rate == 0 {
				d.waiting[i] = recoveryRounds
			} else {
				d.rates[i] = rate
				d.waiting[i] = max(d.waiting[i]-1, 0)
			}
		}
	}
	if slices.Max(d.waiting) == 0 {
		return
	}
	narrowed, err := d.narrow(x, domain, true)
	if err != nil { // no server is left that could take what the recovering ones are spared
		if narrowed, err = d.narrow(x, domain, false); err != nil {
			return
		}
	}
	l.Minimize(d.best, domain, d.rates)
	l.Minimize(d.drained, &narrowed, d.rates)
	for i := range x {
		x[i] += d.drained[i] - d.best[i]
		if d.waiting[i] > 0 {
			x[i] = d.drained[i]
		}
	}
	narrowed.Project(x, x)
}

// narrow returns the domain in which a server that is down has its floor, and, if it is to be gentle, one
// that is recovering only a part of its share.
func (d *drain) narrow(x []float64, domain *simplex.Domain, gentle bool) (simplex.Domain, error) {
	for i, waiting := range d.waiting {
		d.floors[i], d.caps[i] = domain.Limits(i)
		if waiting == recoveryRounds || gentle && waiting > 0 {
			d.caps[i] = max(min(d.caps[i], x[i]*(1-waiting/recoveryRounds)), d.floors[i])
		}
	}
	return simplex.NewLimited(len(x), d.floors, d.caps)
}

func (d *drain) walk(c *state.Codec) { c.Floats(d.rates, d.waiting) }
