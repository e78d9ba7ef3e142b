package cycle

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestSlotsSurviveAWrapAndAWrongSkip(t *testing.T) {
	var h History
	for slot := range Capacity + 100 {
		h.Add(float64(slot))
	}
	h.Skip(50)
	h.Add(-1)
	h.Skip(-50)
	h.Add(7)
	last := h.Len() - 1
	if last != Capacity+101 || h.At(last) != 7 || h.At(last-2) != Capacity+99 || h.At(200) != 200 ||
		!math.IsNaN(h.At(last-1)) || !math.IsNaN(h.At(140)) || !math.IsNaN(h.At(last+1)) {
		t.Errorf("slot %d has %g, after %g and %g", last, h.At(last), h.At(last-2), h.At(last-1))
	}
}

func TestAheadPassesOverWeekendsButNotOverAnOutage(t *testing.T) {
	var working, resumed History
	for week := range 3 {
		working.Skip(2 * min(week, 1))
		for range 5 {
			working.Add(1)
		}
	}
	working.Review(24*time.Hour, &Searcher{})
	if working.Ahead(2) != working.Len()+3 {
		t.Errorf("two rounds after slot %d, a Friday, is slot %d", working.Len()-1, working.Ahead(2))
	}
	for hour := range 110 {
		resumed.Add(1)
		if hour == 100 {
			resumed.Skip(72)
		}
	}
	resumed.Review(time.Hour, &Searcher{})
	if resumed.Ahead(1) != resumed.Len() {
		t.Errorf("the round after slot %d is slot %d", resumed.Len()-1, resumed.Ahead(1))
	}
}

func TestPeriodsWithoutAClock(t *testing.T) {
	for want, signal := range map[[Periods]int]func(slot int) float64{
		{}:               func(int) float64 { return 0 },
		{37, 259, 0}:     func(slot int) float64 { return float64(slot % 37 / 30) },
		{1440, 10080, 0}: func(slot int) float64 { return 3 * math.Sin(2*math.Pi*float64(slot)/1440) },
		{288, 2016, 50}:  func(slot int) float64 { return float64(slot%50/48) + 0.5*float64(slot%288/280) },
	} {
		h, searcher, random := &History{}, &Searcher{}, rand.New(rand.NewPCG(1, 2))
		for slot := range 9000 {
			h.Add(signal(slot) + 0.1*random.NormFloat64())
			h.Review(0, searcher)
		}
		if h.Periods != want {
			t.Errorf("found %v, want %v", h.Periods, want)
		}
	}
}
