package stream

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/request"
)

// These tests have rounds of a quarter of an hour, so that weeks of them are quick.
const quarters, jobStart, jobRounds = 96, 36, 2

// A site has a steady service, and a daily job that needs 30 replicas.
type site struct {
	*Responder
	t       *testing.T
	problem allocate.Problem
	noise   *rand.Rand
	round   int

	idle, unit float64 // what the job reads between runs, and a factor on all values
	paused     bool

	notes, alarms []string
}

// deploy plays six days.
func deploy(t *testing.T, idle float64) *site {
	t.Helper()
	d := &site{t: t, problem: shop(), noise: rand.New(rand.NewPCG(1, 2)), idle: idle, unit: 1}
	d.problem.Every = 900
	d.problem.LeaveAfter = 2
	d.problem.Query = "old"
	d.problem.Named.Utilization = nil
	d.Responder = newResponder(t, plus, d.problem)
	d.Notify = func(text string) { d.notes = append(d.notes, text) }
	d.playUntil(6 * quarters)
	d.notes = nil
	d.alarms = nil
	return d
}

func (d *site) update() {
	d.t.Helper()
	if err := d.player.Change(allocate.Change{Settings: &d.problem}); err != nil {
		d.t.Fatal(err)
	}
}

func (d *site) playUntil(end int) (last reply) {
	d.t.Helper()
	noisy := func(value float64) float64 { return d.unit * value * (1 + 0.01*d.noise.NormFloat64()) }
	for ; d.round < end; d.round++ {
		job := d.idle
		elapsed := d.round%quarters - jobStart
		if elapsed >= 0 && elapsed < jobRounds && !d.paused {
			job = 3000
		}
		last = send(d.t, d.Responder, `{"time":%d,"api":%v,"job":%v}`, minuteOf(15*d.round).Unix(), noisy(2000), noisy(job))
		d.alarms = append(d.alarms, last.Alarms...)
	}
	return last
}

// readyOn plays until the job's start on some day, and returns the replicas that it then has.
func (d *site) readyOn(day int) int {
	d.t.Helper()
	start := day*quarters + jobStart
	return min(d.playUntil(start - 1).Units["job"], d.playUntil(start).Units["job"])
}

func covers(replicas, need int) bool { return replicas >= need && replicas <= need*14/10 }

func TestAJobIsStartedAfterANewCapacity(t *testing.T) {
	for _, c := range []struct {
		name       string
		capacity   request.PerName
		query      string
		unit, idle float64 // factors on all values, and on the job's between its runs
		need       int
		meaning    string
	}{
		{"half the size, and a dip", request.PerName{"": 50}, "old", 1, 0.5, 60, "another size"},
		{"the job's alone", request.PerName{"job": 50, "": 100}, "new", 1, 0.5, 60, "another size"},
		{"a tenth, and a dip", request.PerName{"": 10}, "old", 1, 0.1, 300, "another size"},
		{"twice the size, and a rise", request.PerName{"": 200}, "old", 1, 2, 15, "another size"},
		{"a smaller unit", request.PerName{"": 6000}, "new", 60, 1, 30, "another unit"},
		{"a larger unit", request.PerName{"": 100.0 / 60}, "new", 1.0 / 60, 1, 30, "another unit"},
	} {
		for _, idle := range []float64{0, 6, missing} {
			d := deploy(t, idle)
			d.problem.Named.ReplicaCapacity = c.capacity
			d.problem.Named.MaxReplicas = request.PerName{"": 500}
			d.problem.Query = c.query
			d.unit = c.unit
			d.idle *= c.idle
			d.update()
			ready := d.readyOn(6)
			if !covers(ready, c.need) || len(d.notes) != 1 || !strings.Contains(d.notes[0], c.meaning) {
				t.Errorf("%s, reading %g between runs: %d ready for %d, and notes %q", c.name, idle, ready, c.need, d.notes)
			}
		}
	}
}

func TestAnIdleJobAloneIsConvertedOnlyIfThatAddsReplicas(t *testing.T) {
	for capacity, want := range map[float64]int{6000: 30, 5: 200} {
		d := deploy(t, 0)
		d.problem.Named.ReplicaCapacity = request.PerName{"job": capacity, "": 100}
		d.update()
		ready := d.readyOn(6)
		if !covers(ready, want) {
			t.Errorf("with a capacity of %g it has %d ready, want %d", capacity, ready, want)
		}
	}
}

