package classic

import (
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// NewInverseVolatility returns the simplest form of risk parity:
//
//	b ∝ 1/σ,  σ the standard deviation of each asset's last w returns.
//
// It keeps equal weights until it has w returns. An asset with σ = 0 would take everything, so it gets
// only what the limits force on it. So does the last, if it is cash, and with wait an asset that is
// younger than the window. Time and state are O(wn).
func NewInverseVolatility(domain simplex.Domain, cash bool, window int, wait bool) *Windowed {
	n := domain.Len()
	listed := newTenure(n, window, cash, wait)
	return &Windowed{newStrategy("inverse-volatility", domain, &inverseVolatility{
		cash:      cash,
		tenure:    listed,
		relatives: newHistory(window, n),
		limits:    newLimits(domain),
		column:    make([]float64, window),
		shares:    make([]float64, n),
	}), listed}
}

type inverseVolatility struct {
	cash      bool
	relatives history
	tenure    *tenure

	limits         limits
	column, shares []float64
}

func (v *inverseVolatility) update(b, x []float64) {
	copyRisky(v.relatives.add(), x, v.cash)
	v.tenure.pass()
	if !v.relatives.full() {
		return
	}
	clear(v.shares)
	for i := range v.shares {
		v.relatives.column(v.column, i, 0)
		if _, squares := spread(v.column); squares > 0 {
			v.shares[i] = 1 / math.Sqrt(squares)
		}
	}
	for _, i := range v.tenure.leftOut() {
		v.shares[i] = 0
	}
	if sum(v.shares) > 0 {
		v.limits.apportion(b, v.shares)
	}
}

func (v *inverseVolatility) walk(c *state.Codec) {
	v.relatives.walk(c)
	v.tenure.walk(c)
}

// copyRisky copies relatives but for the interest on cash, which varies with the length of a bar and
// would pass for a very small risk.
func copyRisky(dst, x []float64, cash bool) {
	copy(dst, x)
	if cash {
		dst[len(dst)-1] = 1
	}
}
