package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/constant"
)

// Tolerance is how far a loose replay lets a weight or a figure differ from its record. Another
// processor or release may round differently in the last bits, which lies far below it.
const Tolerance = 1e-9

// A Replay plays a session's stored bars again through a fresh loop, and checks each round against
// its record.
type Replay struct {
	// Unchecked, unless empty, says why the decisions cannot be derived. The stored targets stand in for them.
	Unchecked string

	player *player

	// tolerance, unless zero, makes the replay loose. It then books the stored fills as given, since
	// a difference in the last bit of a weight can become one of a whole lot.
	tolerance float64
}

// NewReplay returns a loose replay that stands before the first bar. It runs no program and reads no file
// that the header names.
func NewReplay(header *store.Header) (*Replay, error) {
	replay := &Replay{tolerance: Tolerance}
	build := builderOf(header)
	switch spec, err := strategy.Parse(header.Strategy); {
	case errors.Is(err, strategy.ErrUnknown):
		replay.Unchecked = "this binary lacks the strategy"
	case err == nil && ownstrategy.Outside(spec):
		replay.Unchecked = "they were made outside Ballast"
	}
	if replay.Unchecked != "" {
		build = func(s strategy.Setting) (strategy.Strategy, error) {
			return constant.NewRebalanced(s.Domain.Center()), nil
		}
	}
	var err error
	replay.player, err = newPlayer(header, build)
	return replay, err
}

// rehearse shows a strategy that cannot save its state all the stored bars again, once.
func (s *Session) rehearse(ctx context.Context) error {
	stored := s.writer.Stored()
	chooser := s.player.machine.Loop().Strategy()
	if s.rehearsed || stored == nil || !ownstrategy.Forgetful(chooser) {
		return nil
	}
	s.rehearsed = true
	p, err := newPlayer(s.header, func(strategy.Setting) (strategy.Strategy, error) { return chooser, nil })
	if err != nil {
		return err
	}
	replay := Replay{player: p, tolerance: Tolerance, Unchecked: "they stand as they were made"}
	replay.readFrom(stored)
	for round, err := range stored.Rounds(0, stored.State.Bars) {
		if err == nil {
			_, err = replay.step(ctx, round)
		}
		if err != nil {
			return fmt.Errorf("feeding the stored bars again: %w", err)
		}
	}
	return nil
}

// ready returns why the session cannot play, if so.
func (s *Session) ready(ctx context.Context) error {
	if s.broken == nil {
		s.broken = s.rehearse(ctx)
	}
	return s.broken
}

// A Visitor is shown each round of a replay. Only the record may be kept.
type Visitor func(record *store.Round, round *loop.Round, chooser strategy.Strategy) error

// Advance plays the reader's rounds that the replay has not played yet, so with a newer reader of the
// same session it goes on where it stopped. It calls visit, unless nil, after each. An error other
// than ctx's or visit's ends the replay for good.
func (p *Replay) Advance(ctx context.Context, r *store.Reader, visit Visitor) error {
	p.readFrom(r)
	for stored, err := range r.Rounds(p.player.totals.Bars, r.State.Bars) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		round, err := p.step(ctx, stored)
		if err != nil {
			return cmp.Or(ctx.Err(), diverged(r, "%s: %v", locate(stored), err))
		}
		if what := difference(stored, p.player.record(round), p.tolerance); what != "" {
			return diverged(r, "at %s, in %s", locate(stored), what)
		}
		if visit != nil {
			if err := visit(stored, round, p.player.machine.Loop().Strategy()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Replay) readFrom(r *store.Reader) {
	p.player.readFrom(func(end int) iter.Seq2[*store.Round, error] { return r.Rounds(0, end) })
}

func (p *Replay) step(ctx context.Context, stored *store.Round) (*loop.Round, error) {
	if err := p.player.apply(stored.Instructions...); err != nil {
		return nil, err
	}
	if stored.Lifted {
		p.player.lift()
	}
	machine := p.player.machine
	if account, ok := machine.(*portfolio); ok && (p.tolerance > 0 || account.settings.Broker != Paper) {
		account.Broker = recorded{account.ledger, stored.Journal, account.settings.Broker == Paper}
	}
	if p.Unchecked == "" {
		return machine.Loop().Step(ctx, stored.Bar)
	}
	round, err := machine.Loop().Repeat(ctx, stored.Bar, stored.Target)
	if err == nil {
		round.Decision = stored.Decision
	}
	return round, err
}
