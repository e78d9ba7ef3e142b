package luck

import (
	"context"
	"math"

	"github.com/ballast/ballast/backtest"
)

// A BreakEven is the outcome of the search for the fee at which an excess return vanishes.
type BreakEven string

// The outcomes of that search.
const (
	Found      BreakEven = "found"
	NoneToLose BreakEven = "no_lead" // there is no excess return at the fee given, nor at none
	Never      BreakEven = "never"   // the excess return outlasts the highest fee tried
)

const (
	// highestFee is far above any venue's. The search ends there.
	highestFee = 0.05

	// feeTolerance is the error allowed in the fee found, as a share of it.
	feeTolerance = 0.005
)

// A probe is the mean excess return at one fee.
type probe struct{ fee, excess float64 }

// breakEven seeks the fee at which the excess return vanishes, given that under the race's own settings.
// Each fee gets a new backtest, because a strategy that knows the fee trades differently under it.
func (r race) breakEven(ctx context.Context, excess float64) (backtest.Figure, BreakEven, error) {
	excessAt := func(fee float64) (float64, error) {
		other := r
		other.options.Rules.Fee = fee
		other.options.Rules.Fees = nil
		other.options.NewBroker = nil
		if other.options.Rules.Account.IsZero() {
			other.options.Balance = nil
		}
		returns, _, err := other.run(ctx)
		return mean(returns), err
	}
	start := probe{r.options.Rules.Fee, excess}
	if r.options.NewBroker != nil || r.options.Balance != nil || r.options.Rules.Fees != nil {
		var err error
		if start.excess, err = excessAt(start.fee); err != nil {
			return 0, "", err
		}
	}
	// The rules refuse a fee and slippage of one half together.
	fee, outcome, err := seekBreakEven(excessAt, start, min(highestFee, 0.499-r.options.Rules.Slippage))
	return backtest.Figure(fee), outcome, err
}

// seekBreakEven looks above the starting fee if there is an excess return at it, and otherwise below.
func seekBreakEven(excessAt func(fee float64) (float64, error), start probe, ceiling float64,
) (fee float64, outcome BreakEven, err error) {
	ahead, behind := start, start
	if beats := start.excess > 0; !beats && start.fee > 0 {
		ahead.fee = 0
		if ahead.excess, err = excessAt(0); err != nil {
			return 0, "", err
		}
	}
	if beats := ahead.excess > 0; !beats {
		return math.NaN(), NoneToLose, nil
	}
	// Climbing by steps finds an early crossing that a leap to the ceiling would miss: at a
	// prohibitive fee, a strategy that stops trading is ahead again.
	for behind.excess > 0 {
		if behind.fee >= ceiling {
			return math.NaN(), Never, nil
		}
		ahead = behind
		behind.fee = min(max(3*behind.fee, 0.001), ceiling)
		if behind.excess, err = excessAt(behind.fee); err != nil {
			return 0, "", err
		}
	}
	fee, err = narrow(excessAt, ahead, behind)
	return fee, Found, err
}

// narrow closes in on the crossing between two fees. The excess return is nearly linear in the fee, so
// interpolation mostly ends it in two or three steps; after four, every other step bisects.
func narrow(excessAt func(fee float64) (float64, error), ahead, behind probe) (float64, error) {
	const mostSteps = 40
	for step := 0; ; step++ {
		middle := (ahead.fee + behind.fee) / 2
		fee := ahead.fee + (behind.fee-ahead.fee)*ahead.excess/(ahead.excess-behind.excess)
		if math.IsNaN(fee) {
			fee = middle
		}
		if behind.fee-ahead.fee <= feeTolerance*behind.fee || step == mostSteps {
			return fee, nil
		}
		// Keeping clear of both ends makes a good guess land on the far side of the crossing.
		margin := feeTolerance * fee / 2
		fee = min(max(fee, ahead.fee+margin), behind.fee-margin)
		if step >= 4 && step%2 == 0 {
			fee = middle
		}
		excess, err := excessAt(fee)
		if err != nil {
			return 0, err
		}
		if excess > 0 {
			ahead = probe{fee, excess}
		} else {
			behind = probe{fee, excess}
		}
	}
}
