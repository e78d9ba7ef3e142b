package forecast

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// blend moves mean the given share of the way to the observation. It is exact for the whole way, and for
// an observation that equals the mean.
func blend(mean, observed []float64, share float64) {
	for i, v := range observed {
		mean[i] = v + (1-share)*(mean[i]-v)
	}
}

// Average is the strategy that plays the best allocation for an exponential moving average of the
// observations. Until the span has filled, the average is the plain mean.
type Average struct {
	solver       *Solver
	share        float64
	rounds       int
	idle         bool
	mean, played []float64
}

// NewAverage returns the strategy that gives the newest round a weight of 2/(span + 1). With a span of
// 1 it repeats last round's optimum.
func NewAverage(domain simplex.Domain, span float64) *Average {
	return &Average{
		solver: NewSolver(domain), share: 2 / (span + 1),
		mean: make([]float64, domain.Len()), played: domain.Center(),
	}
}

// Decide sets x to the allocation for the coming round. It ignores the status.
func (a *Average) Decide(x []float64, _ []simplex.Status) { copy(x, a.played) }

// Observe adds the round to the average, unless it favours no allocation.
func (a *Average) Observe(l loss.Loss) error {
	observed, err := a.solver.Read(l)
	if observed == nil {
		return err
	}
	a.rounds++
	blend(a.mean, observed, max(a.share, 1/float64(a.rounds)))
	a.solver.Solve(a.played, l, a.mean)
	return nil
}

// Inherit takes over from an average of the problem as it was. from tells where each coordinate stood.
func (a *Average) Inherit(old any, from []int, l loss.Loss) {
	if before, ok := old.(*Average); ok && before.rounds > 0 {
		fleet.Carry(a.mean, before.mean, from)
		if solvable, ok := l.(loss.Solvable); ok && a.idle {
			a.mean[len(a.mean)-1] = solvable.Parameters()[len(a.mean)-1]
		}
		a.solver.Solve(a.played, l, a.mean)
		if !slices.Contains(from, fleet.Joined) {
			a.rounds = before.rounds
		}
	}
}

// Brief tells whether the last coordinate is idle capacity, whose parameter follows from the settings.
func (a *Average) Brief(round *fleet.Round) { a.idle = round.Idle }

// MarshalBinary saves the state.
func (a *Average) MarshalBinary() ([]byte, error) { return state.Save(a.walk) }

// UnmarshalBinary restores the state on the same domain.
func (a *Average) UnmarshalBinary(data []byte) error { return state.Restore(data, a.walk) }

func (a *Average) walk(c *state.Codec) {
	c.Version("moving average", 1)
	c.Count(&a.rounds, math.MaxInt/2)
	c.Floats(a.mean, a.played)
}
