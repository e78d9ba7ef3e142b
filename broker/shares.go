package broker

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/broker/internal/exact"
	"github.com/ballast/ballast/internal/vector"
)

// A shareFit chooses whole numbers of shares to trade. It lowers, a share at a time,
//
//	Σ (valueᵢ − wantedᵢ)² + (cash − wanted cash)²,
//
// without overdrawing the cash, and within the limits on turnover and weights. Where no share more or less
// helps, the cash beyond its target is less than the price of a share of some asset that is below its own,
// unless a limit bars that. Amounts are in the quote currency.
type shareFit struct {
	candidates   []candidate
	orderFee     float64
	cash         float64 // after the trades so far
	wantedCash   float64
	turnoverLeft float64 // the value that may still be traded
}

// A candidate is an asset that may be traded.
type candidate struct {
	asset             int
	price             float64 // of a lot
	buyCost, sellCost float64
	least, owned      float64 // in lots: the smallest order, and what can be sold

	lowest, highest float64 // the lots to trade that keep its weight within its limits

	excess float64 // of its value over what is wanted, before trading
	lots   float64 // to buy, or to sell if negative
}

// fitShares replaces the planned moves with whole shares.
func (l *Ledger) fitShares(target []float64) {
	p := &l.plan
	fit := shareFit{
		orderFee: l.orderFee.Float(), cash: l.cash.Sub(exact.FromDecimal(l.funding.Owed)).Float(),
		wantedCash:   max(1-vector.Sum(target), 0) * (l.worth - l.funding.Owed.InexactFloat64()),
		turnoverLeft: math.Inf(1),
	}
	fit.wantedCash += l.setAside()
	if l.rules.MaxTurnover > 0 { // what a withdrawal needs beyond that is sold afterwards
		fit.turnoverLeft = l.rules.MaxTurnover * l.worth * (1 + slack)
	}
	for i, move := range p.moves {
		h := &l.holdings[i]
		switch lot := h.lot.Float(); {
		case p.skipped[i] != "":
		case target[i] == 0:
			// An exit takes any fraction along, so there is nothing to choose.
			sale := order{action: Sell, asset: i, quantity: h.quantity}
			l.conform(&sale)
			fit.cash += l.proceeds(&sale).Float()
			fit.turnoverLeft -= l.position.Weights[i] * l.worth
		default:
			// The lower of the two prices makes the minimum value hold for a buy and for a sale.
			leastValue := max(h.minNotional.Float(), fit.orderFee*(1+slack)/(1-h.feeRate))
			least := max(h.minQuantity.Float(), leastValue/(h.touch(Sell)*(1-l.rules.Slippage)))
			owned := math.Floor(h.quantity.Float() / lot)
			if l.barsSale(i, target) {
				owned = 0
			}
			fit.candidates = append(fit.candidates, candidate{
				asset: i, price: lot * h.price, buyCost: h.buyCost, sellCost: h.sellCost, excess: -move * l.worth,
				least: max(math.Ceil(least/lot), 1), owned: owned,
			})
		}
	}
	fit = l.solveWithinCaps(fit, target)
	for _, c := range fit.candidates {
		// Half a lot more survives the rounding down. Without a trade, the order is recorded as too small.
		lots := math.Copysign(math.Abs(c.lots)+0.5, cmp.Or(c.lots, -c.excess))
		p.moves[c.asset] = lots * c.price / l.worth
	}
}

// slack is the share of an amount that only the rounding of floats can have made.
const slack = 1e-9

// solveWithinCaps returns the solved fit. A cap is a share of the equity after the trade, which depends on
// its costs and so on the lots. If those cost more than was planned, it solves again for the smaller equity.
func (l *Ledger) solveWithinCaps(unsolved shareFit, target []float64) (fit shareFit) {
	const mostAttempts = 8
	equity := l.plan.left * l.worth
	for range mostAttempts {
		fit = unsolved
		fit.candidates = slices.Clone(unsolved.candidates)
		l.boundShares(fit.candidates, target, equity)
		fit.solve()
		if l.rules.MaxWeights == nil {
			break
		}
		reached := l.equityAfter(&fit, target)
		if reached >= equity*(1-slack) {
			break
		}
		equity = reached
	}
	return fit
}

func (l *Ledger) equityAfter(fit *shareFit, target []float64) float64 {
	equity := fit.cash
	for i, weight := range l.position.Weights {
		if target[i] > 0 || l.plan.skipped[i] != "" {
			equity += float64(weight * l.worth)
		}
	}
	for _, c := range fit.candidates {
		equity += float64(c.lots * c.price)
	}
	return equity
}

