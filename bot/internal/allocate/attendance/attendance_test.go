package attendance

import (
	"math/rand/v2"
	"testing"
)

const hour, grace, lead = 60, 15, 4 // minutes

func at(days, hours, minutes int) int { return (24*days+hours)*hour + minutes }

// follow returns the verdict of each minute in which the service is away. The first day is a Monday.
func follow(days int, present func(minute int) bool) map[int]Verdict {
	var r Record
	verdicts := map[int]Verdict{}
	absent := 0
	for minute := range at(days, 0, 0) {
		now := float64(60 * minute)
		absent++
		if present(minute) {
			absent = 0
			r.Arrive(now)
		}
		if absent > grace {
			r.Leave(now)
			verdicts[minute] = r.Judge(now, 60*lead, 60*grace)
		}
	}
	return verdicts
}

func between(first, end int) func(int) bool {
	return func(minute int) bool { return minute/hour%24 >= first && minute/hour%24 < end }
}

func TestVerdictsByHand(t *testing.T) {
	job, office := between(9, 10), between(9, 17)
	weekday := func(minute int) bool { return minute/hour/24%7 < 5 }
	for name, c := range map[string]struct {
		present func(minute int) bool
		want    map[int]Verdict
	}{
		"a daily job": {job, map[int]Verdict{
			at(1, 8, 58): Unexplained, at(1, 20, 0): Unexplained, at(2, 8, 55): Unexplained, at(2, 8, 56): Due,
			at(2, 10, 15): Resting, at(3, 8, 55): Resting, at(3, 8, 56): Due, at(22, 3, 0): Resting,
		}},
		"an hourly job": {func(m int) bool { return m%hour < 10 }, map[int]Verdict{at(2, 5, 40): Resting, at(2, 5, 57): Due}},
		"a weekly job": {func(m int) bool { return job(m) && m/hour/24%7 == 0 }, map[int]Verdict{
			at(8, 9, 0): Unexplained, at(14, 8, 56): Due, at(15, 9, 0): Resting, at(21, 8, 56): Due,
		}},
		"weekdays": {func(m int) bool { return office(m) && weekday(m) }, map[int]Verdict{
			at(5, 12, 0): Overdue, at(7, 8, 56): Due, at(12, 12, 0): Due, at(19, 12, 0): Resting, at(21, 8, 56): Due,
		}},
		"lost in its hours": {func(m int) bool { return office(m) && m < at(5, 12, 0) }, map[int]Verdict{
			at(5, 12, 15): Overdue, at(5, 23, 0): Resting, at(9, 8, 56): Due, at(9, 12, 0): Overdue,
		}},
		"a run that ends early": {func(m int) bool { return office(m) && m < at(5, 16, 20) }, map[int]Verdict{
			at(5, 16, 45): Due, at(5, 17, 20): Resting,
		}},
		"lost outside its hours": {func(m int) bool { return job(m) || m >= at(5, 10, 0) && m < at(5, 20, 0) }, map[int]Verdict{
			at(5, 20, 15): Unexplained, at(6, 3, 0): Unexplained, at(6, 8, 56): Due,
		}},
		"a gap every night": {between(1, 24), map[int]Verdict{at(3, 0, 30): Unexplained, at(20, 0, 30): Unexplained}},
		"one long gap, and another": {func(m int) bool { return m < at(3, 0, 0) || m > at(6, 0, 0) && m < at(6, 12, 0) }, map[int]Verdict{
			at(5, 12, 0): Unexplained, at(6, 13, 0): Unexplained, at(12, 0, 0): Unexplained,
		}},
	} {
		verdicts := follow(23, c.present)
		for minute, want := range c.want {
			got, away := verdicts[minute]
			if !away || got != want {
				t.Errorf("%s, day %d at %02d:%02d: got %d, want %d", name, minute/hour/24, minute/hour%24, minute%hour, got, want)
			}
		}
	}
}

func TestAnAbsenceIsPrecedentedUntilItOutlastsAllBefore(t *testing.T) {
	var r Record
	r.Arrive(0)
	r.Leave(100)
	r.Arrive(week)
	r.Leave(week + 100)
	if !r.Precedented(week+6*day) || r.Precedented(week+8*day) {
		t.Errorf("got %+v", r)
	}
}

func TestRandomGapsAreNoSchedule(t *testing.T) {
	const days = 21
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 1))
		gaps, longest := []int{3, 10, 40}[seed%3], []int{2 * hour, 8 * hour}[seed%2]
		missing := make([]bool, at(days+1, 0, 0))
		for range gaps {
			first := random.IntN(at(days, 0, 0))
			for minute := range 20 + random.IntN(longest) {
				missing[first+minute] = true
			}
		}
		for minute, verdict := range follow(days, func(minute int) bool { return !missing[minute] }) {
			if verdict == Resting {
				t.Fatalf("seed %d: with %d gaps it rests in minute %d", seed, gaps, minute)
			}
		}
	}
}

func TestAJobOfUnevenLengthRestsWithoutAlarm(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 2))
		var starts, ends [14]int
		for d := range starts {
			starts[d] = at(d, 9, random.IntN(10))
			ends[d] = starts[d] + 60 + random.IntN(30)
		}
		verdicts := follow(len(starts), func(m int) bool { return m >= starts[m/hour/24] && m < ends[m/hour/24] })
		for minute := at(3, 0, 0); minute < at(len(starts), 0, 0); minute++ {
			got, away := verdicts[minute]
			if away && got != Resting && (got != Due || !between(8, 11)(minute)) {
				t.Fatalf("seed %d: got %d in minute %d", seed, got, minute)
			}
		}
	}
}
