package classic

import (
	"math"

	"github.com/ballast/ballast/strategy/simplex"
)

// limits are a domain's floors and caps, with the moves that respect them.
type limits struct {
	floors, caps []float64

	pinned []bool
}

func newLimits(domain simplex.Domain) limits {
	n := domain.Len()
	l := limits{make([]float64, n), make([]float64, n), make([]bool, n)}
	for i := range n {
		l.floors[i], l.caps[i] = domain.Limits(i)
	}
	return l
}

// apportion sets b to clamp(c · shares), with the c that makes it sum to one: the allocation
// nearest to the shares in relative entropy. If the positive shares fill their caps first, it sums
// to less.
//
// Each pass pins the coordinates on the side, floors or caps, that is overstepped by more in total.
// Those are at their limit in the answer too (Bitran and Hax).
func (l *limits) apportion(b, shares []float64) {
	clear(l.pinned)
	for range b {
		left, total := 1.0, 0.0
		for i, pinned := range l.pinned {
			if pinned {
				left -= b[i]
			} else {
				total += shares[i]
			}
		}
		total = max(total, math.SmallestNonzeroFloat64)
		var over, under float64
		for i, pinned := range l.pinned {
			if !pinned {
				wanted := shares[i] / total * left
				b[i] = clamp(wanted, l.floors[i], l.caps[i])
				over = over + max(wanted-b[i], 0)
				under = under + max(b[i]-wanted, 0)
			}
		}
		if over == under {
			return
		}
		overstepped := l.floors
		if over > under {
			overstepped = l.caps
		}
		for i := range b {
			l.pinned[i] = l.pinned[i] || b[i] == overstepped[i]
		}
	}
}

// steepestPair returns the two assets between which shifting weight lowers an objective fastest,
// and that rate. For a convex objective the rate also bounds how far b is from the minimum.
func (l *limits) steepestPair(b, gradient []float64) (from, to int, rate float64) {
	highest, lowest := math.Inf(-1), math.Inf(1)
	b = b[:len(gradient)]
	floors := l.floors[:len(gradient)]
	caps := l.caps[:len(gradient)]
	for i, slope := range gradient {
		// The floor is tested first: it seldom changes between shifts, so the processor foresees the branch.
		if b[i] > floors[i] && slope > highest {
			from, highest = i, slope
		}
		if slope < lowest && b[i] < caps[i] {
			to, lowest = i, slope
		}
	}
	return from, to, highest - lowest
}

// shift moves as much of the wanted weight as the limits allow, and returns how much that was.
func (l *limits) shift(b []float64, from, to int, wanted float64) float64 {
	spare, room := b[from]-l.floors[from], l.caps[to]-b[to]
	moved := min(wanted, spare, room)
	b[from] -= moved
	b[to] += moved
	// Landing on a limit exactly keeps steepestPair from choosing the same pair again.
	if moved == spare {
		b[from] = l.floors[from]
	}
	if moved == room {
		b[to] = l.caps[to]
	}
	return moved
}
