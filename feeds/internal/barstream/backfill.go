package barstream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/internal/network/retry"
)

const (
	parallelCalls = 4

	// longestLag is how far history is taken to trail the trades at worst. An older bar needs no proof
	// that it is finished.
	longestLag = 5 * time.Minute
)

var errUnfinished = errors.New("the venue has yet to finish the bar")

func unfinished(err error) bool { return errors.Is(err, errUnfinished) }

// backfill fetches a page of history, up to a time by which bars are over, for each symbol that holds
// up the due bar. Bars that end after trusted must be shown to be finished. It returns each symbol's
// error.
func (s *source) backfill(ctx context.Context, to, trusted time.Time) []error {
	before := s.historyReached()
	errs := s.fetchPages(ctx, to, trusted)
	if !unfinished(gravest(errs)) || !before.Before(s.book.end) {
		return errs
	}
	// A symbol without recent trades cannot show how far history has got, but another can. That says
	// nothing of a page that was fetched earlier.
	if s.historyReached().Before(s.book.end) {
		s.sound(ctx, to)
	}
	if s.historyReached().Before(s.book.end) {
		return errs
	}
	return s.fetchPages(ctx, to, trusted)
}

func (s *source) historyReached() time.Time {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.book.reached
}

// sound learns how far history has got from a symbol whose due bar the stream has closed, if any.
func (s *source) sound(ctx context.Context, to time.Time) {
	s.mutex.Lock()
	witness := -1
	for symbol := range s.markets {
		if e, ok := s.book.due(symbol); ok && !e.Quiet && s.book.settled(symbol, s.Now()) {
			witness = symbol
		}
	}
	s.mutex.Unlock()
	if witness < 0 {
		return
	}
	if page, err := s.candles(ctx, s.markets[witness], s.book.start, to); err == nil { // else the bar waits
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.book.reach(page, to)
	}
}

func (s *source) fetchPages(ctx context.Context, to, trusted time.Time) []error {
	errs := make([]error, len(s.markets))
	var group errgroup.Group
	group.SetLimit(parallelCalls)
	for symbol := range s.markets {
		group.Go(func() error {
			if err := s.fetchPage(ctx, symbol, to, trusted); err != nil {
				errs[symbol] = fmt.Errorf("%s: %w", s.markets[symbol].Symbol, err)
			}
			return nil
		})
	}
	_ = group.Wait() // the errors are in errs
	return errs
}

func (s *source) fetchPage(ctx context.Context, symbol int, to, trusted time.Time) error {
	s.mutex.Lock()
	start := s.book.start
	end := s.book.end
	settled := s.book.settled(symbol, s.Now())
	reached := s.book.reached
	s.mutex.Unlock()
	if settled {
		return nil
	}
	page, err := s.candles(ctx, s.markets[symbol], start, to)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	proven := Latest(trusted, s.book.reach(page, to))
	page.Through = s.book.finishedThrough(symbol, page, Earlier(page.Through, to), proven, reached)
	misaligned := s.book.addPage(symbol, page)
	s.mutex.Unlock()
	if misaligned > 0 {
		s.Logger.Warn("left out candles that do not start on a multiple of the interval",
			"symbol", s.markets[symbol].Symbol, "candles", misaligned)
	}
	if page.Through.Before(end) {
		return errUnfinished
	}
	return nil
}

// gravest returns the error that should decide what happens next, or nil if all are.
func gravest(errs []error) error {
	if i := slices.IndexFunc(errs, retry.IsPermanent); i >= 0 {
		return errs[i]
	}
	var chosen error
	for _, err := range errs {
		_, throttled := retry.Throttled(err)
		if throttled || chosen == nil || err != nil && unfinished(chosen) {
			chosen = err
		}
	}
	return chosen
}
