package broker

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/units"
)

// Rules are the costs, limits and calendar under which a portfolio is run, in a backtest or live. The
// zero value trades at once, for free and without limits.
type Rules struct {
	// Fee and Slippage are charged on each side of a trade, as shares of the value traded.
	Fee      float64 `json:"fee"`
	Slippage float64 `json:"slippage"`

	// Delay is the number of bars between a decision and its trade.
	Delay int `json:"delay"`

	// WithCash lets the strategy hold cash, which is free to trade.
	WithCash bool `json:"with_cash"`

	// MinWeights and MaxWeights limit each asset's share. Nil means no limit. Cash has none.
	MinWeights []float64 `json:"min_weights"`
	MaxWeights []float64 `json:"max_weights"`

	// MaxTurnover limits the value bought plus sold in one round, as a share of equity.
	MaxTurnover float64 `json:"max_turnover"`

	// MaxDrawdown is the fall from the peak at which everything is sold and trading halts.
	MaxDrawdown float64 `json:"max_drawdown"`

	// MaxJump is the factor by which a price may rise or fall in one bar and still be believed at
	// once. A price beyond it counts as missing for that one bar.
	MaxJump float64 `json:"max_jump"`

	// ConfirmJumps goes on withholding such a price until it returns, a split explains it, or an event of
	// the kind Confirmed vouches for it. It applies from the opening on, and needs someone to ask.
	ConfirmJumps bool `json:"confirm_jumps,omitzero"`

	// MaxSpread is how far an order's side of the book may lie from the price, as a share of that. An order
	// beyond it waits. Zero means any distance.
	MaxSpread float64 `json:"max_spread,omitzero"`

	// Removed, unless nil, marks the assets that are to be sold, and not bought again.
	Removed []bool `json:"removed,omitzero"`

	// Fees, unless nil, holds each asset's fee in place of Fee.
	Fees []float64 `json:"fees,omitzero"`

	// Rebalance is daily, weekly, monthly, quarterly, yearly or a number of bars: trades are made at the
	// opening, and at the first bar of each new period. Empty means every bar. With week-end, month-end,
	// quarter-end or year-end they are made at the last bar of each, which only a backtest can know.
	Rebalance string `json:"rebalance,omitzero"`

	// An asset is left alone while its weight is within Band of its target, and within RelativeBand
	// times its target. Zero means no such band.
	Band         float64 `json:"band,omitzero"`
	RelativeBand float64 `json:"relative_band,omitzero"`

	// CashRate is what cash earns in a year, compounded, until the first of CashRates, which ascend in time.
	CashRate  float64     `json:"cash_rate,omitzero"`
	CashRates []DatedRate `json:"cash_rates,omitzero"`

	// DelistingPays holds the share of its last price that each asset pays if it is delisted. Nil means all.
	DelistingPays []float64 `json:"delisting_pays,omitzero"`

	// Account holds the rules that only a [Ledger] can follow.
	Account AccountRules `json:"account,omitzero"`

	// Revision is, in a session's header, that of the rules under which it was created. It changes no
	// decision: every round is played under today's rules.
	Revision int `json:"revision,omitzero"`
}

// AccountRules are the habits of a real account.
type AccountRules struct {
	// Holdings is the quantity of each asset that the account opens with, besides its cash, or nil.
	Holdings []decimal.Decimal `json:"holdings,omitzero"`

	// Deposit arrives at the first bar of each new period of DepositEvery, which is daily, weekly, monthly,
	// quarterly, yearly or a number of bars.
	// Each of Deposits, which ascend in time, arrives at the first bar that is
	// not before it. A negative amount is a withdrawal. Nothing arrives at the opening.
	Deposit      decimal.Decimal `json:"deposit,omitzero"`
	DepositEvery string          `json:"deposit_every,omitzero"`
	Deposits     []DatedAmount   `json:"deposits,omitzero"`

	// InvestDeposits spends a deposit at once on what is underweight, whatever the calendar and the band say.
	InvestDeposits bool `json:"invest_deposits,omitzero"`

	// BuyOnly sells nothing but for a withdrawal, a halt, a delisting or a removal.
	BuyOnly bool `json:"buy_only,omitzero"`

	WholeShares bool            `json:"whole_shares,omitzero"`
	MinOrder    decimal.Decimal `json:"min_order,omitzero"` // the least value of an order
	OrderFee    decimal.Decimal `json:"order_fee,omitzero"` // charged on each order, besides the fee
}

// IsZero reports whether no rule is set, so that ideal fills will do.
func (a AccountRules) IsZero() bool {
	// The fields are walked, so that a new rule cannot be forgotten here.
	for _, field := range reflect.ValueOf(a).Fields() {
		if amount, ok := reflect.TypeAssert[decimal.Decimal](field); !field.IsZero() &&
			(!ok || !amount.IsZero()) {
			return false
		}
	}
	return true
}

// A DatedRate is a yearly rate that holds from its time on.
type DatedRate struct {
	Time time.Time `json:"time"`
	Rate float64   `json:"rate"`
}

// A DatedAmount is money that is due at a time.
type DatedAmount struct {
	Time   time.Time       `json:"time"`
	Amount decimal.Decimal `json:"amount"`
}

// FeeOf returns the fee of one asset.
func (r *Rules) FeeOf(asset int) float64 {
	if len(r.Fees) > 0 {
		return r.Fees[asset]
	}
	return r.Fee
}

// Removes reports whether an asset is among the removed.
func (r *Rules) Removes(asset int) bool { return asset < len(r.Removed) && r.Removed[asset] }

