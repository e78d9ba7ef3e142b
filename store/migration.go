package store

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store/internal/boltfile"
)

// backupFolder, within the folder of sessions, holds each file as it was before a newer release wrote to it.
const backupFolder = "backups"

// A Migration is the place in a session from which its rounds are played under a later revision of the
// rules. The rounds before it stay as they are.
type Migration struct {
	Revision int `json:"revision"`

	// Bar is the index of the first bar under that revision, and Round the number that it will have.
	Bar   int `json:"bar"`
	Round int `json:"round"`

	Time     time.Time `json:"time"`
	Release  string    `json:"release"` // of the program that migrated it
	Platform string    `json:"platform"`
	Backup   string    `json:"backup"` // the path of the file as it was before

	state   seal   // of the state that it left
	history uint64 // the checksum of all earlier rounds, or zero if one was damaged
}

// place lies beside the header, since the list of buckets must keep to one page.
func (m *Migration) place() place {
	const mostPieces = 1 << 20
	return place{name: "a migrated state", bucket: headerKey.Bucket, first: m.Revision * mostPieces}
}

// Migrations returns those of the session, the earliest first. The list is read-only.
func (r *Reader) Migrations() []Migration { return r.State.migrations }

// Revision returns that of the rules which the session's state belongs to.
func (r *Reader) Revision() int {
	if count := len(r.State.migrations); count > 0 {
		return r.State.migrations[count-1].Revision
	}
	return r.Header.Rules.Revision
}

// Migrated returns the state that one of the session's migrations left, from which the next round was played.
func (r *Reader) Migrated(m Migration) (*State, error) {
	state, err := r.readWholeState(m.place(), m.state)
	return state, about(r.Name, err)
}

// CheckHistory returns an error that matches [ErrDamaged] if a round has changed since a migration after it.
func (r *Reader) CheckHistory() error {
	for _, m := range r.State.migrations {
		if m.history == 0 || m.Bar < r.Pruned() {
			continue
		}
		sum, err := r.sumOfRounds(m.Bar)
		if err != nil {
			return about(r.Name, err)
		}
		if sum != m.history {
			return about(r.Name, fmt.Errorf("%w: the rounds before round %d have been changed since its migration",
				ErrDamaged, m.Round))
		}
	}
	return nil
}

type plannedMigration struct {
	state *State
	done  func(Migration)
}

// Migrate moves a stored session to today's rules, with a whole state that suits them. Nothing happens until
// something else is written, so a run that is refused leaves the file to the release that made it. Then the
// file is backed up, the migration is stored, and done is called unless it is nil.
func (w *Writer) Migrate(state *State, done func(Migration)) {
	w.planned = &plannedMigration{state, done}
}

// upgrade comes before every write. An older release cannot open the file afterwards.
func (w *Writer) upgrade() error {
	if w.file == nil || !w.older && w.planned == nil {
		return nil
	}
	now := time.Now().UTC()
	backup, err := w.backUpFile(now)
	if err != nil {
		return about(w.name, fmt.Errorf("it is from an earlier release, and is left as it is, since it "+
			"cannot be backed up first: %w", err))
	}
	if w.planned == nil {
		return nil
	}
	migration := Migration{
		Revision: release.Revision, Bar: w.bars, Round: w.bars - w.stored.State.WarmUp,
		Time: now, Release: release.Version(), Platform: release.Platform, Backup: backup,
	}
	migration.history, _ = w.stored.sumOfRounds(w.bars) // a damaged round has an alarm, and stops no run

	state := *w.planned.state
	state.seal = seal{}
	var records []boltfile.Record
	records, migration.state = wholeState(migration.place(), &state)
	state.pruning = w.pruning
	state.migrations = append(slices.Clip(w.migrations), migration)
	if err := w.commit(append(records, boltfile.Record{Key: stateKey,
		Value: encode(state.walk)})...); err != nil {
		return err
	}
	done := w.planned.done
	w.migrations = state.migrations
	w.seal = seal{}
	w.planned = nil
	if done != nil {
		done(migration)
	}
	return nil
}

// backUpFile copies the file byte for byte, damage included. Nobody else can be writing to it.
func (w *Writer) backUpFile(now time.Time) (path string, err error) {
	folder, err := filepath.Abs(filepath.Join(filepath.Dir(w.path), backupFolder))
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", err
	}
	stem := filepath.Join(folder, w.name+now.Format("-20060102-150405"))
	path = stem + extension
	for copies := 2; files.Exists(path); copies++ {
		path = stem + "-" + strconv.Itoa(copies) + extension
	}
	original, err := os.Open(w.path)
	if err != nil {
		return "", err
	}
	defer original.Close() //nolint:errcheck // it was only read
	return path, files.Replace(path, func(out io.Writer) error {
		_, err := io.Copy(out, original)
		return err
	})
}
