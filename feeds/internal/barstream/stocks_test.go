package barstream_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
	"github.com/ballast/ballast/internal/units"
)

// However the session's start, warm-up and downtime lie around two splits, each price over the one
// before, allowing for the bar's split, must be what the unsplit table says.
func TestASplitIsToldOnceWhereverTheSessionStands(t *testing.T) {
	t.Parallel()
	splits := []simulator.Action{{Kind: simulator.Split, Symbol: "BTC", Amount: 4, Row: 14}, {Kind: simulator.Split, Symbol: "ETH", Amount: 0.125, Row: 21}}
	for _, interval := range []time.Duration{time.Hour, units.Day} {
		for _, history := range []int{10, 14, 15, 21, 23} {
			for _, stride := range []int{1, 5} { // bars between restarts, unless 1
				r := newRig(t, rising(28), simulator.Options{Venue: "alpaca", Interval: interval, History: history, Actions: splits})
				r.config.After, r.config.Warmup, r.config.Opening = time.Time{}, 8, true
				r.open()
				var last [2]float64
				take := func(row int) {
					bar, err := r.next(patience)
					if err != nil {
						t.Fatal(err)
					}
					for i := range last {
						if bar.Splits != nil && bar.Splits[i] > 0 {
							last[i] /= bar.Splits[i]
						}
						if level := bar.Close[i] / r.table.Row(row)[i]; last[i] != 0 && math.Abs(level/last[i]-1) > 1e-6 {
							t.Fatalf("%v bars from %d by %d: row %d is %+v", interval, history, stride, row, bar)
						} else {
							last[i] = level
						}
					}
					r.config.After, r.config.Opening = bar.Time, false
				}
				for row := history - 8; row < history; row++ {
					take(row)
				}
				take(history - 1) // the opening bar
				for row := history; row < 28; row++ {
					if r.Closed() == row {
						r.Advance(row + stride)
						if stride > 1 {
							_ = r.feed.Close()
							r.open()
						}
					}
					take(row)
				}
				_ = r.feed.Close()
				if math.Abs(last[0]*4-1) > 1e-6 || math.Abs(last[1]/8-1) > 1e-6 {
					t.Errorf("the last prices are %v of the table's", last)
				}
			}
		}
	}
}

// The table begins on 2 January 2020, and runs past two holidays and their half days.
func TestAClosedMarketIsNoOutageAndNoGap(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(262), simulator.Options{Venue: "alpaca", Interval: units.Day, History: 230})
	r.open()
	r.awaitSnapshots()
	if r.feed.Health().MarketClosed {
		t.Error("closed in the morning")
	}
	var times string
	for row := 230; row < 261; row++ {
		r.Advance(row + 1)
		bar := r.expect(row)
		health := r.feed.Health()
		if bar.Past || bar.Gap != 0 || !health.MarketClosed || health.Symbols[0].Status != feeds.Trading {
			t.Fatalf("row %d is %+v, with %+v", row, bar, health)
		}
		times += bar.Time.Format("Jan 2 15:04,")
	}
	for _, want := range []string{"Nov 25 20:50,Nov 27 17:50,Nov 30 20:50", "Dec 24 17:50,Dec 28 20:50"} {
		if !strings.Contains(times, want) {
			t.Errorf("no %s in %s", want, times)
		}
	}
}

func TestASecondInstanceGetsItsBarsAndThenTheStream(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), simulator.Options{Venue: "alpaca", Interval: time.Hour, History: 2})
	r.open()
	r.awaitSnapshots()
	first := r.feed
	r.open()
	r.await("the hint", func(h feeds.Health) bool { return strings.Contains(h.LastError, "a second instance") })
	r.Advance(3)
	if r.expect(2).Past || r.feed.Health().Connected {
		t.Errorf("while refused: %+v", r.feed.Health())
	}
	_ = first.Close()
	r.await("the stream", func(h feeds.Health) bool { return h.Connected })
}

func TestADownloadOfStocksIsAdjustedAndEndsAtTheClose(t *testing.T) {
	t.Parallel()
	for interval, lastRow := range map[time.Duration]int{time.Hour: 20, units.Day: 21} {
		splits := []simulator.Action{{Kind: simulator.Split, Symbol: "BTC", Amount: 4, Row: 14}}
		r := newRig(t, rising(25), simulator.Options{Venue: "alpaca", Interval: interval, History: 22, Actions: splits})
		r.config.After = time.Time{}
		history, err := barstream.OpenHistory(t.Context(), r.config, time.Time{})
		if err != nil {
			t.Fatal(err)
		}
		var bar feeds.Bar
		for row := range lastRow + 1 {
			bar, err = history.Next(t.Context())
			if err != nil || bar.Close[0] != r.table.Row(row)[0]/4 || bar.Close[1] != r.table.Row(row)[1] {
				t.Fatalf("%v: row %d is %+v, %v", interval, row, bar, err)
			}
		}
		if _, err := history.Next(t.Context()); !errors.Is(err, io.EOF) && interval == units.Day || bar.Time.Format("15:04") != "21:00" || history.Edition() == "" {
			t.Errorf("%v: ends at %v, %v", interval, bar.Time, err)
		}
		history.Close()
	}
}

// The split of row 11 is listed two bars late. A feed that is opened again tells all once more, as late.
func TestActionsAreToldInTimeOrAsLate(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(20), simulator.Options{Venue: "alpaca", Interval: units.Day, History: 10, Actions: []simulator.Action{
		{Kind: simulator.Split, Symbol: "BTC", Amount: 4, Row: 11, Late: 2},
		{Kind: simulator.Dividend, Symbol: "ETH", Amount: 0.25, Row: 12},
		{Kind: simulator.StockDividend, Symbol: "ETH", Amount: 0.25, Row: 14},
		{Kind: simulator.Rename, Symbol: "ETH", NewSymbol: "NEW", Row: 16},
	}})
	r.open()
	told := ""
	for row := 10; row < 17; row++ {
		if row == 15 {
			_ = r.feed.Close()
			r.open()
		}
		r.Advance(row + 1)
		bar, err := r.next(patience)
		if err != nil {
			t.Fatal(err)
		}
		r.config.After = bar.Time
		if bar.Splits != nil {
			told += fmt.Sprintf("%d %v, ", row, bar.Splits)
		}
		for _, e := range bar.Events {
			told += fmt.Sprintf("%d %s %d %g%s, ", row, e.Kind, e.Asset, e.Amount, e.Symbol)
		}
	}
	if want := "12 dividend 1 0.25, 13 late_split 0 4, 14 [0 1.25 0], 15 late_split 0 4, 15 late_split 1 1.25, " +
		"15 late_dividend 1 0.25, 16 renamed 1 0NEW, "; told != want {
		t.Errorf("told %s", told)
	}
}

func TestAFeedThatIsOpenedAtNightSaysSoAtOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, rising(9), simulator.Options{Venue: "alpaca", Interval: units.Day, History: 4})
	r.Advance(5)
	r.config.After, r.config.Warmup, r.config.Opening = time.Time{}, 3, true
	r.open()
	if !r.feed.Health().MarketClosed {
		t.Errorf("%+v", r.feed.Health())
	}
}
