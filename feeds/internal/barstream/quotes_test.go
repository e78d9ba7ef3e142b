package barstream_test

import (
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/feeds/internal/simulator"
)

// expectQuoted closes a row, and requires a tradable bar that is quoted at its closes.
func (r *rig) expectQuoted(row int) {
	r.Helper()
	r.Advance(row + 1)
	bar := r.expect(row)
	for column := range bar.Close {
		if bar.Past || !r.quotedAt(bar.Quotes[column], row, column) {
			r.Fatalf("row %d is %+v", row, bar)
		}
	}
}

// One more symbol falls silent in each bar, after the stream has quoted it in that bar.
func TestAStalledSymbolFillsAtAQuoteFetchedAnew(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		table := rising(9)
		table.Row(3)[0] *= 0.8
		options.History, options.Faults = 2, always(simulator.Mute)
		r := newRig(t, table, options)
		r.open()
		r.awaitSnapshots()
		for row := 2; row < 7; row++ {
			r.expectQuoted(row)
		}
	})
}

func TestWithTheStreamDownQuotesComeOverREST(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		options.History = 2
		r := newRig(t, rising(9), options)
		var calls atomic.Int32
		r.tamper(tamperer{later: laterBy(40 * time.Second), quotes: func(quotes []barstream.Quote) ([]barstream.Quote, error) {
			calls.Add(1)
			return quotes, nil
		}})
		r.cutStream()
		r.open()
		r.expectQuoted(2)
		if calls.Load() != 1 {
			t.Errorf("the quotes were asked for %d times", calls.Load())
		}
	})
}

func TestAFetchedQuoteFarFromTheCloseIsReadTwice(t *testing.T) {
	t.Parallel()
	for wrongReadings, want := range map[int32]float64{1: 1, 2: 0.4} {
		r := newRig(t, rising(9), hourly(2))
		var calls atomic.Int32
		r.tamper(tamperer{quotes: func(quotes []barstream.Quote) ([]barstream.Quote, error) {
			if calls.Add(1) <= wrongReadings {
				quotes[0].Bid, quotes[0].Ask = 0.4*quotes[0].Bid, 0.4*quotes[0].Ask
			}
			return quotes, nil
		}})
		r.cutStream()
		r.open()
		r.Advance(3)
		bar, err := r.next(patience)
		// Trading goes on at the old price, so that stands. The quote is kept, for orders to wait on.
		if price := r.table.Row(2)[0]; err != nil || bar.Close[0] != price || math.Abs(bar.Quotes[0].Ask/price/want-1) > 1e-3 {
			t.Errorf("after %d: %+v, %v", wrongReadings, bar, err)
		}
	}
}

// Under this seed some bars have no trade at all, and in others one symbol trades.
func TestASymbolWithoutTradesIsValuedAtItsQuote(t *testing.T) {
	eachDialect(t, func(t *testing.T, options simulator.Options) {
		table := rising(12)
		for i := 3 * 4; i < len(table.Values); i++ {
			table.Values[i] *= 0.4
		}
		options.History = 2
		options.Faults, _ = simulator.ParseFaults("notrade=70%", 1)
		r := newRig(t, table, options)
		r.open()
		r.awaitSnapshots()
		quiet := map[int]int{}
		for row := 2; row < 11; row++ {
			r.Advance(row + 1)
			bar, err := r.next(patience)
			if err != nil || bar.Past || bar.Gap != 0 || !bar.Time.Equal(r.End(row)) {
				t.Fatalf("row %d is %+v, %v", row, bar, err)
			}
			count := 0
			for i, symbol := range r.feed.Health().Symbols {
				if symbol.Status == feeds.Quiet {
					count++
				}
				if !(math.Abs(bar.Close[i]/table.Row(row)[i]-1) < 1e-8) || !r.quotedAt(bar.Quotes[i], row, i) {
					t.Fatalf("row %d is %+v", row, bar)
				}
			}
			quiet[count]++
		}
		if quiet[3] == 0 || quiet[2] == 0 {
			t.Errorf("bars by their number of quiet symbols: %v", quiet)
		}
	})
}

func TestABookThatStandsStillIsCheckedForAHalt(t *testing.T) {
	t.Parallel()
	options := hourly(2)
	options.Faults, _ = simulator.ParseFaults("notrade=70%", 1)
	r := newRig(t, rising(9), options)
	var halted atomic.Bool
	r.tamper(tamperer{markets: func(markets []barstream.Market) []barstream.Market {
		for i := range markets {
			markets[i].Halted = markets[i].ID == "ETH/USD" && halted.Load()
		}
		return markets
	}})
	r.cutStream()
	r.config.Now = func() time.Time {
		if halted.Load() {
			return time.Now().Add(2 * time.Minute)
		}
		return time.Now()
	}
	r.open()
	halted.Store(true)
	r.Advance(3)
	if bar, err := r.next(patience); err != nil || bar.Past || !tradable(&bar, 0) || tradable(&bar, 1) {
		t.Errorf("got %+v, %v", bar, err)
	}
}
