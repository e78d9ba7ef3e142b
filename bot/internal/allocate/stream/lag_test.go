package stream

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func warnedOfLateness(c *cluster) bool {
	return slices.ContainsFunc(c.warned, func(warning string) bool { return strings.Contains(warning, "still missing") })
}

// Samples that are later than the rate's window read the same low value twice, so only older rounds show them.
func TestAPartOfTheSamplesIsWaitedFor(t *testing.T) {
	for _, share := range []float64{0.3, 0.7, 1} {
		for _, lateness := range []time.Duration{time.Minute, 3 * time.Minute, 4 * time.Minute, 5 * time.Minute} {
			for seed := range uint64(2) {
				c := simulate(t, world{lateness: lateBy(lateness), lateShare: share}, setup{plus, 1, 0, 0}, 60, 2*seed)
				least, mean := c.replicas(0, 0, 120)
				wait := c.waits[len(c.waits)-1]
				if least < 0.97 || mean > 1.2 || wait < lateness || wait > lateness+time.Minute || warnedOfLateness(c) || c.alarms != nil {
					t.Errorf("%g of them %s late: from %.2f of the need, %.2f on average, at a wait of %s; %q, %q",
						share, lateness, least, mean, wait, c.warned, c.alarms)
				}
			}
		}
	}
}

// Until the first of them arrives they cannot be told from a fall, so the replicas come back only then.
func TestSamplesBeyondTheLongestWaitAreMadeUpForAndReported(t *testing.T) {
	for _, minutes := range []int{8, 20, 45} {
		c := simulate(t, world{lateness: lateBy(time.Duration(minutes) * time.Minute), lateShare: 0.7}, setup{plus, 1, 0, 0}, 60, 0)
		least, _ := c.replicas(0, minutes+auditEvery+2, 120)
		if least < 0.95 || !warnedOfLateness(c) {
			t.Errorf("%d minutes late: %.2f of the need; %q", minutes, least, c.warned)
		}
	}
}

func TestTheWaitEndsWithTheLateness(t *testing.T) {
	for name, c := range map[string]struct {
		world
		from int // the minute from which on the wait is the least
	}{
		"on time":         {world{}, 0},
		"partial answers": {world{partial: during(20)}, 0},
		"an outage":       {world{down: during(20)}, 0},
		"one backlog": {world{lateShare: 0.7, lateness: func(minute float64) time.Duration {
			if minute < 0 || minute > 10 {
				return 0
			}
			return time.Duration((10 - minute) * float64(time.Minute))
		}}, 0},
		"half an hour of it": {world{lateShare: 0.7, lateness: func(minute float64) time.Duration {
			if minute < 0 || minute > 30 {
				return 0
			}
			return 3 * time.Minute
		}}, 50},
	} {
		got := simulate(t, c.world, setup{plus, 1, 0, 0}, 60, 0)
		wait := slices.Max(got.waits[got.incident+c.from*perMinute:])
		if wait != 5*time.Second || warnedOfLateness(got) {
			t.Errorf("%s: a wait of %s; %q", name, wait, got.warned)
		}
	}
}
