// Package simplex is the geometry of allocations: weights that are not negative and sum to one,
// optionally with a floor and a cap for each.
package simplex

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/vector"
)

// Diameter is ρ, the greatest distance between two allocations.
const Diameter = math.Sqrt2

// slack is how far limits may overshoot a total of one through rounding, as 3 × 0.333… does.
const slack = 1e-12

// A Domain is a set of allowed allocations. It never changes, and is safe for concurrent use.
type Domain struct {
	floors, caps         []float64
	floorTotal, capTotal float64
	limited              bool
}

// New returns the whole simplex over n coordinates, n ≥ 1.
func New(n int) Domain {
	return Domain{floors: make([]float64, n), caps: slices.Repeat([]float64{1}, n), capTotal: float64(n)}
}

// NewLimited returns the allocations of n coordinates with floors[i] ≤ x[i] ≤ caps[i]. Either slice
// may be nil. Limits that no allocation meets are an error; a [*LimitError] if one coordinate is at fault.
func NewLimited(n int, floors, caps []float64) (Domain, error) {
	if n < 1 {
		return Domain{}, errors.New("there is nothing to allocate to")
	}
	if floors != nil && len(floors) != n || caps != nil && len(caps) != n {
		return Domain{}, fmt.Errorf("got %d floors and %d caps for %d coordinates", len(floors), len(caps), n)
	}
	d := New(n)
	copy(d.floors, floors)
	copy(d.caps, caps)
	for i := range n {
		floor, limit := d.floors[i], d.caps[i]
		if inOrder := 0 <= floor && floor <= limit && limit <= 1; !inOrder {
			return Domain{}, &LimitError{Index: i, Floor: floor, Cap: limit}
		}
		d.floors[i], d.caps[i] = math.Abs(floor), math.Abs(limit) // not −0, whose bits compare wrongly
		d.limited = d.limited || floor > 0 || limit < 1
	}
	d.floorTotal = vector.Sum(d.floors)
	d.capTotal = vector.Sum(d.caps)
	if d.floorTotal > 1+slack {
		return Domain{}, fmt.Errorf("the minimum weights sum to %.10g, which is more than 1", d.floorTotal)
	}
	if d.capTotal < 1-slack {
		return Domain{}, fmt.Errorf("the maximum weights sum to %.10g, which is less than 1", d.capTotal)
	}
	return d, nil
}

// A LimitError reports a coordinate whose limits break 0 ≤ floor ≤ cap ≤ 1.
type LimitError struct {
	Index      int
	Name       string // shown instead of the index, if a caller fills it in
	Floor, Cap float64
}

func (e *LimitError) Error() string {
	name := cmp.Or(e.Name, fmt.Sprintf("coordinate %d", e.Index))
	if e.Floor > e.Cap && e.Cap >= 0 && e.Floor <= 1 {
		return fmt.Sprintf("the minimum weight of %s, %g, is above its maximum, %g", name, e.Floor, e.Cap)
	}
	return fmt.Sprintf("the weight limits of %s, %g and %g, must lie between 0 and 1", name, e.Floor, e.Cap)
}

// WithSlack returns the domain with one more coordinate, without limits, for what is left unallocated.
func (d *Domain) WithSlack() Domain {
	wider := *d
	wider.floors = append(slices.Clone(d.floors), 0)
	wider.caps = append(slices.Clone(d.caps), 1)
	wider.capTotal++
	return wider
}

// Len returns the number of coordinates.
func (d *Domain) Len() int { return len(d.floors) }

// Limits returns the floor and the cap of coordinate i.
func (d *Domain) Limits(i int) (floor, limit float64) { return d.floors[i], d.caps[i] }

// Contains reports whether x is in the domain, give or take the tolerance.
func (d *Domain) Contains(x []float64, tolerance float64) bool {
	for i, weight := range x {
		if inside := weight >= d.floors[i]-tolerance && weight <= d.caps[i]+tolerance; !inside {
			return false
		}
	}
	return len(x) == d.Len() && math.Abs(vector.Sum(x)-1) <= tolerance
}

// Center returns the allocation nearest to equal weights.
func (d *Domain) Center() []float64 {
	x := slices.Repeat([]float64{1 / float64(d.Len())}, d.Len())
	d.Project(x, x)
	return x
}

// Vertex sets dst to an allocation that minimises ⟨costs, x⟩. Ties go to the lower index.
func (d *Domain) Vertex(dst, costs []float64) {
	copy(dst, d.floors)
	if !d.limited {
		dst[floats.MinIdx(costs)] = 1
		return
	}
	order := make([]int, d.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	left := max(1-d.floorTotal, 0)
	for _, i := range order {
		added := min(left, d.caps[i]-d.floors[i])
		dst[i] += added
		left -= added
	}
}
