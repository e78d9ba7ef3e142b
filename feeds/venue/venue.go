// Package venue opens live feeds: on an exchange, or on a price table served by a local one.
package venue

import (
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/daily"
	"github.com/ballast/ballast/feeds/internal/venues"
	"github.com/ballast/ballast/internal/eod"
)

// ErrInvalid matches the errors that lie in a request: an unknown venue or symbol, an interval that
// the venue does not serve, mixed quote currencies, a malformed URL.
var ErrInvalid = barstream.ErrInvalid

// Info describes a venue.
type Info struct {
	Name     string
	TakerFee float64 // at the entry tier, as a fraction of a trade's value; on Alpaca, of stocks
	FeeAsOf  string  // the month in which the fee was last seen to hold, as 2026-08
}

// Fee returns the taker fee of one symbol, which on Alpaca is another for coins than for stocks.
func (i Info) Fee(symbol string) float64 {
	if venue, err := venues.Find(i.Name); err == nil {
		return venue.Fee(symbol)
	}
	return i.TakerFee
}

// List returns the exchanges that [Open] knows.
func List() []Info {
	var infos []Info
	for _, venue := range venues.All() {
		infos = append(infos, describe(venue))
	}
	return infos
}

// Lookup returns the venue of that name, or an error that names the nearest.
func Lookup(name string) (Info, error) {
	venue, err := venues.Find(name)
	return describe(venue), err
}

func describe(venue barstream.Venue) Info {
	return Info{Name: venue.Name, TakerFee: venue.TakerFee, FeeAsOf: venue.FeeAsOf}
}

// A Position says where a session stopped. The zero value is a new session.
type Position struct {
	// Time is that of the last bar consumed. A venue resumes after it.
	Time time.Time
	// Bars counts the bars consumed, past ones included. A replay resumes after them.
	Bars int
	// WarmingUp says that every bar so far was past, so that the opening bar is still due.
	WarmingUp bool
}

// A Request says what to stream from a venue.
type Request struct {
	Venue    string
	Symbols  []string // BTC/USDT or SPY, in any letter case; Instruments gives the proper spelling
	Interval time.Duration
	URL      string // if set, replaces the venue's websocket and REST hosts
	Warmup   int    // how many bars of history a new session gets first
	Resume   Position

	// AnyCurrency lets the symbols of "yahoo" and "tiingo" be in several, for a caller that converts them.
	AnyCurrency bool

	// NoForecasts says that the strategy has no use for a later close, so those sources do not warn of one.
	NoForecasts bool

	// Orders, unless nil, asks for interim bars.
	Orders feeds.WaitingOrders

	// Record, unless nil, gets the traffic, as that of [Check] does.
	Record io.Writer

	Logger *slog.Logger     // nil discards
	Now    func() time.Time // the local clock; nil means time.Now
	Seed   uint64           // fixes the jitter of retries; 0 draws a fresh one
}

func (r *Request) daily() daily.Config {
	return daily.Config{
		Source: r.Venue, Symbols: r.Symbols, Interval: r.Interval, URL: r.URL,
		After: r.Resume.Time, Warmup: r.Warmup, Opening: r.Resume.Time.IsZero() || r.Resume.WarmingUp,
		Record: r.Record, Logger: r.Logger, Now: r.Now, AnyCurrency: r.AnyCurrency, NoForecasts: r.NoForecasts,
	}
}

// Open checks the request against the venue and connects. The context covers only the opening; the
// feed runs until it is closed. A new session fails if the venue cannot be reached, while a resumed
// one waits for it.
//
// A new session gets its warm-up as past bars, and then at once an opening bar: the part of the
// current interval that has elapsed, with the present time, quotes and mid prices. A resumed
// session gets the bars that it missed as past bars. The feed returns io.EOF only when the venue is
// a local exchange that has reached the end of its file.
//
// The venue may also be "yahoo" or "tiingo", at an interval of a day. Their bars are labelled with their
// date, come once the close is final, and have no quotes. The newest is traded, also as the opening bar.
func Open(ctx context.Context, request Request) (feeds.Live, error) {
	if eod.IsFeed(request.Venue) {
		feed, err := daily.Open(ctx, request.daily())
		if err != nil {
			return nil, err
		}
		return feed, nil
	}
	venue, err := venues.Find(request.Venue)
	if err != nil {
		return nil, err
	}
	feed, err := barstream.Open(ctx, barstream.Config{
		Venue:    venue,
		Symbols:  request.Symbols,
		Interval: request.Interval,
		URL:      request.URL,
		After:    request.Resume.Time,
		Warmup:   request.Warmup,
		Opening:  request.Resume.Time.IsZero() || request.Resume.WarmingUp,
		Orders:   request.Orders,
		Record:   request.Record,
		Logger:   request.Logger,
		Now:      request.Now,
		Seed:     request.Seed,
	})
	if err != nil {
		return nil, err
	}
	return feed, nil
}

// Instruments looks the request's symbols up, as [Open] does for a new session, without opening a stream.
func Instruments(ctx context.Context, request Request) ([]feeds.Instrument, error) {
	if eod.IsFeed(request.Venue) {
		return daily.Instruments(ctx, request.daily())
	}
	venue, err := venues.Find(request.Venue)
	if err != nil {
		return nil, err
	}
	probe, err := barstream.NewProbe(barstream.Config{
		Venue: venue, Symbols: request.Symbols, Interval: request.Interval, URL: request.URL,
	})
	if err != nil {
		return nil, err
	}
	defer probe.Close()
	markets, err := probe.FindMarkets(ctx)
	var instruments []feeds.Instrument
	for _, market := range markets {
		instruments = append(instruments, market.Instrument)
	}
	return instruments, err
}
