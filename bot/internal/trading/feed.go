package trading

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/eod"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
)

// The feeds that are not venues.
const (
	DemoFeed   = "demo"
	ReplayFeed = "replay"
	OwnFeed    = "own" // supplied by a Go program
)

func feedNames() []string {
	names := []string{DemoFeed, ReplayFeed + ":FILE"}
	for _, info := range venue.List() {
		names = append(names, info.Name)
	}
	return append(names, eod.Feeds()...)
}

// FeedChoices lists the feeds for a person.
func FeedChoices() string { return strings.Join(feedNames(), ", ") }

// FeedKind returns a feed's name without its file.
func FeedKind(feed string) string {
	kind, _, _ := strings.Cut(feed, ":")
	return kind
}

// canonicalFeed spells a feed as it is stored, so that it means the same from any folder.
func canonicalFeed(text string) (string, error) {
	kind, path, _ := strings.Cut(text, ":")
	switch {
	case strings.EqualFold(text, DemoFeed):
		return DemoFeed, nil
	case eod.IsFeed(text):
		return strings.ToLower(text), nil
	case strings.EqualFold(kind, ReplayFeed) && path == "":
		return "", request.Invalidf("--feed replay needs a file, as replay:prices.csv")
	case strings.EqualFold(kind, ReplayFeed) && path == "-":
		return ReplayFeed + ":-", nil
	case strings.EqualFold(kind, ReplayFeed):
		path, err := filepath.Abs(path)
		return ReplayFeed + ":" + path, err
	}
	info, err := venue.Lookup(text)
	if err != nil {
		return "", request.Invalidf("unknown feed %q (the feeds are %s)%s",
			text, FeedChoices(), suggest.Hint(text, feedNames()))
	}
	return info.Name, nil
}

// openFeed connects to the session's feed, to deliver the bars after its last.
func (j *Job) openFeed(
	ctx context.Context, s *session.Session, settings *session.Settings,
) (feeds.Live, error) {
	switch FeedKind(settings.Feed) {
	case OwnFeed:
		return nil, fmt.Errorf("session %s has a feed of its own program's, and only that can resume it", j.Name)
	case DemoFeed, ReplayFeed:
		return j.openReplay(ctx, s, settings)
	}
	interval, err := units.ParseInterval(settings.Interval)
	if err != nil {
		return nil, err
	}
	var position venue.Position
	if last := s.Last(); last != nil {
		position = venue.Position{Time: last.Bar.Time, Bars: last.Index + 1, WarmingUp: last.WarmUp}
	}
	wanted := venue.Request{
		Venue: settings.Feed, Symbols: j.Symbols, Interval: interval, URL: settings.URL,
		Warmup: settings.Warmup, Resume: position, Orders: waitingOrders{s}, Record: j.traffic, Logger: j.Logger,
		AnyCurrency: true, NoForecasts: request.ForecastNothing(j.Strategy),
	}
	if s.Header() != nil {
		wanted.Symbols = followedSymbols(s)
	}
	feed, err := venue.Open(ctx, wanted)
	if err != nil {
		return nil, request.InvalidIf(venue.ErrInvalid, err)
	}
	converted, err := j.denominateVenue(s, feed)
	if err != nil {
		return nil, errors.Join(err, feed.Close())
	}
	return converted, nil
}
