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
// without overdrawing the cash. Where no share more or less helps, the cash beyond its target is less
// than the price of a share of some asset that is below its own. Amounts are in the quote currency.
type shareFit struct {
	candidates []candidate
	orderFee   float64
	cash       float64 // after the trades so far
	wantedCash float64
}

// A candidate is an asset that may be traded.
type candidate struct {
	asset             int
	price             float64 // of a lot
	buyCost, sellCost float64
	least, owned      float64 // in lots: the smallest order, and what can be sold

	excess float64 // of its value over what is wanted, before trading
	lots   float64 // to buy, or to sell if negative
}

// fitShares replaces the planned moves with whole shares.
func (l *Ledger) fitShares(target []float64) {
	p := &l.plan
	fit := shareFit{orderFee: l.orderFee.Float(), cash: l.cash.Sub(exact.FromDecimal(l.funding.Owed)).Float()}
	fit.wantedCash = max(1-vector.Sum(target), 0) * l.worth
	for i, move := range p.moves {
		h := &l.holdings[i]
		switch lot := h.lot.Float(); {
		case p.skipped[i] != "":
		case target[i] == 0:
			sale := order{action: Sell, asset: i, quantity: h.quantity}
			l.conform(&sale)
			fit.cash += l.proceeds(&sale).Float()
		default:
			least := max(h.minQuantity.Float(), h.minNotional.Float()/(h.touch(Sell)*(1-l.rules.Slippage)))
			fit.candidates = append(fit.candidates, candidate{
				asset: i, price: lot * h.price, buyCost: h.buyCost, sellCost: h.sellCost, excess: -move * l.worth,
				least: max(math.Ceil(least/lot), 1), owned: math.Floor(h.quantity.Float() / lot),
			})
		}
	}
	fit.solve()
	for _, c := range fit.candidates {
		// Half a lot more survives the rounding down. Without a trade, the order is recorded as too small.
		lots := math.Copysign(math.Abs(c.lots)+0.5, cmp.Or(c.lots, -c.excess))
		p.moves[c.asset] = lots * c.price / l.worth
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
	c.lots = lots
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
	untraded, stay := f.miss(), f.cash >= 0
	for i := range f.candidates {
		c := &f.candidates[i]
		if lots := max(math.Trunc(-c.excess/c.price), -c.owned); math.Abs(lots) >= c.least {
			f.set(c, lots)
		}
	}
	for f.cash < 0 && f.step(-1, nil, math.Inf(1)) {
		continue
	}
	f.descend(nil)
	for f.exchange() {
		continue
	}
	if stay && f.miss() > worthwhile*untraded && !f.spendsIdleCash() {
		for i := range f.candidates {
			f.set(&f.candidates[i], 0)
		}
	}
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
		if c == barred || lots < -c.owned || cash < min(f.cash, safety*c.price) {
			continue
		}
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
		if over := c.excess + float64(c.lots*c.price); over > most && c.next(-1) >= -c.owned {
			heaviest, most = c, over
		}
	}
	if heaviest == nil {
		return false
	}
	const worthwhile = 0.99
	before := slices.Clone(f.candidates)
	cash := f.cash
	miss := f.miss()
	f.set(heaviest, heaviest.next(-1))
	f.descend(heaviest)
	helped = f.cash >= 0 && f.miss() < worthwhile*miss
	if !helped {
		f.candidates, f.cash = before, cash
	}
	return helped
}
