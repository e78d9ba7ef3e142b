package accountcheck

import (
	"math"
	"slices"
)

// spend raises what is furthest below its wanted weight, from the weights that are kept, until the cash that
// is not wanted has gone.
func spend(wanted, kept []float64) []float64 {
	if sum(wanted)-sum(kept) <= 1e-6 {
		return slices.Clone(kept)
	}
	result := make([]float64, len(wanted))
	low, high := 0.0, 1.0
	for range 70 {
		lack := (low + high) / 2
		for i := range result {
			result[i] = max(wanted[i]-lack, kept[i])
		}
		if sum(result) > sum(wanted) {
			low = lack
		} else {
			high = lack
		}
	}
	return result
}

// outsideBands returns the assets that a rebalancing from some weights would trade.
func (p *naivePlanner) outsideBands(wanted, held []float64) (assets []int) {
	view := *p.naive
	view.frozen = make([]bool, len(held))
	excused, tie := (&trade{naivePlanner: &naivePlanner{naive: &view}, held: held, target: wanted}).withinBands()
	p.tied = p.tied || tie
	for i := range held {
		exits := wanted[i] == 0 && held[i] > 0
		if !excused[i] && (math.Abs(wanted[i]-held[i]) >= 1e-13 || exits) {
			assets = append(assets, i)
		}
	}
	return assets
}

// keptByBuyOnly returns the weights without those of the delisted assets.
func (p *naivePlanner) keptByBuyOnly(held []float64) []float64 {
	kept := slices.Clone(held)
	for i := range kept {
		if !p.listed[i] {
			kept[i] = 0
		}
	}
	return kept
}

// amend turns the weights that a plain rebalancing would want into those of --buy-only and --invest-deposits.
func (p *naivePlanner) amend(wanted, held []float64) []float64 {
	for i, weight := range wanted {
		if weight < 1e-14 { // the search for the nearest weights leaves such traces
			wanted[i] = 0
		}
	}
	switch {
	case p.between:
		return spend(wanted, held)
	case p.buyOnly && !p.depositWaits() && p.outsideBands(wanted, held) == nil:
		return p.keptByBuyOnly(held)
	case p.buyOnly:
		return spend(wanted, p.keptByBuyOnly(held))
	case !p.depositWaits():
		return wanted
	}
	kept := slices.Clone(held)
	for _, i := range p.outsideBands(wanted, spend(wanted, held)) {
		kept[i] = min(held[i], wanted[i])
	}
	if fewSales := spend(wanted, kept); p.outsideBands(wanted, fewSales) == nil {
		return fewSales
	}
	return wanted
}

func (a *naive) depositWaits() bool { return a.uninvested && a.owed.Sign() == 0 }

// noteInvestment ends a deposit's wait, unless the turnover limit or a missing price has kept a part of it.
func (t *trade) noteInvestment() {
	goesOn := t.maxTurnover > 0 && distance(t.target, t.held) > t.maxTurnover-1e-9
	for i := range t.held {
		goesOn = goesOn || t.frozen[i] && t.target[i] > t.held[i]+1e-13
	}
	t.uninvested = t.deposited && goesOn
}

// judgeSales requires that nothing was sold that the two rules protect, and that buy-only sold no more than a
// withdrawal needed.
func (t *trade) judgeSales() {
	delisting := false
	for i, quantity := range t.traded {
		delisting = delisting || !t.listed[i] && t.held[i] > 0
		allowed := t.halted || t.owing || !t.between && (!t.buyOnly || !t.listed[i])
		if quantity < 0 && !allowed || quantity > 0 && t.buyOnly && t.owing {
			t.Fatalf("round %d: it trades %g of %s, from %v for %v", t.round, quantity, t.assets[i], t.held, t.target)
		}
	}
	if !t.buyOnly || !t.owing || t.halted || delisting || t.owed.Sign() > 0 {
		return
	}
	grain := 1e-6 * t.equityBefore / float(t.equity())
	for i := range t.held {
		grain += t.small(i) + t.orderFee/float(t.equity())
	}
	if cash := 1 - sum(t.after); cash > grain {
		t.Fatalf("round %d: a withdrawal leaves %g in cash, from %v", t.round, cash, t.held)
	}
}
