package barstream

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
)

// ErrInvalid matches the errors that lie in what the user asked for.
var ErrInvalid = errors.New("invalid request")

type invalid struct{ error }

func (i invalid) Unwrap() error { return i.error }

func (invalid) Is(target error) bool { return target == ErrInvalid }

// Invalidf formats an error that matches [ErrInvalid].
func Invalidf(format string, args ...any) error { return invalid{fmt.Errorf(format, args...)} }

// A Config says what to read from a venue.
type Config struct {
	Venue    Venue
	Symbols  []string
	Interval time.Duration
	URL      string // if set, replaces the venue's hosts

	// After is the end of the last bar already had. Zero starts with Warmup bars of history.
	After  time.Time
	Warmup int
	// Opening asks for a tradable bar at the present time, once history has been delivered.
	Opening bool
	// Orders, unless nil, asks for such a bar whenever one of them can be placed.
	Orders feeds.WaitingOrders

	// Replay makes every bar tradable at its close, however late it is taken.
	Replay bool

	Record io.Writer        // unless nil, gets a feed's traffic
	Logger *slog.Logger     // nil discards
	Now    func() time.Time // the local clock; nil means time.Now
	Seed   uint64           // fixes the jitter of retries; 0 draws a fresh one
	Timing *Timing          // nil means what suits the host
}

// Timing holds a feed's waits, all on the local clock.
type Timing struct {
	Tick       time.Duration // how often the waits below are looked at
	Idle       time.Duration // the same while no bar is near its end; zero means Tick
	Retry      time.Duration // between two looks at waiting orders
	Linger     time.Duration // for an update that the next candle has overtaken
	Grace      time.Duration // for the stream to finish an overdue bar, before REST is asked
	Poll       time.Duration // without word of the venue's time, before REST is asked for it
	Recheck    time.Duration // before REST is asked again about a bar that it has not finished
	QuoteWait  time.Duration // for quotes over REST, and for a new connection's first
	RefusedFor time.Duration // before a request that is rejected each time is given up
	StaleAfter time.Duration // before a symbol that cannot be had stops holding up the others
	Refresh    time.Duration // between looks at which markets are halted

	FirstBackoff, LongestBackoff time.Duration
	// ReadTimeout, if set, replaces the venue's own, and lifts its limits on dialling and sending.
	ReadTimeout time.Duration
}

var remoteTiming = Timing{
	Tick:           100 * time.Millisecond,
	Idle:           5 * time.Second,
	Retry:          5 * time.Second,
	Linger:         100 * time.Millisecond,
	Grace:          time.Second,
	Poll:           time.Minute,
	Recheck:        2 * time.Second,
	QuoteWait:      5 * time.Second,
	RefusedFor:     5 * time.Minute,
	StaleAfter:     45 * time.Second,
	Refresh:        10 * time.Minute,
	FirstBackoff:   time.Second,
	LongestBackoff: time.Minute,
}

// LocalTiming returns the waits that suit the local exchange, where a day may pass in a moment.
func LocalTiming() Timing {
	return Timing{
		Tick:           10 * time.Millisecond,
		Retry:          50 * time.Millisecond,
		Linger:         10 * time.Millisecond,
		Grace:          20 * time.Millisecond,
		Poll:           250 * time.Millisecond,
		Recheck:        5 * time.Millisecond,
		QuoteWait:      2 * time.Second,
		RefusedFor:     2 * time.Second,
		StaleAfter:     remoteTiming.StaleAfter,
		Refresh:        remoteTiming.Refresh,
		FirstBackoff:   10 * time.Millisecond,
		LongestBackoff: 500 * time.Millisecond,
		ReadTimeout:    1500 * time.Millisecond,
	}
}

// CheckInterval refuses an interval that the venue does not serve, and names the nearest.
func (v Venue) CheckInterval(interval time.Duration) error {
	at, found := slices.BinarySearch(v.Intervals, interval)
	if found {
		return nil
	}
	names := make([]string, len(v.Intervals))
	for i, served := range v.Intervals {
		names[i] = units.FormatInterval(served)
	}
	nearest := names[max(at-1, 0):min(at+1, len(names))]
	return Invalidf("%s has no %s bars; did you mean %s? It serves %s", v.Name,
		units.FormatInterval(interval), strings.Join(nearest, " or "), strings.Join(names, ", "))
}

// A Mirror is a second pair of hosts, which serves market data alone.
type Mirror struct{ RESTURL, StreamURL string }

// names reports whether an address is that of either host.
func (m Mirror) names(address string) bool {
	host := func(address string) string {
		parsed, err := url.Parse(address)
		if err != nil {
			return ""
		}
		return strings.ToLower(parsed.Hostname())
	}
	return host(address) != "" && (host(address) == host(m.RESTURL) || host(address) == host(m.StreamURL))
}

// hosts returns the base URLs of REST and of the stream. One override stands for both.
func (c Config) hosts() (restURL, streamURL string, err error) {
	if c.URL == "" {
		return c.Venue.RESTURL, c.Venue.StreamURL, nil
	}
	if mirror := c.Venue.Mirror; mirror.names(c.URL) {
		return mirror.RESTURL, mirror.StreamURL, nil
	}
	if base, err := url.Parse(c.URL); err == nil && base.Host != "" && base.User == nil {
		place := "://" + base.Host + strings.TrimRight(base.EscapedPath(), "/")
		switch base.Scheme {
		case "http", "ws":
			return "http" + place, "ws" + place, nil
		case "https", "wss":
			return "https" + place, "wss" + place, nil
		}
	}
	return "", "", Invalidf("the URL must look like http://127.0.0.1:9001 or wss://host/prefix")
}
