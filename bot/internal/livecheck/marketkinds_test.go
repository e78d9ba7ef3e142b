package livecheck

import (
	"fmt"
	"time"
)

// marketKinds returns what really happens to prices, books and coins.
func marketKinds() []kind {
	return []kind{
		{"crash-in-a-bar", honest, everywhere, (*planner).crashInABar},
		{"crash-over-bars", honest, everywhere, (*planner).crashOverBars},
		{"rally", honest, everywhere, (*planner).rally},
		{"earnings-gap", honest, onStocks, (*planner).earningsGap},
		{"no-trades", honest, everywhere, stirred(noTrades)},
		{"fall-in-downtime", honest, hasLongBars, (*planner).fallInDowntime},

		{"wide", legible, everywhere, spoiltBook(wideSpread, 0.03, 0.1, 0.4)},
		{"wide-and-quiet", legible, onCoins, (*planner).wideAndQuiet},
		{"limit-only", legible, on("kraken", "coinbase"), (*planner).limitOnly},
		{"bid-gone", doubtful, everywhere, spoiltBook(bidGone, 0.25, 0.5, 0.9)},
		{"ask-gone", doubtful, everywhere, spoiltBook(askGone, 1.1, 1.5, 3)},
		{"bid-gone-in-a-halt", doubtful, onCoins, (*planner).bidGoneInAHalt},
		{"ask-gone-at-opening", doubtful, onCoins, (*planner).askGoneAtOpening},

		{"jump", doubtful, everywhere, (*planner).jump},
		{"wick", doubtful, everywhere, (*planner).wick},
		{"halt", doubtful, everywhere, stirred(halted)},
		{"freeze", doubtful, everywhere, stirred(silent)},
		{"unlisted-for-a-while", doubtful, onCoins, stirred(unlisted)},
		{"delisting", doubtful, onCoins, (*planner).delisting},
		{"redenomination", doubtful, onCoins, (*planner).redenomination},
		{"token-swap", doubtful, onCoins, (*planner).tokenSwap},
	}
}

func hasLongBars(s *scenario) bool { return s.interval >= time.Hour }

// stirred plans an effect on one asset, whose price may move meanwhile.
func stirred(e effect) func(*planner) {
	return func(p *planner) {
		f := fault{effect: e, span: p.someSpan(), asset: p.someAsset()}
		p.inflict(f)
		p.stir(f)
	}
}

// spoiltBook also moves the price, so that there is something to trade.
func spoiltBook(e effect, sizes ...float64) func(*planner) {
	return func(p *planner) {
		f := fault{effect: e, span: p.someSpan(), asset: p.someAsset(), size: pick(p.dice, sizes...)}
		p.inflict(f)
		p.stir(f)
	}
}

// slide moves a price in many small trades, over much of a bar.
func (p *planner) slide(a *asset, bar int, factor float64) {
	within := span{p.bars[bar].at(p.between(0.02, 0.2)), p.bars[bar].at(p.between(0.6, 0.98))}
	p.move(a, move{within, factor})
	p.crashes[a] = append(p.crashes[a], within)
	// A bot that runs part of the time watches each slide that candles cannot show, and some others.
	beyondCandles := within.length() < 10*time.Minute || p.dialect.feed == "kraken" && p.interval > 6*time.Hour
	if beyondCandles || p.oneIn(2) && within.length() < 4*time.Hour {
		p.upFor = append(p.upFor, span{within.from.Add(-3 * time.Minute), p.bars[bar].to})
	}
}

func (p *planner) crashInABar() {
	if a := p.claimAny(); a != nil {
		p.slide(a, p.someBar(), pick(p.dice, 0.5, 0.25, 0.1, 0.1, 0.02))
	}
}

func (p *planner) crashOverBars() {
	a := p.claimAny()
	if a == nil {
		return
	}
	first := p.someBar()
	for i := range 3 + p.IntN(2) {
		p.slide(a, first+i, pick(p.dice, 0.6, 0.4, 0.15, 0.05))
	}
}

func (p *planner) rally() {
	if a := p.claimAny(); a != nil {
		p.slide(a, p.someBar(), pick(p.dice, 2.0, 3, 7))
	}
}

func (p *planner) earningsGap() {
	if a := p.claimAny(); a != nil {
		open := p.bars[p.focus].from
		p.move(a, move{span{open, open}, pick(p.dice, 0.65, 2.0/3, 0.75, 0.8, 0.9, 1.1, 1.25, 1.35)})
	}
}

// fallToAHalt has the whole market fall beyond the maximum drawdown, and returns the index of that bar.
func (p *planner) fallToAHalt() int {
	if p.maxDrawdown == 0 {
		p.maxDrawdown = 0.15
	}
	bar := p.someBar()
	for a := p.claimAny(); a != nil; a = p.claimAny() {
		p.slide(a, bar, 0.6)
	}
	return bar
}

