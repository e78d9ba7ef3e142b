package barstream

import (
	"fmt"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
)

func TestWhatASymbolIsWorthAndFillsAt(t *testing.T) {
	quote := func(bid, ask float64) feeds.Quote { return feeds.Quote{Bid: bid, Ask: ask} }
	none, tight, off, far := quote(0, 0), quote(99, 101), quote(96, 97), quote(39.5, 40.5)
	for name, test := range map[string]struct {
		reading
		want string
	}{
		"a quote that agrees":               {reading{100, true, tight, none}, "100 {99 101}"},
		"no quote":                          {reading{100, true, none, none}, "100 {0 0}"},
		"one that differs, unconfirmed":     {reading{100, true, off, none}, "100 {0 0}"},
		"one that differs, confirmed":       {reading{100, true, off, off}, "100 {96 97}"},
		"a wild one, corrected":             {reading{100, true, far, tight}, "100 {99 101}"},
		"a fall since the trade":            {reading{100, true, far, far}, "40 {39.5 40.5}"},
		"a contradiction":                   {reading{100, true, far, none}, "NaN {0 0}"},
		"no trade":                          {reading{100, false, far, none}, "40 {39.5 40.5}"},
		"no trade ever":                     {reading{0, false, none, far}, "40 {39.5 40.5}"},
		"no trade and no quote":             {reading{100, false, none, none}, "NaN {0 0}"},
		"no trade and no bid":               {reading{100, false, quote(0, 40), none}, "NaN {0 0}"},
		"no trade and a crossed quote":      {reading{100, false, quote(41, 40), none}, "NaN {0 0}"},
		"a wide quote around the old price": {reading{100, false, none, quote(10, 120)}, "NaN {0 0}"},
		"a wide quote below the old price":  {reading{100, false, none, quote(30, 50)}, "50 {30 50}"},
	} {
		if got := fmt.Sprint(test.price()); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestWhenHistoryCoversTheTradesSeen(t *testing.T) {
	end := minute(10)
	trade := func(before time.Duration, price float64) Candle {
		return Candle{End: end, Close: price, Part: end.Add(-before)}
	}
	none := Candle{Quiet: true}
	for name, test := range map[string]struct {
		streamed, history        Candle
		heardSince, others, want bool
	}{
		"the last trade":                {trade(time.Second, 80), open(10, 80, 1), true, false, true},
		"an earlier trade":              {trade(time.Second, 80), open(10, 80.01, 1), true, true, false},
		"none of the trades":            {trade(time.Second, 80), none, true, true, false},
		"no trades":                     {none, none, true, false, true},
		"no word at all":                {none, open(10, 80, 1), false, false, false},
		"others have moved on":          {none, open(10, 80, 1), false, true, true},
		"this symbol alone is behind":   {trade(time.Second, 80), open(10, 100, 1), false, true, false},
		"the stream stalled long ago":   {trade(5*time.Minute, 80), open(10, 100, 1), false, true, true},
		"less volume than was streamed": {open(10, 80, 2), open(10, 80, 1), false, true, false},
	} {
		b := newBook(Grid{Interval: 10 * time.Minute}, 10*time.Minute, 1, noon)
		b.addStreamed(0, test.streamed, noon)
		b.wholeSince = noon
		if test.heardSince {
			b.series[0].heard = end
		}
		if got := b.covers(0, test.history, noon, end, test.others); got != test.want {
			t.Errorf("%s: %t", name, got)
		}
	}
}
