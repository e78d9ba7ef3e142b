package request

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/units"
)

// fredSeries returns the series at FRED that --cash-rate names, if it does.
func (p *Portfolio) fredSeries() (series string, named bool) {
	source, series, found := strings.Cut(p.CashRate, ":")
	return series, found && strings.EqualFold(source, "fred")
}

// Downloads reports whether a setting names a series that has to be downloaded.
func (p *Portfolio) Downloads() bool {
	return p.DownloadsCashRate() || p.namesECB()
}

// DownloadsCashRate reports whether --cash-rate names such a series.
func (p *Portfolio) DownloadsCashRate() bool {
	_, named := p.fredSeries()
	return named
}

// resolveCashRate reads a yearly rate, a file of dated ones, or a series at FRED.
func (p *Portfolio) resolveCashRate(r *Resolved) (err error) {
	if series, named := p.fredSeries(); named {
		if err := p.downloadCashRate(r, series); err != nil {
			return fmt.Errorf("--cash-rate: %w", err)
		}
		return nil
	}
	isFile := p.Access.isFile(p.CashRate)
	r.CashRate, err = units.ParseRate(cmp.Or(p.CashRate, "0"))
	switch {
	case err == nil:
		return nil
	case !isFile:
		return Invalidf("--cash-rate: %q is no file, nor a yearly rate such as 2%%, nor a series such as "+
			"fred:FEDFUNDS", p.CashRate)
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

// downloadCashRate pays each rate from the day after its period, since a month's average is not known before.
func (p *Portfolio) downloadCashRate(r *Resolved, series string) error {
	if err := p.Access.checkDownload(p.CashRate); err != nil {
		return err
	}
	if p.CashRateUnit == string(pricefile.AsFraction) {
		return Invalidf("FRED's rates are in percent, so --cash-rate-unit %s does not apply", p.CashRateUnit)
	}
	rates, origin, err := eod.FRED(p.Sources.context(), series, p.Sources.options())
	if err != nil {
		return InvalidIf(eod.ErrInvalid, err)
	}
	known := rates.Known()
	r.CashRate = 0
	r.CashRates = nil
	for i, observation := range rates.Observations {
		rate := observation.Value.Shift(-2).InexactFloat64()
		if math.Abs(rate) >= 1 {
			return Invalidf("%s is %s on %s, which is no rate on cash in percent", series, observation.Value,
				units.FormatTime(observation.Date))
		}
		if i == 0 || i == len(known)-1 || !observation.Value.Equal(rates.Observations[i-1].Value) {
			r.CashRates = append(r.CashRates, broker.DatedRate{Time: known[i], Rate: rate})
		}
	}
	r.RatesExpire = expiry(known)
	notes, warnings := cacheRemarks(series, origin)
	provenance := fmt.Sprintf("cash earns %s from %s%s, each rate from the day after its period; the last is "+
		"%s%%, of %s", series, rates.Source, phraseIf(origin.Cached, ", by the cache"), rates.Last().Value,
		units.FormatTime(rates.Last().Date))
	return p.tell(&pricefile.Series{Notes: append([]string{provenance}, notes...), Warnings: warnings})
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
