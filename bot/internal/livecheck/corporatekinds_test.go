package livecheck

import (
	"net/http"
	"time"
)

// yenPerDollar makes a dividend that is listed in the wrong currency about as large as the price.
const yenPerDollar = 150

// corporateKinds returns what happens to stocks overnight, and what Alpaca's list makes of it.
func corporateKinds() []kind {
	longWaits := func(s *scenario) bool { return onStocks(s) && s.interval >= 15*time.Minute }
	return []kind{
		{"split", honest, onStocks, withClaim((*planner).listedSplit)},
		{"stock-dividend", honest, onStocks, withClaim((*planner).stockDividend)},
		{"dividend", honest, onStocks, withClaim((*planner).ordinaryDividend)},
		{"special-dividend", honest, onStocks, withClaim((*planner).specialDividend)},
		{"capital-gains", honest, onStocks, withClaim((*planner).capitalGains)},
		{"name-change", honest, onStocks, withClaim((*planner).nameChange)},

		{"phantom-split", doubtful, onStocks, withClaim((*planner).phantomSplit)},
		{"split-on-two-days", doubtful, onStocks, withClaim((*planner).splitOnTwoDays)},
		{"inverted-split", doubtful, onStocks, withClaim((*planner).invertedSplit)},
		{"split-dated-early", doubtful, onStocks, withClaim((*planner).splitDatedEarly)},
		{"split-dated-late", doubtful, onStocks, withClaim((*planner).splitDatedLate)},
		{"split-listed-late", doubtful, onStocks, withClaim(splitListedAfter(time.Hour, 2*day))},
		{"split-listed-weeks-late", doubtful, longWaits, withClaim(splitListedAfter(10*day, 22*day))},
		{"split-unlisted", doubtful, onStocks, withClaim((*planner).unlistedSplit)},
		{"dividend-listed-late", legible, onStocks, withClaim((*planner).lateDividend)},
		{"dividend-in-yen", doubtful, onStocks, withClaim(dividendInYen("JPY"))},
		{"dividend-in-unnamed-yen", doubtful, onStocks, withClaim(dividendInYen(""))},
		{"dividend-twice", doubtful, onStocks, withClaim(dividendAgainAfter(0))},
		{"dividend-on-two-days", doubtful, onStocks, withClaim(dividendAgainAfter(1))},
		{"spin-off", doubtful, onStocks, withClaim((*planner).spinOff)},
		{"cash-merger", doubtful, onStocks, (*planner).cashMerger},
		{"stock-merger", doubtful, onStocks, (*planner).stockMerger},
		{"worthless-removal", doubtful, onStocks, (*planner).worthlessRemoval},
		{"list-unreadable", doubtful, onStocks,
			ofTheVenue(listUnreadable, http.StatusOK, http.StatusForbidden, http.StatusInternalServerError)},
	}
}

func withClaim(plan func(*planner, *asset)) func(*planner) {
	return func(p *planner) {
		if a := p.claimAny(); a != nil {
			plan(p, a)
		}
	}
}

// morning returns the opening of the episode's day, or of the trading day so many after it.
func (p *planner) morning(days int) time.Time {
	bar := p.focus
	for range days {
		bar = p.nextMorning(bar + 1)
	}
	p.sitOut(span{p.bars[p.focus].from, p.bars[bar].from})
	return p.bars[bar].from
}

// announce puts an entry on the list. Unless it says otherwise, it has been there all along.
func (p *planner) announce(a *asset, entry announcement) {
	entry.symbol = a.listingAt(entry.date.Add(-1)).name
	p.announcements = append(p.announcements, entry)
	p.tell(a, later(entry.date, entry.listedAt), "the list has %v", &entry)
}

// splitRatio returns one whose gap is beyond any of earnings, so that the price alone gives cause to ask.
func (p *planner) splitRatio() float64 { return pick(p.dice, 2, 2, 3, 4, 10, 20, 0.5, 0.25, 0.1, 0.05) }

// jolt moves the price overnight, so that it never bears an action out to the digit.
func (p *planner) jolt(a *asset, at time.Time, most float64) {
	a.moves = append(a.moves, move{span{at, at}, p.between(1-most, 1+most)})
}

func (p *planner) split(a *asset, at time.Time, ratio float64) *action {
	act := &action{kind: split, at: at, ratio: ratio}
	p.act(a, act)
	p.jolt(a, at, 0.05)
	return act
}

func splitEntry(date time.Time, ratio float64) announcement {
	if ratio < 1 {
		return announcement{kind: "reverse_split", date: date, ratio: ratio}
	}
	return announcement{kind: "forward_split", date: date, ratio: ratio}
}

func (p *planner) listedSplit(a *asset) {
	act := p.split(a, p.morning(0), pick(p.dice, p.splitRatio(), p.splitRatio(), 1.5, 1.25))
	p.announce(a, splitEntry(act.at, act.ratio))
}

func (p *planner) stockDividend(a *asset) {
	act := p.split(a, p.morning(0), pick(p.dice, 1.02, 1.05, 1.1))
	p.announce(a, announcement{kind: "stock_dividend", date: act.at, ratio: act.ratio})
}

func (p *planner) phantomSplit(a *asset) {
	p.announce(a, splitEntry(p.morning(0), pick(p.dice, p.splitRatio(), 4, 1.5)))
}

func (p *planner) splitOnTwoDays(a *asset) {
	days := []time.Time{p.morning(0), p.morning(1)}
	act := p.split(a, pick(p.dice, days...), p.splitRatio())
	for _, date := range days {
		p.announce(a, splitEntry(date, act.ratio))
	}
}

