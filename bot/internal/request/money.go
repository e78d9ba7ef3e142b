package request

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// ParseAmount reads money exactly as it is typed.
func ParseAmount(text string) (decimal.Decimal, error) {
	const mostDigits = 18 // on either side of the point
	amount, err := decimal.NewFromString(strings.TrimSpace(text))
	if err != nil || amount.Exponent() < -mostDigits || amount.NumDigits()+int(amount.Exponent()) > mostDigits {
		return decimal.Decimal{}, errors.New("want an amount such as 10000 or 0.5, below 1e18")
	}
	return amount, nil
}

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
	times, amounts, err := p.readSeries("deposit", path)
	for i, amount := range amounts {
		account.Deposits = append(account.Deposits,
			broker.DatedAmount{Time: times[i], Amount: decimal.NewFromFloat(amount)})
	}
	slices.SortStableFunc(account.Deposits, func(a, b broker.DatedAmount) int { return a.Time.Compare(b.Time) })
	return err
}

// resolveCashRate reads a yearly rate, or a file of dated ones.
func (p *Portfolio) resolveCashRate(r *Resolved) (err error) {
	rules := &r.Rules
	rules.CashRate, err = units.ParseRate(cmp.Or(p.CashRate, "0"))
	if err == nil {
		return nil
	}
	if !p.Access.isFile(p.CashRate) {
		return Invalidf("--cash-rate: %q is no file, nor a yearly rate such as 2%%", p.CashRate)
	}
	times, rates, err := p.readSeries("cash-rate", p.CashRate)
	if err != nil {
		return err
	}
	// Central banks publish percent without the sign. As shares of 1, such numbers are no rates on cash.
	const mostShare, doubtful = 0.25, 0.1
	largest := max(slices.Max(rates), -slices.Min(rates))
	for i, rate := range rates {
		if largest > mostShare {
			rate = decimal.NewFromFloat(rate).Shift(-2).InexactFloat64()
		}
		rates[i] = rate
		if i == 0 || rate != rates[i-1] {
			rules.CashRates = append(rules.CashRates, broker.DatedRate{Time: times[i], Rate: rate})
		}
	}
	remark := fmt.Sprintf("%s: cash earns from %s to %s a year", p.CashRate,
		units.FormatRate(slices.Min(rates)), units.FormatRate(slices.Max(rates)))
	if largest > doubtful && largest <= mostShare || largest > mostShare && largest < 1 {
		return p.Notifier.Warn(remark + "; if that is a hundred times off, write each rate with a % sign")
	}
	p.Notifier.Note(remark)
	return nil
}

// readSeries reads a file with times and one column of numbers.
func (p *Portfolio) readSeries(flag, path string) (times []time.Time, values []float64, err error) {
	reading, err := pricefile.Read([]string{path}, pricefile.Options{Input: pricefile.Observations})
	if err != nil {
		return nil, nil, fmt.Errorf("--%s: %w", flag, err)
	}
	if table := reading.Table; table.Times == nil || len(table.Assets) != 1 {
		return nil, nil, fmt.Errorf("--%s: %s must have a column of dates and one of numbers", flag, path)
	}
	for i, value := range reading.Table.Values {
		if !math.IsNaN(value) {
			times = append(times, reading.Table.Times[i])
			values = append(values, value)
		}
	}
	return times, values, p.Notifier.Warn(reading.Warnings...)
}

// Mistimed warns of dated amounts and rates that do not suit a history with the given times.
func Mistimed(rules *broker.Rules, times []time.Time) (warnings []string) {
	if len(times) == 0 {
		return nil
	}
	opening := times[0]
	end := times[len(times)-1]
	outside := 0
	for _, deposit := range rules.Account.Deposits {
		if !deposit.Time.After(opening) || deposit.Time.After(end) {
			outside++
		}
	}
	if outside > 0 {
		warnings = append(warnings, fmt.Sprintf("--deposit: %s left out, not being after the opening on %s and "+
			"by the end on %s; --balance is the opening cash",
			texttable.Count(outside, "amount"), units.FormatTime(opening), units.FormatTime(end)))
	}
	if rates := rules.CashRates; rates != nil && rates[0].Time.After(opening.Add(7*units.Day)) {
		warnings = append(warnings, "--cash-rate: cash earns nothing before the first rate, of "+
			units.FormatTime(rates[0].Time))
	}
	return warnings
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

func spellCashRate(r *Resolved) string { return units.FormatRate(r.CashRate) + spellDated(r.CashRates) }

func describeCashRate(r *rules) string {
	if r.CashRates != nil {
		return "cash earns dated rates"
	}
	return phraseIf(r.CashRate != 0, "cash earns "+units.FormatRate(r.CashRate))
}
