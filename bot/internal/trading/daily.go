package trading

import (
	"cmp"
	"slices"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
)

// nameDailySymbols settles the symbols of a new session on a source of daily prices.
func (j *Job) nameDailySymbols() error {
	symbols, err := j.Portfolio.Symbols(j.Symbols, []string{cmp.Or(j.Strategy, request.DefaultStrategy)}, "")
	j.Symbols = symbols.All()
	return err
}

// continuesRates reports whether a series of rates is a stored one, with whatever has been published since.
// The last stored rate only marks how far the series went.
func continuesRates(stored, given []broker.DatedRate) bool {
	same := func(a, b broker.DatedRate) bool { return a.Time.Equal(b.Time) && a.Rate == b.Rate }
	settled := max(len(stored)-1, 1)
	return len(stored) > 0 && len(given) >= len(stored) &&
		slices.EqualFunc(stored[:settled], given[:settled], same)
}
