package flags

import (
	"fmt"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/texttable"
)

// notifier passes a request's remarks to the console.
type notifier struct{ cmd *cobra.Command }

func (t notifier) Note(text string)              { console.Notef(t.cmd, "note: %s", texttable.Printable(text)) }
func (t notifier) Warn(warnings ...string) error { return console.Warn(t.cmd, warnings...) }

// RegisterLimits adds the floors and caps of an allocation.
func RegisterLimits(cmd *cobra.Command, limits *request.Limits) {
	cmd.Flags().Var(&limits.Floors, "min-weight", "least share of each, as 2%, or by name, as A=10%,2%")
	cmd.Flags().Var(&limits.Caps, "max-weight", "greatest share of each, as 25%, or by name, as A=50%,25%")
}

// RegisterFee adds the fee, whose default is described.
func RegisterFee(cmd *cobra.Command, p *request.Portfolio, preset string) {
	cmd.Flags().Var(&p.Fees, "fee",
		"fee on each side of a trade, as 0.1% or 10bp, or by name, as BTC=0.4%,0.1% (default "+preset+")")
}

// RegisterOrders adds the rules for one trade, but for the fee, which each command words itself.
func RegisterOrders(cmd *cobra.Command, p *request.Portfolio) {
	set, given := cmd.Flags(), &p.Given
	p.Stated = set.Changed
	p.Notifier = notifier{cmd}
	given.Fee = request.DefaultFee
	set.Var((*Rate)(&given.Slippage), "slippage", "price lost on each side of a trade")
	set.Var((*money)(&given.Account.OrderFee), "order-fee", "fixed fee on each order")
	set.StringVar(&p.CashRate, "cash-rate", "",
		"yearly `rate` that cash earns, as 2%, or a file of dated rates")
	set.Var((*Rate)(&given.Band), "band", "leave an asset alone while its weight is this near its target")
	set.Var((*Rate)(&given.RelativeBand), "relative-band", "the same as a share of the target, as 25%")
	set.BoolVar(&given.Account.WholeShares, "whole-shares", false, "trade whole shares only")
	set.Var((*money)(&given.Account.MinOrder), "min-order", "skip an order worth less than this")
	set.BoolVar(&given.WithCash, "with-cash", false, "give every strategy cash as one more asset")
	RegisterLimits(cmd, &p.Limits)
	set.Var((*Rate)(&given.MaxTurnover), "max-turnover", "most of equity bought plus sold in a round")
	set.StringVar(&p.Holdings, "holdings", "",
		"what you hold at the start: a broker's `export`, or a list such as VTI=120,BND=40")
}

// RegisterRules adds the rules for a whole run, but for the fee.
func RegisterRules(cmd *cobra.Command, p *request.Portfolio) {
	RegisterOrders(cmd, p)
	set, given := cmd.Flags(), &p.Given
	set.Var((*calendar)(&given.Rebalance), "rebalance",
		"trade only daily, weekly, monthly, quarterly, yearly, or every so many bars")
	set.IntVar(&given.Delay, "delay", 0, "trade each decision this many `bars` later")
	set.Var((*Rate)(&given.MaxDrawdown), "max-drawdown", "fall from the peak that sells all and halts")
	set.Float64Var(&given.MaxJump, "max-jump", 0, fmt.Sprintf(
		"doubt a price that moves by more than this `factor` in a bar; 0 never does (on a ledger: %d)",
		request.LedgerMaxJump))
	set.Var(&p.DelistingPays, "delisting-pays",
		"share of its last price that a delisted asset pays, as 70% or A=0,70% (default 100%)")
	p.Cash = decimal.NewFromInt(request.DefaultBalance)
	set.Var((*money)(&p.Cash), "balance", "opening cash of the ledger; with --holdings, cash besides theirs")
	set.StringArrayVar(&p.Deposits, "deposit", nil,
		"`amount/period` paid in, as 500/monthly, or a file of dated amounts; negative withdraws")
}

// OnLedger reports whether a replay needs the ledger, given whether that was asked for. It refuses a
// balance that would be ignored.
func OnLedger(cmd *cobra.Command, p *request.Portfolio, asked bool) (bool, error) {
	ledger := asked || p.NeedsLedger()
	if Typed(cmd, "balance") && !ledger {
		return false, request.Invalidf("--balance applies to the ledger: add --ledger")
	}
	return ledger, nil
}
