package livecheck

import (
	"net/http"
	"time"
)

// venueKinds returns the faults in how a venue reports its market.
func venueKinds() []kind {
	return []kind{
		{"false-quotes", doubtful, everywhere, spoiltBook(falseQuotes, 0.6, 0.9, 1.4, 10)},
		{"stall", doubtful, everywhere, ofSomeOrAll(streamStalls, 0)},
		{"lag", doubtful, everywhere, ofSomeOrAll(historyLags, 5, 30, 100, 280)},
		{"dead-stream", doubtful, everywhere, ofTheVenue(streamDead, 0)},
		{"down", doubtful, everywhere, ofTheVenue(venueDown, 0)},
		{"rest-refuses", doubtful, everywhere, ofTheVenue(restRefuses, 403, 418, 429, 451, 500, 502, 503)},
		{"handshake-refused", doubtful, everywhere, ofTheVenue(socketRefuses, 403, 429, 451, 500, 503)},
		{"quotes-refused", doubtful, everywhere, ofTheVenue(quotesRefused, 400, 429, http.StatusBadGateway)},
		{"notice", doubtful, on("binance", "binance-us", "kraken"), (*planner).notice},
		{"field-missing", legible, on("kraken"), (*planner).fieldMissing},
		{"subscription-refused", doubtful, on("coinbase"), (*planner).subscriptionRefused},
	}
}

func ofSomeOrAll(e effect, sizes ...float64) func(*planner) {
	return func(p *planner) {
		f := fault{effect: e, span: p.someSpan(), asset: p.someOrAll(), size: pick(p.dice, sizes...)}
		p.inflict(f)
		p.stir(f)
	}
}

func ofTheVenue(e effect, sizes ...float64) func(*planner) {
	return func(p *planner) {
		f := fault{effect: e, span: p.someSpan(), size: pick(p.dice, sizes...)}
		p.inflict(f)
		p.stir(f)
	}
}

func (p *planner) notice() {
	f := fault{effect: venueNotice, span: p.someSpan()}
	if p.dialect.feed == "kraken" {
		f.word = pick(p.dice, "maintenance", "cancel_only", "post_only")
	}
	p.inflict(f)
	p.stir(f)
}

func (p *planner) fieldMissing() {
	within := span{p.episode.from.Add(-time.Minute), p.someSpan().to}
	word := pick(p.dice, "lot_decimals", "ordermin", "costmin", "status")
	p.inflict(fault{effect: fieldMissing, span: within, word: word})
}

// subscriptionRefused also cuts the stream, since only a new one subscribes.
func (p *planner) subscriptionRefused() {
	f := fault{effect: productRefused, span: p.someSpan(), asset: p.someAsset()}
	p.inflict(f)
	p.inflict(fault{effect: venueDown, span: span{f.from, f.from.Add(time.Second)}})
	p.stir(f)
}

// processKinds returns what happens to the bot itself. None of it makes a venue less honest.
func processKinds() []kind {
	return []kind{
		{"kill", honest, everywhere, func(p *planner) { p.interrupt(true) }},
		{"kill-in-a-round", honest, everywhere, (*planner).killInARound},
		{"stop", honest, everywhere, func(p *planner) { p.interrupt(false) }},
	}
}

// interrupt takes the bot down for anything from seconds to days.
func (p *planner) interrupt(killed bool) {
	from := p.bars[p.someBar()].at(p.Float64())
	longest := pick(p.dice, time.Minute, 20*time.Minute, 3*p.interval, min(300*p.interval, 5*day))
	p.stop(downtime{span{from, from.Add(p.duration(time.Second, longest))}, killed})
}

func (p *planner) killInARound() {
	from := p.bars[p.someBar()].to.Add(p.duration(0, pick(p.dice, 8*time.Second, 45*time.Second)))
	p.stop(downtime{span{from, from.Add(p.duration(time.Second, 90*time.Second))}, true})
}

// accountKinds returns what goes wrong in the outside account.
func accountKinds() []kind {
	stocksInAccount := func(s *scenario) bool { return withAccount(s) && onStocks(s) }
	return []kind{
		{"lost-replies", legible, withAccount, ofTheVenue(repliesLost, 0)},
		{"partial-fills", legible, withAccount, ofTheVenue(fillsPartial, 0.1, 0.5, 0.9)},
		{"rejections", legible, withAccount, ofSomeOrAll(ordersRejected, 0)},
		{"kill-at-an-order", legible, withAccount, ofTheVenue(killedAtAnOrder, 0)},
		{"positions-empty", doubtful, withAccount, ofSomeOrAll(positionsEmpty, 0)},
		{"positions-empty-for-days", doubtful, withAccount, (*planner).positionsEmptyForDays},
		{"sold-by-hand", doubtful, withAccount, (*planner).soldByHand},
		{"split-not-applied", doubtful, stocksInAccount, (*planner).splitNotApplied},
		{"split-applied-late", doubtful, stocksInAccount, (*planner).splitAppliedLate},
	}
}

// positionsEmptyForDays outlasts the three rounds and a day after which a shortfall is booked unasked.
func (p *planner) positionsEmptyForDays() {
	first := p.someBar()
	last := max(p.barAt(p.bars[first].to.Add(day)), first+2) + 3
	f := fault{effect: positionsEmpty, span: p.spanOver(first, last), asset: p.someOrAll()}
	p.inflict(f)
	p.sitOut(f.span)
}

func (p *planner) soldByHand() {
	a := p.claimAny()
	if a == nil {
		return
	}
	bar := p.someBar()
	sale := handSale{at: p.bars[bar].at(p.between(0.3, 0.9)), asset: a, share: pick(p.dice, 0.3, 0.5, 1)}
	p.handSales = append(p.handSales, sale)
	p.tell(a, sale.at, "%g of the position in %s is sold at %s", sale.share, a.name(), stamp(sale.at))
	if p.oneIn(2) {
		p.slide(a, bar+1, pick(p.dice, 0.7, 1.3))
	}
}
