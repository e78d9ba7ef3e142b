package store

import (
	"errors"
	"fmt"
	"hash/crc64"
	"path/filepath"
	"slices"

	"github.com/ballast/ballast/store/internal/boltfile"
)

// basePlace lies before the states of the migrations, whose revisions begin at 2.
var basePlace = place{name: "the state before its oldest round", bucket: headerKey.Bucket}

// A pruning says which rounds have been removed. The zero value stands for none.
type pruning struct {
	end     int    // the index of the first round that is left
	holder  int    // the index of the round that names the assets of the one before that
	base    seal   // of the state after the removed rounds
	history uint64 // their checksum, which that of a migration goes on from
}

// spared returns the indexes of the earlier records that stay. The opening round dates the session, and the
// last one before the rest is where its charts begin.
func (p *pruning) spared() []int {
	if p.end == 0 {
		return nil
	}
	return slices.Compact([]int{0, p.holder, p.end - 1})
}

// Pruned returns how many of the session's first bars have been removed. [Reader.Rounds] begins after them,
// though [Reader.Round] still has the first and the last of them.
func (r *Reader) Pruned() int { return r.State.pruning.end }

// Base returns the state that the pruned bars left, or nil if there are none.
func (r *Reader) Base() (*State, error) {
	if r.Pruned() == 0 {
		return nil, nil
	}
	state, err := r.readWholeState(basePlace, r.State.pruning.base)
	return state, about(r.Name, r.unlessOvertaken(err))
}

var errOvertaken = errors.New("its oldest rounds were pruned while they were being read; try again")

// unlessOvertaken tells records that the writer has removed since the reader was opened from damage.
func (r *Reader) unlessOvertaken(err error) error {
	if !errors.Is(err, ErrDamaged) {
		return err
	}
	newer := &Reader{Name: r.Name, path: r.path, file: r.file}
	if newer.load() == nil && newer.Pruned() > r.Pruned() {
		return errOvertaken
	}
	return err
}

// scan visits the records of some rounds.
func (r *Reader) scan(first, end int, visit func(index int, data []byte) bool) error {
	return r.unlessOvertaken(r.file.Scan(roundsBucket, first, end, visit))
}

// sumOfRounds returns the checksum of the records before an index, which must not have been pruned.
func (r *Reader) sumOfRounds(end int) (uint64, error) {
	sum, table := r.State.pruning.history, crc64.MakeTable(crc64.ECMA)
	err := r.scan(r.Pruned(), end, func(_ int, data []byte) bool {
		sum = crc64.Update(sum, table, data)
		return true
	})
	if err != nil {
		return 0, err
	}
	return sum, nil
}

// Prune removes the rounds that a whole state counts, and keeps that state in their place. At least one round
// must follow it, and so must any checkpoint. The file does not shrink, but later rounds take up the room.
func (w *Writer) Prune(base *State) error {
	if err := w.upgrade(); err != nil {
		return err
	}
	r, err := Open(filepath.Dir(w.path), w.name)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	next, err := r.pruningAt(base)
	if err != nil {
		return about(w.name, err)
	}
	var records []boltfile.Record
	records, next.base = wholeState(basePlace, base)
	state := r.State
	state.pruning = next
	records = append(records, boltfile.Record{Key: stateKey, Value: encode(state.walk)})
	if err := w.commit(records...); err != nil {
		return err
	}
	w.pruning = next
	// The state no longer counts on these records, so what a crash leaves of them goes the next time.
	return w.writeError(w.file.DeleteBefore(roundsBucket, next.end, next.spared()))
}

func (r *Reader) pruningAt(base *State) (next pruning, err error) {
	latest, _, err := r.Checkpoint()
	if err != nil {
		return next, err
	}
	next.end = base.Bars
	if next.end <= r.Pruned() || next.end >= r.State.Bars || next.end > latest.Bars || len(base.Loop) == 0 {
		return next, fmt.Errorf("its first %d bars of %d cannot be pruned", next.end, r.State.Bars)
	}
	var last Round
	var decodeErr error
	err = r.scan(next.end-1, next.end, func(_ int, data []byte) bool {
		decodeErr = decode("the last pruned bar", data, last.walk)
		return false
	})
	if err = errors.Join(err, decodeErr); err != nil {
		return next, err
	}
	next.holder = max(last.namedAt-1, 0)
	next.history, err = r.sumOfRounds(next.end)
	return next, err
}
