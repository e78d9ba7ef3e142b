package barstream

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/ballast/ballast/feeds"
)

// pageAttempts lets a download ride out about a minute of failures.
const pageAttempts = 8

// A History is a feed of finished bars, read over REST alone.
type History struct {
	source
	last time.Time // no bar ends later

	// Unfinished says that the newest bars were left out, since nothing shows that they are complete.
	Unfinished bool
}

// OpenHistory returns the bars that end after config.After and no later than to. A zero to, or one
// in the future, stops at the last bar that the venue has finished.
func OpenHistory(ctx context.Context, config Config, to time.Time) (*History, error) {
	h := &History{}
	if err := h.open(ctx, config, downloading); err != nil {
		return nil, err
	}
	h.last = h.openedAt.Add(-h.settle)
	if !to.IsZero() && to.Before(h.last) {
		h.last = to
	}
	h.adjustedUntil = h.last
	year := 1970 // venues refuse negative times
	if config.URL == "" {
		year = max(year, h.Venue.Founded)
	}
	h.Resume(Latest(config.After, time.Date(year, time.January, 1, 0, 0, 0, 0, time.UTC)))
	return h, nil
}

// Span returns the ends of the next bar and of the last, if the venue has all that was asked for.
func (h *History) Span() (next, last time.Time) { return h.book.end, h.lastEnd(h.last) }

// Edition names the day as of which prices are adjusted, since on another they may all differ. It
// is empty where prices are never adjusted.
func (h *History) Edition() string {
	if _, adjusted := h.client.(Adjuster); adjusted {
		return h.openedAt.UTC().Format(time.DateOnly)
	}
	return ""
}

// Resume skips the bars that end by the given time. It must come before Next.
func (h *History) Resume(after time.Time) {
	h.book = newBook(h.calendar, h.Interval, len(h.markets), after)
}

// Between counts the bars that would end between two times, both left out.
func (h *History) Between(from, to time.Time) (bars int) {
	for _, end := h.calendar.After(from); end.Before(to); _, end = h.calendar.After(end) {
		bars++
	}
	return bars
}

// Next implements [feeds.Feed].
func (h *History) Next(ctx context.Context) (feeds.Bar, error) {
	for !h.book.ready(h.Now()) {
		if h.book.end.After(h.last) {
			return feeds.Bar{}, io.EOF
		}
		trusted := h.openedAt.Add(-longestLag)
		err := h.persist(ctx, pageAttempts, func() error {
			err := gravest(h.backfill(ctx, h.last, trusted))
			if errors.Is(err, errUnfinished) && h.book.end.After(trusted) {
				h.last = h.book.start
				h.Unfinished = true
				err = nil
			}
			return err
		})
		if err != nil {
			return feeds.Bar{}, err
		}
	}
	bar := h.book.take()
	bar.Past = true
	return bar, nil
}

// Close drops the connections.
func (h *History) Close() { h.rest.Close() }
