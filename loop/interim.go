package loop

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
)

// interim keeps the bars within an interval from the strategy, which sees whole intervals only.
type interim struct {
	count int // of such bars so far

	// What they have brought since the last whole bar: the price relatives, and the new shares per old share.
	// Either may be empty.
	relatives, shares []float64
}

// observe shows the strategy a round's loss, or keeps that of an interim bar for the next.
func (l *Loop) observe(charged loss.Loss, interim bool) error {
	carried := &l.interim.relatives
	portfolio, ok := charged.(*loss.LogWealth)
	if ok && len(*carried) > 0 {
		floats.Mul(portfolio.Relatives, *carried)
		*carried = nil
	}
	if ok && interim {
		*carried = append(*carried, portfolio.Relatives...)
		return nil
	}
	return l.parts.Strategy.Observe(charged)
}

func (i *interim) carrySplits(market *broker.Market) {
	i.shares = append([]float64(nil), i.takeSplits(market)...)
}

// takeSplits returns the shares gained since the last whole bar, or nil.
func (i *interim) takeSplits(market *broker.Market) []float64 {
	shares, carried := sharesGained(market), i.shares
	if len(carried) == 0 {
		return shares
	}
	i.shares = nil
	for asset, ratio := range shares {
		if ratio > 0 {
			carried[asset] = cmp.Or(carried[asset], 1) * ratio
		}
	}
	return carried
}

func (i *interim) walk(c *state.Codec, coordinates, assets int) {
	c.Int(&i.count)
	c.Series(&i.relatives)
	c.Series(&i.shares)
	c.Require(fits(i.relatives, coordinates) && fits(i.shares, assets), "what was carried over does not fit")
}

func fits(optional []float64, length int) bool { return len(optional) == 0 || len(optional) == length }
