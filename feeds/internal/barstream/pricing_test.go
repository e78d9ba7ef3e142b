package barstream

import (
	"fmt"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
)

func TestWhatASymbolIsWorthAndFillsAt(t *testing.T) {
	quote := func(bid, ask float64) feeds.Quote { return feeds.Quote{Bid: bid, Ask: ask} }
	none, tight, off, far := quote(0, 0), quote(99, 101), quote(96, 97), quote(39.75, 40.25)
	traded := func(streamed, fetched feeds.Quote, later float64) reading {
		return reading{last: 100, traded: true, recent: true, later: later, streamed: streamed, fetched: fetched}
	}
	quiet := func(last float64, recent bool, fetched feeds.Quote) reading {
		return reading{last: last, recent: recent, fetched: fetched}
	}
	for name, test := range map[string]struct {
		reading
		want string // the price, the quote, and the other price
	}{
		"a quote that agrees":               {traded(tight, none, 0), "{100 {99 101} 0}"},
		"no quote":                          {traded(none, none, 0), "{100 {0 0} 0}"},
		"no bid":                            {traded(none, quote(0, 101), 0), "{100 {0 101} 0}"},
		"an ask far off":                    {traded(quote(100, 300), none, 0), "{100 {100 300} 0}"},
		"one that differs, read once":       {traded(off, none, 0), "{100 {0 0} 0}"},
		"one that differs, read twice":      {traded(off, off, 0), "{96.5 {96 97} 0}"},
		"a wild one, corrected":             {traded(far, tight, 0), "{100 {99 101} 0}"},
		"a fall that no trade bears out":    {traded(far, far, 0), "{40 {39.75 40.25} 100}"},
		"a fall that a trade bears out":     {traded(far, far, 40.1), "{40.1 {39.75 40.25} 0}"},
		"a fall that a trade denies":        {traded(far, far, 100.1), "{100 {39.75 40.25} 0}"},
		"a fall on the stream alone":        {traded(far, none, 0), "{100 {39.75 40.25} 40}"},
		"no trade for long":                 {quiet(100, false, far), "{40 {39.75 40.25} 0}"},
		"no trade for a minute":             {quiet(100, true, far), "{40 {39.75 40.25} 100}"},
		"no trade ever":                     {quiet(0, false, far), "{40 {39.75 40.25} 0}"},
		"no trade and no quote":             {quiet(100, false, none), "{NaN {0 0} 0}"},
		"no trade and no bid":               {quiet(100, false, quote(0, 40)), "{NaN {0 0} 0}"},
		"no trade and a crossed quote":      {quiet(100, false, quote(41, 40)), "{NaN {0 0} 0}"},
		"a steady spread of 6%":             {quiet(100, false, quote(96, 102)), "{99 {96 102} 0}"},
		"a wide quote around a new price":   {quiet(100, true, quote(10, 120)), "{100 {10 120} 0}"},
		"a wide quote around the old price": {quiet(100, false, quote(10, 120)), "{NaN {0 0} 0}"},
		"the middle of a book without an ask": {
			reading{last: 200, traded: true, recent: true, untraded: true, fetched: quote(100, 300)}, "{NaN {0 0} 0}",
		},
		"a wide quote below the old price": {quiet(100, false, quote(30, 50)), "{50 {30 50} 0}"},
	} {
		v := test.judge()
		if got := fmt.Sprintf("{%v %v %v}", v.price, v.quote, v.other); got != test.want {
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