// boundShares turns the limits on weights into bounds on the lots to trade. Caps are met at the given equity
// after the trade, and floors at the most that it can be.
func (l *Ledger) boundShares(candidates []candidate, target []float64, after float64) {
	most := l.worth - l.funding.Owed.InexactFloat64()
	for k := range candidates {
		c := &candidates[k]
		floor, limit := l.band.limits(c.asset)
		value := l.position.Weights[c.asset] * l.worth
		c.lowest, c.highest = -c.owned, math.Inf(1)
		if limit < 1 {
			c.highest = math.Floor((float64(limit*after)-value)/c.price + slack)
			// No sale is forced on what is within its cap now, nor where a higher rule has put the target above it.
			if value <= limit*most*(1+slack) || target[c.asset] > limit*(1+slack) {
				c.highest = max(c.highest, 0)
			}
		}
		if floor > 0 && target[c.asset] >= floor*(1-slack) { // else a higher rule has set the floor aside
			c.lowest = math.Ceil((float64(floor*most)-value)/c.price - slack)
		}
		if target[c.asset] == l.position.Weights[c.asset] || l.barsBuys() {
			c.highest = min(c.highest, 0) // it only gives its share of a withdrawal
		}
		// Where no whole number lies between the two, the cap wins.
		c.highest = max(c.highest, -c.owned)
		c.lowest = max(min(c.lowest, c.highest), -c.owned)
	}
}

// flow returns the cash that trading so many lots brings in.
func (f *shareFit) flow(c *candidate, lots float64) float64 {
	switch {
	case lots > 0:
		return -float64(lots*c.price*(1+c.buyCost)) - f.orderFee
	case lots < 0:
		return -float64(lots*c.price*(1-c.sellCost)) - f.orderFee
	}
	return 0
}

func (f *shareFit) set(c *candidate, lots float64) {
	f.cash += f.flow(c, lots) - f.flow(c, c.lots)
	f.turnoverLeft -= c.addedTurnover(lots)
	c.lots = lots
}

func (c *candidate) addedTurnover(lots float64) float64 {
	return float64((math.Abs(lots) - math.Abs(c.lots)) * c.price)
}

// beyondLimits returns by how much value the trades so far leave the assets above their caps, and below
// their floors.
func (f *shareFit) beyondLimits() (above, below float64) {
	for _, c := range f.candidates {
		above += float64(max(c.lots-c.highest, 0) * c.price)
		below += float64(max(c.lowest-c.lots, 0) * c.price)
	}
	return above, below
}

func square(x float64) float64 { return float64(x * x) }

func (c *candidate) miss(lots float64) float64 { return square(c.excess + float64(lots*c.price)) }

func (f *shareFit) miss() float64 {
	total := square(f.cash - f.wantedCash)
	for i := range f.candidates {
		total += f.candidates[i].miss(f.candidates[i].lots)
	}
	return total
}

// next returns the order that is one step larger or smaller, passing over those below the minimum.
func (c *candidate) next(direction float64) float64 {
	switch lots := c.lots + direction; {
	case c.lots == 0:
		return direction * c.least
	case math.Abs(lots) < c.least:
		return 0
	default:
		return lots
	}
}

func (f *shareFit) solve() {
	// Without this margin, the costs of one trade would be reason enough for another.
	const worthwhile = 0.9
	untraded := f.miss()
	above, below := f.beyondLimits()
	mayStay := f.cash >= 0

	// It starts from each move rounded towards zero, which keeps to the turnover.
	for i := range f.candidates {
		c := &f.candidates[i]
		lots := max(math.Trunc(-c.excess/c.price), -c.owned)
		lots = min(lots, max(c.highest, 0))
		if math.Abs(lots) >= c.least {
			f.set(c, lots)
		}
	}
	for i := range f.candidates {
		f.enterLimits(&f.candidates[i])
	}
	f.raiseCash()
	f.descend(nil)
	for f.exchange() {
		continue
	}

	nowAbove, nowBelow := f.beyondLimits()
	mendsLimits := nowAbove < above || nowBelow < below
	helpsLittle := max(f.miss(), f.missBeforeOrderFees()) > worthwhile*untraded
	if f.spendsIdleCash() {
		helpsLittle = f.orderFee > 0 && f.missBeforeOrderFees() >= untraded
	}
	if mayStay && !mendsLimits && helpsLittle {
		for i := range f.candidates {
			f.set(&f.candidates[i], 0)
		}
	}
}

