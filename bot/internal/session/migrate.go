package session

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// MigrationNote tells a user what a migration has done.
func MigrationNote(name string, m store.Migration) string {
	return fmt.Sprintf("session %s is from an earlier release, and goes on under today's rules from round %d; "+
		"its rounds so far stay as they are. That release can no longer open it, so the file was first "+
		"copied to %s", name, m.Round, m.Backup)
}

// checkRevision refuses a session whose rules are newer than this release's.
func checkRevision(r *store.Reader) error {
	if r.Revision() > release.Revision {
		return fmt.Errorf("%w (rules of revision %d; this one has %d), so upgrade to open it",
			store.ErrNewer, r.Revision(), release.Revision)
	}
	return nil
}

// migrate loads a session whose state belongs to an earlier revision. Most of the work falls to each part of
// the loop, which reads the layouts that it once saved.
func (p *player) migrate(r *store.Reader) (*store.Reader, error) {
	if changedSince(r.Revision(), &r.Header)&Decisions != 0 {
		return r, p.relearn(r)
	}
	_, r, err := p.loadSaved(r)
	if account, ok := p.machine.(*portfolio); ok && err == nil {
		account.restoreOpening(r)
		err = cmp.Or(account.restoreTimes(r), account.cancelRepairedWithdrawals(r))
	}
	return r, err
}

// relearn loads a session whose strategy has changed, so that its saved state is of no use. Today's strategy
// is shown the stored rounds, with their trades as they were made.
func (p *player) relearn(r *store.Reader) error {
	learner, err := newPlayer(&r.Header, p.build)
	if err != nil {
		return err
	}
	defer learner.machine.Loop().Close() //nolint:errcheck // only its state is wanted
	if err := learner.repeatAll(context.Background(), r, nil); err != nil {
		return err
	}
	if err := learner.applyMissing(r.State.Instructions); err != nil {
		return err
	}
	state := r.State
	if state.Loop, err = learner.machine.Loop().MarshalBinary(); err != nil {
		return err
	}
	return p.restore(&state)
}

// restoreOpening supplies the mix that the account opened with. If that round is damaged, the loop takes the
// mix of its next bar.
func (p *portfolio) restoreOpening(r *store.Reader) {
	if r.State.Bars == r.State.WarmUp {
		return
	}
	if opening, err := r.Round(r.State.WarmUp); err == nil {
		p.loop.RestoreOpening(opening.Weights, opening.Equity.InexactFloat64())
	}
}

// restoreTimes supplies the times that the first release did not save: those of the opening, of the last bar
// and of any transfers. The money-weighted return needs them.
func (p *portfolio) restoreTimes(r *store.Reader) error {
	if r.Revision() > 1 || r.State.Bars == r.State.WarmUp {
		return nil
	}
	opening, openingErr := r.Round(r.State.WarmUp)
	last, lastErr := r.Round(r.State.Bars - 1)
	if lastErr != nil || openingErr != nil {
		return lastErr // a damaged round before the last stops no run
	}
	p.loop.Backdate(opening.Bar.Time, last.Bar.Time)

	funding := p.ledger.Funding()
	if len(funding.Transfers) == 0 {
		return nil
	}
	funding.Transfers = nil
	for round, err := range r.Rounds(r.State.WarmUp, r.State.Bars) {
		if err != nil {
			return err
		}
		funding.Years = units.YearsBetween(opening.Bar.Time, round.Bar.Time)
		for _, entry := range round.Journal.Entries {
			if entry.Action == broker.Deposit {
				funding.Transfers = append(funding.Transfers,
					broker.Transfer{Years: funding.Years, Amount: entry.Cash})
			}
		}
	}
	p.ledger.RestoreFunding(funding)
	return nil
}

// planMigration has the state that the player has migrated stored with the next write.
func (s *Session) planMigration(updated time.Time) (err error) {
	if s.state, err = s.player.save(); err != nil {
		return err
	}
	s.state.Updated = updated
	s.writer.Migrate(s.state, s.options.OnMigration)
	return nil
}
