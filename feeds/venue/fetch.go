package venue

import (
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/download"
	"github.com/ballast/ballast/feeds/internal/venues"
)

// A FetchRequest says which history to download, and where to put it.
type FetchRequest struct {
	Venue    string
	Symbols  []string
	Interval time.Duration
	URL      string // if set, replaces the venue's hosts

	// From and To bound the ends of the bars, both included. A zero To means the last finished bar.
	From, To time.Time

	// Path names a file to replace once the download is complete; the same request resumes one that
	// stopped. Without a path, the rows go to Writer as they arrive.
	Path   string
	Writer io.Writer

	Progress func(done, total int) // may be nil
	Logger   *slog.Logger          // nil discards
}

// A FetchSummary says what a download holds.
type FetchSummary = download.Summary

// Fetch downloads a venue's history as a CSV file of closes: one row per bar, labelled with its end,
// and one column per symbol.
func Fetch(ctx context.Context, request FetchRequest) (FetchSummary, error) {
	venue, err := venues.Find(request.Venue)
	if err != nil {
		return FetchSummary{}, err
	}
	if request.Path == "" && request.Writer == nil {
		return FetchSummary{}, barstream.Invalidf("a download needs a path or a writer")
	}
	job, err := download.Open(ctx, barstream.Config{
		Venue: venue, Symbols: request.Symbols, Interval: request.Interval, URL: request.URL,
		Logger: request.Logger,
	}, request.From, request.To)
	if err != nil {
		return FetchSummary{}, err
	}
	defer job.Close()
	job.Progress = request.Progress
	if request.Path == "" {
		return job.Stream(ctx, request.Writer)
	}
	return job.Save(ctx, request.Path)
}