// enterLimits changes an order as little as brings its asset within its limits, if the turnover allows.
func (f *shareFit) enterLimits(c *candidate) {
	lots := min(max(c.lots, c.lowest), c.highest)
	if lots != 0 && math.Abs(lots) < c.least {
		// The order is too small to place. Either none or the smallest will do.
		lots = math.Copysign(c.least, lots)
		if c.lowest <= 0 && c.highest >= 0 {
			lots = 0
		}
	}
	if lots >= -c.owned && lots <= max(c.highest, 0) && c.addedTurnover(lots) <= f.turnoverLeft {
		f.set(c, lots)
	}
}

// raiseCash takes shares away until the cash suffices. Floors give way only when nothing else is left.
func (f *shareFit) raiseCash() {
	for f.cash < 0 && f.step(-1, nil, math.Inf(1)) {
		continue
	}
	if f.cash >= 0 {
		return
	}
	bounded := slices.Clone(f.candidates)
	for i := range f.candidates {
		f.candidates[i].lowest = -f.candidates[i].owned
	}
	for f.cash < 0 && f.step(-1, nil, math.Inf(1)) {
		continue
	}
	for i := range f.candidates {
		f.candidates[i].lowest = bounded[i].lowest
	}
}

// allows reports whether an order may be changed to so many lots.
func (f *shareFit) allows(c *candidate, lots float64) bool {
	if lots > c.lots && lots > c.highest || lots < c.lots && lots < c.lowest {
		return false
	}
	return c.addedTurnover(lots) <= max(f.turnoverLeft, 0)
}

// missBeforeOrderFees gives the fees back. Paying them lowers spare cash too, which is no reason to trade.
func (f *shareFit) missBeforeOrderFees() float64 {
	free := *f
	for _, c := range f.candidates {
		if c.lots != 0 {
			free.cash += f.orderFee
		}
	}
	return free.miss()
}

// spendsIdleCash reports whether the trades only buy, and so undo nothing.
func (f *shareFit) spendsIdleCash() bool {
	return !slices.ContainsFunc(f.candidates, func(c candidate) bool { return c.lots < 0 })
}

// descend takes the best step until none helps. It does not buy the asset that is barred.
func (f *shareFit) descend(barred *candidate) {
	// Rounding leaves each asset within a share, so this many are enough but for the most unequal prices.
	for range 100 * len(f.candidates) {
		if !f.step(1, barred, 0) && (barred != nil || !f.step(-1, nil, 0)) {
			return
		}
	}
}

// step changes the one order that then gives the least miss, if the miss grows by less than a limit.
func (f *shareFit) step(direction float64, barred *candidate, limit float64) bool {
	const safety = 1e-9 // of the price, for the rounding of floats
	var best *candidate
	for i := range f.candidates {
		c := &f.candidates[i]
		lots := c.next(direction)
		cash := f.cash + f.flow(c, lots) - f.flow(c, c.lots)
		if c == barred || !f.allows(c, lots) || cash < min(f.cash, safety*c.price) {
			continue
		}
		// Only two terms of the miss change: the asset's, and that of the cash.
		change := c.miss(lots) - c.miss(c.lots) + square(cash-f.wantedCash) - square(f.cash-f.wantedCash)
		if change+safety*square(c.price) < limit {
			best, limit = c, change
		}
	}
	if best != nil {
		f.set(best, best.next(direction))
	}
	return best != nil
}

// exchange tries one share less of the asset that is most above its target, and spends that on others.
func (f *shareFit) exchange() (helped bool) {
	var heaviest *candidate
	most := 0.0
	for i := range f.candidates {
		c := &f.candidates[i]
		if over := c.excess + float64(c.lots*c.price); over > most && f.allows(c, c.next(-1)) {
			heaviest, most = c, over
		}
	}
	if heaviest == nil {
		return false
	}
	// No single step finds this, since the sale alone makes the miss worse. It is undone unless it pays.
	const worthwhile = 0.99
	before := *f
	before.candidates = slices.Clone(f.candidates)
	f.set(heaviest, heaviest.next(-1))
	f.descend(heaviest)
	helped = f.cash >= 0 && f.miss() < worthwhile*before.miss()
	if !helped {
		*f = before
	}
	return helped
}
