package outlook

import (
	"math"
	"slices"
	"sort"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

const (
	// A value is part of a rise if it is over sharp times the greatest of the last baseRounds that an order for
	// it could have gone by. Less than that is left to the regression and its margin.
	sharp, baseRounds = 1.2, 4

	// Its root must also exceed theirs by so many of the series' usual changes, which is over three standard
	// deviations of normal noise.
	usualChanges = 4

	// These bound the memory of a series that keeps rising, and of one that is all bursts.
	mostValues, mostRises = 64, 256
)

// A rise is a stretch of rounds that following the demand would have left short.
type rise struct {
	first  int       // the slot
	base   float64   // the value that it started from
	values []float64 // the greatest so far, in each of its rounds
	missed float64   // the most by which one of them exceeded the upper bound of its forecast, peaks aside
}

func (r *rise) last() int     { return r.first + len(r.values) - 1 }
func (r *rise) gain() float64 { return r.values[len(r.values)-1] - r.base }

// surprised reports whether the forecasts missed more of it than noise explains, which is a tenth.
func (r *rise) surprised() bool { return r.missed >= r.gain()/10 }

// after returns the value that it had reached some rounds after its first.
func (r *rise) after(rounds int) float64 { return r.values[min(rounds, len(r.values)-1)] }

// rises are those of the last three weeks, oldest first. The history is too short to tell a weekly job that
// has skipped a run from one that has ended.
type rises []rise

// note looks at the value that a predictor's history has just been given, before the predictor has seen it.
func (rs *rises) note(far *predictor, value float64) {
	h, horizon := far.history, len(far.pending)
	now := h.Len() - 1
	rs.keep(now-(pastWeeks*daysInWeek+1)*h.Periods[cycle.Day], now)
	root := 0.0 // a job that has no values between its runs starts from nothing
	for slot := now - horizon; slot > now-horizon-baseRounds; slot-- {
		earlier := h.At(slot)
		if earlier > root {
			root = earlier
		}
	}
	base := square(root)
	if value > sharp*base && math.Sqrt(value) > root+usualChanges*far.stride.mean {
		rs.add(now, base, value)
		latest := &(*rs)[len(*rs)-1]
		latest.missed = max(latest.missed, value-far.unaidedBound())
	}
}

func (rs *rises) add(slot int, base, value float64) {
	if len(*rs) > 0 {
		latest := &(*rs)[len(*rs)-1]
		if latest.last() == slot-1 && len(latest.values) < mostValues {
			latest.values = append(latest.values, max(value, latest.after(mostValues)))
			return
		}
	}
	if len(*rs) == mostRises {
		rs.thin()
	}
	*rs = append(*rs, rise{first: slot, base: base, values: []float64{value}})
}

// keep forgets the rises that end before one slot, and those that a wrong time has put at another or later.
func (rs *rises) keep(first, end int) {
	for len(*rs) > 0 && (*rs)[len(*rs)-1].last() >= end {
		*rs = (*rs)[:len(*rs)-1]
	}
	for len(*rs) > 0 && (*rs)[0].last() < first {
		*rs = slices.Delete(*rs, 0, 1)
	}
}

// thin forgets the oldest of the smallest rises, so that noise crowds out no job.
func (rs *rises) thin() {
	least := math.Inf(1)
	for i := range *rs {
		least = min(least, (*rs)[i].gain())
	}
	oldest := max(slices.IndexFunc(*rs, func(r rise) bool { return r.gain() <= 2*least }), 0)
	*rs = slices.Delete(*rs, oldest, oldest+1)
}

// move follows a history whose values before a slot have been shifted.
func (rs *rises) move(end, shift int) {
	*rs = slices.DeleteFunc(*rs, func(r rise) bool { return r.first < end && r.last()+shift >= end })
	for i := range *rs {
		if (*rs)[i].first < end {
			(*rs)[i].first += shift
		}
	}
}

// nearest returns the rise that is closest to a slot, or nil if none comes within so many rounds of it.
func (rs rises) nearest(slot, within int) *rise {
	next := sort.Search(len(rs), func(i int) bool { return rs[i].first > slot })
	var found *rise
	if next < len(rs) && rs[next].first-slot <= within {
		found = &rs[next]
		within = found.first - slot
	}
	if next > 0 && slot-rs[next-1].last() <= within {
		found = &rs[next-1]
	}
	return found
}

// count returns how many rises from a slot on have at least some gain.
func (rs rises) count(first int, gain float64) (count int) {
	for i := len(rs) - 1; i >= 0 && rs[i].last() >= first; i-- {
		if rs[i].gain() >= gain {
			count++
		}
	}
	return count
}

func (rs *rises) walk(c *state.Codec) {
	state.List(c, (*[]rise)(rs), func(r *rise) {
		c.Int(&r.first)
		c.Float(&r.base, &r.missed)
		c.Series(&r.values)
		c.Require(len(r.values) > 0, "a rise has no values")
	})
	c.Require(len(*rs) <= mostRises, "it has too many rises")
}
