// Package strategy defines what an allocation strategy is, and lists those that come with Ballast
// by name. Nothing in it or below it does I/O, reads a clock or sees the future.
package strategy

import (
	"context"
	"encoding"
	"errors"

	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A Strategy chooses an allocation, learns what the round charged, and chooses again. Calls
// alternate, starting with Decide. It is not safe for concurrent use.
//
// State may be saved between any two calls. Restored into a strategy built with the same settings,
// it yields the same decisions, bit for bit.
type Strategy interface {
	// Decide sets x to the next allocation, within the domain. status, unless nil, tells which
	// coordinates cannot move this round. A strategy may ignore it, since the caller enforces it.
	//
	// What a portfolio's weights leave of 1 is held as cash. Weights that are negative or not finite, or
	// that sum to more than 1, stop the run.
	Decide(x []float64, status []simplex.Status)

	// Observe reveals the round's loss. If it returns an error, the state is unchanged.
	Observe(l loss.Loss) error

	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// A Holder is a strategy that buys once and never rebalances. The round loop buys its opening
// allocation and then leaves the real holdings alone, which rounding and delay would otherwise
// pull away from the strategy's own idea of them.
type Holder interface {
	Strategy
	Opening() []float64
}

// A Situation is where a portfolio stands as a decision is due. It has these fields:
//
//	Time     time.Time // of the bar just ended; zero if the bars have no times
//	Prices   []float64 // the last of each asset, or NaN before its first
//	Splits   []float64 // nil, or new shares per old share since the previous bar; 0 for none
//	Held     []float64 // the weights really held; what they leave of 1 is cash
//	CashRate float64   // what cash now earns in a year
//	Opening  bool      // this is the first bar that can be traded
//	Past     bool      // a bar of the warm-up, or one that came too late to trade
//	Resting  bool      // the rebalancing calendar allows no trade at this bar
//
// The slices have an entry for each asset, and none for cash. They are read-only, and not to be kept.
type Situation = situation.Situation

// An Informed strategy is told the situation before each call of Decide. If it is also an [io.Closer],
// it is closed when the run ends.
type Informed interface {
	Strategy

	// Inform may return [ErrNoTrade]. Any other error stops the run.
	Inform(ctx context.Context, now *Situation) error
}

// ErrNoTrade is returned by Inform in order to leave the holdings as they are. Decide is still called,
// and its weights are ignored.
var ErrNoTrade = errors.New("no trade")

// A Sparing strategy has the last word on a trade, so that it can drop the orders not worth their cost.
type Sparing interface {
	Strategy

	// Spare changes the target that is about to be traded, given the weights really held. Both have an
	// entry for each asset. An asset whose target it sets to its held weight is left exactly alone. It
	// must keep to allowed, whose last coordinate is cash, and must not change the strategy's state.
	Spare(target, held []float64, allowed *simplex.Domain)
}

// A Setting describes the problem that a strategy is built for.
type Setting struct {
	// Domain holds the allowed allocations. It is required.
	Domain simplex.Domain

	// Names, if given, labels the coordinates, so that parameters can refer to them.
	Names []string

	// Portfolio says that every loss will be a [*loss.LogWealth], and that holdings drift with
	// prices. Otherwise the losses are any convex functions, and an allocation stays as it was put.
	Portfolio bool

	// Cash says that the last coordinate of a portfolio is cash.
	Cash bool

	// Costs holds the price of changing each coordinate by one: fee plus slippage for an asset,
	// nothing for cash. Nil means that moving is free.
	Costs []float64

	// Delay is the number of rounds between a decision and its use.
	Delay int

	// Revision is always zero, since there is one set of rules. It remains for the programs that name it.
	Revision int

	// Memory is the bytes that the strategy may use, or zero if no limit is known. One that would need
	// more must refuse to be built, since running out cannot be recovered from.
	Memory int64
}
