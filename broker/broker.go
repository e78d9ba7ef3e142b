// Package broker turns target weights into holdings: with the ideal fills of research papers, or
// with orders on a paper ledger. Nothing in it reaches a real-money account.
package broker

import (
	"context"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds"
)

// A Broker holds a portfolio. Each bar it is marked to market, and may then be rebalanced.
//
// All vectors have one entry per asset. Cash has none: it is whatever the weights leave of 1.
// Slices passed in are read-only and not kept; slices returned are valid until the next Mark.
type Broker interface {
	// Mark values the holdings at a new bar.
	Mark(ctx context.Context, market *Market) (Position, error)

	// Rebalance trades towards the target weights, at the prices last marked. An asset whose target is
	// exactly the weight that Mark returned is left alone.
	Rebalance(ctx context.Context, target []float64) (Trade, error)
}

// A Market is a bar made fit to trade on: checked, and with its holes filled.
type Market struct {
	Time time.Time

	// Past says that the bar is history, and will not be traded on.
	Past bool

	// Prices holds the last accepted price of each asset, or NaN before its first.
	Prices []float64

	// Relatives holds what one unit of money in each asset became since the last bar, splits and
	// dividends allowed for. It is 1 where there was no new price.
	Relatives []float64

	// Frozen marks the assets that must not be traded at this bar. An asset just delisted is not
	// frozen: its target is zero, and it is sold at its last price.
	Frozen []bool

	// Unconfirmed, unless nil, marks the assets whose price is in dispute. Their orders wait.
	Unconfirmed []bool

	// Quotes and Splits are the bar's, and may be nil; see [feeds.Bar].
	Quotes []feeds.Quote
	Splits []float64

	// Dividends, unless nil, holds what each share pays at this bar, counted after the splits.
	Dividends []float64

	// Corrections mend the books of a [Ledger], which enters them before the splits.
	Corrections []Entry

	// Opening marks the first bar that can be traded, and Years is the time since then.
	Opening bool
	Years   float64

	// Interest is what cash has earned since the last bar, as a share of itself.
	Interest float64

	// Deposit is the money that arrives at this bar, or leaves if it is negative. Only a [Ledger] takes any.
	Deposit decimal.Decimal

	// Restatement is added to a [Ledger]'s log wealth, since earlier transfers were weighed against an equity
	// that has proved false.
	Restatement float64
}

// A Position is the state of a portfolio.
type Position struct {
	Weights []float64

	// LogWealth is ln(equity / opening equity), which stays in range when the ratio does not.
	// It is weighted by time: deposits and withdrawals do not change it.
	LogWealth float64

	// Owing says that a withdrawal is waiting for a sale, which the next Rebalance makes.
	Owing bool

	// Investing says that a deposit is waiting to be invested, under [AccountRules.InvestDeposits].
	Investing bool

	// Equity is in money, or zero for a broker that counts none.
	Equity float64
}

// A Trade is the outcome of a rebalancing.
type Trade struct {
	After Position

	// Turnover is the value bought plus the value sold, as a share of equity before the trade.
	Turnover float64

	// Cost is what fees, spread and slippage took, as a share of equity before the trade.
	Cost float64

	// Orders counts the assets that were bought or sold.
	Orders int
}
