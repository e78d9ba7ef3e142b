package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"time"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/store/internal/boltfile"
)

// A Writer is the sole right to add to a session. It is not safe for concurrent use.
type Writer struct {
	name, path string
	lock       *lock
	stored     *Reader
	file       *boltfile.Writer
	draft      bool

	older      bool // the file is marked with an older format, whose records the newest includes
	migrations []Migration
	planned    *plannedMigration
	pruning    pruning

	bars    int
	seal    seal
	names   naming
	pending []byte
	staged  bool // pending has yet to be written
}

// OpenWriter locks the named session, which need not exist yet, or returns [ErrInUse] at once.
func OpenWriter(dir, name string) (*Writer, error) {
	path, err := Path(dir, name)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the folder for sessions: %w", err)
	}
	w := &Writer{name: name, path: path}
	if w.lock, err = acquire(path); err != nil {
		return nil, about(name, err)
	}
	w.stored, err = Open(dir, name)
	if errors.Is(err, ErrNotFound) {
		return w, nil
	}
	if err == nil {
		w.bars = w.stored.State.Bars
		w.pending = w.stored.pending
		w.older = w.stored.format < NewestFormat()
		w.seal = w.stored.State.seal
		w.migrations = w.stored.State.migrations
		w.pruning = w.stored.State.pruning
		err = w.stored.Check()
	}
	if err == nil {
		err = about(name, w.openFile())
	}
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

func (w *Writer) openFile() (err error) {
	w.file, err = boltfile.Append(w.path)
	if errors.Is(err, boltfile.ErrLocked) {
		return ErrInUse
	}
	return err
}

// Stored returns the session as it was when it was locked, or nil if there was none. The writer
// closes it.
func (w *Writer) Stored() *Reader { return w.stored }

// Create starts a new session, as a draft that nobody else sees. It may be given rounds, and comes
// to exist, whole, with [Writer.Publish].
func (w *Writer) Create(header *Header, state *State) error {
	if w.file != nil {
		return about(w.name, ErrExists)
	}
	draft := files.Sidecar(w.path, "new")
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return about(w.name, err)
	}
	forget(w.path)
	records, err := openingRecords(NewestFormat(), header, state, nil)
	if err == nil {
		w.draft = true
		w.file, err = boltfile.Draft(draft)
		if err == nil {
			err = w.file.Commit(records...)
		}
	}
	return w.writeError(err)
}

func openingRecords(format int, header *Header, state *State, pending []byte) ([]boltfile.Record, error) {
	stamped := *header
	stamped.Rules.Revision = cmp.Or(header.Rules.Revision, release.Revision)
	text, err := json.Marshal(stamped)
	return []boltfile.Record{
		formatRecord(format),
		{Key: headerKey, Value: text},
		{Key: stateKey, Value: encode(state.walk)},
		{Key: pendingKey, Value: pending},
	}, err
}

func formatRecord(format int) boltfile.Record {
	return boltfile.Record{Key: formatKey, Value: []byte(strconv.Itoa(format))}
}

// Publish makes a draft a session.
func (w *Writer) Publish() error {
	if !w.draft {
		return about(w.name, errors.New("there is no draft to publish"))
	}
	err := w.file.Close()
	if err == nil {
		err = publish(files.Sidecar(w.path, "new"), w.path)
	}
	if err == nil {
		w.draft = false
		err = w.openFile()
	}
	return w.writeError(err)
}

// Commit adds rounds and replaces the state, in one transaction that is on the disk when it returns.
func (w *Writer) Commit(state *State, rounds ...*Round) error {
	if err := w.upgrade(); err != nil {
		return err
	}
	sealed := *state
	sealed.seal = (seal{})
	if len(state.Loop) == 0 {
		sealed.seal = w.seal
	}
	return w.commitRounds(&sealed, rounds, nil)
}

func (w *Writer) commitRounds(state *State, rounds []*Round, records []boltfile.Record) error {
	state.migrations = w.migrations
	state.pruning = w.pruning
	records = append(records, boltfile.Record{Key: stateKey, Value: encode(state.walk)})
	names := w.names
	for i, round := range rounds {
		if round.Index != w.bars+i {
			return about(w.name, fmt.Errorf("bar %d cannot follow %d bars", round.Index, w.bars+i))
		}
		key := boltfile.Numbered(roundsBucket, round.Index)
		records = append(records, boltfile.Record{Key: key, Value: names.encode(round)})
	}
	if state.Bars != w.bars+len(rounds) {
		return about(w.name, fmt.Errorf("the state counts %d bars of %d", state.Bars, w.bars+len(rounds)))
	}
	if w.staged {
		records = append(records, boltfile.Record{Key: pendingKey, Value: w.pending})
	}
	if err := w.commit(records...); err != nil {
		return err
	}
	w.bars = state.Bars
	w.staged = false
	w.seal = state.seal
	w.names = names
	return nil
}

func (w *Writer) commit(records ...boltfile.Record) error {
	if w.file == nil {
		return about(w.name, errors.New("it has not been created"))
	}
	if w.older {
		records = append(records, formatRecord(NewestFormat()))
	}
	w.lock.shine()
	err := w.file.Commit(records...)
	w.older = w.older && err != nil
	return w.writeError(err)
}

// Pending returns a broker's note of the orders that it has sent, or is about to, and not yet booked.
func (w *Writer) Pending() []byte { return w.pending }

// SavePending replaces that note at once, in a transaction of its own.
func (w *Writer) SavePending(note []byte) error {
	if err := w.upgrade(); err != nil {
		return err
	}
	if err := w.commit(boltfile.Record{Key: pendingKey, Value: note}); err != nil {
		return err
	}
	w.pending, w.staged = note, false
	return nil
}

// StagePending replaces that note with the next [Writer.Commit], so that an order leaves it in the
// very transaction that books its fill.
func (w *Writer) StagePending(note []byte) { w.pending, w.staged = note, true }

// Syncing returns the time spent so far in writing to the disk and waiting for it.
func (w *Writer) Syncing() time.Duration {
	if w.file == nil {
		return 0
	}
	return w.file.Syncing
}

func (w *Writer) writeError(err error) error {
	switch {
	case err == nil || errors.Is(err, ErrDamaged):
		return about(w.name, err)
	case w.draft:
		return about(w.name, fmt.Errorf("cannot create it: %w", err))
	}
	return about(w.name, fmt.Errorf("cannot write to it: %w; no stored round is lost, and it "+
		"resumes from the last once that is mended", err))
}

// Close frees the session, and discards a draft. It may be called again.
func (w *Writer) Close() error {
	if w.lock == nil {
		return nil
	}
	var errs []error
	if w.file != nil {
		errs = append(errs, w.file.Close())
	}
	if w.stored != nil {
		errs = append(errs, w.stored.Close())
	}
	if w.draft {
		_ = os.Remove(files.Sidecar(w.path, "new")) // the next draft replaces it in any case
	}
	w.lock.release()
	w.lock, w.file = nil, nil
	return about(w.name, errors.Join(errs...))
}
