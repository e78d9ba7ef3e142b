package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
)

// stateBudget is how many bytes of a strategy's state a round may write, on average. A larger state is
// written only now and then, and when the session is closed. After a crash the rounds since, at most a
// batch, are played again. A portfolio is exempt, since its fills may come from outside.
const stateBudget = 32 << 10

// A checkpoint says how large the latest one was, or zero, and how many commits' worth it lacks.
type checkpoint struct{ size, behind int }

func (c checkpoint) due() bool { return c.behind >= min(c.size/stateBudget, batch) }

// commit stores rounds that have been played, with the state after the last.
func (s *Session) commit(rounds ...*store.Round) error {
	s.checkpoint.behind += max(len(rounds), 1)
	state, err := s.write(rounds, s.checkpoint.due())
	if err != nil {
		s.broken = err
		return err
	}
	s.state = state
	s.committed.Store(state)
	for _, round := range rounds {
		for _, kind := range Events(s.last, round) {
			s.Publish(Event{Kind: kind, Round: round, State: state})
		}
		s.last = round
	}
	if p, ok := s.player.machine.(*portfolio); ok && len(rounds) > 0 && p.notices != nil {
		s.Publish(Event{Kind: Noticed, Round: s.last, State: state, Notices: p.notices})
	}
	return nil
}

func (s *Session) write(rounds []*store.Round, whole bool) (*store.State, error) {
	save, commit := s.player.saveStanding, s.writer.Commit
	if whole {
		save = s.player.save
	}
	state, err := save()
	if err != nil {
		return nil, err
	}
	state.Updated = time.Now().UTC()
	if whole {
		s.checkpoint = checkpoint{}
	}
	if len(state.Loop) >= 2*stateBudget && s.header.Kind != Portfolio {
		s.checkpoint.size = len(state.Loop)
		commit = s.writer.Checkpoint
		defer func() { state.Loop = nil }()
	}
	return state, commit(state, rounds...)
}

// load brings the player to where the stored session stands, and returns the reader that it went by.
func (p *player) load(r *store.Reader) (checkpoint, *store.Reader, error) {
	if r.Revision() < release.Revision {
		r, err := p.migrate(r)
		if machine, ok := p.machine.(reconciler); ok && err == nil {
			machine.Reconcile(&p.totals)
		}
		return checkpoint{}, r, err
	}
	return p.loadSaved(r)
}

// loadSaved restores the latest whole state, and plays any rounds since.
func (p *player) loadSaved(r *store.Reader) (checkpoint, *store.Reader, error) {
	saved, r, err := r.Checkpoint()
	if err == nil {
		err = p.restore(saved)
	}
	if err != nil || saved == &r.State {
		return checkpoint{}, r, err
	}
	for round, err := range r.Rounds(saved.Bars, r.State.Bars) {
		if err == nil {
			err = p.applyMissing(round.Instructions)
		}
		if err == nil {
			_, err = p.machine.Loop().Step(context.Background(), round.Bar) // it waits for nothing
		}
		if err != nil {
			return checkpoint{}, r, fmt.Errorf("playing the rounds since its checkpoint: %w", err)
		}
		p.applied = nil
	}
	err = p.applyMissing(r.State.Instructions)
	p.adopt(&r.State)
	return checkpoint{len(saved.Loop), r.State.Bars - saved.Bars}, r, err
}

// refuse undoes what was begun before an error.
func (s *Session) refuse(err error) error {
	switch {
	case s.batching:
		s.broken = err // what it would go back to has not been saved
		return err
	case s.checkpoint.size == 0:
		s.broken = s.player.restore(s.state)
	default:
		var r *store.Reader
		r, s.broken = store.Open(s.dir, s.name)
		if s.broken == nil {
			_, _, s.broken = s.player.load(r)
			s.broken = errors.Join(s.broken, r.Close())
		}
	}
	if s.broken != nil {
		return errors.Join(err, s.broken)
	}
	return refusal{err}
}

// Batch calls play, whose steps and instructions then share transactions. It is for rounds that can be read
// again: a crash loses those since the last transaction, and nothing else. A refusal ends the session.
func (s *Session) Batch(play func() error) error {
	s.batching = true
	err := play()
	s.batching = false
	if s.broken == nil && (len(s.waiting) > 0 || len(s.player.applied) > 0) {
		err = errors.Join(err, s.flush())
	}
	return err
}

func (s *Session) flush() error {
	rounds := s.waiting
	s.waiting = nil
	return s.commit(rounds...)
}

// CountRefusal notes that some input was turned away, so that other processes can tell.
func (s *Session) CountRefusal() error {
	if s.broken != nil {
		return s.broken
	}
	s.player.refused.Total++
	s.player.refused.InARow++
	state := *s.state
	state.Refused = s.player.refused
	s.broken = s.writer.Commit(&state)
	if s.broken == nil {
		s.state = &state
	}
	return s.broken
}
