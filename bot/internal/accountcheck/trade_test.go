package accountcheck

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
)

// A trade is one bar's orders as the naive account has booked them.
type trade struct {
	*naivePlanner
	held, target, after []float64
	traded              []float64 // signed quantities
	equityBefore        float64
	cost, turnover      float64
	owing               bool // a withdrawal was waiting for this trade
	deposited           bool // so was a deposit that is to be invested at once
}

// The docs allow a limit to be passed by this much without a word.
const limitTolerance = 5e-4

// book prices and books the ledger's orders.
func (p *naivePlanner) book(bar *feeds.Bar, target []float64, entries []broker.Entry) *trade {
	t := &trade{
		naivePlanner: p, held: p.weights(), target: target, traded: make([]float64, len(p.assets)),
		equityBefore: float(p.equity()), owing: p.owed.Sign() > 0, deposited: p.depositWaits(),
	}
	wealth, buying := p.wealth, false
	for _, entry := range entries {
		if entry.Action != broker.Buy && entry.Action != broker.Sell {
			continue
		}
		i, quantity := entry.Asset, entry.Quantity.Rat()
		if buying && quantity.Sign() < 0 || t.traded[i] != 0 || target == nil {
			p.Fatalf("round %d: a sale after a buy, a second order or one that nobody asked for: %v", p.round, entries)
		}
		buying = quantity.Sign() > 0
		if buying {
			p.payOwed()
		}
		value := p.fill(bar, i, quantity)
		t.traded[i] = float(quantity)
		t.turnover += math.Abs(t.traded[i]) * p.prices[i] / t.equityBefore
		leaves := float(p.shares[i]) < 1e-8
		if value < p.minOrder || p.wholeShares && !quantity.IsInt() && !leaves || !times(quantity, rat(1e8)).IsInt() ||
			value <= p.orderFee || buying && p.owed.Sign() > 0 {
			p.Fatalf("round %d: the order %v breaks a rule for orders", p.round, entry)
		}
	}
	if target != nil {
		p.payOwed()
		t.noteInvestment()
	}
	p.measure()
	p.notePurchases(t.traded)
	t.after, t.cost = p.weights(), 1-p.wealth/wealth
	return t
}

func (t *trade) bandOf(i int) float64 {
	if relative := t.relativeBand * t.target[i]; t.relativeBand > 0 && (t.band == 0 || relative < t.band) {
		return relative
	}
	return t.band
}

// excused returns which assets the band leaves alone, and whether that was too close to call.
func (t *trade) excused() (excused []bool, tie bool) {
	if t.buyOnly || t.deposited { // the target has allowed for the band
		return make([]bool, len(t.held)), false
	}
	return t.withinBands()
}

func (t *trade) withinBands() (excused []bool, tie bool) {
	excused = make([]bool, len(t.held))
	spare, widest, narrowest := 0.0, 0.0, math.Inf(1)
	for i, held := range t.held {
		gap, band := t.target[i]-held, t.bandOf(i)
		widest = max(widest, band)
		if t.frozen[i] || math.Abs(gap) < 1e-13 && !t.owing {
			continue
		}
		tie = tie || min(math.Abs(math.Abs(gap)-band), math.Abs(held-t.caps[i])) < 1e-9 || t.floors[i] > 0 && math.Abs(held-t.floors[i]) < 1e-9
		excused[i] = math.Abs(gap) < band && t.target[i] > 0 && held >= t.floors[i] && held <= t.caps[i]
		if excused[i] {
			spare += gap
		} else if band > 0 && math.Abs(gap) >= 1e-13 {
			narrowest = min(narrowest, band)
		}
	}
	if math.Abs(spare) >= min(widest, narrowest) {
		clear(excused)
	}
	return excused, widest > 0 && (tie || math.Abs(math.Abs(spare)-min(widest, narrowest)) < 1e-9)
}

// small returns the share of the equity below which an order in an asset may not be placed.
func (t *trade) small(i int) float64 {
	value := 1.05*max(t.minOrder, t.orderFee) + 1e-7*t.prices[i]
	if t.wholeShares {
		value += t.prices[i]
	}
	return value / float(t.equity())
}