func (p *planner) invertedSplit(a *asset) {
	act := p.split(a, p.morning(0), p.splitRatio())
	p.announce(a, splitEntry(act.at, 1/act.ratio))
}

func (p *planner) splitDatedEarly(a *asset) {
	act := p.split(a, p.morning(1), p.splitRatio())
	p.announce(a, splitEntry(p.morning(0), act.ratio))
}

func (p *planner) splitDatedLate(a *asset) {
	act := p.split(a, p.morning(0), p.splitRatio())
	p.announce(a, splitEntry(p.morning(1), act.ratio))
}

// listLate has an action reach the list after a delay. The bot reads the list hourly, as its guide says.
func (p *planner) listLate(a *asset, entry announcement, delay time.Duration) (toldAt time.Time) {
	entry.listedAt = entry.date.Add(delay)
	p.announce(a, entry)
	toldAt = entry.listedAt.Add(time.Hour + p.bars[p.focus].length())
	p.lastUntil(toldAt)
	p.sitOut(span{entry.date, toldAt})
	return toldAt
}

func splitListedAfter(least, most time.Duration) func(*planner, *asset) {
	return func(p *planner, a *asset) {
		const likeEarnings = 1.5
		act := p.split(a, p.morning(0), pick(p.dice, p.splitRatio(), p.splitRatio(), likeEarnings))
		toldAt := p.listLate(a, splitEntry(act.at, act.ratio), p.duration(least, most))
		if act.ratio == likeEarnings {
			act.toldAt = toldAt
		}
	}
}

func (p *planner) unlistedSplit(a *asset) { p.split(a, p.morning(0), p.splitRatio()) }

func (p *planner) splitNotApplied() {
	if a := p.claimAny(); a != nil {
		act := p.split(a, p.morning(0), pick(p.dice, 2.0, 3, 10))
		act.appliedAt = never
		p.announce(a, splitEntry(act.at, act.ratio))
	}
}

func (p *planner) splitAppliedLate() {
	if a := p.claimAny(); a != nil {
		act := p.split(a, p.morning(0), pick(p.dice, 2.0, 3, 10))
		act.appliedAt = p.morning(pick(p.dice, 1, 2, 5))
		p.announce(a, splitEntry(act.at, act.ratio))
		p.tell(a, act.appliedAt, "the account follows at %s", stamp(act.appliedAt))
	}
}

// payDividend returns the entry that a sound list would have.
func (p *planner) payDividend(a *asset, least, most float64) announcement {
	act := &action{kind: dividend, at: p.morning(0), share: p.between(least, most)}
	p.act(a, act)
	return announcement{kind: "cash_dividend", date: act.at, action: act, currency: pick(p.dice, "", "USD")}
}

func (p *planner) ordinaryDividend(a *asset) {
	entry := p.payDividend(a, 0.003, 0.02)
	p.jolt(a, entry.date, 0.04)
	p.announce(a, entry)
}

func (p *planner) specialDividend(a *asset) {
	entry := p.payDividend(a, 0.08, 0.45)
	p.jolt(a, entry.date, 0.02)
	p.announce(a, entry)
}

func (p *planner) capitalGains(a *asset) {
	entry := p.payDividend(a, 0.04, 0.15)
	entry.kind = "capital_gains_distribution"
	p.announce(a, entry)
}

func (p *planner) lateDividend(a *asset) {
	entry := p.payDividend(a, 0.01, 0.06)
	entry.action.toldAt = p.listLate(a, entry, p.duration(time.Hour, 2*day))
}

func dividendInYen(currency string) func(*planner, *asset) {
	return func(p *planner, a *asset) {
		entry := p.payDividend(a, 0.002, 0.012)
		entry.action.toldAt = never // the list never has the amount in dollars
		entry.inYen = true
		entry.currency = currency
		p.announce(a, entry)
	}
}

func dividendAgainAfter(days int) func(*planner, *asset) {
	return func(p *planner, a *asset) {
		entry := p.payDividend(a, 0.02, 0.2)
		p.announce(a, entry)
		entry.date = p.morning(days)
		p.announce(a, entry)
	}
}

func (p *planner) nameChange(a *asset) {
	act := &action{kind: rename, at: p.morning(0)}
	p.act(a, act)
	a.listingAt(act.at).inherits = true
	p.announce(a, announcement{kind: "name_change", date: act.at, action: act})
}

func (p *planner) spinOff(a *asset) {
	act := &action{kind: spinOff, at: p.morning(0), share: pick(p.dice, 0.08, 0.2, 0.5)}
	p.act(a, act)
	p.announce(a, announcement{kind: "spin_off", date: act.at, action: act})
}

// takeOver ends a stock under its own symbol, as the list says in time.
func (p *planner) takeOver(listedAs string, act *action) {
	if a := p.claimToEnd(); a != nil {
		act.at = p.morning(0)
		p.act(a, act)
		p.announce(a, announcement{kind: listedAs, date: act.at, action: act, ratio: act.ratio})
	}
}

func (p *planner) cashMerger() {
	p.takeOver("cash_merger", &action{kind: payout, share: pick(p.dice, 1, 1.02, 1.3)})
}

func (p *planner) stockMerger() {
	p.takeOver("stock_merger", &action{kind: rename, ratio: pick(p.dice, 0.4, 0.8, 2.5)})
}

func (p *planner) worthlessRemoval() { p.takeOver("worthless_removal", &action{kind: payout}) }
