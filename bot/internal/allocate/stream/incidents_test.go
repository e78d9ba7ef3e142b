package stream

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/internal/testenv"
	"github.com/ballast/ballast/internal/texttable"
)

const plus = allocate.DefaultStrategy

var incidents = []struct {
	name string
	world
	harmless bool // no replica should ever be missed
}{
	{"Prometheus restarts", world{down: during(1.5)}, true},
	{"Prometheus is down for 20 minutes", world{down: during(20)}, true},
	{"45 s of scrapes fail", world{unseen: during(0.75)}, true},
	{"10 minutes of scrapes fail", world{unseen: during(10)}, true},
	{"partial answers for 20 minutes", world{partial: during(20)}, true},
	{"samples come 45 s late", world{lateness: lateBy(45 * time.Second)}, true},
	{"samples come 3 minutes late", world{lateness: lateBy(3 * time.Minute)}, true},
	{"70% of the samples come 4 minutes late", world{lateness: lateBy(4 * time.Minute), lateShare: 0.7}, true},
	{"a series is missing for 40 minutes", world{gone: during(40)}, false},
	{"an absurd sample", world{absurd: during(0.25)}, true},
	{"a minute without traffic", world{load: times(0, 1)}, true},
	{"half an hour without traffic", world{load: times(0, 30)}, false},
	{"demand doubles", world{load: times(2, 999)}, false},
	{"demand doubles, unseen", world{load: times(2, 999), censored: true}, false},
	{"ten minutes at five times", world{load: times(5, 10)}, false},
	{"ten minutes at five times, unseen", world{load: times(5, 10), censored: true}, false},
	{"half an hour without traffic, unseen", world{load: times(0, 30), censored: true}, false},
}

func lateBy(span time.Duration) func(float64) time.Duration {
	return func(minute float64) time.Duration {
		if minute < 0 {
			return 0
		}
		return span
	}
}

// TestNeverShorterThanTheHPA prints a table of docs/reference/allocate-results.md. Kubernetes' rule runs at
// 72% to 88% of its capacity. With less to spare we must not be short for longer, and with as much not by
// more.
func TestNeverShorterThanTheHPA(t *testing.T) {
	setups := []setup{{"hpa", 1, 0, 0}, {plus, 1, 0, 0}, {plus, 0.9, 0.1, 0}, {plus, 1, 0, 0.001}, {plus, 0.72, 0, 0}}
	text := texttable.New("incident", "hpa", "ours", "90% and tolerance", "target", "72%")
	seeds := testenv.Repeats(2, 20)
	for _, incident := range incidents {
		means := make([]float64, len(setups))
		for seed := range uint64(seeds) {
			var rivalMinutes, rivalUnmet [2]float64
			for k, s := range setups {
				c := simulate(t, incident.world, s, 240, seed)
				for service := range c.deployments {
					minutes, unmet := c.shortage(service)
					means[k] += minutes / float64(seeds)
					if k == 0 {
						rivalMinutes[service], rivalUnmet[service] = minutes, unmet
					}
					if minutes > rivalMinutes[service] || s.utilization == 0.72 && unmet > rivalUnmet[service]+1e-9 {
						t.Errorf("%s, seed %d, %+v: service %d is short for %g minutes by %.2f, and under hpa for %g by %.2f",
							incident.name, seed, s, service, minutes, unmet, rivalMinutes[service], rivalUnmet[service])
					}
					least, _ := c.replicas(service, 0, 30)
					if k > 0 && incident.harmless && least < 0.97 {
						t.Errorf("%s, seed %d, %+v: service %d is cut to %.2f of its need", incident.name, seed, s, service, least)
					}
				}
			}
		}
		cells := []string{incident.name}
		for _, mean := range means {
			cells = append(cells, fmt.Sprintf("%.1f", mean))
		}
		text.Add(cells...)
	}
	t.Logf("minutes short:\n%s", text)
}

func TestADipIsFollowedByNoSurge(t *testing.T) {
	for name, dip := range map[string]world{"restart": {down: during(1.5)}, "no traffic": {load: times(0, 1)}} {
		for seed := range uint64(4) {
			_, calm := simulate(t, world{}, setup{plus, 1, 0, 0}, 240, seed).replicas(0, 0, 15)
			_, after := simulate(t, dip, setup{plus, 1, 0, 0}, 240, seed).replicas(0, 0, 15)
			if after > 1.1*calm {
				t.Errorf("%s, seed %d: %.2f times the need, and %.2f without it", name, seed, after, calm)
			}
		}
	}
}

