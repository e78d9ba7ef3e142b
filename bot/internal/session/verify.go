package session

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// ErrDiverged matches the error of a session whose file is sound, but whose rounds come out
// differently when they are played again.
var ErrDiverged = errors.New("playing the stored bars again gives another result")

// A Verdict says how far a session that passed could be verified.
type Verdict struct {
	// Corrected says that some rounds of an earlier revision are not what today's rules make of their bars.
	// Their fills were audited, and taken as given.
	Corrected bool

	// Loose says that some rounds are from another release or processor, and match only within the
	// [Tolerance]. Their fills were taken as given.
	Loose bool

	// Unchecked, unless empty, says why all the decisions were taken as given.
	Unchecked string

	// RepeatedFrom is the first round from which every decision was derived again, and TodayFrom the first
	// under today's rules. Either may be the round after the last.
	RepeatedFrom, TodayFrom int
}

// Verify checks the file, rebuilds the balances from the entries alone, and derives the decisions and the
// final state again from the stored bars: bit for bit, or else as closely as the session's origin allows. It
// calls progress, unless nil, now and then.
func Verify(ctx context.Context, r *store.Reader, progress func(done, total int)) (Verdict, error) {
	if err := cmp.Or(r.Check(), r.CheckHistory()); err != nil {
		return Verdict{}, err
	}
	first, err := newReplay(r, exact)
	if err = cmp.Or(checkRevision(r), err); err != nil {
		return Verdict{}, fmt.Errorf("session %s: %w", r.Name, err)
	}
	first.close()
	v := verification{progress: progress, reader: r}

	// The state is read now, since a running session may replace its checkpoint.
	if first.Unchecked == "" {
		v.resumed, v.reader, v.unresumable = resave(r)
	}

	// The books come first, so that they are vouched for even if the strategy has changed since.
	if err := audit(ctx, v.reader); err != nil {
		return Verdict{}, err
	}
	verdict, err := v.replay(ctx, exact)
	if errors.Is(err, ErrDiverged) && r.Header.Rules.Revision < release.Revision {
		verdict, err = v.replay(ctx, exactToday)
		verdict.Corrected = changedSince(r.Header.Rules.Revision, &r.Header) != 0
		verdict.Loose = !verdict.Corrected
	}
	if errors.Is(err, ErrDiverged) && foreign(r) {
		corrected := verdict.Corrected
		verdict, err = v.replay(ctx, withinMargin)
		verdict.Corrected = corrected
		verdict.Loose = true
	}
	return verdict, err
}

// foreign reports whether another build or processor began the rounds that are under today's rules.
func foreign(r *store.Reader) bool {
	version, platform := r.Header.Release, r.Header.Platform
	for _, migration := range r.Migrations() {
		version, platform = migration.Release, migration.Platform
	}
	return r.Revision() == release.Revision && (version != release.Version() || platform != release.Platform)
}

// firstBarOfToday returns the index of the first bar that today's rules have played, or will.
func firstBarOfToday(r *store.Reader) (index int) {
	if r.Revision() < release.Revision {
		return r.State.Bars
	}
	for _, migration := range r.Migrations() {
		index = migration.Bar
	}
	return index
}

// A verification holds what the replays of one session share.
type verification struct {
	reader      *store.Reader
	progress    func(done, total int)
	resumed     *store.State // as a run would resume it, or nil
	unresumable error
}

func (v *verification) replay(ctx context.Context, strictness strictness) (Verdict, error) {
	r := v.reader
	replay, err := newReplay(r, strictness)
	if err != nil {
		return Verdict{}, fmt.Errorf("session %s: %w", r.Name, err)
	}
	defer replay.close()
	err = replay.Advance(ctx, r, func(record *store.Round, _ strategy.Strategy) error {
		if v.progress != nil && record.Index%256 == 0 {
			v.progress(record.Index, r.State.Bars)
		}
		return nil
	})
	if err != nil {
		return Verdict{}, err
	}
	if v.unresumable != nil {
		return Verdict{}, fmt.Errorf("session %s cannot be resumed: %w", r.Name, v.unresumable)
	}
	verdict := Verdict{
		Unchecked:    replay.Unchecked,
		RepeatedFrom: max(replay.repeatedFrom-r.State.WarmUp, 0),
		TodayFrom:    max(firstBarOfToday(r)-r.State.WarmUp, 0),
	}
	return verdict, replay.checkState(r, cmp.Or(v.resumed, &r.State))
}

// resave restores a session and saves it again, since an older release may have laid the same state out
// differently. It returns the reader that the state belongs to.
func resave(r *store.Reader) (*store.State, *store.Reader, error) {
	p, err := newPlayer(&r.Header, builderOf(&r.Header, strategy.Spec{}))
	if err != nil {
		return nil, r, err
	}
	var state *store.State
	_, loaded, err := p.load(r)
	if err == nil {
		state, err = p.save()
	}
	return state, cmp.Or(loaded, r), errors.Join(err, p.machine.Loop().Close())
}

// checkState compares the stored state with the replay's, where the two must be the same.
func (p *Replay) checkState(r *store.Reader, stored *store.State) error {
	if p.tolerance() > 0 || changedSince(p.revision, p.header)&^Orders != 0 {
		return nil
	}
	if err := p.player.applyMissing(r.State.Instructions); err != nil {
		return diverged(r, "in the last instruction: %v", err)
	}
	if r.State.Lifting {
		p.player.lift()
	}
	derived, err := p.player.save()
	switch {
	case err != nil:
		return err
	case p.Unchecked == "" && !bytes.Equal(stored.Loop, derived.Loop) ||
		!bytes.Equal(stored.Broker, derived.Broker):
		return diverged(r, "in the final state of the strategy")
	case !slices.Equal(r.State.Assets, derived.Assets) || !bytes.Equal(stored.Settings, derived.Settings):
		return diverged(r, "in the final settings")
	case r.State.Ordered != nil && !slices.Equal(r.State.Ordered, derived.Ordered) ||
		r.State.Units != nil && !slices.Equal(r.State.Units, derived.Units):
		return diverged(r, "in the last split")
	case !slices.EqualFunc(r.State.Marks, derived.Marks, decimal.Decimal.Equal):
		return diverged(r, "in the final prices")
	case fmt.Sprint(stored.Totals) != fmt.Sprint(derived.Totals): // shortest exact forms, NaN included
		return diverged(r, "in the totals")
	}
	return nil
}
