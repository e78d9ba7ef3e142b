package allocate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate/pool"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/strategy"
)

// The reactive rules that are tried: so many rounds to look back over, and margins in hundredths.
var lookBacks = [...]int{1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 120}

const leastMargin, mostMargin = 50, 1000

// TunedReactive returns the reactive rule that is best on a table in hindsight: the cheapest at the problem's
// price, or the smallest that meets its target. The search leaves out limits, steps and the ceiling.
func TunedReactive(table *feeds.Table, problem *Problem) strategy.Spec {
	columns := *problem
	if !slices.Equal(table.Assets, problem.Channels) {
		columns.rearrange(table.Assets, slices.Repeat([]int{fleet.Joined}, len(table.Assets)))
	}
	bestRounds, bestMargin, least := 0, 0, math.Inf(1)
	for _, rounds := range lookBacks {
		trial := newReactiveTrial(table, &columns, rounds)
		margin, score := trial.tune()
		if score < least || bestRounds == 0 {
			bestRounds, bestMargin, least = rounds, margin, score
		}
	}
	spec, _ := strategy.Parse(fmt.Sprintf("reactive:rounds=%d,margin=%g", bestRounds, float64(bestMargin)/100))
	return spec // both are within their ranges
}

// A reactiveTrial holds one look-back's orders without a margin, in the shape of the table.
type reactiveTrial struct {
	table       *feeds.Table
	problem     *Problem
	services    []fleet.Service
	ready, paid []float64
}

func newReactiveTrial(table *feeds.Table, problem *Problem, rounds int) *reactiveTrial {
	r := &reactiveTrial{
		table: table, problem: problem, services: problem.services(),
		ready: make([]float64, len(table.Values)), paid: make([]float64, len(table.Values)),
	}
	orders := make([]float64, table.Rows())
	patience := problem.patience(cmp.Or(problem.Interval(), table.Spacing(), time.Minute))
	for i, s := range r.services {
		var peak pool.Peak
		absent := 0
		for t := range orders {
			cell := t*len(r.services) + i
			if t > s.Start {
				r.paid[cell] = orders[t-1-s.Stop]
				r.ready[cell] = slices.Min(orders[t-1-s.Start : t-s.Stop])
			}
			demand := table.Row(t)[i]
			absent++
			if !math.IsNaN(demand) {
				absent = 0
				peak.Advance(rounds)
				peak.Add(demand / s.Utilization)
			} else if absent > patience && problem.Dynamic {
				peak = pool.Peak{} // it is forgotten, and no longer paid for
			}
			orders[t] = peak.Value()
		}
	}
	return r
}

// tune returns the best margin and its score, which is the lower the better.
func (r *reactiveTrial) tune() (margin int, score float64) {
	least := func(enough func(margin int) bool) int {
		return leastMargin + sort.Search(mostMargin-leastMargin, func(k int) bool {
			return enough(leastMargin + k)
		})
	}
	target := r.problem.TargetUnmet
	if target > 0 {
		meets := func(a Account) bool { return a.Unmet <= target*a.Demand }
		margin = least(func(margin int) bool { return meets(r.account(margin, r.problem.Units)) })
		a := r.account(margin, r.problem.Units)
		if meets(a) {
			return margin, -1 / a.Allocated // below every miss
		}
		return margin, a.Unmet
	}
	// Without rounding the cost is convex in the margin. Rounding up adds some, so lower ones are tried too.
	unrounded := least(func(margin int) bool {
		return r.account(margin+1, 0).Charged >= r.account(margin, 0).Charged
	})
	score = math.Inf(1)
	for _, less := range []int{0, 1, 2, 4, 6, 9, 13, 20, 30} {
		tried := max(unrounded*(100-less)/100, leastMargin)
		cost := r.account(tried, r.problem.Units).Charged
		if cost < score {
			margin, score = tried, cost
		}
	}
	return margin, score
}

// account rounds the orders up to the units of a pool that has so many, unless that is zero.
func (r *reactiveTrial) account(margin, units int) (a Account) {
	p, n := r.problem, len(r.services)
	for i, s := range r.services {
		provide := func(peak float64) float64 {
			amount := peak * float64(margin) / 100
			if units == 0 {
				return amount
			}
			size := s.Capacity / float64(units)
			return size * math.Ceil(amount/size-1e-9)
		}
		for cell := (s.Start+1)*n + i; cell < len(r.paid); cell += n {
			demand := r.table.Values[cell]
			if math.IsNaN(demand) {
				demand = 0 // its replicas are held, and paid for
			}
			unmet := max(demand-provide(r.ready[cell]), 0)
			paid := provide(r.paid[cell])
			a.Demand += demand
			a.Unmet += unmet
			a.Allocated += paid
			a.Charged += at(p.UnmetCosts, i, 1)*unmet + p.UnitCost*paid
		}
	}
	return a
}
