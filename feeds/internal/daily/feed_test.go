package daily

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/eod/eodtest"
	"github.com/ballast/ballast/internal/units"
)

func follow(t *testing.T, server *eodtest.Server, config Config) *Feed {
	t.Helper()
	config.Source = "yahoo"
	config.Interval = units.Day
	config.URL = server.URL
	feed, err := Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = feed.Close() })
	return feed
}

// expect polls once, and compares the bars that have come.
func expect(t *testing.T, feed *Feed, want ...string) {
	t.Helper()
	_ = feed.poll(t.Context()) // a failure shows as bars that are missing
	var got []string
	for len(feed.queue) > 0 {
		bar, err := feed.Next(t.Context())
		text := fmt.Sprintf("%s %.6g", bar.Time.Format("01-02"), bar.Close)
		if bar.Past || err != nil {
			text += " past"
		}
		if bar.Splits != nil {
			text += fmt.Sprint(" x", bar.Splits)
		}
		for _, event := range bar.Events {
			text += fmt.Sprint(" ", event.Kind, " ", event.Amount)
		}
		got = append(got, text)
	}
	if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// London has a holiday on the 7th, and New York's fund pays on the 5th and the 7th and splits on the 8th.
func twoExchanges(t *testing.T, now string) *eodtest.Server {
	server := eodtest.Start(now)
	t.Cleanup(server.Close)
	server.List("NY", eodtest.Listing{Days: []eodtest.Day{
		{Date: "2024-03-01", Close: 90}, {Date: "2024-03-04", Close: 100}, {Date: "2024-03-05", Close: 99, Dividend: 1},
		{Date: "2024-03-06", Close: 98}, {Date: "2024-03-07", Close: 96, Dividend: 2},
		{Date: "2024-03-08", Close: 48, Split: 2},
	}})
	server.List("LON.L", eodtest.Listing{Zone: "Europe/London", Days: []eodtest.Day{
		{Date: "2024-03-04", Close: 10}, {Date: "2024-03-05", Close: 11}, {Date: "2024-03-06", Close: 12},
		{Date: "2024-03-08", Close: 13},
	}})
	return server
}

var both = []string{"NY", "LON.L"}

func TestADayComesOnceItIsFinalEverywhere(t *testing.T) {
	server := twoExchanges(t, "2024-03-06T18:00:00Z") // London has closed, and New York has not
	feed := follow(t, server, Config{Symbols: both, Warmup: 1, Opening: true})
	expect(t, feed, "03-04 [99 10] past", "03-05 [99 11]")
	server.SetTime("2024-03-06T22:00:00Z")
	expect(t, feed, "03-06 [98 12]")
	server.SetTime("2024-03-07T22:00:00Z") // London's close may only be late
	expect(t, feed)
	server.SetTime("2024-03-08T08:30:00Z")
	expect(t, feed, "03-07 [96 NaN] dividend 2")
	server.SetTime("2024-03-08T22:00:00Z")
	expect(t, feed, "03-08 [48 13] x[2 0]")

	if health := feed.Health(); !health.Connected || !health.MarketClosed {
		t.Errorf("between two closes: %+v", health)
	}
	waiting, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := feed.Next(waiting); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("on the weekend: %v", err)
	}
}

func TestAResumedFeedWaitsOutAnOutageAndCatchesUp(t *testing.T) {
	server := twoExchanges(t, "2024-03-09T12:00:00Z")
	server.Fail(http.StatusServiceUnavailable)
	feed := follow(t, server, Config{Symbols: both, After: time.Date(2024, 3, 5, 0, 0, 0, 0, time.UTC)})
	if health := feed.Health(); health.Connected || health.LastError == "" {
		t.Errorf("in an outage: %+v", health)
	}
	server.Fail(0)
	expect(t, feed, "03-06 [98 12] past late_dividend 1", "03-07 [96 NaN] past dividend 2", "03-08 [48 13] x[2 0]")
}

func TestMixedCurrenciesAreRefused(t *testing.T) {
	server := twoExchanges(t, "2024-03-09T12:00:00Z")
	server.List("P.L", eodtest.Listing{Currency: "GBp", Days: []eodtest.Day{{Date: "2024-03-04", Close: 500}}})
	_, err := Open(t.Context(), Config{
		Source: "yahoo", Symbols: []string{"NY", "P.L"}, Interval: units.Day, URL: server.URL, Opening: true,
	})
	if !errors.Is(err, barstream.ErrInvalid) {
		t.Errorf("got %v", err)
	}
}

func TestAFeedSaysWhatItWaitsFor(t *testing.T) {
	var log strings.Builder
	server := twoExchanges(t, "2024-03-09T12:00:00Z")
	feed := follow(t, server, Config{
		Symbols: both, Opening: true, NoForecasts: true, Logger: slog.New(slog.NewTextHandler(&log, nil)),
	})
	expect(t, feed, "03-08 [48 13]")
	waiting, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, _ = feed.Next(waiting) // it can only time out
	if text := log.String(); strings.Count(text, "due=2024-03-11T20:45") != 1 || strings.Contains(text, "look-ahead") {
		t.Errorf("on the weekend it logs %s", text)
	}
}

func TestARunningFeedTellsADividendAgainWhenItsAmountChanges(t *testing.T) {
	server := eodtest.Start("2024-03-04T22:00:00Z")
	t.Cleanup(server.Close)
	list := func(dividend float64) {
		server.List("NY", eodtest.Listing{Days: []eodtest.Day{
			{Date: "2024-03-04", Close: 100}, {Date: "2024-03-05", Close: 97, Dividend: dividend},
			{Date: "2024-03-06", Close: 97}, {Date: "2024-03-07", Close: 97},
		}})
	}
	list(1)
	feed := follow(t, server, Config{Symbols: []string{"NY"}, Opening: true})
	expect(t, feed, "03-04 [100]")
	server.SetTime("2024-03-05T22:00:00Z")
	expect(t, feed, "03-05 [97] dividend 1")
	list(3)
	server.SetTime("2024-03-06T22:00:00Z")
	expect(t, feed, "03-06 [97] late_dividend 3")
	server.SetTime("2024-03-07T22:00:00Z")
	expect(t, feed, "03-07 [97]")
}