func TestADipAfterHalvingTheCapacityCutsNothing(t *testing.T) {
	for _, dip := range []float64{1000, 500, 0} {
		r := newResponder(t, plus, shop())
		play(t, r, 0, 100, func(int) float64 { return 2030 })
		send(t, r, `{"set":{"replica-capacity":50}}`)
		got := followed(play(t, r, 100, 102, func(int) float64 { return dip }))
		if slices.Min(got) < 45 {
			t.Errorf("after a reading of %g: %v, want 46", dip, got)
		}
	}
}

func TestAnotherZoneMovesNoSchedule(t *testing.T) {
	d := deploy(t, missing)
	for k, zone := range []string{"America/New_York", "Asia/Tokyo", ""} {
		d.problem.Timezone = zone
		d.update()
		ready := d.readyOn(6 + k)
		resting := d.playUntil((7 + k) * quarters).Units["job"]
		if !covers(ready, 30) || resting != 2 || d.alarms != nil {
			t.Errorf("in %q: %d ready, %d at rest, and alarms %q", zone, ready, resting, d.alarms)
		}
	}
}

func TestADailyJobOutlastsAPause(t *testing.T) {
	for _, c := range []struct {
		days int
		idle float64
	}{{4, 0}, {6, 0}, {9, 0}, {13, 0}, {4, missing}, {7, missing}} {
		days := c.days
		for _, lost := range []bool{false, true} {
			d := deploy(t, c.idle)
			d.paused = true
			if lost {
				d.round += days * quarters
			}
			d.playUntil((6 + days) * quarters)
			d.paused = false
			for day := 6 + days; day < 9+days; day++ {
				ready := d.readyOn(day)
				if !covers(ready, 30) {
					t.Errorf("%+v, values lost: %t: day %d has %d ready", c, lost, day, ready)
				}
			}
		}
	}
}

func TestAHeldServiceGetsBackWhatALimitTook(t *testing.T) {
	for _, c := range []struct {
		name, before, during, after string // changes around the loss of its series
		want                        int
	}{
		{"lowered while held", `{"min-replicas":2}`, `{"max-replicas":5}`, `{"max-replicas":80}`, 23},
		{"lowered before", `{"max-replicas":5}`, `{"min-replicas":2}`, `{"max-replicas":80}`, 23},
		{"raised in part", `{"max-step":1}`, `{"max-replicas":5}`, `{"max-replicas":10}`, 10},
		{"the ceiling", `{"units":100}`, `{"units":12}`, `{"units":100}`, 23},
		{"smaller replicas", `{"min-replicas":2}`, `{"min-replicas":2}`, `{"replica-capacity":50}`, 46},
	} {
		r := newResponder(t, plus, shop())
		demand := steadyBut(102, 200)
		play(t, r, 0, 100, demand)
		send(t, r, `{"set":%s}`, c.before)
		play(t, r, 100, 104, demand)
		send(t, r, `{"set":%s}`, c.during)
		play(t, r, 104, 106, demand)
		send(t, r, `{"set":%s}`, c.after)
		got := followed(play(t, r, 106, 108, demand))
		if !slices.Equal(got, []int{c.want, c.want}) {
			t.Errorf("%s: got %v, want %d", c.name, got, c.want)
		}
	}
}

func TestAServiceThatIsLostAsItIsResizedIsHeldAtItsNeed(t *testing.T) {
	for capacity, want := range map[int]int{50: 46, 200: 23} {
		r := newResponder(t, plus, shop())
		demand := steadyBut(100, 200)
		play(t, r, 0, 100, demand)
		send(t, r, `{"set":{"replica-capacity":%d}}`, capacity)
		got := followed(play(t, r, 100, 102, demand))
		if !slices.Equal(got, []int{want, want}) {
			t.Errorf("with a capacity of %d: got %v, want %d", capacity, got, want)
		}
	}
}

func TestAValueForTheRestLeavesAServiceItsOwn(t *testing.T) {
	problem := shop()
	problem.Named.ReplicaCapacity = request.PerName{"api": 50, "": 100}
	r := newResponder(t, plus, problem)
	demand := func(int) float64 { return 2030 }
	play(t, r, 0, 50, demand)
	warnings := send(t, r, `{"set":{"replica-capacity":190}}`).Warnings
	got := play(t, r, 50, 70, demand)[19].Units
	if got["api"] != 46 || got["web"] != 3 || len(warnings) != 1 || !strings.Contains(warnings[0], "api=50 stays") {
		t.Errorf("got %v, and warnings %q", got, warnings)
	}
	send(t, r, `{"set":{"unmet-cost":"api=3"}}`)
	warnings = send(t, r, `{"set":{"unmet-cost":2}}`).Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], "--unmet-cost api=3 is dropped") {
		t.Errorf("got warnings %q", warnings)
	}
}
