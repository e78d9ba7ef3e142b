package allocate

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/state"
)

const (
	// Replicas are seldom resized by this factor, and most units differ by at least as much.
	unitFactor = 10

	// Under the same query, a smaller factor than this is within the noise of a value.
	leastConversion = 2

	sameFactor = 1e-9 // relative
)

// A unit follows what a service's demand is measured in. A new size of its replicas may mean other replicas,
// or the same ones in another unit, such as requests a minute for requests a second. A wrong guess at that
// either wastes replicas or leaves the service short, so the one that needs fewer takes more evidence.
type unit struct {
	latest float64 // value that was not zero

	resized   float64 // the factor on a replica's size that is yet to be explained, or zero for none
	requeried bool    // the query has changed too
}

func (u *unit) inDoubt() bool { return u.resized != 0 }

// likelyNew reports whether the change by itself suggests another unit. A smaller size must be far smaller,
// since converting to it shrinks every peak that has been learnt.
func (u *unit) likelyNew() bool {
	if u.resized < 1 {
		return u.inDoubt() && u.resized*unitFactor <= 1+sameFactor
	}
	return u.requeried || u.resized >= unitFactor-sameFactor
}

// isNew decides, given the factor by which the values have moved, or NaN if there are none to tell by.
func (u *unit) isNew(moved float64) bool {
	// A move is near a factor within a third of the distance between the two explanations, in logarithms.
	near := func(factor float64) bool {
		return math.Abs(math.Log(moved/factor)) <= math.Abs(math.Log(u.resized))/3
	}
	switch {
	case u.resized < 1:
		return u.likelyNew() && near(u.resized)
	case u.likelyNew():
		return !near(1)
	}
	return u.resized >= leastConversion && near(u.resized)
}

// doubtUnits follows a change of the problem. from tells where each channel stood before.
func (b *Books) doubtUnits(old *Books, from []int) {
	if !b.Problem.Scales() || b.Problem.Units == 0 || old.Problem.Units == 0 {
		return
	}
	requeried := old.Problem.Query != "" && old.Problem.Query != b.Problem.Query
	for i := range b.channels {
		u := &b.channels[i].unit
		if u.latest == 0 {
			continue // it is new, or has had no demand, which is the same in any unit
		}
		before := old.services[from[i]].Capacity / float64(old.Problem.Units)
		after := b.services[i].Capacity / float64(b.Problem.Units)
		u.requeried = u.requeried || requeried
		u.resized = cmp.Or(u.resized, 1) * after / before
		if math.Abs(u.resized-1) < sameFactor {
			u.resized = 0
		}
	}
}

// settleUnits takes a round's values before anything else does, and explains the new sizes by them.
func (b *Books) settleUnits(values []float64) {
	b.Guesses = nil
	for i := range b.channels {
		if b.channels[i].unit.inDoubt() {
			b.settleAlike(b.channels[i].unit, values)
		}
	}
	for i, value := range values {
		u := &b.channels[i].unit
		if value > 0 && !u.inDoubt() {
			*u = unit{latest: value}
		}
	}
}

// settleAlike decides for all the services whose size has changed by one factor. So one that is idle follows
// the others, and the noise of a small one counts for little.
func (b *Books) settleAlike(change unit, values []float64) {
	var alike []int
	var before, after float64 // shares of the pool, so that each service counts by its replicas
	for i := range b.channels {
		u := &b.channels[i].unit
		if math.Abs(u.resized/change.resized-1) > sameFactor {
			continue
		}
		alike = append(alike, i)
		if values[i] > 0 && !b.doubtful {
			before += u.latest / b.services[i].Capacity
			after += values[i] / b.services[i].Capacity
		}
	}
	if after == 0 && change.resized < 1 && change.likelyNew() {
		return // waiting can only order too many
	}
	isNew := change.isNew(after / before)
	for _, i := range alike {
		c := &b.channels[i]
		c.unit = unit{latest: c.unit.latest}
		if isNew {
			b.convert(i, change.resized)
		} else {
			c.working /= change.resized
		}
	}
	b.Guesses = append(b.Guesses, b.spellGuess(alike, change.resized, isNew))
}

// convert brings what is known of a service to a new unit.
func (b *Books) convert(i int, factor float64) {
	c := &b.channels[i]
	c.unit.latest *= factor
	c.trusted *= factor
	c.peak.Scale(factor)
	b.observed[i] *= factor
	if b.round.Conversions == nil {
		b.round.Conversions = make([]float64, len(b.channels))
	}
	b.round.Conversions[i] = factor
}

func (b *Books) spellGuess(services []int, factor float64, isNew bool) string {
	names := make([]string, len(services))
	for i, service := range services {
		names[i] = b.Problem.Channels[service]
	}
	whose := nameFirst(names)
	meaning := "replicas of another size, so the demand that has been learnt stands"
	if isNew {
		meaning = "another unit, so the demand that has been learnt is converted"
	}
	return fmt.Sprintf("a replica's capacity is %.4g times what it was for %s; that is taken for %s",
		factor, whose, meaning)
}

func (u *unit) walk(c *state.Codec) {
	c.Float(&u.latest, &u.resized)
	c.Bool(&u.requeried)
}
