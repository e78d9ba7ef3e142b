package allocate

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/feeds"
)

// These tests have rounds of five minutes, so that weeks of them are quick, and a start-up of one round.
const (
	jobDay, jobStart, jobRounds = 288, 108, 6
	jobDemand                   = 2600
)

// A batchJob runs for half an hour, from 09:00 on unless it is late.
type batchJob struct {
	days  int
	idle  float64            // what it reads between runs
	runs  func(day int) bool // nil for every day
	late  []int              // in rounds, by day and repeating
	every int                // rounds, or zero for a day
}

// demand returns the job beside a steady service, and the first round of each run.
func (j batchJob) demand() (table *feeds.Table, starts []int) {
	means := slices.Repeat(one(j.idle), j.days*jobDay)
	every := jobDay
	if j.every > 0 {
		every = j.every
	}
	for start := jobStart; start+every/2 < len(means); start += every {
		if j.runs != nil && !j.runs(start/jobDay) {
			continue
		}
		first := start
		if j.late != nil {
			first += j.late[start/every%len(j.late)]
		}
		starts = append(starts, first)
		copy(means[first:], slices.Repeat(one(jobDemand), jobRounds))
	}
	mean := func(t int) []float64 { return []float64{means[t], 500} }
	return demandOf(len(means), 5*time.Minute, 0.02, 1, mean), starts
}

func jobProblem(table *feeds.Table) Problem {
	problem := fleetOf(table)
	problem.Delay = 1
	problem.Dynamic = true
	problem.LeaveAfter = 3
	return problem
}

func TestAJobHasItsReplicasFromItsThirdRunOn(t *testing.T) {
	weekdays := func(day int) bool { return day%7 < 5 }
	late := []int{0, 2, 1, 2, 2, 0, 1}
	for name, j := range map[string]batchJob{
		"daily":                {days: 12},
		"with a run skipped":   {days: 14, runs: func(day int) bool { return day != 9 }},
		"on weekdays":          {days: 26, runs: weekdays},
		"weekly":               {days: 37, runs: func(day int) bool { return day%7 == 1 }},
		"on a busy service":    {days: 17, runs: weekdays, idle: 900},
		"every six hours":      {days: 4, every: jobDay / 4},
		"with a varying start": {days: 14, late: late},
		"absent, and varying":  {days: 14, late: late, idle: math.NaN()},
	} {
		table, starts := j.demand()
		orders, _ := published(t, table, jobProblem(table), plus)
		amounts := channelOf(orders, 0)
		first := 2
		if j.every > 0 {
			first = 3 // its period has to be found first
		}
		for run := first; run < len(starts); run++ {
			start := starts[run]
			ready := min(amounts[start-2], amounts[start-1])
			// A run that filled its replicas got a quarter more, and the next may begin with those.
			if ready < 0.95*jobDemand || ready > 1.35*jobDemand {
				t.Errorf("%s: run %d has %g ready", name, run+1, ready)
			}
			// It has nothing of the kind an hour earlier.
			if amounts[start-12] > 0.5*jobDemand && !math.IsNaN(j.idle) {
				t.Errorf("%s: an hour before run %d it has %g", name, run+1, amounts[start-12])
			}
		}
	}
}

func TestAJobThatHasEndedIsNoLongerStarted(t *testing.T) {
	table, _ := batchJob{days: 32, runs: func(day int) bool { return day < 16 }}.demand()
	orders, _ := published(t, table, jobProblem(table), plus)
	most := slices.Max(channelOf(orders[30*jobDay:], 0))
	if most > 100 {
		t.Errorf("two weeks after its last run it gets %g", most)
	}
}

func TestAJobThatWindsDownIsNotScaledUpAtItsEnd(t *testing.T) {
	table := demandOf(6*day, time.Minute, 0.02, 1, func(t int) []float64 {
		switch t % day / 30 {
		case 18:
			return []float64{jobDemand, 500}
		case 19:
			return []float64{60, 500}
		}
		return []float64{math.NaN(), 500}
	})
	problem := fleetOf(table)
	problem.Dynamic = true
	orders, _ := published(t, table, problem, plus)
	for d := 2; d < 6; d++ {
		amounts := channelOf(orders[d*day:(d+1)*day], 0)
		if slices.Min(amounts[536:540]) < 0.95*jobDemand || slices.Max(amounts[580:660]) > 200 {
			t.Errorf("day %d: %v at its start, and %v at its end", d, amounts[536:540], amounts[594:604])
		}
	}
}
