// Package flags holds the groups of flags that several commands have.
package flags

import (
	"errors"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/units"
)

// A Rate is a share typed as 0.001, 0.1% or 10bp.
type Rate float64

// Type implements [pflag.Value].
func (r *Rate) Type() string { return "rate" }

func (r *Rate) String() string {
	if *r == 0 {
		return "0"
	}
	return units.FormatRate(float64(*r))
}

// Set implements [pflag.Value].
func (r *Rate) Set(text string) error {
	rate, err := units.ParseRate(text)
	*r = Rate(rate)
	return err
}

// An Interval is a span of time typed as 5m, 1h or 1d.
type Interval time.Duration

// Type implements [pflag.Value].
func (i *Interval) Type() string { return "interval" }

func (i *Interval) String() string {
	if *i == 0 {
		return ""
	}
	return units.FormatInterval(time.Duration(*i))
}

// Set implements [pflag.Value].
func (i *Interval) Set(text string) error {
	interval, err := units.ParseInterval(text)
	*i = Interval(interval)
	return err
}

// money is an amount that is not negative, kept exactly as typed.
type money decimal.Decimal

func (m *money) Type() string { return "amount" }

func (m *money) String() string { return decimal.Decimal(*m).String() }

func (m *money) Set(text string) error {
	amount, err := request.ParseAmount(text)
	if err != nil || amount.IsNegative() {
		return errors.New("want a positive amount such as 10000 or 0.5, below 1e18")
	}
	*m = money(amount)
	return nil
}

// A calendar is a period as [units.ParsePeriod] reads it.
type calendar string

func (c *calendar) Type() string   { return "period" }
func (c *calendar) String() string { return string(*c) }

func (c *calendar) Set(text string) error {
	parsed, err := units.ParsePeriod(text)
	*c = calendar(parsed.String())
	return err
}

// Venues returns the names that --feed and --venue take.
func Venues() (names []string) {
	for _, info := range venue.List() {
		names = append(names, info.Name)
	}
	return names
}
