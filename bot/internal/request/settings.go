package request

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/texttable"
)

// The groups of settings, as help shows them.
const (
	StrategyGroup = "Strategy"
	AccountGroup  = "Account"
	CostsGroup    = "Costs"
	LimitsGroup   = "Limits"
)

// Settings lists every setting of a portfolio, in the order in which they are resolved and described. A new
// rule needs a field in [broker.Rules] and an entry here. The list is read-only.
var Settings = slices.Concat([]Setting{
	{
		Name: "fee", Group: CostsGroup,
		Usage: "fee on each side of a trade, as 0.1% or 10bp, or by name, as BTC=0.4%,0.1%",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return &p.Fees },
			resolve: (*Portfolio).resolveFees, spell: spellFees, describe: describeFees, adopt: adoptFees,
		},
	},
	{
		Name: "order-fee", Group: CostsGroup, NeedsLedger: true, MovesMoney: true,
		Usage:   "fixed fee on each order",
		Binding: amountOf(func(r *rules) *decimal.Decimal { return &r.Account.OrderFee }, "%s an order"),
	},
	{
		Name: "slippage", Group: CostsGroup,
		Usage:   "price lost on each side of a trade",
		Binding: rateOf(func(r *rules) *float64 { return &r.Slippage }, "slippage %s"),
	},
	{
		Name: "delisting-pays", Group: CostsGroup, WholeRun: true,
		Usage: "share of its last price that a delisted asset pays, as 70% or A=0,70% (default 100%)",
		Binding: perAsset("delisting-pays", 1,
			func(p *Portfolio) *PerName { return &p.DelistingPays },
			func(r *rules) *[]float64 { return &r.DelistingPays }, ""),
	},
	{
		Name: "delay", Group: StrategyGroup, WholeRun: true,
		Usage: "trade each decision this many `bars` later",
		Binding: Binding{
			Field: func(p *Portfolio) any { return &p.Given.Delay },
			spell: func(r *Resolved) string { return strconv.Itoa(r.Delay) },
			adopt: copyOf(func(r *rules) *int { return &r.Delay }),
			describe: func(r *rules) string {
				return phraseIf(r.Delay > 0, "traded "+texttable.Count(r.Delay, "bar")+" late")
			},
		},
	},
	{
		Name: "with-cash", Group: StrategyGroup,
		Usage:   "give every strategy cash as one more asset",
		Binding: switchOf(func(r *rules) *bool { return &r.WithCash }, "with cash"),
	},
	{
		Name: "cash-rate", Group: AccountGroup, MovesMoney: true,
		Usage: "yearly `rate` that cash earns, as 2%, a file of dated rates, or a series such as fred:FEDFUNDS",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return &p.CashRate },
			resolve: (*Portfolio).resolveCashRate, spell: spellCashRate, describe: describeCashRate,
			adopt: adoptCashRate,
		},
	},
	{
		Name: "cash-rate-unit", Group: AccountGroup,
		Usage:   "what a file's rates without a % sign are: percent, as 2.5, or fraction, as 0.025",
		Binding: Binding{Field: func(p *Portfolio) any { return (*rateUnit)(&p.CashRateUnit) }},
	},
	{
		Name: "min-weight", Group: LimitsGroup,
		Usage: "least share of each, as 2%, or by name, as A=10%,2%",
		Binding: perAsset("min-weight", 0,
			func(p *Portfolio) *PerName { return &p.Limits.Floors },
			func(r *rules) *[]float64 { return &r.MinWeights }, "weights limited"),
	},
	{
		Name: "max-weight", Group: LimitsGroup,
		Usage: "greatest share of each, as 25%, or by name, as A=50%,25%",
		Binding: perAsset("max-weight", 1,
			func(p *Portfolio) *PerName { return &p.Limits.Caps },
			func(r *rules) *[]float64 { return &r.MaxWeights }, "weights limited"),
	},
	{
		Name: "max-turnover", Group: LimitsGroup,
		Usage:   "most of equity bought plus sold in a round",
		Binding: rateOf(func(r *rules) *float64 { return &r.MaxTurnover }, "turnover up to %s"),
	},
	{
		Name: "rebalance", Group: StrategyGroup, WholeRun: true,
		Usage: "trade only daily, weekly, monthly, quarterly, yearly, or every so many bars; " +
			"in a backtest also at week-end, month-end, quarter-end or year-end",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return (*calendar)(&p.Given.Rebalance) },
			resolve: (*Portfolio).checkPeriodEnd,
			spell:   func(r *Resolved) string { return spellPeriod(r.Rebalance) },
			adopt:   copyOf(func(r *rules) *string { return &r.Rebalance }),
			describe: func(r *rules) string {
				return phraseIf(r.Rebalance != "",
					"rebalanced "+every(r.Rebalance))
			},
		},
	},
	{
		Name: "band", Group: LimitsGroup,
		Usage:   "leave an asset alone while its weight is this near its target",
		Binding: rateOf(func(r *rules) *float64 { return &r.Band }, "band %s"),
	},
	{
		Name: "relative-band", Group: LimitsGroup,
		Usage:   "the same as a share of the target, as 25%",
		Binding: rateOf(func(r *rules) *float64 { return &r.RelativeBand }, "band %s of the target"),
	},
	{
		Name: "max-drawdown", Group: LimitsGroup, WholeRun: true,
		Usage:   "fall from the peak that sells all and halts",
		Binding: rateOf(func(r *rules) *float64 { return &r.MaxDrawdown }, ""),
	},
	{
		Name: "max-jump", Group: LimitsGroup, WholeRun: true,
		Usage: "doubt a price that moves by more than this `factor` in a bar; 0 never does (on a ledger: " +
			strconv.Itoa(LedgerMaxJump) + ")",
		Binding: Binding{
			Field: func(p *Portfolio) any { return &p.Given.MaxJump },
			spell: func(r *Resolved) string { return fmt.Sprint(r.MaxJump) },
			adopt: copyOf(func(r *rules) *float64 { return &r.MaxJump }),
		},
	},
	{
		Name: "max-spread", Group: LimitsGroup, NeedsQuotes: true,
		Usage: "how far the bid or the ask may lie from the last trades before an order waits; " +
			"0 never waits (on a venue: 2%)",
		Binding: rateOf(func(r *rules) *float64 { return &r.MaxSpread }, "books within %s"),
	},
	{
		// It follows from the feed, so only a Go program can state it.
		Name:    "confirm-jumps",
		Binding: Binding{spell: func(r *Resolved) string { return strconv.FormatBool(r.ConfirmJumps) }},
	},
	{
		Name: "balance", Group: AccountGroup, WholeRun: true,
		Usage: "opening cash of the ledger; with --holdings, cash besides theirs",
		Binding: Binding{
			Field: func(p *Portfolio) any { return (*money)(&p.Cash) },
			spell: func(r *Resolved) string { return r.Balance.String() },
		},
	},
}, currencySettings, holdingsSettings, []Setting{
	{
		Name: "deposit", Group: AccountGroup, WholeRun: true, NeedsLedger: true, MovesMoney: true,
		Usage: "`amount/period` paid in, as 500/monthly, or a file of dated amounts; negative withdraws",
		Binding: Binding{
			Field:   func(p *Portfolio) any { return &p.Deposits },
			resolve: (*Portfolio).resolveDeposits, spell: spellDeposits, describe: describeDeposits,
			adopt: adoptDeposits,
		},
	},
	{
		Name: "invest-deposits", Group: AccountGroup, WholeRun: true, NeedsLedger: true, MovesMoney: true,
		Usage:   "spend each deposit at once on what is underweight, whatever --rebalance and --band say",
		Binding: switchOf(func(r *rules) *bool { return &r.Account.InvestDeposits }, "deposits invested at once"),
	},
	{
		// Advice has a flag of this name for its one trade.
		Name: "buy-only", Group: AccountGroup, WholeRun: true, NeedsLedger: true,
		Usage:   "rebalance with cash alone; sell only for a withdrawal, a halt, a delisting or a removal",
		Binding: switchOf(func(r *rules) *bool { return &r.Account.BuyOnly }, "buying only"),
	},
	{
		Name: "whole-shares", Group: AccountGroup, NeedsLedger: true, CountsShares: true,
		Usage:   "trade whole shares only",
		Binding: switchOf(func(r *rules) *bool { return &r.Account.WholeShares }, "whole shares"),
	},
	{
		Name: "min-order", Group: LimitsGroup, NeedsLedger: true,
		Usage:   "skip an order worth less than this",
		Binding: amountOf(func(r *rules) *decimal.Decimal { return &r.Account.MinOrder }, "orders from %s"),
	},
})
