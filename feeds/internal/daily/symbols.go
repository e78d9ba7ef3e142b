package daily

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/network/traffic"
	"github.com/ballast/ballast/internal/units"
)

// open checks the configuration, and contacts nothing.
func (c Config) open() (*eod.Client, error) {
	switch {
	case c.Interval != units.Day:
		return nil, barstream.Invalidf("%s has no %s bars; it serves 1d", c.Source,
			units.FormatInterval(c.Interval))
	case c.Warmup < 0:
		return nil, barstream.Invalidf("the warm-up cannot be negative")
	case len(c.Symbols) == 0:
		return nil, barstream.Invalidf("%s needs symbols, such as --symbols VTI,BND", c.Source)
	}
	var spelled []string
	for _, symbol := range c.Symbols {
		if slices.Contains(spelled, eod.Spell(symbol)) {
			return nil, barstream.Invalidf("the symbol %s is given twice", symbol)
		}
		spelled = append(spelled, eod.Spell(symbol))
	}
	return eod.Open(c.Source, eod.Options{URL: c.URL, Now: c.Now})
}

func (c Config) recorder(client *eod.Client) *traffic.Recorder {
	return barstream.NewScrubbingRecorder(c.Record, c.URL, client.Scrub)
}

// invalidIfOurs marks a fault of the request as the other venues do.
func invalidIfOurs(err error) error {
	if errors.Is(err, eod.ErrInvalid) {
		return barstream.Invalidf("%w", err)
	}
	return err
}

// instrument has fractions of a share as fine as those of a file's asset.
func instrument(symbol, currency string) feeds.Instrument {
	return feeds.Instrument{Symbol: symbol, Currency: currency, LotStep: decimal.New(1, -8)}
}

// Instruments looks the symbols up, as [Open] does for a new session.
func Instruments(ctx context.Context, config Config) ([]feeds.Instrument, error) {
	client, err := config.open()
	if err != nil {
		return nil, invalidIfOurs(err)
	}
	defer client.Close()
	var instruments []feeds.Instrument
	for _, symbol := range config.Symbols {
		history, err := client.Download(ctx, symbol, time.Time{})
		if err != nil {
			return nil, invalidIfOurs(err)
		}
		instruments = append(instruments, instrument(symbol, history.Currency))
	}
	return instruments, invalidIfOurs(config.checkCurrencies(instruments))
}

type mixedError struct{ first, other feeds.Instrument }

func (e mixedError) Is(target error) bool { return target == eod.ErrInvalid }

func (e mixedError) Error() string {
	return e.first.Symbol + " is priced in " + e.first.Currency + " and " + e.other.Symbol + " in " +
		e.other.Currency + ": a session has one cash balance, so they need converting to one currency"
}

// checkCurrencies passes over an instrument whose currency is not known.
func (c Config) checkCurrencies(instruments []feeds.Instrument) error {
	if c.AnyCurrency {
		return nil
	}
	var first feeds.Instrument
	for _, other := range instruments {
		if first.Currency == "" {
			first = other
		} else if other.Currency != "" && other.Currency != first.Currency {
			return mixedError{first, other}
		}
	}
	return nil
}
