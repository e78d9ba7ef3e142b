// Package attendance tells a service that rests between scheduled runs from one whose series has been lost.
// Both have no values, but only the first can do without its replicas. It goes by when the service has had
// values, and never by a forecast of them, which a few gaps could teach anything.
package attendance

import (
	"slices"
	"sort"

	"github.com/ballast/ballast/internal/state"
)

// All times are in seconds, on the clock that the service follows.
const (
	day  = 24 * 3600
	week = 7 * day

	// A record spans three weeks, and holds at most so many absences.
	memory, mostAbsences = 3*week + day, 1024

	// A run may end this much earlier or later than it used to: a change of the clocks, and a little more.
	leeway = day / 20

	// A service that is away for less of its time than this has gaps, however punctually they come.
	leastRest = 0.2

	// The present is compared with the same time in so many cycles.
	cycles = 7
)

// A Verdict says what to make of a service that is away.
type Verdict int

// The verdicts.
const (
	Unexplained Verdict = iota // it keeps no schedule, or has broken it, so it may be busy
	Resting                    // it is between two runs
	Due                        // it may be running, or is about to
	Overdue                    // it should plainly be running
)

type absence struct{ from, until float64 }

// A Record holds when one service has been away. The zero value has never seen it.
type Record struct {
	begun bool
	first float64 // the time from which on it knows

	absences []absence // oldest first
	away     bool      // the last of them goes on
}

// Arrive notes a value.
func (r *Record) Arrive(now float64) {
	if !r.begun {
		*r = Record{begun: true, first: now}
	}
	if r.away {
		r.away = false
		r.absences[len(r.absences)-1].until = now
	}
}

// Leave notes that the service is away. It does nothing if that is known.
func (r *Record) Leave(now float64) {
	if r.away || !r.begun {
		return
	}
	// A time that has been taken back takes with it what was noted after it.
	r.absences = slices.DeleteFunc(r.absences, func(a absence) bool {
		return a.until < now-memory || a.until > now || a.until < a.from
	})
	r.first = min(max(r.first, now-memory), now)
	if len(r.absences) == mostAbsences {
		r.first = r.absences[0].until
		r.absences = slices.Delete(r.absences, 0, 1)
	}
	r.absences = append(r.absences, absence{from: now})
	r.away = true
}

// Judge explains the present absence. An order that is placed now bears on the time until now + lead, and a
// service counts as present for a grace after its last value.
func (r *Record) Judge(now, lead, grace float64) Verdict {
	if !r.away {
		return Unexplained
	}
	daily := r.judgeBy(day, now, lead, grace)
	weekly := r.judgeBy(week, now, lead, grace)
	switch {
	case weekly == Resting && r.look(week, now, now+lead).shortest > day:
		return Resting // a day off, such as a Sunday
	case weekly == Due && daily == Overdue:
		return Due
	}
	return max(daily, weekly)
}

func (r *Record) judgeBy(period, now, lead, grace float64) Verdict {
	if !r.repeats(period, now) {
		return Unexplained
	}
	since := r.since()
	coming := r.look(period, now, now+lead)
	if coming.expected() {
		endedEarly := now-since <= leeway && !r.usual(period, now+leeway)
		if r.usual(period, now-grace) && r.usual(period, now) && !endedEarly {
			return Overdue
		}
		return Due
	}
	// A service that was last seen outside its hours has taken to other ones.
	if coming.absences >= 2 && r.look(period, since-leeway, since).expected() {
		return Resting
	}
	return Unexplained
}

// since returns when the present absence began.
func (r *Record) since() float64 { return r.absences[len(r.absences)-1].from }

// repeats reports whether the service comes and goes with a period. Compared with a period before, both its
// presence and its absence must agree for longer than the two differ. A long absence does not confirm itself.
func (r *Record) repeats(period, now float64) bool {
	start, end := r.first+period, min(now, r.since()+period)
	clip := func(i int, shift float64) absence {
		a := r.absences[i]
		if i == len(r.absences)-1 {
			a.until = end
		}
		return absence{max(a.from+shift, start), min(a.until+shift, end)}
	}
	var absent, agreed, same float64
	for i := range r.absences {
		absent += clip(i, 0).length() + clip(i, period).length()
	}
	for i, j := 0, 0; i < len(r.absences) && j < len(r.absences); {
		present, earlier := clip(i, 0), clip(j, period)
		overlap := absence{max(present.from, earlier.from), min(present.until, earlier.until)}.length()
		if i == j {
			same += overlap
		} else {
			agreed += overlap
		}
		if present.until < earlier.until {
			i++
		} else {
			j++
		}
	}
	compared := end - start - same
	differed := absent - 2*(agreed+same)
	attended := compared - agreed - differed
	return compared > 0 && agreed >= leastRest*compared && differed < min(agreed, attended)
}

func (a absence) length() float64 { return max(a.until-a.from, 0) }

// A tally is what the cycles before the present absence say of some time of day, or of the week.
type tally struct {
	known, ran int  // cycles
	ranLast    bool // in the latest of them

	absences int     // the different ones that the other cycles fell in
	shortest float64 // of those
}

// expected allows for one run out of turn, unless that was the latest.
func (t tally) expected() bool { return t.ran >= 2 || t.ranLast }

// look tallies the cycles in which the service was there at any moment between two times.
func (r *Record) look(period, from, until float64) (t tally) {
	past := r.absences[:len(r.absences)-1]
	counted := -1
	for back := period; t.known < cycles && until-back >= r.first && back <= 2*memory; back += period {
		if from-back >= r.since() {
			continue
		}
		t.known++
		i := sort.Search(len(past), func(i int) bool { return past[i].until > until-back })
		switch {
		case i == len(past) || past[i].from > from-back:
			t.ran++
			t.ranLast = t.ranLast || t.known == 1
		case i != counted:
			counted = i
			t.absences++
			if t.absences == 1 || past[i].length() < t.shortest {
				t.shortest = past[i].length()
			}
		}
	}
	return t
}

// usual reports whether the service has mostly been there at some time, and was a week before if that is known.
func (r *Record) usual(period, at float64) bool {
	t, weekly := r.look(period, at, at), r.look(week, at, at)
	return 2*t.ran > t.known && (weekly.known == 0 || weekly.ranLast)
}

// Walk saves or restores the state.
func (r *Record) Walk(c *state.Codec) {
	c.Bool(&r.begun, &r.away)
	c.Float(&r.first)
	state.List(c, &r.absences, func(a *absence) { c.Float(&a.from, &a.until) })
	c.Require(len(r.absences) > 0 || !r.away, "its present absence is missing")
}
