package venue

import (
	"context"
	"io"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/daily"
	"github.com/ballast/ballast/feeds/internal/doctor"
	"github.com/ballast/ballast/feeds/internal/venues"
	"github.com/ballast/ballast/internal/eod"
)

// A Finding is the outcome of one of the checks of [Check].
type Finding = doctor.Finding

// Check tries what a session on the request's venue, symbols and interval would need: the clock, the
// markets, history, quotes and the stream, whether their prices agree, and any keys and account. It
// places no order. What fails at the venue is a finding and no error. Unless record is nil, it gets the
// traffic as lines of JSON, without secrets.
func Check(ctx context.Context, request Request, record io.Writer) ([]Finding, error) {
	if eod.IsFeed(request.Venue) {
		request.Record = record
		return daily.Examine(ctx, request.daily())
	}
	venue, err := venues.Find(request.Venue)
	if err != nil {
		return nil, err
	}
	return doctor.Examine(ctx, barstream.Config{
		Venue: venue, Symbols: request.Symbols, Interval: request.Interval, URL: request.URL,
	}, doctor.Options{Record: record})
}
