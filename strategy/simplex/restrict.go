package simplex

import "github.com/ballast/ballast/internal/vector"

// A Status says what may be done with one coordinate in one round.
type Status uint8

// The states of a coordinate.
const (
	Free     Status = iota
	Frozen          // it keeps the weight that it has: an asset without a price
	Excluded        // it gets no weight: an asset not listed yet, or no longer
)

// A Restriction narrows a domain round by round, reusing its memory. The zero value is ready.
type Restriction struct {
	narrowed Domain
}

// Apply returns d with its frozen coordinates fixed at held and its excluded ones at zero. A nil
// status returns d itself; any other result is valid until the next call.
//
// What cannot be traded comes first. If the other floors no longer fit, they shrink in proportion.
// If the other caps no longer reach a total of one, the result's only point is those caps, and the
// rest stays unallocated.
func (r *Restriction) Apply(d *Domain, status []Status, held []float64) *Domain {
	if status == nil {
		return d
	}
	narrowed := &r.narrowed
	narrowed.limited = true
	narrowed.floors = append(narrowed.floors[:0], d.floors...)
	narrowed.caps = append(narrowed.caps[:0], d.caps...)
	var fixed, freeFloors float64
	for i, s := range status {
		switch s {
		case Free:
			freeFloors += d.floors[i]
		case Frozen:
			narrowed.floors[i], narrowed.caps[i] = held[i], held[i]
			fixed += held[i]
		case Excluded:
			narrowed.floors[i], narrowed.caps[i] = 0, 0
		}
	}
	if room := max(1-fixed, 0); freeFloors > room {
		for i, s := range status {
			if s == Free {
				narrowed.floors[i] *= room / freeFloors
			}
		}
	}
	narrowed.floorTotal = vector.Sum(narrowed.floors)
	narrowed.capTotal = vector.Sum(narrowed.caps)
	return narrowed
}
