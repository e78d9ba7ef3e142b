package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/ballast/ballast/store/internal/boltfile"
)

// A checkpoint is a whole state, kept apart so that later commits need not rewrite it. It is cut into
// pieces, since a reader starts over whenever a commit falls within the reading of one record.
const (
	checkpointBucket = "checkpoint"
	pieceSize        = 1 << 16
)

// A place is where the pieces of a whole state lie: in a bucket, from a number on.
type place struct {
	name, bucket string
	first        int
}

var checkpointPlace = place{name: "the checkpoint", bucket: checkpointBucket}

// A seal ties a state to its checkpoint. The zero value stands for none.
type seal struct {
	size int // of the loop's state, which fills the pieces after the first
	sum  int
}

func sealOf(head, loop []byte) seal {
	return seal{len(loop), int(crc32.Update(crc32.ChecksumIEEE(head), crc32.IEEETable, loop))}
}

// wholeState returns the records of a state for a place: a first piece with all but the loop's state, and
// then that.
func wholeState(at place, state *State) ([]boltfile.Record, seal) {
	rest := *state
	rest.Loop = nil
	rest.seal = seal{}
	rest.migrations = nil
	rest.pruning = pruning{}
	head := encode(rest.walk)
	records := []boltfile.Record{{Key: boltfile.Numbered(at.bucket, at.first), Value: head}}
	for piece := range slices.Chunk(state.Loop, pieceSize) {
		key := boltfile.Numbered(at.bucket, at.first+len(records))
		records = append(records, boltfile.Record{Key: key, Value: piece})
	}
	return records, sealOf(head, state.Loop)
}

// Checkpoint is [Writer.Commit] for a state whose Loop is too large to write in every round. Later commits
// may leave Loop empty, and it is then to be had by playing their rounds again from this state.
func (w *Writer) Checkpoint(state *State, rounds ...*Round) error {
	if err := w.upgrade(); err != nil {
		return err
	}
	records, seal := wholeState(checkpointPlace, state)
	rest := *state
	rest.Loop, rest.seal = nil, seal
	return w.commitRounds(&rest, rounds, records)
}

// Checkpoint returns the latest state that has its Loop, which is the reader's own unless the session
// uses [Writer.Checkpoint]. A running session may have replaced that one, so it also returns a reader
// that fits it, which shares r's file and is not to be closed.
func (r *Reader) Checkpoint() (*State, *Reader, error) {
	for r.State.seal != (seal{}) {
		state, err := r.readWholeState(checkpointPlace, r.State.seal)
		if !errors.Is(err, ErrDamaged) {
			return state, r, about(r.Name, err)
		}
		newer := &Reader{Name: r.Name, path: r.path, file: r.file}
		if loadErr := newer.load(); loadErr != nil || newer.State.seal == r.State.seal {
			return nil, nil, about(r.Name, errors.Join(err, loadErr))
		}
		r = newer
	}
	return &r.State, r, nil
}

func (r *Reader) readWholeState(at place, sealed seal) (*State, error) {
	var head []byte
	var pieces [][]byte
	count := 1 + (sealed.size+pieceSize-1)/pieceSize
	err := r.file.Scan(at.bucket, at.first, at.first+count, func(number int, piece []byte) bool {
		if number == at.first {
			head = piece
		} else {
			pieces = append(pieces, piece)
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	state, loop := &State{}, slices.Concat(pieces...)
	if sealOf(head, loop) != sealed {
		return nil, fmt.Errorf("%w: %s does not belong to the state", ErrDamaged, at.name)
	}
	if err := decode(at.name, head, state.walk); err != nil {
		return nil, err
	}
	if !state.fits(&r.Header) || state.Bars > r.State.Bars {
		return nil, fmt.Errorf("%w: %s does not fit the session", ErrDamaged, at.name)
	}
	state.Loop = loop
	return state, nil
}
