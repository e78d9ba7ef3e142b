package clock

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/state"
)

var start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func minute(m float64) time.Time { return time.Unix(start.Unix()+int64(m*60), 0) }

// The clock is saved and restored between all rounds.
func TestSkips(t *testing.T) {
	const century = 100 * 365 * 1440
	for name, c := range map[string]struct {
		every   float64
		minutes []float64
		want    []int
	}{
		"gaps":                  {0, []float64{0, 1, 2, 4, 5, 35}, []int{0, 0, 0, 1, 0, 29}},
		"a gap at the start":    {60, []float64{0, 3, 4}, []int{0, 2, 0}},
		"an hour too far":       {0, []float64{0, 1, 2, 63, 4, 5}, []int{0, 0, 0, 60, -60, 0}},
		"twice an hour too far": {0, []float64{0, 1, 2, 63, 64, 5, 6}, []int{0, 0, 0, 60, 0, -60, 0}},
		"a century too far":     {0, []float64{0, 1, 2, century, 4, 6}, []int{0, 0, 0, 0, 0, 1}},
		"a line too many":       {0, []float64{0, 1, 2, century, 3, 4}, []int{0, 0, 0, 0, -1, 0}},
		"the first too far":     {0, []float64{century, 1, 2, 4}, []int{0, 0, 0, 1}},
		"the second too far":    {0, []float64{0, century, 2, 3, 5}, []int{0, 0, 0, 0, 1}},
		"a long outage":         {0, []float64{0, 1, 2, 5003, 5004, 5005}, []int{0, 0, 0, 0, 5000, 0}},
	} {
		clock, got := New(c.every), []int(nil)
		for k, m := range c.minutes {
			if k > 0 && m < c.minutes[k-1] && !clock.Corrects(minute(m)) {
				t.Errorf("%s: minute %g is refused", name, m)
			}
			got = append(got, clock.Advance(minute(m)))
			saved, _ := state.Save(clock.Walk)
			clock = New(c.every)
			if state.Restore(saved, clock.Walk) != nil {
				t.Fatal("it cannot be restored")
			}
		}
		if !slices.Equal(got, c.want) || clock.Interval() != time.Minute {
			t.Errorf("%s: skipped %v at %s, want %v", name, got, clock.Interval(), c.want)
		}
	}
}

func TestALineOutOfOrderOrSentAgainCorrectsNothing(t *testing.T) {
	clock := New(0)
	for _, m := range []float64{0, 1, 2, 100, 101, 103} {
		clock.Advance(minute(m))
	}
	for _, m := range []float64{0, 2, 99, 100, 101, 102} {
		if clock.Corrects(minute(m)) {
			t.Errorf("minute %g is taken for a correction", m)
		}
	}
}

func TestSlotsKeepToTheTimeOfDay(t *testing.T) {
	for name, c := range map[string]struct{ step, jitter, dropped float64 }{
		"jitter": {1, 0.3, 0}, "a slow timer": {1.01, 0, 0}, "a fast timer": {0.99, 0.05, 0}, "holes": {1, 0.1, 0.2},
	} {
		clock, random := New(0), rand.New(rand.NewPCG(3, 3))
		slot, corrections, offset := 0, 0, 0.0
		for k := range 3000 {
			m := float64(k)*c.step + c.jitter*random.Float64()
			if random.Float64() < c.dropped {
				continue
			}
			skipped := clock.Advance(minute(m))
			slot += 1 + skipped
			if k < 100 {
				offset = float64(slot) - m
			} else if off := float64(slot) - m - offset; off < -1.5 || off > 1.5 {
				t.Fatalf("%s: %.1f rounds off at minute %.1f", name, off, m)
			} else if skipped != 0 {
				corrections++
			}
		}
		if name == "jitter" && corrections > 0 {
			t.Errorf("jitter alone skipped %d times", corrections)
		}
	}
}
