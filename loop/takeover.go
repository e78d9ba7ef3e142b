package loop

import (
	"cmp"

	"github.com/ballast/ballast/strategy/simplex"
)

// TakeOver has a new portfolio's loop go on from where an old one stands, under its own rules. Its assets
// must begin with the old one's.
//
// The decisions that are under way come from the teacher, which has the new loop's coordinates and delay, and
// may be the old loop or nil. The strategy is left as it is.
func (l *Loop) TakeOver(old, teacher *Loop) {
	l.rounds = old.rounds
	l.opened = old.opened
	l.calendar.opening = old.calendar.opening
	l.calendar.last = old.calendar.last
	l.calendar.due = old.calendar.due
	l.risk.peak = old.risk.peak
	l.risk.halted = old.risk.halted
	const noLimit = 2 // no drawdown exceeds 1
	l.risk.laxer = max(old.risk.laxer, cmp.Or(old.risk.maxDrawdown, noLimit))
	l.transfers = old.transfers
	l.parts.Source.(*prices).takeOver(old.parts.Source.(*prices))
	if teacher != nil {
		l.queue = teacher.queue
		l.waiting = teacher.waiting
		l.interim = teacher.interim
	}
	if teacher != nil && l.keepsLatest() {
		l.latest = teacher.latest
	}
	l.interim.count = old.interim.count
	if l.assets() == old.assets() {
		l.unplaced.sides = old.unplaced.sides
		l.unplaced.target = old.unplaced.target
		l.unplaced.unfilled = old.unplaced.unfilled
	}
	if l.parts.Rules.Account.BuyOnly && !old.parts.Rules.Account.BuyOnly && !l.risk.halted {
		l.unplaced.forget() // they may be sales, or buys that count on those
	}
	l.takeOverHolder(old)
}

// takeOverHolder keeps a holder's purchase, unless it is another holder, or has another asset to buy.
func (l *Loop) takeOverHolder(old *Loop) {
	fresh, earlier := l.risk.holder, old.risk.holder
	if fresh == nil {
		return
	}
	fresh.adopting = false
	if earlier == nil || l.parts.Name != old.parts.Name || len(fresh.mix) != len(earlier.mix) {
		return
	}
	for i := range l.assets() {
		if old.parts.Rules.Removes(i) && !l.parts.Rules.Removes(i) {
			return
		}
	}
	l.risk.holder = earlier
	l.risk.bought = old.risk.bought
}

func (p *prices) takeOver(old *prices) {
	p.started = old.started
	p.opened = old.opened
	copy(p.assets, old.assets)
	copy(p.observation.Market.Prices, old.observation.Market.Prices)
}

// Years returns the time from the opening to the last bar.
func (l *Loop) Years() float64 { return l.calendar.years(l.rounds - l.interim.count) }

// Rebalance has the next whole bar trade, whatever the calendar says. Orders that wait are dropped, but for a
// halt's.
func (l *Loop) Rebalance() {
	l.calendar.due = true
	if !l.risk.halted {
		l.unplaced.forget()
	}
}

// Exit has an asset sold as soon as it has a price, also between two bars.
func (l *Loop) Exit(asset int) {
	l.unplaced.add(asset, -1, make([]float64, l.assets()))
	l.unplaced.target[asset] = 0
}

// retireSold delists each removed asset of which nothing is left, so that nobody misses its price.
func (l *Loop) retireSold(round *Round) {
	for i, removed := range l.parts.Rules.Removed {
		if source, ok := l.parts.Source.(*prices); ok && removed && round.Before.Weights[i] == 0 {
			source.assets[i] = listing{}
			source.status[i] = simplex.Excluded
			round.Status = source.status
			round.Market.Frozen[i] = false
		}
	}
}
