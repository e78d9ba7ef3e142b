package barstream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/ballast/ballast/internal/network/rest"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/internal/network/traffic"
)

const (
	// openAttempts is few, since someone is waiting to hear what is wrong.
	openAttempts = 3
	endless      = 0
)

// A source is the REST side of a venue: all that a download needs, and half of what a feed does.
type source struct {
	Config
	rest     *rest.Client
	client   Client
	recorder *traffic.Recorder // may be nil
	calendar Calendar
	settle   time.Duration
	markets  []Market  // one per symbol
	listed   []Market  // those that the venue knows
	openedAt time.Time // on the venue's clock

	// Where the client is an [Adjuster], bars that end by adjustedUntil are adjusted, to the shares
	// of adjustedTo.
	adjustedUntil, adjustedTo time.Time

	mutex sync.Mutex // guards the book, and what a feed adds
	book  *book
}

// A purpose is what a source is opened for.
type purpose int

const (
	starting purpose = iota
	resuming
	downloading
)

// prepare checks the configuration and makes the client. It contacts nothing.
func (s *source) prepare(config Config, purpose purpose) (symbols []string, err error) {
	s.Config = config
	s.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler)).With("venue", config.Venue.Name)
	if s.Now == nil {
		s.Now = time.Now
	}
	symbols, symbolErr := config.spell()
	restURL, streamURL, urlErr := config.hosts()
	if err := cmp.Or(symbolErr, urlErr, s.Venue.CheckInterval(s.Interval)); err != nil {
		return nil, err
	}
	s.rest = rest.New(restURL, s.Venue.CallEvery)
	s.client, err = s.Venue.NewClient(Endpoint{
		REST: s.rest, StreamURL: streamURL, Overridden: s.URL != "",
		Symbols: symbols, Interval: s.Interval, NoQuotes: s.Replay, Download: purpose == downloading,
	})
	s.settle = s.Venue.Settle
	if s.settle >= s.Interval {
		s.settle = s.Interval / 2
	}
	s.calendar = s.Venue.Grid(s.Interval)
	if own, ok := s.client.(Calendar); ok {
		s.calendar = own
	}
	return symbols, err
}

// open checks the configuration against the venue. A resumed session waits out any outage.
func (s *source) open(ctx context.Context, config Config, purpose purpose) error {
	symbols, err := s.prepare(config, purpose)
	if err != nil {
		return err
	}
	s.recorder = NewRecorder(s.Record, s.URL, s.client)
	ctx = s.recording(ctx)
	attempts, resumed := openAttempts, purpose == resuming
	if resumed {
		attempts = endless
	}
	err = s.persist(ctx, attempts, func() error { return s.findMarkets(ctx, symbols, resumed) })
	if err == nil {
		err = s.persist(ctx, attempts, func() (err error) {
			s.openedAt, err = s.client.Time(ctx)
			return err
		})
	}
	if err != nil {
		s.rest.Close()
	}
	return err
}

func (s *source) recording(ctx context.Context) context.Context {
	if s.recorder == nil {
		return ctx
	}
	return traffic.With(ctx, s.recorder)
}

func (s *source) timing() Timing {
	switch {
	case s.Timing != nil:
		return *s.Timing
	case s.rest.Local():
		return LocalTiming()
	}
	return remoteTiming
}

// persist repeats a call until it succeeds or cannot. Being told to wait uses up no attempt.
func (s *source) persist(ctx context.Context, attempts int, call func() error) error {
	newBackoff := func() *retry.Backoff {
		return retry.NewBackoff(s.timing().FirstBackoff, s.timing().LongestBackoff, s.Seed)
	}
	failures, refused := 0, refusals{}
	err := retry.Until(ctx, s.Logger, newBackoff, call, func(err error) error {
		if _, throttled := retry.Throttled(err); !throttled {
			failures++
		}
		spent := failures >= attempts || retry.Malformed(err)
		if attempts == endless {
			spent = refused.lasting(retry.Malformed(err), s.Now(), s.timing().RefusedFor)
		}
		if spent || retry.IsPermanent(err) || errors.Is(err, ErrInvalid) {
			return s.explain(err)
		}
		return nil
	})
	return cmp.Or(err, ctx.Err())
}

// refusals counts the attempts in a row in which the venue found fault with the request itself.
type refusals struct {
	count int
	since time.Time
}

// lasting notes how an attempt went, and reports whether the refusals have gone on too long to pass.
func (r *refusals) lasting(refused bool, now time.Time, patience time.Duration) bool {
	if !refused {
		r.count = 0
		return false
	}
	r.count++
	if r.count == 1 {
		r.since = now
	}
	return r.count >= openAttempts && now.Sub(r.since) >= patience
}

// explain prepares an error that ends the feed for the user.
func (s *source) explain(err error) error {
	name := s.Venue.Name
	switch status := retry.Status(err); {
	case errors.Is(err, ErrInvalid):
		return err
	case status == http.StatusUnavailableForLegalReasons && s.Venue.Instead != "":
		return fmt.Errorf("%s does not serve this region (%w); try --feed %s", name, err, s.Venue.Instead)
	case status == http.StatusNotFound && s.URL != "":
		return fmt.Errorf("%s: %w; does the URL speak this venue's dialect?", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// lastEnd returns the end of the last bar that has ended by t.
func (s *source) lastEnd(t time.Time) time.Time {
	_, end := s.calendar.After(s.calendar.Back(t, 1))
	return end
}
