package steady

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

const (
	// An asset of weight w may stray by bandScale·(w(1 − w))^⅔ at a fee of usualFee, and the band grows
	// with the cube root of the fee. That is the shape of the best band under small proportional costs.
	bandScale, usualFee = 0.2, 0.001

	// Even a free order costs its owner's attention, and no fee is worth giving up control of risk.
	leastFee, mostFee = 0.0005, 0.005

	// exposureBand is the share by which the sum of the assets may stray.
	exposureBand = 0.15

	// idleCash is the most cash left idle when none is wanted. Investing it takes an order or two.
	idleCash = 0.025

	// crumbs is the cash that rounding to lots may leave beyond MaxCash without causing a trade.
	crumbs = 0.005
)

// A band turns a target into few orders. What has left its band is brought half way back, not just to the
// edge, from where it would leave again at the next bar.
type band struct {
	options *Options
	anchor  []float64
	assets  float64   // how many the anchor has
	scales  []float64 // each asset's bandScale at its fee

	wanted, widths []float64
	order          []int
}

func newBand(s *Steady) band {
	n := len(s.anchor) - 1
	b := band{options: &s.options, anchor: s.anchor, wanted: make([]float64, n), widths: make([]float64, n)}
	for i, cost := range s.costs[:n] {
		b.scales = append(b.scales, bandScale*math.Cbrt(clip(cost, leastFee, mostFee)/usualFee))
		b.order = append(b.order, i)
		if s.anchor[i] > 0 {
			b.assets++
		}
	}
	b.assets = max(b.assets, 1)
	return b
}

func (b *band) apply(target, held []float64, allowed *simplex.Domain) {
	for i := range target {
		if floor, _ := allowed.Limits(i); b.anchor[i] == 0 {
			target[i] = floor
		}
	}
	if vector.Sum(held) == 0 {
		return // the first purchase
	}
	copy(b.wanted, target)
	// The bands shrink with the exposure, but only as far as a volatility to be met requires.
	size := max(vector.Sum(target), 0.5)
	if b.options.Volatility > 0 {
		size = max(vector.Sum(target), 0.01)
	}
	trading := false
	for i, wanted := range b.wanted {
		share := wanted / size
		spread := max(share*(1-share), 0.25/b.assets)
		// An asset that is most of the portfolio would otherwise trade at every small change of exposure.
		width := max(size*b.scales[i]*math.Cbrt(spread*spread), exposureBand*wanted)
		floor, limit := allowed.Limits(i)
		b.widths[i] = width
		switch {
		case b.anchor[i] == 0:
		case math.Abs(held[i]-wanted) > width:
			target[i] = clip(wanted+math.Copysign(width/2, held[i]-wanted), floor, limit)
		case held[i] > limit:
			target[i] = max(min(wanted, limit-width/2), floor)
		case held[i] < floor:
			target[i] = min(max(wanted, floor+width/2), limit)
		default:
			target[i] = held[i]
		}
		trading = trading || target[i] != held[i]
	}
	b.balance(target, held, allowed, size, trading)
	if b.strays(target) {
		copy(target, b.wanted)
	}
}

// balance keeps the sum of the assets within its band, with as few more orders as it can.
func (b *band) balance(target, held []float64, allowed *simplex.Domain, size float64, trading bool) {
	wanted, total := vector.Sum(b.wanted), vector.Sum(target)
	above := exposureBand * size
	// The less cash is wanted beyond the anchor's, the less may lie idle. If none is, all is invested.
	aside := max(1-wanted, 0)
	if b.options.Volatility == 0 {
		aside = max(aside-b.anchor[len(target)], 0)
	}
	below := min(above, idleCash+2*aside)
	least, slack := min(1-b.options.MaxCash, wanted), crumbs
	if trading {
		slack = 1e-12
	}
	if total <= min(wanted+above, 1+1e-12) && total >= max(wanted-below, least-slack) {
		return
	}
	gap := clip(clip(total, wanted-min(below/2, aside), wanted+above/2), least, 1) - total
	direction := math.Copysign(1, gap)
	// An asset that trades anyway comes first, and then the one that lacks the most.
	lack := func(i int) float64 {
		if target[i] != held[i] {
			return 2
		}
		return direction * (b.wanted[i] - target[i])
	}
	slices.SortFunc(b.order, func(i, j int) int {
		return cmp.Or(cmp.Compare(lack(j), lack(i)),
			cmp.Compare(i, j))
	})
	for _, i := range b.order {
		floor, limit := allowed.Limits(i)
		furthest := clip(b.wanted[i]+direction*min(b.widths[i], b.wanted[i])/2, floor, limit)
		if move := min(direction*(furthest-target[i]), direction*gap); move > 1e-12 {
			target[i] += direction * move
			gap -= direction * move
		}
	}
}

// strays reports whether more of a portfolio differs from the anchor than Near allows, and need not.
func (b *band) strays(weights []float64) bool {
	distance := func(x []float64) float64 {
		return (floats.Distance(x, b.anchor[:len(x)], 1) + math.Abs(1-vector.Sum(x)-b.anchor[len(x)])) / 2
	}
	return b.options.Near < 1 && distance(weights) > b.options.Near && distance(b.wanted) <= b.options.Near+1e-9
}