// Limits returns the floors and the caps of the weights, which are zero for a removed asset. Nil means none.
func (r *Rules) Limits() (floors, caps []float64) {
	if r.Removed == nil {
		return r.MinWeights, r.MaxWeights
	}
	floors = make([]float64, len(r.Removed))
	caps = slices.Repeat([]float64{1}, len(r.Removed))
	copy(floors, r.MinWeights)
	copy(caps, r.MaxWeights)
	for i, removed := range r.Removed {
		if removed {
			floors[i] = 0
			caps[i] = 0
		}
	}
	return floors, caps
}

// Accepts reports whether an order may be placed against a quote, given the asset's price.
func (r *Rules) Accepts(action Action, quote feeds.Quote, price float64) bool {
	side := quote.Ask
	if action == Sell {
		side = quote.Bid
	}
	return r.MaxSpread == 0 || quote == feeds.Quote{} || math.Abs(side/price-1) <= r.MaxSpread
}

// mostDelay keeps the queue of waiting decisions, which is part of every saved state, small.
const mostDelay = 10_000

// Check returns an error that names the first rule out of its range.
func (r *Rules) Check() error {
	// Selling everything and buying anew is a turnover of 2, so a rate of ½ would take all.
	unfit := func(fee float64) bool { return !(fee >= 0 && r.Slippage >= 0 && fee+r.Slippage < 0.5) }
	if unfit(r.Fee) || slices.ContainsFunc(r.Fees, unfit) {
		return errors.New("fee and slippage must not be negative, and together must be below 50% " +
			"(0.001, 0.1% and 10bp all mean the same)")
	}
	if r.Delay < 0 || r.Delay > mostDelay {
		return fmt.Errorf("the delay must be from 0 to %d bars, got %d", mostDelay, r.Delay)
	}
	if valid := r.MaxTurnover >= 0 && r.MaxTurnover <= 2; !valid {
		return fmt.Errorf("the maximum turnover must be from 0 (none) to 2, got %g", r.MaxTurnover)
	}
	if valid := r.MaxDrawdown >= 0 && r.MaxDrawdown < 1; !valid {
		return fmt.Errorf("the maximum drawdown must be from 0 (none) to below 100%%, got %g", r.MaxDrawdown)
	}
	if valid := r.MaxJump == 0 || r.MaxJump > 1 && r.MaxJump <= 1e12; !valid {
		return fmt.Errorf("the maximum jump is a factor above 1, or 0 for none, got %g", r.MaxJump)
	}
	if valid := r.MaxSpread >= 0 && r.MaxSpread < 1; !valid {
		return fmt.Errorf("the maximum spread must be from 0 (none) to below 100%%, got %g", r.MaxSpread)
	}
	if r.Revision < 0 || r.Revision > release.Revision {
		return fmt.Errorf("the rules are of revision %d, and this release knows %d", r.Revision, release.Revision)
	}
	return cmp.Or(r.checkTrading(), r.checkCash(), r.Account.check())
}

func (r *Rules) checkTrading() error {
	for _, band := range []float64{r.Band, r.RelativeBand} {
		if valid := band >= 0 && band < 1; !valid {
			return fmt.Errorf("the no-trade band must be from 0 to below 100%%, got %g", band)
		}
	}
	if slices.ContainsFunc(r.DelistingPays, func(share float64) bool { return !(share >= 0 && share <= 10) }) {
		return errors.New("a delisting pays a share of the last price, from 0 to 1000%")
	}
	_, err := units.ParseRebalancing(r.Rebalance)
	return err
}

func (r *Rules) checkCash() error {
	for _, dated := range append([]DatedRate{{Rate: r.CashRate}}, r.CashRates...) {
		if valid := dated.Rate > -1 && dated.Rate < 1; !valid {
			return fmt.Errorf("the cash rate must lie between -100%% and 100%% a year, got %g (2%% is 0.02)",
				dated.Rate)
		}
	}
	if !slices.IsSortedFunc(r.CashRates, func(a, b DatedRate) int { return a.Time.Compare(b.Time) }) {
		return errors.New("the cash rates are not in order of time")
	}
	return nil
}

func (a *AccountRules) check() error {
	switch {
	case slices.ContainsFunc(a.Holdings, decimal.Decimal.IsNegative):
		return errors.New("a holding is negative, and nothing is sold short")
	case a.MinOrder.IsNegative() || a.OrderFee.IsNegative():
		return errors.New("the minimum order and the order fee must not be negative")
	case !slices.IsSortedFunc(a.Deposits, func(a, b DatedAmount) int { return a.Time.Compare(b.Time) }):
		return errors.New("the deposits are not in order of time")
	}
	_, err := units.ParsePeriod(a.DepositEvery)
	return err
}

// CheckFor is Check for a portfolio of so many assets.
func (r *Rules) CheckFor(assets int) error {
	for _, list := range []struct {
		name   string
		length int
	}{
		{"weight limits", len(r.MinWeights)}, {"weight limits", len(r.MaxWeights)}, {"fees", len(r.Fees)},
		{"delisting payments", len(r.DelistingPays)}, {"holdings", len(r.Account.Holdings)},
		{"removals", len(r.Removed)},
	} {
		if list.length != 0 && list.length != assets {
			return fmt.Errorf("the %s are not for %d assets", list.name, assets)
		}
	}
	return r.Check()
}

// NeedsTimes reports whether some rule goes by dates, which bars without times cannot follow.
func (r *Rules) NeedsTimes() bool {
	// What is no period is refused by Check.
	rebalancing, _ := units.ParseRebalancing(r.Rebalance)
	deposit, _ := units.ParsePeriod(r.Account.DepositEvery)
	return rebalancing.NeedsTimes() || deposit.NeedsTimes() || r.CashRates != nil || r.Account.Deposits != nil
}
