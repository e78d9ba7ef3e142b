package loop

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

var _ feeds.WaitingOrders = (*Loop)(nil)

// unplaced remembers the orders that wait for a sound book, those that an outside account has not filled, and
// the exits that wait for a price. They are placed at the first bar that allows it, whatever the calendar
// says, unless a new decision comes first.
type unplaced struct {
	rules *broker.Rules

	// Both are empty if nothing waits. sides has +1 for a buy that waits, −1 for a sale, and else 0.
	sides, target []float64

	// unfilled lists the assets whose order the account has not filled. No bar is cut short for those.
	unfilled []int
}

func (u *unplaced) forget() {
	u.sides = nil
	u.target = nil
	u.unfilled = nil
}

func (u *unplaced) add(asset int, side float64, target []float64) {
	if len(u.sides) == 0 {
		u.sides = make([]float64, len(target))
		u.target = slices.Clone(target)
	}
	u.sides[asset] = side
}

// urgent reports whether an asset's order is to be placed as soon as its book allows.
func (u *unplaced) urgent(asset int) bool {
	return asset < len(u.sides) && u.sides[asset] != 0 && !slices.Contains(u.unfilled, asset)
}

func (u *unplaced) accepts(asset int, quotes []feeds.Quote, price float64) bool {
	action := broker.Buy
	if u.sides[asset] < 0 {
		action = broker.Sell
	}
	return u.sides[asset] != 0 && price > 0 && (quotes == nil || u.rules.Accepts(action, quotes[asset], price))
}

func (u *unplaced) placeable(round *Round) bool {
	market := &round.Market
	for i := range u.sides {
		barred := market.Frozen[i] || market.Unconfirmed != nil && market.Unconfirmed[i]
		if !barred && u.accepts(i, market.Quotes, market.Prices[i]) {
			return true
		}
	}
	return false
}

func (u *unplaced) walk(c *state.Codec, assets int) {
	c.Series(&u.sides)
	c.Series(&u.target)
	state.List(c, &u.unfilled, func(asset *int) { c.Int(asset) })
	c.Require(fits(u.sides, assets) && len(u.target) == len(u.sides), "the waiting orders do not fit")
}

// Waiting implements [feeds.WaitingOrders].
func (l *Loop) Waiting() bool {
	for asset := range l.unplaced.sides {
		if l.unplaced.urgent(asset) {
			return true
		}
	}
	return false
}

// Waits reports whether an order for an asset is among them.
func (l *Loop) Waits(asset int) bool { return l.unplaced.urgent(asset) }

// Placeable implements [feeds.WaitingOrders].
func (l *Loop) Placeable(bar *feeds.Bar) bool {
	source, ok := l.parts.Source.(*prices)
	for i := 0; ok && i < len(l.unplaced.sides); i++ {
		answered := bar.Event(feeds.Confirmed, i) != nil || split(bar, i) != 1
		barred := source.assets[i].doubted && !answered || bar.Event(feeds.Restricted, i) != nil ||
			bar.Event(feeds.Unconfirmed, i) != nil || bar.Event(feeds.Questioned, i) != nil
		if !barred && l.unplaced.urgent(i) && l.unplaced.accepts(i, bar.Quotes, bar.Close[i]) {
			return true
		}
	}
	return false
}

// placeLate trades the assets whose orders have waited, and leaves the others alone. What a late sale raises
// goes to the buys that were short of it.
func (l *Loop) placeLate(ctx context.Context, round *Round) (*Round, error) {
	u := l.unplaced
	held := round.Before.Weights
	selling := slices.Contains(u.sides, -1)
	target := l.risk.wanted[:len(held)]
	for i, side := range u.sides {
		target[i] = held[i]
		if side < 0 {
			target[i] = min(u.target[i], held[i])
		} else if (side > 0 || selling) && l.buyable(round, i) {
			target[i] = max(u.target[i], held[i])
		}
	}
	if _, err := l.trade(ctx, round, target); err != nil {
		return nil, err
	}
	l.unplaced.forget()
	for i, side := range u.sides {
		if side != 0 && (round.Market.Frozen[i] || l.skipOf(i) == skipped.Spread) {
			l.unplaced.add(i, side, u.target)
		}
	}
	l.noteUnfilled(round, u.target)
	return round, nil
}

// buyable reports whether an asset has a price, and is neither delisted nor removed. A target that has waited
// may still have a weight for one that is.
func (l *Loop) buyable(round *Round, asset int) bool {
	delisted := round.Status != nil && round.Status[asset] == simplex.Excluded
	return !round.Market.Frozen[asset] && !delisted && !l.parts.Rules.Removes(asset)
}

// noteUnplaced remembers the orders of a trade that have had to wait.
func (l *Loop) noteUnplaced(round *Round) {
	// A trade for a withdrawal alone says nothing of the orders that waited before it.
	if l.risk.decision == nil && !round.Halted {
		l.noteSpared(round)
		return
	}
	l.unplaced.forget()
	l.noteUnfilled(round, round.Target)
	if round.Market.Quotes == nil && round.Market.Unconfirmed == nil {
		return
	}
	for _, order := range l.journal().Orders {
		if order.Skipped != skipped.Spread {
			continue
		}
		l.postpone(round, order, round.Target)
	}
}

// noteSpared remembers the assets that a withdrawal has had to spare for their books, so that the weights
// from before it are restored.
func (l *Loop) noteSpared(round *Round) {
	market, held, rules := &round.Market, round.Before.Weights, &l.parts.Rules
	if !round.Before.Owing || market.Quotes == nil || rules.MaxSpread == 0 || rules.Account.BuyOnly {
		return
	}
	for i, weight := range held {
		barred := market.Unconfirmed != nil && market.Unconfirmed[i] ||
			!rules.Accepts(broker.Sell, market.Quotes[i], market.Prices[i])
		if barred && !market.Frozen[i] && round.Trade.After.Weights[i] > weight {
			l.unplaced.add(i, -1, held)
		}
	}
}

// postpone keeps what is left of an order on the way to a target.
func (l *Loop) postpone(round *Round, order broker.Order, target []float64) {
	asset := order.Asset
	lacking := target[asset] - round.Trade.After.Weights[asset]
	side := math.Copysign(1, lacking)
	if l.risk.unsold != "" && order.Action == broker.Buy {
		side = 1 // also where the costs of the other buys have lifted its weight past its target
	}
	l.unplaced.add(asset, side, target)
	if l.risk.holder != nil && lacking > 0 {
		l.risk.holder.postpone(asset, lacking*round.Trade.After.Equity)
	}
}

// noteExits remembers what a halt or a removal should have sold, and could not for want of a present price.
func (l *Loop) noteExits(round *Round) {
	if !round.Halted && l.parts.Rules.Removed == nil {
		return
	}
	held := round.Trade.After.Weights
	for i, weight := range held {
		unpriced := round.Bar.Past || round.Status != nil && round.Status[i] == simplex.Frozen
		if weight > 0 && unpriced && (round.Halted || l.parts.Rules.Removes(i)) {
			l.unplaced.add(i, -1, held)
			l.unplaced.target[i] = 0
		}
	}
}
