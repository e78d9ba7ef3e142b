package pool

import (
	"math"

	"github.com/ballast/ballast/internal/state"
)

const (
	// Moving a unit brings the split nearer once the giver's surplus and the taker's want add up to
	// more than 1. The excess over 1 is a dead band around that tie.
	moveThreshold = 1.25

	// wishMemory is about how many rounds a wish must last to count.
	wishMemory = 16
)

// A rounder turns shares into whole units that do not flap. No channel is ever a whole unit from its
// share. Within that, a unit moves only if both the latest shares and their recent average call for it.
type rounder struct {
	total        int
	floors, caps []int

	units  []int
	lately []float64 // the average wish, in units

	wish, shares []float64
}

func newRounder(total, n int) *rounder {
	return &rounder{
		total: total, floors: make([]int, n), caps: make([]int, n), units: make([]int, n),
		lately: make([]float64, n), wish: make([]float64, n), shares: make([]float64, n),
	}
}

// limit takes each channel's least and greatest share, which are whole units.
func (r *rounder) limit(low, high []float64) {
	for i := range r.units {
		r.floors[i] = int(math.Round(low[i] * float64(r.total)))
		r.caps[i] = int(math.Round(high[i] * float64(r.total)))
	}
}

// roundUp is round for a pool whose units may stay idle. A channel gets all that it asks for, if that fits.
func (r *rounder) roundUp(target []float64) []float64 {
	const sliver = 0.02 // of a unit, as a mix leaves of advice that it has all but dropped
	missing := r.total
	for i, share := range target {
		r.wish[i] = min(max(share*float64(r.total), float64(r.floors[i])), float64(r.caps[i]))
		r.units[i] = int(math.Ceil(r.wish[i] - sliver))
		missing -= r.units[i]
	}
	for ; missing < 0; missing++ {
		giver, _ := r.keenest(-1, r.wish)
		r.units[giver]--
	}
	return r.asShares()
}

// round updates the units, and returns them as shares, valid until the next call.
func (r *rounder) round(target []float64, first bool) []float64 {
	missing := r.total
	for i, share := range target {
		wish := min(max(share*float64(r.total), float64(r.floors[i])), float64(r.caps[i]))
		r.wish[i] = wish
		if first {
			r.lately[i] = wish
		}
		r.lately[i] += (wish - r.lately[i]) / wishMemory
		r.units[i] = min(max(r.units[i], int(wish)), int(math.Ceil(wish)))
		missing -= r.units[i]
	}
	for ; missing > 0; missing-- {
		taker, _ := r.keenest(+1, r.wish)
		r.units[taker]++
	}
	for ; missing < 0; missing++ {
		giver, _ := r.keenest(-1, r.wish)
		r.units[giver]--
	}
	for {
		taker, want := r.keenest(+1, r.lately)
		giver, surplus := r.keenest(-1, r.lately)
		if want+surplus <= moveThreshold {
			break
		}
		r.units[taker]++
		r.units[giver]--
	}
	return r.asShares()
}

func (r *rounder) asShares() []float64 {
	for i, units := range r.units {
		r.shares[i] = float64(units) / float64(r.total)
	}
	return r.shares
}

// keenest returns the channel that most wants a unit more (+1) or less (−1), and by how much: the lesser
// of what the latest wish says and what the second opinion does.
func (r *rounder) keenest(direction float64, second []float64) (channel int, by float64) {
	by = math.Inf(-1)
	for i, units := range r.units {
		latest := direction * (r.wish[i] - float64(units))
		if agreed := min(latest, direction*(second[i]-float64(units))); latest > 0 && agreed > by {
			channel, by = i, agreed
		}
	}
	return channel, by
}

func (r *rounder) walk(c *state.Codec) {
	c.Floats(r.lately)
	for i := range r.units {
		c.Count(&r.units[i], r.total)
	}
}
