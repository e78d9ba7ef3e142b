package request

import (
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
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

	// Warnings returns all that it has been warned of.
	Warnings() []string
}

// A Portfolio is the costs, limits and account asked for, the same in a backtest and live.
type Portfolio struct {
	Stated   Stated
	Notifier Notifier
	Access   Access

	// Given holds the rules that depend neither on the assets nor on a file. Its fee is that of the
	// assets which Fees does not cover.
	Given         broker.Rules
	Limits        Limits
	Fees          PerName
	DelistingPays PerName
	CashRate      string // a rate or a file
	CashRateUnit  string // of that file's bare numbers

	Cash     decimal.Decimal // at the opening, besides any that the holdings have; see [Portfolio.Resolve]
	Holdings string          // files or lists, one to a line
	Deposits []string        // each an amount with a period, or a file

	HoldingsReading HoldingsReading
	Currencies      Currencies

	// PriceFiles, unless nil, is how the prices are read. It also settles what a file of money leaves open.
	PriceFiles *pricefile.Options

	// Sources says how a series that is given by name is downloaded.
	Sources Sources

	// KnowsCalendar says that the times of all bars are known from the start, as they are not in a session.
	KnowsCalendar bool

	held        *pricefile.Holdings
	unnamedCash bool        // a file of holdings has some without a currency
	conversion  *Conversion // nil until the prices' currencies are known
}

// NewPortfolio returns one with the defaults.
func NewPortfolio(stated Stated, notifier Notifier, access Access) Portfolio {
	return Portfolio{
		Stated: stated, Notifier: notifier, Access: access,
		Given: broker.Rules{Fee: DefaultFee}, Cash: decimal.NewFromInt(DefaultBalance),
	}
}

// NeedsLedger reports whether anything was asked for that ideal fills cannot do.
func (p *Portfolio) NeedsLedger() bool {
	return slices.ContainsFunc(Settings, func(s Setting) bool { return s.NeedsLedger && s.Given(p) })
}

// CheckPrices refuses to count shares where the files that were loaded do not say what one costs.
func (p *Portfolio) CheckPrices(in *Input) error {
	for _, setting := range Settings {
		if setting.CountsShares && setting.Given(p) && in.Reading != nil && in.Reading.Input != pricefile.Prices {
			return Invalidf("--%s counts shares, so it needs prices, and the file holds returns", setting.Name)
		}
	}
	if p.countsShares() && in.Reading != nil && !in.downloaded {
		p.Notifier.Note("a share is taken to cost what the file says; if its prices are adjusted for later " +
			"dividends or splits, shares really cost more then, which only --feed yahoo or tiingo can know")
	}
	return nil
}

// Resolved is a [Portfolio] for known assets.
type Resolved struct {
	broker.Rules
	Assets  []string
	Balance decimal.Decimal

	// Statement is what the holdings' file said, or nil.
	Statement *Statement

	// Currencies is what was typed, with absolute paths. Conversion is nil unless the prices were looked at.
	Currencies Currencies
	Conversion *Conversion

	// RatesExpire, unless zero, is when the last rate of a file has become too old to go by.
	RatesExpire time.Time
}

// Resolve reads any files, and returns the checked rules with the defaults of a ledger or of ideal fills.
// The balance is the cash that was stated plus that of the holdings, or the default without either.
func (p *Portfolio) Resolve(assets []string, ledger bool) (Resolved, error) {
	resolved, err := p.resolve(assets)
	if err != nil {
		return resolved, err
	}
	if resolved.Statement != nil && p.conversion == nil {
		if err := checkOneCash(resolved.Statement.Balances); err != nil {
			return resolved, err
		}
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
	r = Resolved{Rules: p.Given, Assets: assets, Balance: p.Cash, Conversion: p.conversion}
	if r.Currencies, err = p.AnchoredCurrencies(); err != nil {
		return r, err
	}
	if doubts := p.doubtAmounts(); doubts != nil {
		if err := p.Notifier.Warn(doubts...); err != nil {
			return r, err
		}
	}
	for _, setting := range Settings {
		if setting.resolve == nil {
			continue
		}
		if err := setting.resolve(p, &r); err != nil {
			return r, err
		}
	}
	err = p.openWithDeposit(&r)
	return r, err
}

func (p *Portfolio) checkPeriodEnd(r *Resolved) error {
	period, _ := units.ParseRebalancing(r.Rebalance) // what is no period is refused elsewhere
	if !period.AtEnd() || p.KnowsCalendar {
		return nil
	}
	return Invalidf("--rebalance %s is for a backtest without --save, since a session cannot know that a "+
		"bar is the last of its period; --rebalance %sly trades one bar later", period,
		strings.TrimSuffix(period.String(), "-end"))
}

// Against resolves the portfolio for comparing with a stored one, whose fee stands where none was typed.
func (p Portfolio) Against(stored *Resolved) (Resolved, error) {
	p.Given.Fee = stored.Fee
	given, err := p.resolve(stored.Assets)
	if given.Statement != nil && stored.Currencies.Account != "" {
		given.Balance = stored.Balance // its cash was converted at the rates of the opening
	}
	if p.Cash.IsZero() && p.Holdings == "" && stored.Balance.Equal(stored.Account.Deposit) {
		given.Balance = stored.Balance // it started from nothing, with its first deposit
	}
	return given, err
}

// Files returns what may be the paths of files to read, so that no output replaces one.
func (p *Portfolio) Files() []string {
	return slices.Concat(p.holdingsSources(), []string{p.CashRate}, p.Deposits, p.rateFiles())
}

func (p *Portfolio) fileOptions() pricefile.Options {
	if p.PriceFiles == nil {
		return pricefile.Options{}
	}
	return pricefile.Options{DateOrder: p.PriceFiles.DateOrder, Decimal: p.PriceFiles.Decimal}
}

// tell passes on how a file of money was read.
func (p *Portfolio) tell(series *pricefile.Series) error {
	for _, note := range series.Notes {
		p.Notifier.Note(note)
	}
	return p.Notifier.Warn(series.Warnings...)
}
