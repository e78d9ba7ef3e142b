package broker

import (
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker/internal/exact"
	"github.com/ballast/ballast/internal/skipped"
)

// The reasons for which a ledger skips an order.
const (
	skipFrozen   = skipped.Frozen
	skipSpread   = skipped.Spread
	skipBand     = skipped.Band
	skipLot      = skipped.Lot
	skipQuantity = skipped.Quantity
	skipNotional = skipped.Notional
	skipFee      = skipped.Fee
	skipCash     = skipped.Cash

	// atTarget is never stored, since no order is wanted.
	atTarget = "at its target"
)

// negligible is a difference of weights that only the rounding of floats has made.
const negligible = 1e-13

// Products in this file are wrapped in float64(), which stops the compiler from fusing them into a
// sum on some processors. The same target then gives the same orders on all.

// A plan is the orders of one bar, and the memory that they are worked out in.
type plan struct {
	skipped     []string  // why each asset is not to be traded, or ""
	moves       []float64 // the value to trade in each, as a share of equity
	target      []float64 // as the band amends it for a withdrawal
	left        float64   // the share of equity that their costs and a withdrawal leave
	sells, buys []order
	investsOn   bool // a part of a deposit is left for the next bar
}

func (p *plan) add(o *order) {
	if o.action == Sell {
		p.sells = append(p.sells, *o)
	} else {
		p.buys = append(p.buys, *o)
	}
}

// saleOf returns the order that sells an asset, putting an empty one in the place of a buy or of none.
func (p *plan) saleOf(asset int) *order {
	concerns := func(o order) bool { return o.asset == asset }
	p.buys = slices.DeleteFunc(p.buys, concerns)
	if !slices.ContainsFunc(p.sells, concerns) {
		p.add(&order{action: Sell, asset: asset, skipped: skipLot})
	}
	return &p.sells[slices.IndexFunc(p.sells, concerns)]
}

// Plan returns the orders that lead from the holdings last marked to the target weights, those to
// be skipped included. The buys have yet to be cut to the cash that the sells raise; see
// [Ledger.Afford].
func (l *Ledger) Plan(target []float64) (sells, buys []Order) {
	l.prepare(target)
	return publicOrders(l.plan.sells), publicOrders(l.plan.buys)
}

func (l *Ledger) prepare(target []float64) {
	p, held := &l.plan, l.position.Weights
	l.leaveAlone(target)
	if l.barsBuys() {
		target = l.withdrawCashFirst(target)
	} else if l.position.Owing {
		target = l.withdrawInProportion(target)
		l.leaveTurnoverForWithdrawal(target)
	}
	l.size(target)
	if l.rules.Account.WholeShares {
		l.fitShares(target)
	}
	p.sells, p.buys = p.sells[:0], p.buys[:0]
	for i, move := range p.moves {
		exit := target[i] == 0 && held[i] > 0
		if math.Abs(move) < negligible && !exit {
			continue
		}
		h := &l.holdings[i]
		o := order{action: Buy, asset: i, skipped: p.skipped[i]}
		if quantity := math.Abs(move) * l.worth / h.price; quantity <= math.MaxFloat64 {
			o.quantity = exact.Lots(quantity, h.lot)
		}
		if move < 0 || exit {
			o.action = Sell
			if exit || h.quantity.Less(o.quantity) {
				o.quantity = h.quantity
			}
		}
		l.conform(&o)
		p.add(&o)
	}
	p.investsOn = l.investsOn(target)
}

// withdrawInProportion returns a target in which the assets within their bands keep their weights. They give
// their share of the withdrawal, which is no reason to rebalance them.
func (l *Ledger) withdrawInProportion(target []float64) []float64 {
	p := &l.plan
	p.target = append(p.target[:0], target...)
	for i, reason := range p.skipped {
		if reason == skipBand {
			p.skipped[i] = ""
			p.target[i] = l.position.Weights[i]
		}
	}
	return p.target
}

