package classic

import (
	"cmp"
	"math"
	"slices"
)

// NewMomentum returns cross-sectional momentum (Jegadeesh and Titman, 1993), without short sales. It ranks
// the assets by their growth over the window but for its latest part, skip, in which prices tend to
// reverse, and gives equal weights to the top ones. A top of 0 stands for a third of the assets.
//
// Assets that tie with the last of those are held too, and so are as many more as the caps make necessary.
// It starts with a whole window. A review and the state are O(wn).
func NewMomentum(options PeriodicOptions, skip Horizon, top int) *Periodic {
	n := options.Domain.Len()
	return newPeriodic("momentum", options, &momentum{
		skip: skip, top: top,
		growth: make([]float64, n), ranking: make([]int, 0, n), equal: slices.Repeat([]float64{1}, n),
	})
}

type momentum struct {
	skip Horizon
	top  int

	growth, equal []float64
	ranking       []int
}

func (m *momentum) review(b []float64, s *sample) {
	skipped, _ := s.rows(m.skip)
	for _, i := range s.assets {
		m.growth[i] = s.growth(i, min(skipped, s.length-1), s.length)
	}
	ranking := append(m.ranking[:0], s.assets...)
	slices.SortStableFunc(ranking, func(i, j int) int { return cmp.Compare(m.growth[j], m.growth[i]) })

	top := cmp.Or(m.top, int(math.Ceil(float64(len(ranking))/3)))
	held, wanting := 0, s.weight(b)
	for _, i := range ranking {
		wanting -= s.limits.floors[i]
	}
	for k, i := range ranking {
		if k >= top && wanting <= noise && m.growth[i] < m.growth[ranking[k-1]]*(1-noise) {
			break
		}
		held = k + 1
		wanting = wanting - (s.limits.caps[i] - s.limits.floors[i])
	}
	s.divide(b, ranking[:held], m.equal)
}
