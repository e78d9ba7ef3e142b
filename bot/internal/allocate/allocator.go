package allocate

import (
	"context"
	"errors"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
)

// What a strategy may do besides deciding and observing.
type (
	// A briefed strategy is told more of each round than its loss.
	briefed interface{ Brief(*fleet.Round) }

	// An heir takes over what its like has learnt of the problem before a change, and decides anew.
	heir interface {
		Inherit(old any, from []int, l loss.Loss)
	}

	forecaster interface {
		Forecast(channel int) (expected, upper float64)
	}

	// A planner knows what each service would need without a ceiling.
	planner interface{ Need(channel int) fleet.Need }

	// A windowed strategy waits before it scales down.
	windowed interface{ Window() time.Duration }
)

// A Player plays bars: an [Allocator] in memory, or one [Stored] in a session.
type Player interface {
	Play(ctx context.Context, bar feeds.Bar) error

	// Change changes the problem between two rounds. An error that matches [ErrImpossible] changed nothing.
	Change(Change) error

	// Standing returns the books, which a change replaces.
	Standing() *Books
}

// ErrImpossible matches the error of a change that cannot be made.
var ErrImpossible = errors.New("the change cannot be made")

type impossible struct{ error }

func (i impossible) Unwrap() []error { return []error{i.error, ErrImpossible} }

// An Allocator is the round loop set up for a problem. A bar's closes are the round's observations;
// the first bar has none, and opens the first round. The loop's saved state includes the books.
type Allocator struct {
	*loop.Loop
	*Books

	build loop.Builder
}

// New returns an allocator that has seen no bar.
func New(problem Problem, build loop.Builder) (*Allocator, error) {
	setting, err := problem.Setting()
	if err != nil {
		return nil, err
	}
	chooser, err := build(setting)
	if err != nil {
		return nil, err
	}
	books := newBooks(problem, setting.Domain, chooser)
	parts := loop.Parts{Source: books, Strategy: chooser, Broker: books, Setting: setting}
	return &Allocator{loop.New(parts), books, build}, nil
}

// Play implements [Player].
func (a *Allocator) Play(ctx context.Context, bar feeds.Bar) error {
	_, err := a.Step(ctx, bar)
	return err
}

// Standing implements [Player].
func (a *Allocator) Standing() *Books { return a.Books }

// Change implements [Player]. It sets up a loop for the new problem, and hands it what has been learnt.
func (a *Allocator) Change(change Change) error {
	next, from, err := a.successor(change)
	if err != nil {
		return err
	}
	next.inherit(a.Books, from)
	if h, ok := next.Strategy().(heir); ok {
		next.brief()
		h.Inherit(a.Strategy(), from, next.loss)
	} else if len(change.Join)+len(change.Leave) == 0 {
		carryState(next.Strategy(), a.Strategy())
	}
	// A new loop needs a bar to open with. Its decision replaces the newest order, unless a round is to follow.
	if next.opened {
		next.reopening, next.keeping = true, change.WithRound
		err = next.Play(context.Background(), feeds.Bar{})
		next.reopening, next.keeping = false, false
	}
	if err == nil {
		err = a.Close()
		*a = *next
	}
	return err
}

// successor returns an allocator for the changed problem, and where each of its coordinates stood before.
func (a *Allocator) successor(change Change) (next *Allocator, from []int, err error) {
	problem, from, err := a.Problem.At(a.Time).With(change)
	if err == nil {
		next, err = New(problem, a.build)
	}
	if err != nil {
		return nil, nil, impossible{err}
	}
	if problem.Elastic() {
		from = append(from, len(a.Problem.Channels))
	}
	return next, from, nil
}

// carryState copies a strategy's state into one for the same channels, which begins anew if it does not fit.
func carryState(dst, src strategy.Strategy) {
	fresh, err := dst.MarshalBinary()
	learnt, saveErr := src.MarshalBinary()
	if err == nil && saveErr == nil && dst.UnmarshalBinary(learnt) != nil {
		_ = dst.UnmarshalBinary(fresh) // its own state fits
	}
}
