package request

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/units"
)

// WithAssets returns a stored portfolio for more assets. A new one gets the fee of those that were not named,
// and the limits that most others have.
func (r Resolved) WithAssets(assets []string) Resolved {
	extra := len(assets) - len(r.Assets)
	r.Assets = assets
	r.Fees = extended(r.Fees, extra, r.Fee)
	r.MinWeights = extended(r.MinWeights, extra, usual(r.MinWeights, 0))
	r.MaxWeights = extended(r.MaxWeights, extra, usual(r.MaxWeights, 1))
	r.DelistingPays = extended(r.DelistingPays, extra, usual(r.DelistingPays, 1))
	r.Account.Holdings = extended(r.Account.Holdings, extra, decimal.Zero)
	return r
}

func extended[T any](values []T, extra int, value T) []T {
	if values == nil {
		return nil
	}
	return slices.Concat(values, slices.Repeat([]T{value}, extra))
}

// usual returns the preset if some asset has it, and otherwise the commonest value, or the last of those.
func usual(values []float64, preset float64) float64 {
	if slices.Contains(values, preset) {
		return preset
	}
	counts := map[float64]int{}
	commonest := preset
	for _, value := range values {
		counts[value]++
		if counts[value] >= counts[commonest] {
			commonest = value
		}
	}
	return commonest
}

// Change returns a stored portfolio with the settings that were stated. The session has played from the
// opening to its last bar, so a dated deposit that is new, and of that span, is returned as money to pay in
// now.
func (p Portfolio) Change(
	stored Resolved, opening, last time.Time,
) (_ Resolved, late decimal.Decimal, err error) {
	given := Resolved{Rules: p.Given, Assets: stored.Assets}
	given.Fee = stored.Fee
	changed := stored
	if given.Currencies, err = p.AnchoredCurrencies(); err != nil {
		return stored, late, err
	}
	given.Currencies.Account = stored.Currencies.Account
	for _, setting := range Settings {
		if setting.adoptCurrencies != nil && p.Stated(setting.Name) {
			setting.adoptCurrencies(&changed.Currencies, &given.Currencies)
		}
		if setting.adopt == nil || !p.Stated(setting.Name) {
			continue
		}
		if setting.resolve != nil {
			if err := setting.resolve(&p, &given); err != nil {
				return stored, late, err
			}
		}
		setting.adopt(&changed.Rules, &given.Rules)
	}
	if p.Stated("cash-rate") {
		changed.RatesExpire = given.RatesExpire
	}
	if p.Stated("deposit") && given.Account.Deposits != nil {
		changed.Account.Deposits, late, err = mergeDeposits(stored.Account.Deposits, given.Account.Deposits,
			opening, last)
	}
	return changed, late, err
}

// mergeDeposits keeps the stored amounts that are past, so that none is booked twice whatever files follow.
func mergeDeposits(stored, given []broker.DatedAmount, opening, last time.Time,
) (merged []broker.DatedAmount, late decimal.Decimal, err error) {
	merged = slices.Clone(given)
	unbooked := slices.Clone(given)
	for _, booked := range stored {
		same := func(d broker.DatedAmount) bool {
			return d.Time.Equal(booked.Time) &&
				d.Amount.Equal(booked.Amount)
		}
		switch i := slices.IndexFunc(unbooked, same); {
		case i >= 0:
			unbooked = slices.Delete(unbooked, i, i+1)
		case booked.Time.After(last):
		case booked.Time.After(opening) && !booked.Time.Before(given[0].Time):
			return nil, late, Invalidf("--deposit: the session has booked %s on %s, which the file lacks; "+
				"keep that row, and add another that corrects it", booked.Amount, units.FormatTime(booked.Time))
		default:
			merged = append(merged, booked)
		}
	}
	for _, deposit := range unbooked {
		if deposit.Time.After(opening) && !deposit.Time.After(last) {
			late = late.Add(deposit.Amount)
		}
	}
	slices.SortStableFunc(merged, func(a, b broker.DatedAmount) int { return a.Time.Compare(b.Time) })
	return merged, late, nil
}