// leaveTurnoverForWithdrawal shortens the move to a target until it keeps to the turnover limit together with
// the sales for a withdrawal. If those alone pass the limit, nothing is left of the move.
func (l *Ledger) leaveTurnoverForWithdrawal(target []float64) {
	if l.rules.MaxTurnover == 0 || l.sellsAll(target) { // as a halt does in any case
		return
	}
	held, wanted := l.position.Weights, slices.Clone(target)
	fits := func(share float64) bool {
		for i := range target {
			target[i] = wanted[i] + float64((1-share)*(held[i]-wanted[i]))
			if share == 0 {
				target[i] = held[i]
			}
		}
		return l.size(target) <= l.rules.MaxTurnover
	}
	if fits(1) {
		return
	}
	// The turnover is convex in the share of the move, and least near none of it.
	low, high := 0.0, 1.0
	for range 30 {
		if middle := (low + high) / 2; fits(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	fits(low)
}

// sellsAll reports whether a target keeps nothing that can be sold.
func (l *Ledger) sellsAll(target []float64) bool {
	for i, weight := range target {
		if weight > 0 && !l.holdings[i].frozen {
			return false
		}
	}
	return true
}

// leaveAlone finds the assets that are not to be traded. With a withdrawal, none is too small or at its
// target.
func (l *Ledger) leaveAlone(target []float64) {
	skipped, held := l.plan.skipped, l.position.Weights
	for i := range held {
		skipped[i] = ""
		switch {
		case l.holdings[i].frozen:
			skipped[i] = skipFrozen
		case target[i] == held[i] && !l.position.Owing:
			skipped[i] = atTarget
		}
	}
	if !l.buysFirst() {
		l.band.apply(skipped, target, held)
	}
	l.holdBack(target)
	if l.position.Owing {
		return
	}
	if account := &l.rules.Account; account.MinOrder.IsPositive() || account.OrderFee.IsPositive() {
		// Known now, a small order is not counted on for its proceeds, nor charged for.
		for i := range held {
			switch value := math.Abs(target[i]-held[i]) * l.worth; {
			case skipped[i] != "":
			case value < l.holdings[i].minNotional.Float():
				skipped[i] = skipNotional
			case value <= l.orderFee.Float():
				skipped[i] = skipFee
			}
		}
	}
}

// holdBack finds the orders that wait for a better book. A withdrawal may sell any asset.
func (l *Ledger) holdBack(target []float64) {
	owing := l.position.Owing
	for i, held := range l.position.Weights {
		h, reason := &l.holdings[i], &l.plan.skipped[i]
		waits := target[i] > held && l.waits(Buy, h) || (target[i] < held || owing) && l.waits(Sell, h)
		if waits && (*reason == "" || *reason == skipBand && owing) {
			*reason = skipSpread
		}
	}
}

// size finds the value to trade in each asset. The target is meant of what is left after costs and a
// withdrawal w, k, which solves k = 1 − w − Σ cᵢ|k·xᵢ − hᵢ|. Each iteration gains a factor c. It
// returns the turnover that this asks for.
func (l *Ledger) size(target []float64) float64 {
	const iterations = 8
	held := l.position.Weights
	moves := l.plan.moves
	skipped := l.plan.skipped
	fixed := exact.FromDecimal(l.funding.Owed).Float() / l.worth
	asked := 0.0
	perOrder := l.orderFee.Float() / l.worth
	for i := range moves {
		moves[i] = target[i] - held[i]
		if skipped[i] == "" {
			asked += math.Abs(moves[i])
			fixed += perOrder
			l.weighCosts(&l.holdings[i])
		}
	}
	oneSided := l.buysFirst()
	left, previous, turnover := 1.0, 0.0, 0.0
	for step := 0; step < iterations && left != previous; step++ {
		cost := fixed
		turnover = 0
		for i := range moves {
			if skipped[i] != "" {
				continue
			}
			move := float64(left*target[i]) - held[i]
			if oneSided && (move < 0 && l.barsSale(i, target) || move > 0 && l.barsBuys()) {
				move = 0
			}
			moves[i] = move
			turnover += math.Abs(move)
			// One product is zero, and the branch that it spares is unpredictable.
			cost += float64(max(move, 0)*l.holdings[i].buyCost) + float64(max(-move, 0)*l.holdings[i].sellCost)
		}
		left, previous = min(max(1-cost, 0), 1), left
	}
	l.plan.left = left

	// Paying the costs must not take the turnover past its limit.
	if limit := max(l.rules.MaxTurnover, asked); l.rules.MaxTurnover > 0 && turnover > limit &&
		!l.position.Owing {
		for i := range moves {
			moves[i] *= limit / turnover
		}
	}
	return turnover
}

// weighCosts finds what a buy and a sell lose to spread, slippage and fee, as shares of their value.
func (l *Ledger) weighCosts(h *holding) {
	h.buyCost = float64(h.touch(Buy)/h.price*(1+l.rules.Slippage)*(1+h.feeRate)) - 1
	h.sellCost = 1 - float64(h.touch(Sell)/h.price*(1-l.rules.Slippage)*(1-h.feeRate))
}

// conform rounds an order down to whole lots, and skips it if the venue would refuse it. Whole shares
// are a habit and no rule of the venue's, so a sale of everything takes the fraction along.
func (l *Ledger) conform(o *order) {
	h := &l.holdings[o.asset]
	if closing := l.rules.Account.WholeShares && o.action == Sell && !o.quantity.Less(h.quantity); closing {
		o.quantity = o.quantity.Truncate(h.venueLot)
	} else {
		o.quantity = o.quantity.Truncate(h.lot)
	}
	heldBack := o.skipped == skipSpread
	if heldBack {
		o.skipped = "" // one that is too small in any case is not worth waiting for
	}
	switch {
	case o.skipped != "":
	case o.quantity.IsZero():
		o.skipped = skipLot
	case h.minQuantity.Sign() > 0 && o.quantity.Less(h.minQuantity):
		o.skipped = skipQuantity
	case heldBack && o.quantity.Mul(h.mark).Less(h.minNotional):
		o.skipped = skipNotional
	case heldBack || l.waits(o.action, h):
		o.skipped = skipSpread
	case h.minNotional.Sign() > 0 && o.quantity.Mul(l.fillPrice(o.action, h)).Less(h.minNotional):
		o.skipped = skipNotional
	case l.orderFee.IsZero():
	case o.action == Sell && l.proceeds(o).Sign() <= 0, !l.orderFee.Less(o.quantity.Mul(l.fillPrice(o.action,
		h))):
		o.skipped = skipFee
	}
}

// proceeds returns the cash that a sale raises.
func (l *Ledger) proceeds(sale *order) exact.Number {
	if sale.skipped != "" {
		return exact.Number{}
	}
	h := &l.holdings[sale.asset]
	value := sale.quantity.Mul(l.fillPrice(Sell, h))
	return value.Sub(value.Mul(h.fee)).Sub(l.orderFee)
}

// Afford cuts the buys, all in the same proportion, until they and their fees fit within cash.
func (l *Ledger) Afford(buys []Order, cash decimal.Decimal) {
	orders := make([]order, len(buys))
	for i, buy := range buys {
		orders[i] = internalOrder(buy)
	}
	l.afford(orders, exact.FromDecimal(cash))
	copy(buys, publicOrders(orders))
}

func (l *Ledger) afford(buys []order, cash exact.Number) {
	share, short := l.affordable(buys, cash)
	// Under the user's own minimum, the smallest buy gives way to the others rather than all falling below it.
	for short && l.rules.Account.MinOrder.IsPositive() && l.dropSmallest(buys, share) {
		share, short = l.affordable(buys, cash)
	}
	for i := 0; i < len(buys) && short; i++ {
		if o := &buys[i]; o.skipped == "" {
			if cut := l.cut(o, share); cut.skipped == "" {
				*o = cut
			} else {
				o.skipped = skipCash
			}
		}
	}
}

// affordable returns the share of the buys that the cash pays for, if that is not all of them.
func (l *Ledger) affordable(buys []order, cash exact.Number) (share exact.Number, short bool) {
	const places = 18
	var needed exact.Number
	for i := range buys {
		if o := &buys[i]; o.skipped == "" {
			h := &l.holdings[o.asset]
			value := o.quantity.Mul(l.fillPrice(Buy, h))
			needed = needed.Add(value.Add(value.Mul(h.fee)))
			cash = cash.Sub(l.orderFee)
		}
	}
	short = !needed.IsZero() && cash.Less(needed)
	if short && cash.Sign() > 0 {
		share = cash.Quotient(needed, places)
	}
	return share, short
}

func (l *Ledger) cut(buy *order, share exact.Number) order {
	cut := order{action: Buy, asset: buy.asset, quantity: buy.quantity.Mul(share)}
	l.conform(&cut)
	return cut
}

// dropSmallest skips the buy of least value if it would not survive being cut to a share of itself.
func (l *Ledger) dropSmallest(buys []order, share exact.Number) (dropped bool) {
	var smallest *order
	value := func(o *order) exact.Number { return o.quantity.Mul(l.holdings[o.asset].mark) }
	for i := range buys {
		if o := &buys[i]; o.skipped == "" && (smallest == nil || value(o).Less(value(smallest))) {
			smallest = o
		}
	}
	dropped = l.cut(smallest, share).skipped != ""
	if dropped {
		smallest.skipped = skipCash
	}
	return dropped
}
