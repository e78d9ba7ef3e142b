package loss

import (
	"math"

	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

var _ Solvable = (*Shortfall)(nil)

// Shortfall is Σ cᵢ·max(dᵢ − C·xᵢ, 0): the cost of the demand that a split of the capacity leaves
// unmet. It has a kink where a coordinate's demand is just met, so it is not [Smooth].
type Shortfall struct {
	// Demand is d, in the unit of the capacity. None is negative.
	Demand []float64

	// Costs is c, the price of one unit unmet in each coordinate. None is negative; nil means 1.
	Costs []float64

	// Capacity is C, which is positive.
	Capacity float64
}

func (l *Shortfall) cost(i int) float64 {
	if l.Costs == nil {
		return 1
	}
	return l.Costs[i]
}

// Value implements [Loss].
func (l *Shortfall) Value(x []float64) float64 {
	total := 0.0
	for i, demand := range l.Demand {
		total += l.cost(i) * max(demand-l.Capacity*x[i], 0)
	}
	return total
}

// Gradient implements [Loss] with a subgradient: −cᵢC where demand is unmet, and zero elsewhere.
func (l *Shortfall) Gradient(dst, x []float64) {
	for i, demand := range l.Demand {
		dst[i] = 0
		if demand > l.Capacity*x[i] {
			dst[i] = -l.cost(i) * l.Capacity
		}
	}
}

// Parameters implements [Solvable].
func (l *Shortfall) Parameters() []float64 { return l.Demand }

// Minimize implements [Solvable]. It meets the dearest demand first. Among the many best allocations
// it picks the one that shares any shortage at equal cost, or any surplus, in proportion to demand.
func (l *Shortfall) Minimize(dst []float64, domain *simplex.Domain, demand []float64) {
	needs, total := make([]ramp, 0, rampsOnStack), 0.0
	for i, wanted := range demand {
		floor, limit := domain.Limits(i)
		dst[i] = min(max(wanted/l.Capacity, floor), limit)
		needs = append(needs, ramp{i, 0, max(wanted, 0), floor, dst[i]})
		total += dst[i]
	}
	if total > 1 {
		l.ration(dst, needs)
	}
	spread(dst, domain, demand)
}

// ration takes the excess over 1 out of dst, from the cheapest demand upwards.
func (l *Shortfall) ration(dst []float64, needs []ramp) {
	group := make([]ramp, 0, rampsOnStack)
	for done := -1.0; ; {
		cheapest := math.Inf(1)
		for i := range needs {
			if cost := l.cost(i); cost > done && cost < cheapest {
				cheapest = cost
			}
		}
		group = group[:0]
		left, floors := 1-vector.Sum(dst), 0.0
		for i, need := range needs {
			if l.cost(i) == cheapest {
				group = append(group, need)
				left += need.high
				floors += need.low
			}
		}
		fill(dst, group, left)
		if left >= floors || len(group) == 0 {
			return
		}
		done = cheapest
	}
}
