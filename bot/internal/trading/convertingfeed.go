package trading

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/fx"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
)

// A convertingFeed delivers the bars of a replay, or of a source of daily prices, in the account's currency.
type convertingFeed struct {
	feeds.Live
	job        *Job
	session    *session.Session
	conversion *request.Conversion

	source      dailySource // nil for a replay
	storedRates []string    // the session's --fx when the rates were read
	caughtUp    bool        // the next bar may be newer than the rates, or than their cache

	// played holds the rates of recent bars. A dividend that is told again must come to the same amount, or it
	// would be booked twice.
	played map[playedRate]float64
}

type playedRate struct {
	symbol string
	date   int64
}

// prepare gets the rates for a source's symbols.
func (f *convertingFeed) prepare() (err error) {
	q := quoteDaily(f.source)
	if f.conversion, err = f.job.denominate(f.session, q); err != nil {
		return err
	}
	f.conversion.At = q.LastTime
	f.played = map[playedRate]float64{}
	if f.session.Header() == nil {
		for asset := range q.Assets { // so that no session is created that cannot open
			if _, err := f.conversion.Rate(asset, q.LastTime); err != nil {
				return err
			}
		}
		return nil
	}
	const recent = 64 // bars, which is more than a source looks back for dividends
	bars, symbols := f.session.State().Bars, f.session.Symbols()
	if !f.conversion.Stated || bars <= f.session.State().WarmUp {
		return nil
	}
	for round, err := range f.session.Reader().Rounds(bars-recent, bars) {
		if err != nil {
			return err
		}
		for _, event := range round.Bar.Events {
			if event.Kind == feeds.Converted {
				f.played[playedRate{symbols[event.Asset], round.Bar.Time.Unix()}] = event.Amount
			}
		}
	}
	return nil
}

func (f *convertingFeed) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := f.Live.Next(ctx)
	if err != nil {
		return bar, err
	}
	if f.conversion == nil {
		if err := f.prepare(); err != nil {
			return bar, err
		}
	}
	if err := f.renewRates(&bar); err != nil {
		return bar, err
	}
	if f.source == nil {
		return convertBar(bar, f.conversion)
	}
	return f.convertDaily(bar)
}

// renewRates reads them again if the operator has named others, or if a new day may have its own by now.
func (f *convertingFeed) renewRates(bar *feeds.Bar) error {
	due := f.source != nil && f.caughtUp && f.conversion.Lags(bar.Time)
	f.caughtUp = !bar.Past || f.caughtUp && !due
	named := f.session.Settings().FX
	if f.storedRates == nil {
		f.storedRates = append([]string{}, named...)
	} else if !slices.Equal(named, f.storedRates) {
		f.storedRates = append([]string{}, named...)
		f.job.Currencies.Rates = named
		return f.conversion.Reload(false)
	}
	if !due {
		return nil
	}
	if err := f.conversion.Reload(true); err != nil {
		return f.job.Notifier.Warn("going on with the exchange rates that were read before: " + err.Error())
	}
	return nil
}

// convertDaily also converts each dividend, at the rate of its own day.
func (f *convertingFeed) convertDaily(bar feeds.Bar) (_ feeds.Bar, err error) {
	c, instruments := f.conversion, f.Instruments()
	warmingUp := bar.Past && (f.session.Last() == nil || f.session.Last().WarmUp)
	bar.Close = slices.Clone(bar.Close)
	for asset, price := range bar.Close {
		bar.Close[asset] = c.InMajor(asset, price)
		if warmingUp && !c.HasRate(asset, bar.Time) {
			bar.Close[asset] = math.NaN() // there is only less to learn from
		}
	}
	if bar, err = convertBar(bar, c); err != nil {
		return bar, err
	}
	bar.Events = slices.Clone(bar.Events)
	for i := range bar.Events {
		event := &bar.Events[i]
		symbol := instruments[event.Asset].Symbol
		switch event.Kind {
		case feeds.Converted:
			f.played[playedRate{symbol, bar.Time.Unix()}] = event.Amount
		case feeds.Dividend, feeds.LateDividend:
			rate, err := f.rateOfDividend(symbol, event.Asset, event.Time, bar.Time)
			if err != nil {
				return bar, err
			}
			event.Amount = fx.Apply(c.InMajor(event.Asset, event.Amount), rate)
		}
	}
	return bar, nil
}

func (f *convertingFeed) rateOfDividend(symbol string, asset int, day, now time.Time) (float64, error) {
	if rate := f.played[playedRate{symbol, day.Unix()}]; rate > 0 {
		return rate, nil
	}
	if !f.conversion.HasRate(asset, day) {
		day = now
	}
	return f.conversion.Rate(asset, day)
}

// convertBar records each rate in an event, so that the session can be joined to later files in the assets'
// own currencies.
func convertBar(bar feeds.Bar, c *request.Conversion) (feeds.Bar, error) {
	own := bar.Close
	bar.Close = slices.Clone(own)
	bar.Events = slices.Clip(bar.Events)
	for asset, price := range own {
		if !c.Foreign(asset) || !(price > 0) {
			continue
		}
		rate, err := c.Rate(asset, bar.Time)
		if err != nil {
			return bar, err
		}
		bar.Close[asset] = fx.Apply(price, rate)
		bar.Events = append(bar.Events,
			feeds.Event{Kind: feeds.Converted, Asset: asset, Amount: rate, Price: price, Symbol: c.Own(asset)})
	}
	return bar, nil
}

// A convertedTable is the feed of a table in the account's currency.
type convertedTable struct {
	feeds.Feed
	conversion *request.Conversion
}

func (t convertedTable) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := t.Feed.Next(ctx)
	if err != nil {
		return bar, err
	}
	return convertBar(bar, t.conversion)
}
