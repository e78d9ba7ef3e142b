package boltfile

import (
	"errors"
	"os"
	"time"
)

// errBusy says that every try at reading was overtaken by a commit.
var errBusy = errors.New("the file changes too fast to be read")

// A Reader reads a file without locking it. It is safe for concurrent use.
type Reader struct {
	file    *os.File
	salvage bool
}

// Open opens a file for reading.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &Reader{file: file}, nil
}

// Salvaging returns a reader of the same open file that makes do with one intact meta page. If the
// other was the newer, it sees the file as it was one commit earlier.
func (r *Reader) Salvaging() *Reader { return &Reader{file: r.file, salvage: true} }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

// Get returns the values of the keys, all from the latest commit. A missing key counts as damage.
func (r *Reader) Get(keys ...Key) ([][]byte, error) {
	values := make([][]byte, len(keys))
	err := r.view(lookupTries, func(s *snapshot) error {
		for i, key := range keys {
			found, err := s.seek(key)
			if err != nil {
				return err
			}
			values[i] = found[0].value
		}
		return nil
	})
	for i := 0; i < len(keys) && err == nil; i++ {
		values[i], err = unseal(keys[i], values[i])
	}
	return values, err
}

// Scan visits a bucket's numbered records from first to end−1, until visit returns false. They may
// come from different commits, so this is for records that never change.
func (r *Reader) Scan(bucket string, first, end int, visit func(number int, value []byte) bool) error {
	var leaf []element
	for number := first; number < end; number++ {
		key := Numbered(bucket, number)
		if len(leaf) == 0 || string(leaf[0].key) != key.Name {
			err := r.view(lookupTries, func(s *snapshot) (err error) {
				leaf, err = s.seek(key)
				return err
			})
			if err != nil {
				return err
			}
		}
		value, err := unseal(key, leaf[0].value)
		if err != nil || !visit(number, value) {
			return err
		}
		leaf = leaf[1:]
	}
	return nil
}

// Check examines the file's structure; see [snapshot.check]. That takes longer than a commit, so it
// is given up for a file that is being written fast, whose writer made the same check at its start.
func (r *Reader) Check() error {
	const tries = 8
	if err := r.view(tries, (*snapshot).check); !errors.Is(err, errBusy) {
		return err
	}
	return nil
}

const lookupTries = 1_000_000

// view calls read until no commit has come between its start and its end.
func (r *Reader) view(tries int, read func(*snapshot) error) error {
	// A meta page caught in the middle of its write looks damaged, so damage has to show repeatedly.
	const confirmations = 4
	var suspect rawMetas
	failures := 0
	for range tries {
		before, err := readMetas(r.file)
		if err != nil {
			return err
		}
		err = r.readAt(&before, read)
		if after, metaErr := readMetas(r.file); metaErr != nil {
			return metaErr
		} else if after != before {
			continue
		}
		if _, intact := before.newest(); err == nil || intact == len(before) {
			return err
		}
		if before != suspect {
			suspect, failures = before, 0
		}
		failures++
		if failures == confirmations {
			return err
		}
		time.Sleep(time.Millisecond << (2 * failures))
	}
	return errBusy
}

func (r *Reader) readAt(metas *rawMetas, read func(*snapshot) error) error {
	latest, intact := metas.newest()
	switch {
	case intact == 0:
		return damaged("it does not begin as a session does")
	case intact == 1 && !r.salvage:
		// bbolt would go back to the older commit without a word, and a round would be lost.
		return ErrMetaDamaged
	}
	return read(&snapshot{r.file, latest})
}

// ErrMetaDamaged is the damage that [Reader.Salvaging] gets past. It matches [ErrDamaged].
var ErrMetaDamaged = damaged("one of its two meta pages is garbled (a backup recovers all but " +
	"possibly the last commit)")
