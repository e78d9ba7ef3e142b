package ownstrategy

import (
	"context"
	"errors"
	"slices"

	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// A Transcript holds a program's answers in one run, so that the run can be played again without asking it.
// A program may be random, and would then answer otherwise. Other strategies are built as they are.
type Transcript struct {
	answers [][]float64 // nil for no trade
}

// Record returns a builder whose program adds its answers to the transcript.
func (t *Transcript) Record(build loop.Builder) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		built, err := build(setting)
		if external, ok := built.(*program); ok {
			external.transcript = t
		}
		return built, err
	}
}

// Playback returns a builder whose program is never started. It gives the recorded answers, from the one with
// the given index on.
func (t *Transcript) Playback(build loop.Builder, first int) loop.Builder {
	return func(setting strategy.Setting) (strategy.Strategy, error) {
		built, err := build(setting)
		if external, ok := built.(*program); ok {
			return &playback{program: external, answers: t.answers[first:]}, nil
		}
		return built, err
	}
}

// add notes the outcome of a question, unless the transcript is nil.
func (t *Transcript) add(weights []float64, outcome error) {
	switch {
	case t == nil:
	case outcome == nil:
		t.answers = append(t.answers, slices.Clone(weights))
	case errors.Is(outcome, strategy.ErrNoTrade):
		t.answers = append(t.answers, nil)
	}
}

type playback struct {
	*program
	answers [][]float64
}

func (p *playback) Inform(ctx context.Context, _ *strategy.Situation) error {
	if err := p.script.check(p.process.words, attendantOf(ctx)); err != nil {
		return err
	}
	if len(p.answers) == 0 {
		return errors.New("the program was not asked about this bar")
	}
	answer := p.answers[0]
	p.answers = p.answers[1:]
	if answer == nil {
		return strategy.ErrNoTrade
	}
	copy(p.weights, answer)
	return nil
}