func TestALastingFallIsFollowedAfterTheWindow(t *testing.T) {
	c := simulate(t, world{load: times(1.0/3, 999)}, setup{plus, 1, 0, 0}, 240, 0)
	held, _ := c.replicas(0, 0, 5)
	_, after := c.replicas(0, 10, 20)
	if held < 0.97 || after > 0.45 {
		t.Errorf("%.2f of the old need within the window, and %.2f from the tenth minute on", held, after)
	}
}

func TestAFloodLeavesNoTraceAnHourLater(t *testing.T) {
	floods := map[string]world{
		"five times":         {load: times(5, 10)},
		"five times, unseen": {load: times(5, 10), censored: true},
		"twice":              {load: times(2, 10)},
		"1.4 times":          {load: times(1.4, 10)},
		"absurd":             {absurd: during(0.25)},
	}
	for name, flood := range floods {
		for _, s := range []setup{{plus, 1, 0, 0}, {plus, 1, 0, 0.001}} {
			for seed := range uint64(testenv.Repeats(1, 10)) {
				_, calm := simulate(t, world{censored: flood.censored}, s, 1500, seed).replicas(0, 60, 120)
				_, after := simulate(t, flood, s, 1500, seed).replicas(0, 60, 120)
				if after > 1.15*calm || after > 1.3 {
					t.Errorf("%s, seed %d, %+v: %.2f times the need, and %.2f without the flood", name, seed, s, after, calm)
				}
			}
		}
	}
}

func TestAFloodStarvesNoOtherServiceAndRaisesAnAlarm(t *testing.T) {
	for _, censored := range []bool{false, true} {
		for _, s := range []setup{{plus, 1, 0, 0}, {plus, 1, 0, 0.001}} {
			c := simulate(t, world{load: times(20, 100), censored: censored, ceiling: 120}, s, 300, 1)
			least, _ := c.replicas(1, 0, 120)
			flooded, _ := c.replicas(0, 20, 100)
			if least < 0.97 || flooded < 2.7 || len(c.alarms) != 1 ||
				!strings.Contains(c.alarms[0], `the ceiling of 120 replicas is reached, and demand goes unmet: "api" needs`) {
				t.Errorf("%+v: the other has %.2f of its need, the flood %.2f; alarms %q", s, least, flooded, c.alarms)
			}
			calm := simulate(t, world{censored: censored, ceiling: 120}, s, 300, 1)
			if calm.alarms != nil {
				t.Errorf("%+v: without a flood, %q", s, calm.alarms)
			}
		}
	}
}

// The HPA ignores a change of under 10%, so the guide gives up as much of the capacity where that cannot be
// set.
func TestATargetHoldsThroughTheHPAsTolerance(t *testing.T) {
	daily := world{load: func(minute float64) float64 { return 1 + 0.5*math.Sin(2*math.Pi*minute/1440) }}
	unmet := func(s setup) float64 {
		var lacking, demand float64
		for _, d := range simulate(t, daily, s, 3*1440, 1).deployments {
			for at := 60 * perMinute; at < len(d.demand); at++ {
				lacking += max(d.demand[at]-d.ready[at]*perReplica, 0)
				demand += d.demand[at]
			}
		}
		t.Logf("%+v leaves %.3f%% unmet", s, 100*lacking/demand)
		return lacking / demand
	}
	set, spare, neither := unmet(setup{plus, 1, 0, 0.001}), unmet(setup{plus, 0.9, 0.1, 0.001}), unmet(setup{plus, 1, 0.1, 0.001})
	if set > 0.001 || spare > 0.001 || neither <= 0.001 {
		t.Errorf("unmet: %g without a tolerance, %g at 90%%, and %g with neither", set, spare, neither)
	}
}

// The window cannot help here, since every round would read low.
func TestLateSamplesAreWaitedFor(t *testing.T) {
	for _, lateness := range []time.Duration{20 * time.Second, 45 * time.Second, 3 * time.Minute} {
		c := simulate(t, world{lateness: lateBy(lateness)}, setup{plus, 1, 0, 0}, 60, 0)
		least, mean := c.replicas(0, 0, 120)
		if least < 0.97 || mean > 1.2 {
			t.Errorf("%s late: from %.2f of the need, and %.2f on average", lateness, least, mean)
		}
	}
}
