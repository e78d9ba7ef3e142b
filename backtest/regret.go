package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/hindsight"
)

// A Comparator is the best constant allocation for each window of rounds, chosen in hindsight. With
// one window it is the best fixed allocation.
type Comparator struct {
	Window int `json:"window"`

	// Loss is the total over all rounds. The true minimum is lower by at most Gap.
	Loss Figure `json:"loss"`
	Gap  Figure `json:"gap"`

	// PathLength is P_T = Σ‖z_t − z_(t−1)‖.
	PathLength float64 `json:"path_length"`

	// Weights holds the allocation of each window.
	Weights [][]float64 `json:"-"`

	losses []float64 // the total after each round, from round 0
	path   []float64 // the length up to each window
}

// NewComparator builds a comparator from the best allocation for rounds first to end−1, and from the
// loss of an allocation in a round. Here rounds count from 0.
func NewComparator(rounds, window int,
	solve func(first, end int) hindsight.Solution, lossAt func(round int, x []float64) float64,
) *Comparator {
	c := &Comparator{Window: min(window, rounds), losses: make([]float64, rounds+1)}
	for first := 0; first < rounds; first += c.Window {
		end := min(first+c.Window, rounds)
		solution := solve(first, end)
		if first > 0 {
			c.PathLength += floats.Distance(solution.Weights, c.Weights[len(c.Weights)-1], 2)
		}
		c.Weights = append(c.Weights, solution.Weights)
		c.path = append(c.path, c.PathLength)
		c.Gap += Figure(solution.Gap)
		for t := first; t < end; t++ {
			c.losses[t+1] = c.losses[t] + lossAt(t, solution.Weights)
		}
	}
	c.Loss = Figure(c.losses[rounds])
	return c
}

// pathBetween returns how far the comparator moves between two rounds, which count from 1.
func (c *Comparator) pathBetween(first, last int) float64 {
	return c.path[(last-1)/c.Window] - c.path[(first-1)/c.Window]
}

// Regret is a strategy's total loss before costs, less that of a comparator: the best fixed
// allocation (static) or the best for each window (dynamic).
//
// The bounds are the paper's, for this very run. They are undefined for a strategy without one, and
// if a delay, a limit or a ledger's rounding made it play anything but its own decisions.
type Regret struct {
	Static       Figure `json:"static_regret"`
	StaticBound  Figure `json:"static_bound"`
	Dynamic      Figure `json:"dynamic_regret"`
	DynamicBound Figure `json:"dynamic_bound"`
}

// A Sample is the state of a run after some rounds.
type Sample struct {
	Round int

	// Weights is the allocation then put in place.
	Weights []float64

	// Insight is nil unless the strategy is an [engine.Inspector].
	Insight *engine.Insight

	// Loss is the total so far, before costs.
	Loss float64
	Regret
}

// A Tracker follows one strategy through a run of known length, and samples it at even intervals.
type Tracker struct {
	inspector     engine.Inspector
	rounds, every int

	loss    float64
	strayed bool
	samples []Sample
}

// NewTracker returns a tracker that takes up to about the given number of samples, and always one
// after the last round.
func NewTracker(s strategy.Strategy, rounds, samples int) *Tracker {
	inspector, _ := s.(engine.Inspector)
	return &Tracker{inspector: inspector, rounds: rounds, every: max((rounds-1)/max(samples, 1)+1, 1)}
}

// Record notes the loss of a round, and then the decision that followed it and the allocation that
// really took its place. Round 0 has only those, and a loss of zero.
func (t *Tracker) Record(round int, loss float64, decision, played []float64) {
	t.loss += loss
	if round%t.every == 0 || round == t.rounds {
		sample := Sample{Round: round, Weights: slices.Clone(played), Loss: t.loss}
		if t.inspector != nil {
			insight := t.inspector.Inspect()
			sample.Insight = &insight
			if t.strayed {
				insight.Bound = nil
			}
		}
		t.samples = append(t.samples, sample)
	}
	if t.inspector != nil && !t.strayed {
		t.strayed = floats.Distance(played, decision[:len(played)], math.Inf(1)) > 1e-9
	}
}

// Samples returns the samples, with their regret against two comparators, which may be nil.
func (t *Tracker) Samples(static, dynamic *Comparator) []Sample {
	for i := range t.samples {
		s := &t.samples[i]
		s.Static, s.StaticBound = s.against(static)
		s.Dynamic, s.DynamicBound = s.against(dynamic)
	}
	return t.samples
}

func (s *Sample) against(c *Comparator) (regret, bound Figure) {
	if c == nil {
		return undefined(), undefined()
	}
	regret = Figure(s.Loss - c.losses[s.Round])
	if s.Insight == nil || s.Insight.Bound == nil {
		return regret, undefined()
	}
	return regret, Figure(s.Insight.Bound.Against(c.pathBetween))
}
