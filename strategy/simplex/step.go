package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Step sets dst to the allocation that minimises
//
//	½‖x − y‖² + scale · Σ costs[i]·|x[i] − held[i]|,
//
// a projection that pays for moving away from held. A coordinate whose pull is weaker than its cost
// stays where it is, which makes a no-trade band. dst may be y, but not held.
func (d *Domain) Step(dst, y, held, costs []float64, scale float64) {
	d.solve(dst, &step{point: y, held: held, costs: costs, scale: scale})
}

// A step is one instance of Step's problem. Given the multiplier τ of the constraint Σx = 1 it is
// separable: x[i] is held[i], moved to within scale·costs[i] of point[i] − τ, then clamped.
type step struct {
	point, held, costs []float64
	scale              float64
}

// solve finds τ by Newton's method, kept inside a shrinking bracket.
func (d *Domain) solve(dst []float64, s *step) {
	switch {
	case d.floorTotal >= 1-tolerance:
		copy(dst, d.floors)
		return
	case d.capTotal <= 1+tolerance:
		copy(dst, d.caps)
		return
	}
	// A huge point leaves τ too few digits. Shifting the point by τ changes nothing else, and
	// gains up to sixteen digits each time.
	const mostShifts = 24
	multiplier, exact := d.search(s)
	for shifts := 0; !exact && shifts < mostShifts; shifts++ {
		copy(dst, s.point)
		floats.AddConst(-multiplier, dst)
		s.point = dst
		multiplier, exact = d.search(s)
	}
	n := len(s.point)
	dst, held, costs, floors, caps := dst[:n], s.held[:n], s.costs[:n], d.floors[:n], d.caps[:n]
	scale := s.scale
	for i, v := range s.point {
		x, _ := pull(held[i], v-multiplier, scale*costs[i])
		dst[i], _ = clamp(x, floors[i], caps[i])
	}
}

// search returns τ, or the nearest that float64 can come to it.
func (d *Domain) search(s *step) (multiplier float64, exact bool) {
	// Most steps trade little, and then τ is near the mean pull on what is held.
	multiplier = floats.Dot(s.held, s.point) - floats.Dot(s.held, s.held)
	low := math.Inf(-1)
	high := math.Inf(1)
	stride := 1.0
	const mostPasses = 4400 // enough to cross the whole range of float64, and to bisect it
	for range mostPasses {
		sum, moving := d.total(s, multiplier)
		if math.Abs(sum-1) <= tolerance {
			return multiplier, true
		}
		if sum > 1 {
			low = multiplier
		} else {
			high = multiplier
		}
		next := multiplier + (sum-1)/float64(moving)
		if moving == 0 && math.IsInf(high-low, 0) {
			next = multiplier + math.Copysign(stride, sum-1)
			stride *= 2
		}
		if next == multiplier {
			next = math.Nextafter(next, math.Inf(1)*(sum-1))
		} else if inside := low < next && next < high; !inside {
			next = low/2 + high/2
		}
		if inside := low < next && next < high; !inside {
			break
		}
		multiplier = next
	}
	return multiplier, false
}

// total returns Σx at τ, and how many coordinates move with τ: the slope, negated.
func (d *Domain) total(s *step, multiplier float64) (sum float64, moving int64) {
	n, scale := len(s.point), s.scale
	held := s.held[:n]
	costs := s.costs[:n]
	floors := d.floors[:n]
	caps := d.caps[:n]
	if !d.limited { // the caps cannot bind, and a floor of zero is cheaper to apply
		moving = int64(n)
		for i, v := range s.point {
			x, stuck := pull(held[i], v-multiplier, scale*costs[i])
			x, stopped := positive(x)
			sum += x
			moving = moving + (stuck | stopped)
		}
		return sum, moving
	}
	for i, v := range s.point {
		x, stuck := pull(held[i], v-multiplier, scale*costs[i])
		x, stopped := clamp(x, floors[i], caps[i])
		sum += x
		moving += 1 + (stuck | stopped)
	}
	return sum, moving
}

// pull moves held to within band of target. stuck is −1 if it need not move, else 0. Like [positive],
// it and clamp work on bits to avoid branches, which makes a step about twice as fast.
func pull(held, target, band float64) (x float64, stuck int64) {
	const sign = 1 << 63
	distance := math.Float64bits(target - held)
	beyond := math.Float64bits(math.Float64frombits(distance&^sign) - band)
	stuck = int64(beyond) >> 63
	return held + math.Float64frombits(beyond&^uint64(stuck)|distance&sign), stuck
}

// clamp limits x. stopped is −1 if that changed it, else 0. The limits are not negative, and against
// such numbers floats compare as their bits do.
func clamp(x, floor, limit float64) (clamped float64, stopped int64) {
	bits := int64(math.Float64bits(x))
	within := min(max(bits, int64(math.Float64bits(floor))), int64(math.Float64bits(limit)))
	changed := within ^ bits
	return math.Float64frombits(uint64(within)), (changed | -changed) >> 63
}
