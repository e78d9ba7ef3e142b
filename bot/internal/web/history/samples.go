package history

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
)

// strays reports whether a delay, a limit or rounding made a round play anything but its decision.
func strays(round *store.Round) bool {
	return floats.Distance(round.Weights, round.Decision[:len(round.Weights)], math.Inf(1)) > 1e-9
}

func (h *History) latestSample() backtest.Sample {
	weights := h.Columns.Spread(h.last, h.last.Weights, 0)
	sample := backtest.Sample{Round: h.last.Number, Weights: weights, Loss: h.loss}
	if h.inspector != nil {
		sample.Insight = new(h.inspector.Inspect())
		if h.strayed {
			sample.Insight.Bound = nil
		}
	}
	return sample
}

func (h *History) keepSample() {
	h.samples = append(h.samples, h.latestSample())
	if len(h.samples) > mostSamples {
		h.every *= 2
		h.samples = slices.DeleteFunc(h.samples, func(s backtest.Sample) bool { return s.Round%h.every != 0 })
	}
}

// Samples returns evenly spaced samples and the latest, with their regret against two comparators,
// which may be nil. The history must have a round.
func (h *History) Samples(static, dynamic *backtest.Comparator) []backtest.Sample {
	samples := slices.Clone(h.samples)
	if h.last.Number%h.every != 0 {
		samples = append(samples, h.latestSample())
	}
	if h.Pruned > 0 && len(samples) > 1 {
		samples[0].Insight = samples[1].Insight // the last pruned round is not played again
	}
	// A tracker measures regret as a backtest does, so it is shown the samples as if they were a run.
	playback := &playback{}
	var run strategy.Strategy
	if h.inspector != nil {
		run = playback
	}
	tracker := backtest.NewTracker(run, h.Rounds(), h.Rounds())
	lossBefore := 0.0
	for _, sample := range samples {
		playback.insight = sample.Insight
		tracker.Record(sample.Round, sample.Loss-lossBefore, sample.Weights, sample.Weights)
		lossBefore = sample.Loss
	}
	return tracker.Samples(static, dynamic)
}

// A playback stands in for a strategy, of which a tracker wants only the inner state.
type playback struct {
	strategy.Strategy
	insight *engine.Insight
}

func (p *playback) Inspect() engine.Insight { return *p.insight }
