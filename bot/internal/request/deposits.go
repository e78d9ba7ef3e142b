package request

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// resolveDeposits reads each text as 500/monthly, or as a file of dated amounts.
func (p *Portfolio) resolveDeposits(r *Resolved) error {
	account := &r.Account
	for _, text := range p.Deposits {
		digits, every, _ := strings.Cut(text, "/")
		amount, err := ParseAmount(digits)
		if p.Access.isFile(text) {
			if err := p.readDatedDeposits(text, account); err != nil {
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

func (p *Portfolio) readDatedDeposits(path string, account *broker.AccountRules) error {
	series, err := pricefile.ReadAmounts(path, p.fileOptions())
	if err != nil {
		return fmt.Errorf("--deposit: %w", err)
	}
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
