package allocate

import (
	"cmp"
	"math"

	"github.com/ballast/ballast/internal/state"
)

// Under the same query, a replica's size must change by this factor before another unit is suspected.
const leastConversion = 2

// A unit follows what a service's demand is measured in. A new size of its replicas may mean other replicas,
// or the same ones in another unit, such as requests a minute for requests a second. Until the next value
// shows which, the old values say nothing of how many are needed.
type unit struct {
	latest float64 // value that was not zero

	resized   float64 // the factor on a replica's size since then, or zero for none
	requeried bool    // the query has changed too
}

func (u *unit) inDoubt() bool { return u.resized != 0 }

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
		if math.Abs(u.resized-1) < 1e-9 {
			u.resized = 0
		}
	}
}

// confirmUnit takes a service's value before anything else does. If that has moved with the size of the
// replicas, what is known of the service is converted to the new unit.
func (b *Books) confirmUnit(i int, value float64) {
	c := &b.channels[i]
	if value == 0 {
		return
	}
	before := c.unit
	c.unit = unit{latest: value}
	if !before.inDoubt() {
		return
	}
	factor := before.resized
	suspected := before.requeried || max(factor, 1/factor) >= leastConversion
	moved := math.Log(value / before.latest)
	if !suspected || math.Abs(moved-math.Log(factor)) >= math.Abs(moved) {
		return
	}
	c.trusted *= factor
	c.peak.Scale(factor)
	b.observed[i] *= factor
	if b.round.Conversions == nil {
		b.round.Conversions = make([]float64, len(b.channels))
	}
	b.round.Conversions[i] = factor
}

func (u *unit) walk(c *state.Codec) {
	c.Float(&u.latest, &u.resized)
	c.Bool(&u.requeried)
}