// judgeOrders requires that the orders went as far towards the target as the rules allow, and no further.
func (t *trade) judgeOrders() {
	excused, tie := t.excused()
	if tie {
		return
	}
	for i := range excused {
		if excused[i] && t.owing && float(t.shares[i]) > 0 && t.traded[i]*t.prices[i] > 1e-4 {
			t.Fatalf("round %d: a withdrawal has %s bought within its band", t.round, t.assets[i])
		}
	}
	// Assets that stay as they are do not share the costs, and so put the others off by as much.
	slack, grain, plain := 1e-6, 0.0, !t.hasThresholds() && t.maxTurnover == 0 && !t.buyOnly && !t.deposited
	for i := range t.held {
		plain = plain && !t.frozen[i] && (t.target[i] != t.held[i] || t.owing)
		grain += t.small(i)
	}
	if !plain {
		slack += 2 * (t.cost*t.equityBefore + float64(len(t.held))*t.orderFee) / float(t.equity())
	}
	raising := t.owing && (t.owed.Sign() > 0 || slices.Contains(t.frozen, true) || t.hasThresholds())
	cash := 1 - sum(t.after)
	for i, asset := range t.assets {
		off := t.after[i] - t.target[i]
		left := float(t.shares[i]) * t.prices[i]
		switch {
		case t.frozen[i], t.owing && t.buyOnly && t.target[i] > 0, t.owing && (excused[i] || t.maxTurnover > 0 && !t.halted):
		case excused[i] || t.target[i] == t.held[i] && !t.owing:
			if t.traded[i] != 0 {
				t.Fatalf("round %d: %s was to be left alone, between %v and %v", t.round, asset, t.held, t.target)
			}
		case t.target[i] == 0:
			if float(t.shares[i]) >= 1e-8 && left > 1.05*max(t.minOrder, t.orderFee) {
				t.Fatalf("round %d: an exit leaves %g of %s", t.round, float(t.shares[i]), asset)
			}
		case raising:
		case t.wholeShares:
			// Spare cash is spread over the assets, so each may be off by what the others' shares leave.
			if bound := slack + 2*grain + t.unmet(excused); math.Abs(off) > bound {
				t.Fatalf("round %d: %s is off by more than %g, from %v to %v for %v", t.round, asset, bound, t.held, t.after, t.target)
			}
		case off > slack+t.small(i), off < -slack-t.small(i) && cash > slack+grain:
			t.Fatalf("round %d: %s is at %g for %g, with %g in cash", t.round, asset, t.after[i], t.target[i], cash)
		}
	}
}

// unmet returns how far from their targets the band has left some assets.
func (t *trade) unmet(excused []bool) (total float64) {
	for i := range excused {
		if excused[i] {
			total += math.Abs(t.target[i] - t.held[i])
		}
	}
	return total
}

// judgeLimits requires that a limit gave way only to a rule that may force it, and that the user is told of
// just those.
func (t *trade) judgeLimits(told []loop.Breach) {
	expect := func(limit, asset string, excess float64, forced bool) {
		i := slices.IndexFunc(told, func(b loop.Breach) bool { return b.Limit == limit && b.Asset == asset })
		if broken := excess > limitTolerance; math.Abs(excess-limitTolerance) > 1e-9 && (broken != (i >= 0) || broken && !forced) {
			t.Fatalf("round %d: --%s of %q is passed by %g, forced %t, from %v to %v for %v; told of %v",
				t.round, limit, asset, excess, forced, t.held, t.after, t.target, told)
		}
	}
	expect("max-turnover", "", t.turnover-cmp.Or(t.maxTurnover, math.Inf(1)), t.halted || t.owing)
	if t.owing && !t.halted && !t.hasThresholds() && t.turnover > cmp.Or(t.maxTurnover, math.Inf(1))+0.02 && slices.Max(t.traded) > 1e-6 {
		t.Fatalf("round %d: it buys, though a withdrawal takes the turnover to %g", t.round, t.turnover)
	}
	someStay := t.band+t.relativeBand > 0 // and so do not share the costs
	for i := range t.assets {
		someStay = someStay || t.frozen[i] || t.held[i] > 0 && t.target[i] == t.held[i]
	}
	for i, asset := range t.assets {
		// These may keep an asset from its target, but never take it further beyond a limit.
		hindered := t.frozen[i] || !t.listed[i] || t.capped || t.owing || t.hasThresholds() || t.traded[i] == 0 ||
			t.maxTurnover > 0 || someStay
		over := t.after[i] - t.caps[i]
		expect("max-weight", asset, over, hindered && t.traded[i] <= 0)
		if t.wholeShares && t.traded[i] > 0 && over > 1e-9 && !t.owing {
			t.Fatalf("round %d: whole shares bought %s up to %g", t.round, asset, t.after[i])
		}
		// A sale may have allowed for the fees of orders that were then not placed.
		unpaidFees := float64(len(t.assets)) * t.orderFee / float(t.equity())
		maySell := t.halted || t.owing || t.target[i] < t.floors[i]-1e-9 || t.wholeShares || t.floors[i]-t.after[i] <= unpaidFees
		expect("min-weight", asset, t.floors[i]-t.after[i], t.halted || hindered && (t.traded[i] >= 0 || maySell))

		// What is above its cap is sold, if any order can do that.
		sellable := t.held[i] > 3*t.small(i) && over > 2*(t.small(i)+t.cost)+limitTolerance
		if sellable && !t.buyOnly && !t.between && !t.frozen[i] && t.maxTurnover == 0 && !t.owing {
			t.Fatalf("round %d: %s stays at %g, above its cap", t.round, asset, t.after[i])
		}
	}
}
