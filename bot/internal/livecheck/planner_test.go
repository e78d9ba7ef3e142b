package livecheck

import (
	"fmt"
	"slices"
	"sort"
	"time"
)

// A kind is one sort of thing that may happen in an episode.
type kind struct {
	name  string
	class class
	suits func(*scenario) bool
	plan  func(*planner)
}

// A class says what a kind of event may cost the operator.
type class int

const (
	honest   class = iota // the venue works and tells the truth
	legible               // something is amiss, but the data says what everything is worth
	doubtful              // the bot may have to ask
)

func everywhere(*scenario) bool { return true }

func onCoins(s *scenario) bool { return !s.dialect.stocks }

func onStocks(s *scenario) bool { return s.dialect.stocks }

func withAccount(s *scenario) bool { return s.dialect.outside }

func on(feeds ...string) func(*scenario) bool {
	return func(s *scenario) bool { return slices.Contains(feeds, s.dialect.feed) }
}

func allKinds() []kind {
	return slices.Concat(marketKinds(), venueKinds(), corporateKinds(), accountKinds(), processKinds())
}

// The calm after an episode's trouble lasts for at least so many bars, and so long. That is time for a
// suspension to be noticed, an alarm to be raised, an answer to take effect and the alarm to end.
const (
	calmBars = 6
	calmTime = 30 * time.Minute
)

// A planner draws a scenario's episodes, one after another.
type planner struct {
	*scenario
	dice
	recipe recipe
	bars   []span
	upFor  []span // in which a bot that runs part of the time must be running

	// The rest is of the episode in hand, whose trouble gathers around the bar with the index focus.
	episode     episode
	kind        kind
	first       int
	focus       int
	troubleEnds time.Time
	claimed     map[*asset]bool // its price or its units already have an event
	troubled    map[*asset]bool // some fault touches it
	crashes     map[*asset][]span
}

func (p *planner) planEpisodes(kinds []kind) {
	episodes := 1
	if p.recipe.length == long {
		episodes += p.IntN(4)
	}
	from := p.drawStart()
	for len(p.episodes) < episodes && p.barAt(from) < len(p.bars)/2 {
		p.beginEpisode(from)
		events := 1
		if !p.recipe.alone {
			events = 2 + p.IntN(5)
		}
		for range events {
			p.add(pick(p.dice, kinds...))
		}
		if !p.recipe.alone && p.oneIn(2) {
			p.add(pick(p.dice, processKinds()...))
		}
		p.endEpisode()
		from = p.episode.to
	}
	if p.recipe.length == long {
		p.upFor = append(p.upFor, span{p.start(), p.start().Add(day)})
	}
	if p.recipe.length != unbroken {
		p.runPartTime()
	}
}

// drawStart begins a session of stocks shortly before a close, or now and then at night.
func (p *planner) drawStart() time.Time {
	if !p.dialect.stocks {
		return p.bars[1].at(p.between(0.1, 0.7))
	}
	evening := p.nextMorning(5) - 1
	bar := p.bars[evening-2]
	if p.interval == day && p.oneIn(3) {
		return bar.from.Add(-p.duration(time.Minute, time.Hour))
	}
	return bar.at(p.between(0.1, 0.7))
}

func (p *planner) beginEpisode(from time.Time) {
	p.episode = episode{span: span{from: from}, doubtful: map[*asset]bool{}, honest: true}
	p.claimed = map[*asset]bool{}
	p.troubled = map[*asset]bool{}
	p.crashes = map[*asset][]span{}
	p.first = p.barAt(from) + 1
	p.focus = p.first + 2
	if p.dialect.stocks {
		p.focus = p.nextMorning(p.first + 1)
	}
	p.troubleEnds = p.bars[p.focus].to
}

func (p *planner) add(k kind) {
	p.kind = k
	told := len(p.story)
	k.plan(p)
	if len(p.story) > told {
		p.kinds = append(p.kinds, k.name)
	}
}

