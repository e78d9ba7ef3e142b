package accountcheck

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// firstMix returns how buy and hold splits money: as the holdings that it opens with, or else equally.
func (p *naivePlanner) firstMix(held []float64) []float64 {
	switch invested := sum(held); {
	case invested > 0 && p.withCash:
		return slices.Clone(held)
	case invested > 0:
		return floats.ScaleTo(make([]float64, len(held)), 1/invested, held)
	case p.withCash:
		equal := slices.Repeat([]float64{1 / float64(len(held)+1)}, len(held)+1)
		return nearest(equal, append(slices.Clone(p.floors), 0), append(slices.Clone(p.caps), 1))
	}
	return nearest(make([]float64, len(held)+1), append(slices.Clone(p.floors), 0), append(slices.Clone(p.caps), 0))
}

func (p *naivePlanner) earmark(money float64) {
	whole := 1.0
	for i, share := range p.mix {
		if !p.listed[i] {
			whole -= share
		}
	}
	for i, share := range p.mix {
		if p.listed[i] && whole > 1e-12 {
			p.lacking[i] += money * share / whole
		}
	}
}

func (p *naivePlanner) noteNewMoney(held []float64) {
	if p.round == 0 {
		p.mix, p.lacking, p.bought = p.firstMix(held), make([]float64, len(held)), sum(held) > 0
		if p.bought && !p.withCash {
			p.reserve = float(p.cash)
		}
		return
	}
	p.reserve = max(min(p.reserve, float(p.cash)-max(p.arrived, 0)), 0)
	if p.withCash && p.arrived > 0 {
		p.earmark(p.arrived)
	}
	p.investing = p.investing || p.arrived > 0 || p.paidDividend && !p.withCash
}

// hold returns the decision of buy and hold, or nil.
func (p *naivePlanner) hold(held []float64) []float64 {
	if !p.bought {
		p.investing, p.reserve = false, 0
		clear(p.lacking)
		return p.mix
	}
	floors, caps := p.limits(held, p.withCash)
	wanted, strays := slices.Clone(held), false
	for i := range held {
		strays = strays || held[i] < floors[i] || held[i] > caps[i]
		if p.investing && !p.listed[i] {
			p.lacking[i] = 0
		}
	}
	if !p.investing {
		return map[bool][]float64{true: wanted}[strays]
	}
	p.invested = true
	cash, lacking := float(p.cash), 0.0
	if p.withCash {
		cash = min(cash, max(sum(p.lacking), 0))
	} else {
		cash = max(cash-p.reserve, 0)
		p.earmark(cash - sum(p.lacking))
	}
	for _, money := range p.lacking {
		lacking += max(money, 0)
	}
	for i, money := range p.lacking {
		if money > 0 {
			wanted[i] += money / lacking * cash / float(p.equity())
		}
	}
	return wanted
}

func (p *naivePlanner) notePurchases(traded []float64) {
	if !p.invested {
		return
	}
	p.invested = false
	nonePriced := true
	for i, shares := range traded {
		p.lacking[i] -= shares * p.prices[i]
		nonePriced = nonePriced && (p.frozen[i] || !p.listed[i])
	}
	p.investing = p.capped || nonePriced || p.uninvested
}
