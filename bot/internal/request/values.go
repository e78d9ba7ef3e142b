package request

import (
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/units"
)

// A Value is a setting that reads itself from text, as a flag's does.
type Value interface {
	Set(text string) error
	String() string
	Type() string // names it in a command's help
}

// A Rate is a share typed as 0.001, 0.1% or 10bp.
type Rate float64

// Type implements [Value].
func (r *Rate) Type() string { return "rate" }

func (r *Rate) String() string {
	if *r == 0 {
		return "0"
	}
	return units.FormatRate(float64(*r))
}

// Set implements [Value].
func (r *Rate) Set(text string) error {
	rate, err := units.ParseRate(text)
	*r = Rate(rate)
	return err
}

// money is an amount that is not negative, kept exactly as typed.
type money decimal.Decimal

func (m *money) Type() string { return "amount" }

func (m *money) IsZero() bool { return decimal.Decimal(*m).IsZero() }

func (m *money) String() string { return decimal.Decimal(*m).String() }

func (m *money) Set(text string) error {
	amount, err := ParseAmount(text)
	if err != nil || amount.IsNegative() {
		return errors.New("want a positive amount such as 10000 or 0.5, below 1e18")
	}
	*m = money(amount)
	return nil
}

// A calendar is a period as [units.ParseRebalancing] reads it.
type calendar string

func (c *calendar) Type() string { return "period" }

func (c *calendar) String() string { return string(*c) }

func (c *calendar) Set(text string) error {
	parsed, err := units.ParseRebalancing(text)
	*c = calendar(parsed.String())
	return err
}

// ParseAmount reads money exactly as it is typed.
func ParseAmount(text string) (decimal.Decimal, error) {
	const mostDigits = 18 // on either side of the point
	amount, err := decimal.NewFromString(strings.TrimSpace(text))
	if err != nil || amount.Exponent() < -mostDigits || amount.NumDigits()+int(amount.Exponent()) > mostDigits {
		return decimal.Decimal{}, errors.New("want an amount such as 10000 or 0.5, below 1e18")
	}
	return amount, nil
}

// DoubtAmount warns of an amount that was typed as 1.000 or 12.500, which in much of Europe are thousands.
func DoubtAmount(flag string, typed decimal.Decimal) []string {
	whole := typed.Abs().IntPart()
	if typed.Exponent() != -3 || whole < 1 || whole > 999 {
		return nil
	}
	return []string{fmt.Sprintf("--%s: %s is read as %s, since a point marks decimals; for thousands write %s",
		flag, typed.StringFixed(3), typed, typed.Shift(3))}
}

// doubtAmounts looks at the money that was typed for the settings.
func (p *Portfolio) doubtAmounts() []string {
	warnings := DoubtAmount("min-order", p.Given.Account.MinOrder)
	if p.Stated("balance") {
		warnings = append(warnings, DoubtAmount("balance", p.Cash)...)
	}
	for _, text := range p.Deposits {
		digits, _, _ := strings.Cut(text, "/")
		amount, _ := ParseAmount(digits) // a file's name gives zero
		warnings = append(warnings, DoubtAmount("deposit", amount)...)
	}
	return warnings
}
