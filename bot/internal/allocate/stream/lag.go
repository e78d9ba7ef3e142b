package stream

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/feeds"
)

const (
	// A value that has grown by more than this share since it was read, and by more than that share of all
	// channels together, was read before its samples had arrived.
	revised, noticeable = 0.02, 0.001

	// Each query covers the longest wait again. So many rounds, or an hour, are covered by every so many
	// queries, and by all while samples are late. Anything later than that goes unnoticed.
	auditedRounds, auditEvery = 60, 10

	// An arrival bears on the wait for so many rounds. One that came after the wait holds off scaling down for
	// so many.
	arrivalMemory, waryRounds = 15, 2
)

// A lag is how long after its time a round is played. Samples that come through remote write or an agent can
// be minutes late, and until then a rate reads too low, however often it is read. So the recent rounds are
// read again and again, those that have not been played too, to see at what age they stop growing.
type lag struct {
	wait               time.Duration
	least, most        time.Duration // of the wait
	every, step, depth time.Duration // between rounds, between waits, and that an audit goes back

	readings map[int64]*reading // by the time of the round, in Unix nanoseconds
	arrivals []arrival          // oldest first
	queries  int
	queried  time.Time

	waryUntil time.Time
	exhausted bool // even the longest wait is too short

	// missed holds, for each channel that has just proved late, the most complete of its recent values.
	missed map[string]float64
}

// A reading is what a round held when it last grew.
type reading struct {
	values map[string]float64
	seen   time.Time // when it was last read
}

// An arrival is a query that found late samples.
type arrival struct {
	at   time.Time
	wait time.Duration // the least that might have been enough
}

func newLag(every, delay time.Duration) lag {
	// Even a server that scrapes for itself needs a moment to store the samples.
	least := max(delay, min(every/10, 5*time.Second))
	most := least + min(8*every, 5*time.Minute)
	return lag{
		wait: least, least: least, most: most,
		every: every, step: min(every/2, 30*time.Second), depth: least + min(auditedRounds*every, time.Hour),
		readings: map[int64]*reading{}, missed: map[string]float64{},
	}
}

// begin starts a query, and returns the first and the last round that it is to cover.
func (l *lag) begin(now time.Time) (first, last time.Time) {
	expired := func(a arrival) bool { return now.Sub(a.at) > arrivalMemory*l.every }
	l.arrivals = slices.DeleteFunc(l.arrivals, expired)
	l.adjust()
	oldest := now.Add(-l.depth - l.every).Truncate(l.every)
	maps.DeleteFunc(l.readings, func(at int64, _ *reading) bool { return at < oldest.UnixNano() })
	l.queries++
	l.queried = now
	last = now.Add(-l.least).Truncate(l.every)
	first = now.Add(-l.most - l.every).Truncate(l.every)
	if len(l.arrivals) > 0 || l.queries%auditEvery == 0 {
		first = oldest
	}
	for first.Before(last) && l.readings[first.UnixNano()] == nil && l.queries > 1 {
		first = first.Add(l.every) // there is nothing to compare it with
	}
	return first, last
}

// nextQuery returns when to read again, though no round may be due. While samples are late that is after each
// step of the wait, to find the shortest that will do.
func (l *lag) nextQuery() time.Time {
	round := l.queried.Add(-l.least).Truncate(l.every)
	age := l.stepAfter(l.queried.Sub(round))
	if len(l.arrivals) == 0 || age > l.most {
		return round.Add(l.every + l.least)
	}
	return round.Add(min(age, l.every+l.least))
}

// stepAfter returns the shortest wait that is longer than some age.
func (l *lag) stepAfter(age time.Duration) time.Duration {
	return l.least + (age - l.least).Truncate(l.step) + l.step
}

// review takes the page that the present query has got for the rounds from first to before end.
func (l *lag) review(page *feeds.Table, first, end time.Time) {
	row := 0
	for at := first; at.Before(end); at = at.Add(l.every) {
		var values []float64
		if row < page.Rows() && page.Times[row].Equal(at) {
			values = page.Row(row)
			row++
		}
		if l.queried.Sub(at) <= l.depth+2*l.every {
			l.reread(at, page.Assets, values)
		}
	}
	l.adjust()
}

// reread takes a round's values, which are nil if it has none so far.
func (l *lag) reread(at time.Time, names []string, values []float64) {
	before, known := l.readings[at.UnixNano()]
	var grown []int
	if known {
		grown = before.growth(names, values)
	}
	if known && len(grown) == 0 {
		before.seen = l.queried
		return
	}
	latest := &reading{values: map[string]float64{}, seen: l.queried}
	for i, value := range values {
		if !math.IsNaN(value) {
			latest.values[names[i]] = value
		}
	}
	l.readings[at.UnixNano()] = latest
	if !known {
		return
	}
	wait := l.stepAfter(before.seen.Sub(at))
	l.arrive(wait, before.seen)
	if wait <= l.wait {
		return
	}
	l.waryUntil = l.queried.Add(waryRounds * l.every)
	for _, i := range grown {
		l.missed[names[i]] = cmp.Or(l.missed[names[i]], values[i]) // the oldest round is the most complete
	}
}

// growth returns the columns whose values have grown.
func (r *reading) growth(names []string, values []float64) (grown []int) {
	total := 0.0
	for _, value := range values {
		if value > 0 {
			total += value
		}
	}
	for i, value := range values {
		if value-r.values[names[i]] > max(revised*math.Abs(value), noticeable*total) {
			grown = append(grown, i)
		}
	}
	return grown
}

// arrive notes samples that were still missing at some time. If others have been found since then, these may
// have come with them.
func (l *lag) arrive(wait time.Duration, missingAt time.Time) {
	last := len(l.arrivals) - 1
	if last < 0 || !missingAt.Before(l.arrivals[last].at) {
		l.arrivals = append(l.arrivals, arrival{l.queried, wait})
		return
	}
	l.arrivals[last].wait = max(l.arrivals[last].wait, wait)
}

// adjust sets the wait by the arrival that took second longest. A backlog that is delivered once says
// nothing of the next samples, and waiting for it would only delay the answer to a rise.
func (l *lag) adjust() {
	longest, second := l.least, l.least
	for _, a := range l.arrivals {
		second = max(second, min(longest, a.wait))
		longest = max(longest, a.wait)
	}
	l.wait = min(second, l.most)
	l.exhausted = second > l.most
}

// wary reports whether the rounds that are played now may still lack samples.
func (l *lag) wary() bool { return l.exhausted || l.queried.Before(l.waryUntil) }

// makeUp raises the channels that have just proved late to what they were last known to have, in a page of
// rounds that are about to be played. That brings back any replicas that their low readings have cost.
func (l *lag) makeUp(page *feeds.Table) {
	newest := page.Row(page.Rows() - 1)
	for i, name := range page.Assets {
		value, late := l.missed[name]
		if late && (math.IsNaN(newest[i]) || value > newest[i]) {
			newest[i] = value
		}
	}
	clear(l.missed)
}