func (p *planner) bidGoneInAHalt() {
	bar := p.fallToAHalt()
	p.inflict(fault{effect: bidGone, span: p.spanOver(bar, bar), asset: p.someAsset(), size: 0.25})
}

// fallInDowntime has the halt come at a bar that the bot misses, long before the next.
func (p *planner) fallInDowntime() {
	bar := p.fallToAHalt()
	back := p.bars[bar+1].from.Add(p.duration(3*time.Minute, 10*time.Minute))
	p.stop(downtime{span: span{p.bars[bar].at(0.01), back}, killed: p.oneIn(2)})
	p.upFor = append(p.upFor, span{back, back.Add(dutyTime + 2*time.Minute)})
}

func (p *planner) wideAndQuiet() {
	first := p.someBar()
	f := fault{effect: wideSpread, span: p.spanOver(first, first+8), asset: p.someAsset(), size: 0.03}
	p.inflict(f)
	f.effect = noTrades
	f.size = 0
	p.inflict(f)
}

func (p *planner) limitOnly() {
	f := fault{effect: limitOnly, span: p.someSpan(), asset: p.someAsset()}
	// A status is not streamed, so it begins early enough to be seen.
	f.from = later(f.from.Add(-12*time.Minute), p.episode.from)
	f.word = pick(p.dice, "limit_only", "post_only", "reduce_only")
	p.inflict(f)
	f.from = later(f.from, f.to.Add(-2*p.interval))
	p.stir(f)
}

func (p *planner) askGoneAtOpening() {
	if len(p.episodes) == 0 {
		start := p.episode.from
		within := span{start.Add(-time.Minute), start.Add(p.duration(20*time.Second, p.interval))}
		p.inflict(fault{effect: askGone, span: within, asset: p.someAsset(), size: 3})
	}
}

func (p *planner) jump() {
	if a := p.claimAny(); a != nil {
		at := p.bars[p.someBar()].at(p.Float64())
		p.move(a, move{span{at, at}, pick(p.dice, 0.01, 0.1, 0.1, 0.4, 2.5, 10)})
	}
}

func (p *planner) wick() {
	if a := p.claimAny(); a != nil {
		within := p.someSpan()
		factor := pick(p.dice, 0.05, 0.15, 0.6, 8)
		p.move(a, move{span{within.from, within.from}, factor})
		p.move(a, move{span{within.to, within.to}, 1 / factor})
	}
}

// act gives an asset an action, which changes its listings if it ends or renames it.
func (p *planner) act(a *asset, act *action) {
	a.actions = append(a.actions, act)
	if act.appliedAt.IsZero() {
		act.appliedAt = act.at
	}
	text := fmt.Sprintf("%s has a %s at %s", a.name(), act.kind, stamp(act.at))
	if act.ratio > 0 {
		text += fmt.Sprintf(", %.4g new for 1 old", act.ratio)
	}
	if act.share > 0 || act.kind == payout {
		text += fmt.Sprintf(", of %.3g times its price", act.share)
	}
	if act.kind == payout || act.kind == rename {
		last := a.listings[len(a.listings)-1]
		last.to = act.at
		last.forgotten = p.oneIn(2)
	}
	if act.kind == rename {
		act.newSymbol = a.listings[len(a.listings)-1].name + "X"
		a.listings = append(a.listings, &listing{asset: a, name: act.newSymbol, span: span{act.at, never}})
		text += ", as " + act.newSymbol
	}
	p.tell(a, act.at, "%s", text)
}

func (p *planner) delisting() {
	if a := p.claimToEnd(); a != nil {
		at := p.bars[p.someBar()].at(p.Float64())
		p.act(a, &action{kind: payout, at: at, share: pick(p.dice, 0, 0.5, 1), toldAt: never})
	}
}

// redenomination changes the units during a pause in trading, which the status may not admit.
func (p *planner) redenomination() {
	a := p.claimAny()
	if a == nil {
		return
	}
	pause := p.someSpan()
	if p.oneIn(2) {
		pause.to = pause.from.Add(p.duration(5*time.Second, 3*time.Minute))
	}
	p.inflict(fault{effect: pick(p.dice, halted, silent), span: pause, asset: a})
	p.act(a, &action{kind: split, at: pause.to, ratio: pick(p.dice, 0.001, 0.01, 0.1, 10, 100, 1000)})
}

func (p *planner) tokenSwap() {
	if a := p.claimToEnd(); a != nil {
		at := p.bars[p.someBar()].at(p.Float64())
		p.act(a, &action{kind: rename, at: at, ratio: pick(p.dice, 0, 0, 0.1, 100), toldAt: never})
	}
}
