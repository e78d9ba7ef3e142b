package request

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/loop"
)

// The defaults of a portfolio.
const (
	DefaultFee     = 0.001
	DefaultBalance = 10_000

	// LedgerMaxJump is the jump guard of a ledger. A misplaced decimal point exceeds it; a real
	// move hardly ever does, and is then believed one bar late.
	LedgerMaxJump = 5
)

// A Notifier passes remarks on to the user.
type Notifier interface {
	Note(text string)

	// Warn returns an error if warnings are to stop the work.
	Warn(warnings ...string) error
}

// A Portfolio is the costs, limits and account asked for, the same in a backtest and live.
type Portfolio struct {
	Stated   Stated
	Notifier Notifier

	// Given holds the rules that depend neither on the assets nor on a file. Its fee is that of the
	// assets which Fees does not cover.
	Given         broker.Rules
	Limits        Limits
	Fees          PerName
	DelistingPays PerName
	CashRate      string // a rate or a file

	Cash     decimal.Decimal // at the opening, besides any that the holdings have; see [Portfolio.Resolve]
	Holdings string          // a file or a list
	Deposits []string        // each an amount with a period, or a file

	held *pricefile.Holdings
}

// NeedsLedger reports whether anything was asked for that ideal fills cannot do.
func (p *Portfolio) NeedsLedger() bool {
	return p.Holdings != "" || len(p.Deposits) > 0 || !p.Given.Account.IsZero()
}

// Resolved is a [Portfolio] for known assets.
type Resolved struct {
	broker.Rules
	Balance decimal.Decimal

	// Statement is what the holdings' file said, or nil.
	Statement *Statement
}

// Resolve reads any files, and returns the checked rules with the defaults of a ledger or of ideal fills.
// The balance is the cash that was stated plus that of the holdings, or the default without either.
func (p *Portfolio) Resolve(assets []string, ledger bool) (Resolved, error) {
	resolved, err := p.resolve(assets)
	if err != nil {
		return resolved, err
	}
	if ledger && !p.Stated("max-jump") {
		resolved.MaxJump = LedgerMaxJump
	}
	_, err = loop.PortfolioSetting(assets, resolved.Rules)
	if err == nil && ledger {
		_, err = broker.NewLedger(broker.FileInstruments(assets), resolved.Balance, resolved.Rules, 0)
	}
	return resolved, Invalid(err)
}

func (p *Portfolio) resolve(assets []string) (r Resolved, err error) {
	r = Resolved{Rules: p.Given, Balance: p.Cash}
	if rest, given := p.Fees[""]; given {
		r.Fee = rest
	}
	if r.Fees, err = p.Fees.Resolve("fee", assets, r.Fee); err != nil {
		return r, err
	} else if !slices.ContainsFunc(r.Fees, func(fee float64) bool { return fee != r.Fee }) {
		r.Fees = nil
	}
	if r.MinWeights, r.MaxWeights, err = p.Limits.Resolve(assets); err != nil {
		return r, err
	}
	if r.DelistingPays, err = p.DelistingPays.Resolve("delisting-pays", assets, 1); err != nil {
		return r, err
	}
	if err := cmp.Or(p.readCashRate(&r.Rules), p.readDeposits(&r.Account)); err != nil || p.Holdings == "" {
		return r, err
	}
	if r.Statement, err = p.readHoldings(assets); err != nil {
		return r, err
	}
	r.Account.Holdings, r.Balance = r.Statement.Quantities, r.Statement.Cash
	if p.Stated("balance") ||
		p.Stated("cash") {
		r.Balance = r.Balance.Add(p.Cash)
	}
	return r, nil
}

// Compare notes each stated setting that contradicts a session with the given rules and balance.
func (p Portfolio) Compare(
	d *Differences, assets []string, stored *broker.Rules, balance decimal.Decimal,
) error {
	p.Given.Fee = stored.Fee
	given, err := p.resolve(assets)
	if err != nil {
		return err
	}
	d.Compare("balance", balance.String(), given.Balance.String())
	was := spell(assets, stored)
	is := spell(assets, &given.Rules)
	for i := range was {
		d.Compare(was[i].flag, was[i].text, is[i].text)
	}
	return nil
}

// Files returns what may be the paths of files to read, so that no output replaces one.
func (p *Portfolio) Files() []string { return append([]string{p.Holdings, p.CashRate}, p.Deposits...) }
