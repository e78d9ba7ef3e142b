package barstream

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/ballast/ballast/feeds"
)

const (
	// mostTraced candles are a day's minutes, and take a venue a few calls.
	mostTraced = 1500

	// traceWait bounds the time for which a round waits for them.
	traceWait = 10 * time.Second
)

// Trace asks the venue's shorter candles how a symbol went to a price between two times. It returns an event
// of the kind [feeds.Gradual] without its asset, or nil if they show no more than one step, or cannot be had.
func (f *Feed) Trace(ctx context.Context, symbol string, from, to time.Time, price float64) *feeds.Event {
	config := Config{
		Venue: f.Venue, Symbols: []string{symbol}, Interval: f.traceInterval(from, to), URL: f.URL, After: from,
		Now: f.Now, Seed: f.Seed, Timing: f.Timing,
	}
	if config.Interval == 0 || f.rest.Local() { // the local exchange has one interval
		return nil
	}
	ctx, cancel := context.WithTimeout(f.recording(ctx), traceWait)
	defer cancel()
	traced, err := readPath(ctx, config, to)
	if err != nil {
		f.Logger.Warn("cannot read the candles that would show a move's steps", "symbol", symbol, "cause", err)
		return nil
	}
	return traced.event(price)
}

// traceInterval returns the shortest below the feed's own that the venue still has for a span, or 0.
func (f *Feed) traceInterval(from, to time.Time) time.Duration {
	f.mutex.Lock()
	age := f.clock.at(f.Now()).Sub(from)
	f.mutex.Unlock()
	// A market that closes has no candles for the night, or the weekend.
	start, _ := f.calendar.After(from)
	open := to.Sub(Latest(start, from))
	for _, interval := range f.Venue.Intervals {
		kept := f.Venue.Depth == 0 || age < time.Duration(f.Venue.Depth)*interval
		if interval >= time.Minute && interval < f.Interval && open <= mostTraced*interval && kept {
			return interval
		}
	}
	return 0
}

func readPath(ctx context.Context, config Config, to time.Time) (traced path, err error) {
	history, err := OpenHistory(ctx, config, to)
	if err != nil {
		return path{}, err
	}
	defer history.Close()
	for {
		bar, err := history.Next(ctx)
		if errors.Is(err, io.EOF) {
			return traced, nil
		} else if err != nil {
			return path{}, err
		}
		if priced(bar.Close[0]) {
			traced = traced.to(bar.Close[0])
		}
	}
}
