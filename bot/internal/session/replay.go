package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/constant"
)

// Tolerance is how far a loose replay lets a weight or a figure differ from its record. Another
// processor or release may round differently in the last bits, which lies far below it.
const Tolerance = 1e-9

// A strictness says how closely a replay must match the stored rounds.
type strictness int

const (
	exact        strictness = iota // every round, bit for bit
	exactToday                     // those of earlier revisions may differ by the corrections since
	withinMargin                   // and the others by the [Tolerance]
)

// A Replay plays a session's stored bars again through a fresh loop, under today's rules, and checks each
// round against its record. At a migration it goes on from the state that the migration left.
type Replay struct {
	// Unchecked, unless empty, says why the decisions cannot be derived. The stored targets stand in for them.
	Unchecked string

	header     *store.Header
	strictness strictness
	next       int // the index of the next bar

	// Of the stretch of rounds in hand, which were played under one revision.
	player   *player
	revision int
	changed  Parts // what may differ from the records
	stopped  bool  // a correction has led today's rules elsewhere, so the rest cannot be repeated

	repeatedFrom int // the index of the first bar from which every decision has been derived
}

// NewReplay returns a loose replay that stands before the first bar. It runs no program and reads no file
// that the header names.
func NewReplay(r *store.Reader) (*Replay, error) { return newReplay(r, withinMargin) }

func newReplay(r *store.Reader, strictness strictness) (*Replay, error) {
	replay := &Replay{header: new(r.Header), strictness: strictness}
	var err error
	if replay.Unchecked, err = whyUnchecked(r); err != nil {
		return nil, err
	}
	return replay, replay.begin(r.Header.Rules.Revision)
}

// whyUnchecked returns why the decisions of some strategy that a session has had cannot be derived, or "".
func whyUnchecked(r *store.Reader) (string, error) {
	amended, err := Amendments(r)
	for _, text := range append(amended.Earlier("strategy"), amended.Terms.Header(&r.Header).Strategy) {
		if _, err := strategy.Parse(text); errors.Is(err, strategy.ErrUnknown) {
			return "this binary lacks the strategy", nil
		} else if outside(text) {
			return "they were made outside Ballast", nil
		}
	}
	return "", err
}

// begin sets up a fresh player for the rounds of a revision.
func (p *Replay) begin(revision int) (err error) {
	p.close()
	p.revision = revision
	p.stopped = false
	p.changed = 0
	if p.strictness > exact {
		p.changed = changedSince(revision, p.header)
	}
	if p.Unchecked != "" {
		p.changed |= Decisions
	}
	if p.player, err = newPlayer(p.header, p.builderOf(p.header)); err != nil {
		return err
	}
	p.player.changeWith(p.builderOf)
	return nil
}

func (p *Replay) builderOf(header *store.Header) loop.Builder {
	if p.changed&Decisions != 0 {
		return newStandIn
	}
	return builderOf(header, strategy.Spec{})
}

func (p *Replay) close() {
	if p.player != nil {
		_ = p.player.machine.Loop().Close() // no verdict depends on it
	}
}

// tolerance is zero where rounds must match bit for bit. Elsewhere the stored fills are booked as given,
// since a difference in the last bit of a weight can become one of a whole lot.
func (p *Replay) tolerance() float64 {
	if p.strictness == withinMargin || p.strictness == exactToday && p.revision < release.Revision {
		return Tolerance
	}
	return 0
}

// A standIn takes the place of a strategy whose decisions cannot be derived, and accepts its saved state.
type standIn struct{ strategy.Strategy }

func newStandIn(setting strategy.Setting) (strategy.Strategy, error) {
	return standIn{constant.NewRebalanced(setting.Domain.Center())}, nil
}

func (standIn) UnmarshalBinary([]byte) error { return nil }

// A Visitor is shown each round of a replay, with the strategy after it, or nil if the round could not be
// repeated. Only the record may be kept.
type Visitor func(record *store.Round, chooser strategy.Strategy) error

// Advance plays the reader's rounds that the replay has not played yet, so with a newer reader of the
// same session it goes on where it stopped. It calls visit after each. An error other than ctx's or visit's
// ends the replay for good.
func (p *Replay) Advance(ctx context.Context, r *store.Reader, visit Visitor) error {
	if err := p.skipPruned(r); err != nil {
		return err
	}
	p.player.readFromStore(r)
	for stored, err := range r.Rounds(p.next, r.State.Bars) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if err := p.followMigrations(r); err != nil {
			return err
		}
		if err := p.check(ctx, r, stored); err != nil {
			return err
		}
		p.next++
		if p.stopped || p.changed&Decisions != 0 {
			p.repeatedFrom = p.next
		}
		var chooser strategy.Strategy
		if !p.stopped {
			chooser = p.player.machine.Loop().Strategy()
		}
		if err := visit(stored, chooser); err != nil {
			return err
		}
	}
	return p.followMigrations(r)
}