func (p *planner) endEpisode() {
	last := p.barAt(p.troubleEnds) + calmBars
	for p.openTime(p.barAt(p.troubleEnds)+1, last) < calmTime {
		last++
	}
	p.episode.calmFrom = p.troubleEnds
	// The last round has been played by then, and the end of any alarm has been told.
	p.episode.to = p.bars[last].to.Add(4*time.Minute + 55*time.Second)
	for a, crashes := range p.crashes {
		if p.troubled[a] || slices.ContainsFunc(crashes, p.unwitnessed) {
			p.episode.doubtful[a] = true
		}
	}
	p.episodes = append(p.episodes, p.episode)
	p.story = append(p.story, fmt.Sprintf("calm %v", span{p.episode.calmFrom, p.episode.to}))
}

// unwitnessed reports whether a crash's small trades are lost to the bot, since it is not running and the
// venue's candles are too coarse to show them. They last a minute, and Kraken keeps 720.
func (p *planner) unwitnessed(crash span) bool {
	if p.dialect.feed == "alpaca" && crash.length() < time.Minute {
		return true // its stream has nothing shorter than a minute's bar
	}
	return slices.ContainsFunc(p.downtimes, func(d downtime) bool {
		readAt := later(d.to, p.bars[p.barAt(crash.from)].to)
		forgotten := p.dialect.feed == "kraken" && readAt.Sub(crash.from) > 700*time.Minute
		return p.hides(d, crash) && (crash.length() < 10*time.Minute || forgotten)
	})
}

// runPartTime stops the bot between bars that are far apart, as a scheduler might. Such hours cost nothing.
func (p *planner) runPartTime() {
	const before, after, leastRest = 30 * time.Second, 150 * time.Second, 5 * time.Minute
	up := append(p.upFor, span{p.start(), later(p.start(), p.calendar.next(p.start()).from).Add(after)})
	for _, bar := range p.bars[p.barAt(p.start()) : p.barAt(p.end())+1] {
		up = append(up, span{bar.to.Add(-before), bar.to.Add(after)})
	}
	for _, e := range p.episodes {
		up = append(up, span{e.to.Add(-5 * time.Minute), e.to.Add(time.Second)})
	}
	slices.SortFunc(up, func(x, y span) int { return x.from.Compare(y.from) })
	until := p.start()
	for _, next := range up {
		if rest := (span{until, next.from}); rest.length() >= leastRest {
			p.downtimes = append(p.downtimes, downtime{span: rest})
		}
		until = later(until, next.to)
	}
	p.story = append(p.story, "the bot runs only around the ends of bars, and where something is to be seen")
}

// barAt returns the index of the first bar that ends after an instant.
func (p *planner) barAt(t time.Time) int {
	return sort.Search(len(p.bars), func(i int) bool { return p.bars[i].to.After(t) })
}

// nextMorning returns the first bar from an index on that begins a day of stocks.
func (p *planner) nextMorning(index int) int {
	for !p.calendar.next(p.bars[index].from).from.Equal(p.bars[index].from) {
		index++
	}
	return index
}

func (p *planner) openTime(first, last int) (total time.Duration) {
	for _, bar := range p.bars[first : last+1] {
		total += bar.length()
	}
	return total
}

// someBar returns the index of a bar near the focus.
func (p *planner) someBar() int { return max(p.focus-2+p.IntN(5), p.first) }

// someSpan returns a time for a fault. Most cover the end of a bar or several, where they matter.
func (p *planner) someSpan() span {
	first := p.someBar()
	if !p.recipe.alone && p.oneIn(5) {
		from := p.bars[first].at(p.Float64())
		return span{from, from.Add(p.duration(10*time.Second, 10*time.Minute))}
	}
	return p.spanOver(first, first+pick(p.dice, 0, 0, 1, 2, 4))
}

// spanOver returns a span that covers the ends of the bars from one index to another.
func (p *planner) spanOver(first, last int) span {
	lead := p.duration(5*time.Second, pick(p.dice, 50*time.Second, p.bars[first].length()))
	return span{p.bars[first].to.Add(-lead), p.bars[last+1].at(p.between(0.02, 0.7))}
}

