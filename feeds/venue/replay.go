package venue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/network/retry"
)

// ReplayOptions adjust a replay. The zero value trades every bar, as fast as they are taken.
type ReplayOptions struct {
	Resume Position
	Warmup int           // how many of the table's first bars are past
	Pace   time.Duration // the least time between bars that are not past
	Faults string        // what the exchange does wrong, as for `ballast replay --faults`
	Seed   uint64        // fixes the faults
	Logger *slog.Logger  // nil discards
}

// Demo replays the built-in market, at one bar a second unless the options set a pace.
func Demo(ctx context.Context, options ReplayOptions) (feeds.Live, error) {
	options.Pace = cmp.Or(options.Pace, time.Second)
	return Replay(ctx, synthetic.Demo(), options)
}

// Replay serves a table from a local exchange on loopback, and reads it through the Binance client.
// The feed delivers the times, closes and events of table.Feed(), bit for bit, and then io.EOF. It has no
// quotes. Its instruments are the table's assets, in lots of 1e-8 and without minimums.
func Replay(ctx context.Context, table *feeds.Table, options ReplayOptions) (feeds.Live, error) {
	prices, events, err := unroll(ctx, table)
	if err != nil {
		return nil, err
	}
	faults, err := simulator.ParseFaults(options.Faults, options.Seed)
	if err != nil {
		return nil, err
	}
	if options.Resume.Bars < 0 {
		return nil, barstream.Invalidf("cannot resume after %d bars", options.Resume.Bars)
	}
	r := &replay{prices: prices, events: events, options: options, row: min(options.Resume.Bars, prices.Rows())}
	// The exchange gets no times: rows of any calendar become minutes, and are labelled again here.
	r.exchange, err = simulator.Start(&feeds.Table{Assets: prices.Assets, Values: prices.Values},
		simulator.Options{Venue: "binance", History: r.row, Faults: faults, ClosesOnly: true})
	if err != nil {
		return nil, err
	}
	r.feed, err = barstream.Open(ctx, barstream.Config{
		Venue:    r.exchange.Venue(),
		Symbols:  r.exchange.Symbols(),
		Interval: r.exchange.Interval(),
		URL:      r.exchange.URL(),
		After:    r.exchange.End(r.row - 1),
		Replay:   true,
		Logger:   options.Logger,
		Seed:     options.Seed,
	})
	if err != nil {
		return nil, errors.Join(err, r.exchange.Close())
	}
	return r, nil
}

// unroll returns the bars of a table, as prices and events.
func unroll(ctx context.Context, table *feeds.Table) (*feeds.Table, map[int][]feeds.Event, error) {
	prices := &feeds.Table{Assets: table.Assets, Currencies: table.Currencies}
	events := map[int][]feeds.Event{}
	for feed, row := table.Feed(), 0; row <= table.Rounds() && table.Rows() > 0; row++ {
		bar, err := feed.Next(ctx)
		if err != nil {
			return nil, nil, err
		}
		prices.Values = append(prices.Values, bar.Close...)
		if table.Times != nil {
			prices.Times = append(prices.Times, bar.Time)
		}
		for _, event := range bar.Events { // no venue can quote a price of 0
			events[row] = append(events[row], event)
			prices.Row(row)[event.Asset] = math.NaN()
		}
	}
	prices, err := simulator.Prices(prices)
	return prices, events, err
}

// lead is how many bars the exchange closes at a time, ahead of the consumer.
const lead = 64

type replay struct {
	prices   *feeds.Table
	events   map[int][]feeds.Event // by row; no venue sends them
	options  ReplayOptions
	exchange *simulator.Exchange
	feed     *barstream.Feed
	row      int       // of the next bar
	due      time.Time // when the pace allows it
}

func (r *replay) Next(ctx context.Context) (feeds.Bar, error) {
	if r.row == r.prices.Rows() {
		return feeds.Bar{}, io.EOF
	}
	if err := r.release(ctx); err != nil {
		return feeds.Bar{}, err
	}
	got, err := r.feed.Next(ctx)
	if err != nil {
		return feeds.Bar{}, err
	}
	if !got.Time.Equal(r.exchange.End(r.row)) {
		return feeds.Bar{}, fmt.Errorf("the replay has lost bar %d", r.row+1)
	}
	bar := feeds.Bar{Close: got.Close, Past: r.row < r.options.Warmup, Events: r.events[r.row]}
	for _, event := range bar.Events {
		if event.Kind == feeds.Worthless {
			bar.Close = slices.Clone(bar.Close)
			bar.Close[event.Asset] = 0
		}
	}
	if r.prices.Times != nil {
		bar.Time = r.prices.Times[r.row]
	}
	if !bar.Past {
		r.due = time.Now().Add(r.options.Pace)
	}
	r.row++
	return bar, nil
}

// release has the exchange close the next bar, and more if nothing but the consumer sets the pace.
func (r *replay) release(ctx context.Context) error {
	if err := retry.Sleep(ctx, time.Until(r.due)); err != nil {
		return err
	}
	if r.exchange.Closed() == r.options.Resume.Bars {
		select { // bars that close before the stream is up would come over REST
		case <-r.exchange.Watched():
		case <-time.After(time.Second):
		case <-ctx.Done():
		}
	}
	if r.options.Pace > 0 && r.row >= r.options.Warmup {
		r.exchange.Advance(r.row + 1)
	} else {
		r.exchange.Advance((r.row/lead + 2) * lead)
	}
	return nil
}

func (r *replay) Instruments() []feeds.Instrument {
	instruments := r.feed.Instruments()
	for i := range instruments {
		instruments[i] = feeds.Instrument{Symbol: r.prices.Assets[i], LotStep: instruments[i].LotStep,
			Currency: r.prices.Currency(i)}
	}
	return instruments
}

func (r *replay) Health() feeds.Health {
	health := r.feed.Health()
	for i := range health.Symbols {
		health.Symbols[i].Symbol = r.prices.Assets[i]
	}
	return health
}

func (r *replay) Close() error { return errors.Join(r.feed.Close(), r.exchange.Close()) }
