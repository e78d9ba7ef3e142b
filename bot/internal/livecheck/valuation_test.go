package livecheck

import (
	"fmt"
	"math"
	"time"
)

// These say how near the truth a session must be. The package's comment gives the reasons.
const (
	equityTolerance = 0.01  // of the true equity
	booksTolerance  = 0.003 // of the true equity, once all is calm
	fillTolerance   = 0.03  // of the true price

	quoteAge     = 15 * time.Second // for which a price is current
	fillAge      = time.Minute      // the same, for a fill
	tradeAge     = 5 * time.Minute  // for which a trade may be preferred to quotes that have left it
	tradeDrift   = 0.05             // by which quotes may leave an older trade before it is no price
	longestRound = 10 * time.Minute // after its bar, by which a round has done its trading
)

// bounds are the least and the most that something may be taken to be.
type bounds struct{ low, high float64 }

func exactly(value float64) bounds { return bounds{value, value} }

func (b bounds) including(value float64) bounds { return bounds{min(b.low, value), max(b.high, value)} }

func (b bounds) plus(other bounds) bounds { return bounds{b.low + other.low, b.high + other.high} }

func (b bounds) times(factor float64) bounds {
	return exactly(b.low * factor).including(b.high * factor)
}

func (b bounds) widened(by float64) bounds { return bounds{b.low - by, b.high + by} }

// distance returns how far a value lies outside. One that is no number is infinitely far.
func (b bounds) distance(value float64) float64 {
	if math.IsNaN(value) {
		return math.Inf(1)
	}
	return max(b.low-value, value-b.high, 0)
}

func (b bounds) String() string {
	if b.high-b.low <= 1e-5*math.Abs(b.high) {
		return fmt.Sprintf("%.6g", b.low)
	}
	return fmt.Sprintf("%.6g to %.6g", b.low, b.high)
}

// worthDuring returns the least and the most that an original unit was truly worth in a span.
func (a *asset) worthDuring(s span) bounds {
	worth := exactly(a.worth(s.from)).including(a.worth(s.to))
	for _, t := range a.ticksIn(s) {
		worth = worth.including(a.worthOf(t))
	}
	return worth
}

// fairWorth returns what an original unit may be valued at by a round, which lasted from its bar's end.
func (w *world) fairWorth(a *asset, round span, missed bool) bounds {
	trade := a.lastTrade(round.from)
	from := round.from.Add(-quoteAge)
	withheld := func(f *fault) bool { return f.touches(a) && f.effect.withholdsPrices() }
	if w.anyFault(span{round.from.Add(-tradeAge), round.to}, withheld) {
		from = round.from.Add(-tradeAge)
	}
	if missed {
		// History has trades, and no quotes.
		from = earlier(from, trade.at)
	}
	worth := a.worthDuring(span{from, round.to})
	traded := a.worthOf(trade)
	if round.from.Sub(trade.at) <= tradeAge || math.Abs(traded/a.worth(round.from)-1) <= tradeDrift {
		return worth.including(traded)
	}
	// A book that is wide, with no trades, only bounds the price.
	book := w.book(a, round.from)
	units := a.units(round.from)
	return worth.including(min(max(traded, book.bid*units), book.ask*units))
}

// A valuation is what a round may show.
type valuation struct {
	holdings []bounds // the value of each
	equity   bounds
	whole    bounds // with the value that has left the session without being lost, and is not yet withdrawn
	wealth   bounds

	// margin, in money, is the tolerance and what cannot be known. It is part of the equity and the wealth.
	margin float64
}

// value returns what the truth allows a round to show.
func (t *truth) value(round span, missed bool) valuation {
	v := valuation{equity: exactly(t.cash), margin: equityTolerance*math.Abs(t.equity()) + t.unknowable()}
	departed := exactly(t.proceeds)
	for i, a := range t.assets {
		worth := t.fairWorth(a, round, missed)
		v.holdings = append(v.holdings, worth.times(t.shares[i]))
		v.equity = v.equity.plus(v.holdings[i])
		departed = departed.plus(worth.times(t.forfeited[i] + t.delayed[i]))
	}
	v.equity = v.equity.widened(v.margin)
	v.whole = v.equity.plus(departed)
	v.wealth = bounds{v.whole.low / t.base.high, v.whole.high / t.base.low}
	// A session may keep the proceeds of a merger or a spin-off, or count them as withdrawn.
	v.equity.high += t.proceeds
	return v
}

// placeFill returns the units in which a fill at a price was made, and by what share it missed the truth.
// It is given the benefit of the moment, in the last minute, at which the true price was nearest to it.
func placeFill(f fill) (units, miss float64) {
	moments := []time.Time{f.at, f.at.Add(-fillAge)}
	for _, t := range f.asset.ticksIn(span{f.at.Add(-fillAge), f.at}) {
		moments = append(moments, t.at)
	}
	units = f.asset.units(f.at)
	miss = math.Inf(1)
	for _, at := range moments {
		price := f.asset.price(at)
		// A worthless asset is settled at a token price.
		if math.Abs(f.price-price)*f.quantity < 0.01 {
			return f.asset.units(at), 0
		}
		if off := math.Abs(f.price/price - 1); off < miss {
			units = f.asset.units(at)
			miss = off
		}
	}
	return units, miss
}