// living returns the assets that do not end, as far as has been planned.
func (p *planner) living() []*asset {
	return slices.DeleteFunc(slices.Clone(p.assets), func(a *asset) bool { return a.ending(never) != nil })
}

func (p *planner) someAsset() *asset { return pick(p.dice, p.living()...) }

// someOrAll returns an asset, or nil for all.
func (p *planner) someOrAll() *asset {
	if p.oneIn(3) {
		return nil
	}
	return p.someAsset()
}

// claim reserves an asset for an event of its price or its units, and returns nil if none is left. Two such
// events at once would leave even the operator unable to tell one from the other.
func (p *planner) claim(candidates []*asset) *asset {
	free := slices.DeleteFunc(slices.Clone(candidates), func(a *asset) bool { return p.claimed[a] })
	if len(free) == 0 {
		return nil
	}
	a := pick(p.dice, free...)
	p.claimed[a] = true
	return a
}

func (p *planner) claimAny() *asset { return p.claim(p.living()) }

// claimToEnd spares the first asset, and leaves at least two.
func (p *planner) claimToEnd() *asset {
	if len(p.living()) < 3 {
		return nil
	}
	return p.claim(p.living()[1:])
}

// tell notes an event of the kind in hand, which concerns an asset, or all for nil, and is over by a time.
func (p *planner) tell(a *asset, over time.Time, format string, args ...any) {
	p.story = append(p.story, p.kind.name+": "+fmt.Sprintf(format, args...))
	p.lastUntil(over)
	p.episode.honest = p.episode.honest && p.kind.class == honest
	for _, touched := range p.assets {
		if a == nil || a == touched {
			p.troubled[touched] = p.troubled[touched] || p.kind.class != honest
			p.episode.doubtful[touched] = p.episode.doubtful[touched] || p.kind.class == doubtful
		}
	}
}

func (p *planner) lastUntil(t time.Time) { p.troubleEnds = later(p.troubleEnds, t) }

func (p *planner) inflict(f fault) {
	p.faults = append(p.faults, &f)
	p.tell(f.asset, f.to, "%v", &f)
	// What waited for the fault is due soon after it.
	p.upFor = append(p.upFor, span{f.to.Add(-time.Minute), f.to.Add(dutyTime + 2*time.Minute)})
}

func (p *planner) move(a *asset, m move) {
	a.moves = append(a.moves, m)
	p.tell(a, m.to, "%s moves by a factor of %.4g %v", a.name(), m.factor, m.span)
}

// stir often has the price slide while a fault is in force, which gives the fault something to hide.
func (p *planner) stir(f fault) {
	factor := pick(p.dice, 0.4, 0.6, 0.85, 1.5)
	// A rebalancing sells what has risen and buys what has fallen, and so meets the side that is gone.
	if f.effect == bidGone && factor < 1 || f.effect == askGone && factor > 1 {
		factor = 1 / factor
	}
	candidates := p.living()
	if f.asset != nil {
		candidates = []*asset{f.asset}
	}
	bar := p.bars[p.barAt(f.from)]
	within := span{later(bar.from, f.from), earlier(bar.to, f.to)}
	if within.length() < 3*time.Second || !p.recipe.alone && p.oneIn(3) {
		return
	}
	if a := p.claim(candidates); a != nil {
		p.move(a, move{span{within.at(0.1), within.at(0.6)}, factor})
	}
}

func (p *planner) stop(d downtime) {
	p.downtimes = append(p.downtimes, d)
	p.lastUntil(d.to)
	verb := "stopped"
	if d.killed {
		verb = "killed"
	}
	p.story = append(p.story, fmt.Sprintf("the bot is %s, and down %v", verb, d.span))
}

// sitOut stops the bot for most of a long wait, which would cost far more to watch than it could show.
func (p *planner) sitOut(wait span) {
	first := p.barAt(wait.from) + 4
	last := p.barAt(wait.to) - 4
	if last-first > 10 {
		p.stop(downtime{span: span{p.bars[first].at(0.5), p.bars[last].at(0.5)}})
	}
}