// followMigrations goes on from the state of any migration that came just before the next bar.
func (p *Replay) followMigrations(r *store.Reader) error {
	for _, migration := range r.Migrations() {
		if migration.Bar != p.next || migration.Revision <= p.revision {
			continue
		}
		state, err := r.Migrated(migration)
		if err != nil {
			return err
		}
		if err := p.begin(migration.Revision); err != nil {
			return err
		}
		p.player.readFromStore(r)
		if err := p.player.restore(state); err != nil {
			return diverged(r, "at its migration before round %d: %v", migration.Round, err)
		}
	}
	return nil
}

// check repeats a round, and compares it with its record.
func (p *Replay) check(ctx context.Context, r *store.Reader, stored *store.Round) error {
	// A changed allocation is decided anew by its strategy, which a stand-in cannot do.
	if p.changed&Decisions != 0 && len(stored.Instructions) > 0 && p.header.Kind != Portfolio {
		p.stopped = true
	}
	if p.stopped {
		return nil
	}
	givenTarget := p.changed&(Decisions|Wealth|Targets) != 0
	round, err := p.player.repeat(ctx, stored, givenTarget, p.tolerance() > 0)
	if err != nil {
		p.stopped = ctx.Err() == nil && p.changed&(Reading|Entries) != 0
		if p.stopped {
			return nil
		}
		return cmp.Or(ctx.Err(), diverged(r, "%s: %v", locate(stored), err))
	}
	derived := p.player.record(round)
	// What was read or booked otherwise changes all that follows, so nothing more can be compared.
	p.stopped = p.changed&Reading != 0 && !sameReading(stored, derived) ||
		p.changed&Entries != 0 && !sameEntries(stored, derived) ||
		p.changed&Targets != 0 && p.header.Kind != Portfolio && !sameSplit(stored, derived)
	if what := difference(stored, derived, p.tolerance(), p.changed); what != "" && !p.stopped {
		return diverged(r, "at %s, in %s", locate(stored), what)
	}
	return nil
}

func (p *player) readFromStore(r *store.Reader) {
	p.readFrom(func(end int) iter.Seq2[*store.Round, error] { return r.Rounds(0, end) })
}

// repeat plays a stored round again, taking its target and its fills as given if told to. The fills of an
// outside broker always are.
func (p *player) repeat(
	ctx context.Context, stored *store.Round, givenTarget, givenFills bool,
) (*loop.Round, error) {
	if err := p.applyMissing(stored.Instructions); err != nil {
		return nil, err
	}
	if stored.Lifted {
		p.lift()
	}
	if account, ok := p.machine.(*portfolio); ok && (givenFills || account.settings.Broker != Paper) {
		account.Broker = recorded{account.ledger, stored.Journal, account.settings.Broker == Paper}
	}
	if givenTarget {
		return p.machine.Loop().Repeat(ctx, stored.Bar, stored.Target)
	}
	return p.machine.Loop().Step(ctx, stored.Bar)
}

// repeatAll shows a fresh player's strategy all the stored rounds, whose trades stand as they were made. It
// calls visit, unless that is nil, after each.
func (p *player) repeatAll(ctx context.Context, r *store.Reader, visit func(*store.Round) error) error {
	base, err := r.Base()
	if base != nil {
		err = p.restore(base)
	}
	if err != nil {
		return err
	}
	p.readFromStore(r)
	for stored, err := range r.Rounds(0, r.State.Bars) {
		var round *loop.Round
		if err == nil {
			round, err = p.repeat(ctx, stored, true, true)
		}
		if err != nil {
			return fmt.Errorf("feeding the stored bars again: %w", err)
		}
		p.record(round)
		if visit == nil {
			continue
		}
		if err := cmp.Or(ctx.Err(), visit(stored)); err != nil {
			return err
		}
	}
	return nil
}

// rehearse shows a strategy that cannot save its state all the stored bars again, once.
func (s *Session) rehearse(ctx context.Context) error {
	stored, chooser := s.writer.Stored(), s.player.machine.Loop().Strategy()
	if s.rehearsed || stored == nil || !ownstrategy.Forgetful(chooser) {
		return nil
	}
	s.rehearsed = true
	build := func(strategy.Setting) (strategy.Strategy, error) { return chooser, nil }
	if account, ok := s.player.machine.(*portfolio); ok && account.terms > 0 {
		_, err := account.teach(ctx, build, nil)
		return err
	}
	p, err := newPlayer(s.header, build)
	if err != nil {
		return err
	}
	return p.repeatAll(ctx, stored, nil)
}

// ready returns why the session cannot play, if so.
func (s *Session) ready(ctx context.Context) error {
	if s.broken == nil {
		s.broken = s.rehearse(ctx)
	}
	return s.broken
}
