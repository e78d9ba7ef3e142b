package fx

import (
	"testing"
	"time"
)

func TestTurnedAndLeapingRatesAreDoubted(t *testing.T) {
	day := time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		pair          Pair
		before, after float64
		doubted       bool
	}{
		{Pair{"EUR", "GBP"}, 1.15, 1.15, true},
		{Pair{"GBP", "EUR"}, 0.87, 0.87, true},
		{Pair{"GBP", "EUR"}, 1.3, 1.2, false},
		{Pair{"EUR", "USD"}, 1.2069, 0.8297, true},
		{Pair{"EUR", "USD"}, 0.95, 1.05, true},
		{Pair{"EUR", "USD"}, 0.84, 1.2, true},
		{Pair{"EUR", "USD"}, 0.99, 1.01, false},
		{Pair{"EUR", "CHF"}, 1.201, 1.028, false},
	} {
		series := &Series{
			Pair: c.pair, Times: []time.Time{day, day.AddDate(0, 0, 1)}, Values: []float64{c.before, c.after},
		}
		if got := (Route{{Series: series}}).Doubts(); (got != nil) != c.doubted {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	series := &Series{Pair: Pair{"EUR", "GBP"}, Values: []float64{1.15}}
	if got := (Route{{series, true}}).InWords(); got != "1 EUR = 1.15 GBP" {
		t.Errorf("got %s", got)
	}
}
