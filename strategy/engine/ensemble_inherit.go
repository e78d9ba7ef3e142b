package engine

import (
	"slices"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/strategy/loss"
)

// Inherit takes over from a planner of the problem as it was, which is then spent, and decides anew for the
// loss as it now is. from tells where each coordinate stood. Only the engine begins again.
func (p *planner) Inherit(old any, from []int, l loss.Loss) {
	before, ok := old.(*planner)
	if !ok || !before.begun {
		return
	}
	p.begun, p.unbounded = true, true
	p.recruit(before.ensemble.guide.alone)
	p.outlook.Inherit(before.outlook, from, &p.round)
	p.provisioner.Inherit(before.provisioner, from)
	fleet.Carry(p.drain.rates, before.drain.rates, from)
	fleet.Carry(p.drain.waiting, before.drain.waiting, from)

	carry := func(dst, old []float64) {
		fleet.Carry(dst, old, from)
		p.domain.Project(dst, dst)
	}
	if p.ensemble.guide.alone {
		// Shares of another capacity mean other amounts, so all start from the new advice.
		carry(p.played, before.played)
		p.advise(p.played, l)
		carry = func(dst, _ []float64) { copy(dst, p.played) }
	}
	carry(p.played, before.played)
	p.ensemble.inherit(before.ensemble, from, carry)
	p.round = fleet.Round{}
}

// inherit keeps the members' records, unless a switch cost has come or gone and so changed the members.
func (e *Ensemble) inherit(old *Ensemble, from []int, carry func(dst, old []float64)) {
	e.forecaster.Inherit(old.forecaster, from)
	carry(e.played, old.played)
	e.reflex.mixer = old.reflex.mixer
	advisers := slices.Concat(e.members, e.finalists)
	former := slices.Concat(old.members, old.finalists)
	same := len(advisers) == len(former)
	if same {
		e.final = old.final
		for k, mixer := range e.mixers {
			*mixer = *old.mixers[k]
		}
	}
	for j, a := range advisers {
		copy(a.advice, e.played)
		if same {
			carry(a.advice, former[j].advice)
		}
		for k := 0; a.queue != nil && k <= e.guide.delay; k++ {
			a.queue.Push(a.advice)
		}
		if same && a.descent != nil {
			carry(a.descent.anchor, former[j].descent.anchor)
			copy(a.descent.advice, a.advice)
			a.descent.meanSquare, a.descent.rounds = former[j].descent.meanSquare, former[j].descent.rounds
			a.descent.Step = former[j].descent.Step
		}
	}
}
