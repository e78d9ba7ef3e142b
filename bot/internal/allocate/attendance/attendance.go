// Package attendance tells a service that rests between scheduled runs from one whose series has been lost.
// Both have no values, but only the first can do without its replicas. It goes by when the service has had
// values, and never by a forecast of them, which a few gaps could teach anything.
package attendance

import (
	"math"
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

	// A single start that was at most this much before the usual one is not out of turn, and may come again.
	earlyStart = day / 96

	// A service that is away for less of its time than this has gaps, however punctually they come.
	leastRest = 0.2

	// Two cycles are alike if their absences agree for so many times as long as they differ. Their runs need
	// only agree for as long, since a short one shifts by much of its length.
	agreement = 4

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

// Shift moves the record to a clock that is so many seconds ahead of the one that it was kept by.
func (r *Record) Shift(seconds float64) {
	r.first += seconds
	r.absences = slices.Clone(r.absences) // a copy of the record may still go by the old clock
	for i := range r.absences {
		r.absences[i].from += seconds
		if i < len(r.absences)-1 || !r.away {
			r.absences[i].until += seconds
		}
	}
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
	repeats := r.repeats(period, now)
	if repeats == 0 {
		return Unexplained
	}
	since := r.since()
	coming := r.look(period, now, now+lead)
	mayBeEarly := coming.ran > 0 && r.look(period, now, now+lead+earlyStart).expected()
	if coming.expected() || mayBeEarly {
		endedEarly := now-since <= leeway && !r.usual(period, now+leeway)
		if r.usual(period, now-grace) && r.usual(period, now) && !endedEarly {
			return Overdue
		}
		return Due
	}
	// Two cycles can be alike by chance, but hardly with three stops at the same time too.
	proven := repeats > 1 || r.leftNear(since-period) && r.leftNear(since-2*period)
	// A service that was last seen outside its hours may have taken to other ones.
	inHours := r.look(period, since-leeway, since).expected()
	if proven && inHours && coming.absences >= 2 {
		return Resting
	}
	return Unexplained
}

// Precedented reports whether the service has come back from an absence as long as the present one is by now.
func (r *Record) Precedented(now float64) bool {
	asLong := func(a absence) bool { return a.length() >= now-r.since() }
	return r.away && slices.ContainsFunc(r.absences, asLong)
}

// since returns when the present absence began.
func (r *Record) since() float64 { return r.absences[len(r.absences)-1].from }

// repeats returns how many of the latest cycles were like the one before, or zero unless most of them were.
func (r *Record) repeats(period, now float64) int {
	alike, unlike := 0, 0
	end := min(now, r.since()+period)
	for alike+unlike < cycles {
		start := max(end-period, r.first+period)
		if end-start < period/2 {
			break
		}
		switch c := r.compare(period, start, end); {
		case c.present+c.differing == 0: // it was away in both, as at the weekend or in a pause
		case c.absent >= leastRest*(end-start) && c.differing < min(c.absent/agreement, c.present):
			alike++
		default:
			unlike++
		}
		end = start
	}
	if alike <= unlike {
		return 0
	}
	return alike
}

// A comparison has the seconds for which a service was there in both of two cycles, in neither, and in one.
type comparison struct{ present, absent, differing float64 }

// compare sets a span against the one a period before. A long absence does not confirm itself.
func (r *Record) compare(period, start, end float64) (c comparison) {
	clip := func(i int, shift float64) absence {
		a := r.absences[i]
		if i == len(r.absences)-1 {
			a.until = end
		}
		return absence{max(a.from+shift, start), min(a.until+shift, end)}
	}
	for i := range r.absences {
		c.differing += clip(i, 0).length() + clip(i, period).length()
	}
	c.present = end - start
	for i, j := 0, 0; i < len(r.absences) && j < len(r.absences); {
		later, earlier := clip(i, 0), clip(j, period)
		overlap := absence{max(later.from, earlier.from), min(later.until, earlier.until)}.length()
		c.differing -= 2 * overlap
		c.present -= overlap
		if i != j {
			c.absent += overlap
		}
		if later.until < earlier.until {
			i++
		} else {
			j++
		}
	}
	c.present -= c.differing
	return c
}

// leftNear reports whether an absence began at about some time.
func (r *Record) leftNear(at float64) bool {
	return slices.ContainsFunc(r.absences, func(a absence) bool { return math.Abs(a.from-at) <= leeway })
}

func (a absence) length() float64 { return max(a.until-a.from, 0) }

// A tally is what the cycles before the present absence say of some time of day, or of the week.
type tally struct {
	known, ran int  // cycles
	ranLast    bool // in the latest of them

	absences int     // the different ones that the other cycles fell in
	shortest float64 // of those
}

// expected allows for one run out of turn, unless that was the latest or one of only two.
func (t tally) expected() bool { return t.ran >= 2 || t.ranLast || t.ran == 1 && t.known == 2 }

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

// usual reports whether the service has mostly been there at some time, and was a week before if that is
// known.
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
