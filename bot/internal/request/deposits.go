package request

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/currency"
	"github.com/ballast/ballast/internal/units"
)

// resolveDeposits reads each text as 500/monthly, or as a file of dated amounts.
func (p *Portfolio) resolveDeposits(r *Resolved) error {
	account := &r.Account
	for _, text := range p.Deposits {
		digits, every, _ := strings.Cut(text, "/")
		amount, err := ParseAmount(digits)
		if p.Access.isFile(text) {
			if err := p.readDatedDeposits(text, r); err != nil {
				return err
			}
			continue
		}
		recurrence, periodErr := units.ParsePeriod(every)
		switch {
		case err != nil || every == "":
			return Invalidf("--deposit: %q is no file, nor an amount with a period such as 500/monthly", text)
		case periodErr != nil:
			return Invalidf("--deposit: %v", periodErr)
		case account.DepositEvery != "":
			return Invalidf("--deposit takes one recurring amount; put others in a file of dated amounts")
		}
		account.Deposit = amount
		account.DepositEvery = recurrence.String()
	}
	return nil
}

// openWithDeposit starts a plan that has nothing else with its first deposit, since nothing has no return.
func (p *Portfolio) openWithDeposit(r *Resolved) error {
	account := &r.Account
	switch {
	case !r.Balance.IsZero() || slices.ContainsFunc(account.Holdings, decimal.Decimal.IsPositive):
	case account.Deposit.IsPositive():
		r.Balance = account.Deposit
		p.Notifier.Note(fmt.Sprintf("the account starts from nothing, so the first deposit of %s is made at the "+
			"opening", account.Deposit))
	case len(account.Deposits) > 0 && account.Deposits[0].Amount.IsPositive():
		first := account.Deposits[0]
		return Invalidf("an account opens with its first money: take the first deposit out of the file, and "+
			"give it as --balance %s, in a backtest with --from %s", first.Amount, units.FormatTime(first.Time))
	}
	return nil
}

func (p *Portfolio) readDatedDeposits(path string, r *Resolved) error {
	series, err := pricefile.ReadAmounts(path, p.fileOptions())
	if err != nil {
		return fmt.Errorf("--deposit: %w", err)
	}
	unit, _ := currency.Parse(series.Currency)
	written := cmp.Or(unit.Code, currency.OfSign(series.Currency))
	code := r.Currencies.Account
	if r.Conversion != nil {
		code = r.Conversion.Currency
	}
	if !currency.MayBeSame(written, code) {
		return Invalidf("--deposit: the amounts in %s are in %s, and the account is in %s; convert them, or "+
			"give that --currency", path, written, code)
	}
	account := &r.Account
	for i, amount := range series.Values {
		account.Deposits = append(account.Deposits, broker.DatedAmount{Time: series.Times[i], Amount: amount})
	}
	slices.SortStableFunc(account.Deposits, func(a, b broker.DatedAmount) int { return a.Time.Compare(b.Time) })
	return p.tell(series)
}

func spellDeposits(r *Resolved) string {
	account := &r.Account
	if account.Deposit.IsZero() {
		return "0" + spellDated(account.Deposits)
	}
	return account.Deposit.String() + "/" + spellPeriod(account.DepositEvery) + spellDated(account.Deposits)
}

func describeDeposits(r *rules) string {
	var phrases []string
	switch account := &r.Account; account.Deposit.Sign() {
	case 1:
		phrases = append(phrases, account.Deposit.String()+" deposited "+every(account.DepositEvery))
	case -1:
		phrases = append(phrases, account.Deposit.Neg().String()+" withdrawn "+every(account.DepositEvery))
	}
	if r.Account.Deposits != nil {
		phrases = append(phrases, "dated deposits")
	}
	return strings.Join(phrases, ", ")
}

// adoptDeposits replaces the recurring amount if one was given, and the dated ones if a file was.
func adoptDeposits(dst, src *rules) {
	if given := &src.Account; !given.Deposit.IsZero() || given.DepositEvery != "" {
		dst.Account.Deposit = given.Deposit
		dst.Account.DepositEvery = given.DepositEvery
	}
	if src.Account.Deposits != nil {
		dst.Account.Deposits = src.Account.Deposits
	}
}
