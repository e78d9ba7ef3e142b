package accountcheck

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/loop"
)

// Under any other settings, a withdrawal and a halt included, nothing fills on a side of the book that has gone.
func TestNoFillIsBeyondTheSpread(t *testing.T) {
	check(t, 500, 100_000, func(t *rapid.T, dir string) {
		bars := drawLiveBars(t)
		for row := range bars {
			bars[row].Quotes = nil
			for _, price := range bars[row].Close {
				quote := feeds.Quote{Bid: price * pick(t, "bid", 0.999, 0.97, 0.1, 0), Ask: price * pick(t, "ask", 1.001, 1.03, 30)}
				bars[row].Quotes = append(bars[row].Quotes, quote)
			}
		}
		s := newScenario(t, dir, bars, everySetting)
		s.typed["max-spread"] = []string{"2%"}
		s.play(t, func(bar *feeds.Bar, round *loop.Round, ledger *broker.Ledger, _ error) {
			for _, fill := range ledger.Journal().Entries {
				trades := fill.Action == broker.Buy || fill.Action == broker.Sell
				if trades && bar.Close[fill.Asset] > 0 && math.Abs(fill.Price.InexactFloat64()/bar.Close[fill.Asset]-1) > 0.0021+s.slippage {
					t.Fatalf("%+v at %+v", fill, bar)
				}
				if s.buyOnly && fill.Action == broker.Sell && round != nil && !round.Halted && !round.Before.Owing &&
					bar.Close[fill.Asset] > 0 {
					t.Fatalf("an order that waited has --buy-only sell: %+v at %+v", fill, bar)
				}
			}
		})
	})
}
