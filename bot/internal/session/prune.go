package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Pruning says which rounds to remove.
type Pruning struct {
	// Before is the time of the oldest round to keep. Nothing happens until some round is older by Slack.
	Before time.Time
	Slack  time.Duration

	// Patience, unless zero, is about how long to take at most. The rest is then left for the next time.
	Patience time.Duration
}

var errFarEnough = errors.New("far enough")

// Prune removes old rounds, and stores the state that they led to, from which verifying then begins. It finds
// that state by playing them again, so rounds that do not verify are left alone. After an error the session
// may go on.
func (s *Session) Prune(ctx context.Context, p Pruning) error {
	if s.header.Kind == Portfolio {
		return errors.New("a portfolio's books rest on all of its rounds")
	}
	if s.broken != nil || !s.oldest.IsZero() && !s.oldest.Before(p.Before.Add(-p.Slack)) {
		return s.broken
	}
	s.oldest = p.Before // so that a failure is not tried again in every round
	end, oldest, err := s.firstToKeep(p.Before)
	if err != nil || end == 0 {
		s.oldest = cmp.Or(oldest, s.oldest)
		return err
	}
	// After a crash the rounds since the checkpoint are needed, and this also stores any migration.
	s.checkpoint.behind = batch
	if err := s.commit(); err != nil {
		return err
	}
	r, err := store.Open(s.dir, s.name)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	base, err := stateBefore(ctx, r, end, p.Patience)
	if err != nil {
		return err
	}
	if base.Bars < end {
		s.oldest = time.Time{}
	}
	return s.writer.Prune(base)
}

// firstToKeep returns the index and the time of the first round that is not older than some time. The index
// is zero if no round comes before that.
func (s *Session) firstToKeep(from time.Time) (index int, at time.Time, err error) {
	older := false
	for round, err := range s.storedRounds(s.state.Bars) {
		if err != nil {
			return 0, at, err
		}
		if round.Index == 0 {
			continue // the opening bar stays in any case
		}
		if !round.Bar.Time.Before(from) || round.Index == s.state.Bars-1 {
			if older {
				index = round.Index
			}
			return index, round.Bar.Time, nil
		}
		older = true
	}
	return 0, at, nil
}

// stateBefore returns the whole state before the bar with some index, or before an earlier one if time runs
// out.
func stateBefore(ctx context.Context, r *store.Reader, end int, patience time.Duration,
) (*store.State, error) {
	totals, err := prunedTotals(r)
	if err = errors.Join(err, r.CheckHistory()); err != nil {
		return nil, err
	}
	deadline := time.Now().Add(patience)
	reached := 0
	visit := func(round *store.Round) error {
		reached = round.Index + 1
		if reached == end || patience > 0 && reached > 1 && time.Now().After(deadline) {
			return errFarEnough
		}
		return nil
	}
	walk := replayed
	if end <= firstBarOfToday(r) {
		walk = relearnt
	}
	state, err := walk(ctx, r, visit)
	if err != nil {
		return nil, err
	}
	for round, err := range r.Rounds(0, reached) {
		if err != nil {
			return nil, err
		}
		accumulate(&totals, round)
	}
	state.Totals = totals
	return state, nil
}

// replayed returns the state after the round at which visit has had enough, which is one under today's rules.
func replayed(ctx context.Context, r *store.Reader, visit func(*store.Round) error) (*store.State, error) {
	strictness := exactToday
	if foreign(r) {
		strictness = withinMargin
	}
	replay, err := newReplay(r, strictness)
	if err != nil {
		return nil, err
	}
	defer replay.close()
	if replay.Unchecked != "" {
		return nil, fmt.Errorf("its decisions cannot be repeated, since %s", replay.Unchecked)
	}
	replay.next = firstBarOfToday(r)
	err = replay.Advance(ctx, r, func(round *store.Round, _ strategy.Strategy) error { return visit(round) })
	if !errors.Is(err, errFarEnough) {
		return nil, err
	}
	return replay.player.save()
}

// relearnt is replayed for a round under earlier rules. The state is what today's strategy makes of those
// rounds.
func relearnt(ctx context.Context, r *store.Reader, visit func(*store.Round) error) (*store.State, error) {
	learner, err := newPlayer(&r.Header, builderOf(&r.Header, strategy.Spec{}))
	if err != nil {
		return nil, err
	}
	defer learner.machine.Loop().Close() //nolint:errcheck // only its state is wanted
	if err := learner.repeatAll(ctx, r, visit); !errors.Is(err, errFarEnough) {
		return nil, err
	}
	return learner.save()
}

// prunedTotals returns the totals of the rounds that have been pruned, for the caller to keep.
func prunedTotals(r *store.Reader) (store.Totals, error) {
	base, err := r.Base()
	if base == nil {
		return store.Totals{Figures: make([]float64, len(r.Header.Figures))}, err
	}
	return base.Totals, nil
}

// skipPruned moves a replay that stands before the pruned rounds to their end.
func (p *Replay) skipPruned(r *store.Reader) error {
	if p.next >= r.Pruned() {
		return nil
	}
	base, err := r.Base()
	if err != nil {
		return err
	}
	revision := r.Header.Rules.Revision
	for _, migration := range r.Migrations() {
		if migration.Bar < base.Bars {
			revision = migration.Revision
		}
	}
	if err := p.begin(revision); err != nil {
		return err
	}
	p.next, p.repeatedFrom = base.Bars, base.Bars
	// Among the rounds of an earlier revision the state is not the one that they were played from.
	p.stopped = revision < release.Revision
	return p.player.restore(base)
}
