package request

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// resolveCashRate reads a yearly rate, or a file of dated ones.
func (p *Portfolio) resolveCashRate(r *Resolved) (err error) {
	isFile := p.Access.isFile(p.CashRate)
	r.CashRate, err = units.ParseRate(cmp.Or(p.CashRate, "0"))
	switch {
	case err == nil:
		return nil
	case !isFile:
		return Invalidf("--cash-rate: %q is no file, nor a yearly rate such as 2%%", p.CashRate)
	}
	series, err := pricefile.ReadRates(p.CashRate, pricefile.RateUnit(p.CashRateUnit), p.fileOptions())
	if err != nil {
		return fmt.Errorf("--cash-rate: %w", err)
	}
	for i, rate := range series.Values {
		if i == 0 || !rate.Equal(series.Values[i-1]) {
			r.CashRates = append(r.CashRates, broker.DatedRate{Time: series.Times[i], Rate: rate.InexactFloat64()})
		}
	}
	r.RatesExpire = expiry(series.Times)
	return p.tell(series)
}

// expiry allows three of the file's longest pauses after its last row, since a list of a bank's decisions has
// long ones. One or two rows are no series, and hold for good.
func expiry(times []time.Time) time.Time {
	if len(times) < 3 {
		return time.Time{}
	}
	longest := 31 * units.Day
	for i := 1; i < len(times); i++ {
		longest = max(longest, times[i].Sub(times[i-1]))
	}
	return times[len(times)-1].AddDate(0, 0, 3*int(longest/units.Day))
}

// A rateUnit is a [pricefile.RateUnit] as it is typed.
type rateUnit string

func (u *rateUnit) Type() string   { return "unit" }
func (u *rateUnit) String() string { return string(*u) }

func (u *rateUnit) Set(text string) error {
	if unit := pricefile.RateUnit(text); unit != pricefile.InPercent && unit != pricefile.AsFraction {
		return fmt.Errorf("want %s or %s", pricefile.InPercent, pricefile.AsFraction)
	}
	*u = rateUnit(text)
	return nil
}

func spellCashRate(r *Resolved) string { return units.FormatRate(r.CashRate) + spellDated(r.CashRates) }

func describeCashRate(r *rules) string {
	if r.CashRates != nil {
		return "cash earns dated rates"
	}
	return phraseIf(r.CashRate != 0, "cash earns "+units.FormatRate(r.CashRate))
}

func adoptCashRate(dst, src *rules) {
	dst.CashRate = src.CashRate
	dst.CashRates = src.CashRates
}
