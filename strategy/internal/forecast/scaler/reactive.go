package scaler

import (
	"cmp"
	"time"

	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Reactive sizes each channel for the greatest demand of its last rounds, times a margin.
type Reactive struct {
	windowedRule
	margin float64
	rounds int
}

// NewReactive returns the rule that looks back over so many rounds.
func NewReactive(domain simplex.Domain, rounds int, margin float64) *Reactive {
	return &Reactive{windowedRule: newWindowedRule("reactive", domain, 1), margin: margin, rounds: rounds}
}

// Window returns for how long demand must be lower before the rule scales down.
func (r *Reactive) Window() time.Duration {
	return time.Duration(r.rounds) * min(cmp.Or(r.round.Interval, time.Minute), 24*time.Hour)
}

// Observe sizes each channel anew.
func (r *Reactive) Observe(l loss.Loss) error {
	observed, err := r.solver.Read(l)
	if observed == nil {
		return err
	}
	for i, demand := range observed[:r.channels()] {
		if !r.round.IsDormant(i) {
			r.sized[i] = r.provide(i, r.margin*r.peak(i, demand, r.rounds), l)
		}
	}
	r.play(l)
	return nil
}
