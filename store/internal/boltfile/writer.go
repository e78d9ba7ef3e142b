package boltfile

import (
	"encoding/binary"
	"errors"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// ErrLocked says that another program has the file open through bbolt.
var ErrLocked = errors.New("another process has locked the file")

const (
	// growth is the step in which the file grows. bbolt's own, 16 MB, is more than most sessions need.
	growth = 1 << 20

	// remapEvery is the number of commits after which the file is mapped afresh. Each page written
	// is read back once through the map, and would stay in the process's resident memory.
	remapEvery = 512
)

// A Writer commits records. It is not safe for concurrent use.
type Writer struct {
	path    string
	db      *bbolt.DB
	opened  os.FileInfo
	draft   bool
	commits int

	// Syncing is the time spent so far in writing pages to the disk and waiting for it.
	Syncing time.Duration
}

// Append opens an existing file. The caller should have passed it through [Reader.Check].
func Append(path string) (*Writer, error) {
	w := &Writer{path: path}
	return w, w.open(0)
}

// Draft creates a file that reaches the disk only when it is closed, which makes filling it fast.
func Draft(path string) (*Writer, error) {
	w := &Writer{path: path, draft: true}
	return w, w.open(os.O_CREATE | os.O_EXCL)
}

func (w *Writer) open(create int) error {
	var file *os.File
	err := guard(func() (err error) {
		w.db, err = bbolt.Open(w.path, 0o600, &bbolt.Options{
			Timeout: time.Nanosecond, PageSize: pageSize, NoStatistics: true,
			NoSync: w.draft, NoGrowSync: w.draft,
			OpenFile: func(path string, flag int, mode os.FileMode) (_ *os.File, err error) {
				file, err = os.OpenFile(path, flag&^os.O_CREATE|create, mode)
				return file, err
			},
		})
		return err
	})
	switch {
	case err == nil:
		w.db.AllocSize = growth
		w.opened, err = file.Stat()
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrLocked
	case file != nil:
		_ = file.Close() // after a panic bbolt has not
	}
	return err
}

// Commit stores the records, all or none. Unless the file is a draft, they are then on the disk.
func (w *Writer) Commit(records ...Record) error {
	return w.update(func(tx *bbolt.Tx) error { return put(tx, records) })
}

// DeleteBefore removes a bucket's records with numbers below end, but for those that are spared. It takes
// several transactions, so that none needs much memory.
func (w *Writer) DeleteBefore(bucket string, end int, spared []int) error {
	const batch = 4096
	for more := true; more; {
		err := w.update(func(tx *bbolt.Tx) error {
			records := tx.Bucket([]byte(bucket))
			var doomed []int
			cursor := records.Cursor()
			for key, _ := cursor.First(); len(key) == 8 && len(doomed) < batch; key, _ = cursor.Next() {
				number := int(binary.BigEndian.Uint64(key))
				if number >= end {
					break
				} else if !slices.Contains(spared, number) {
					doomed = append(doomed, number)
				}
			}
			more = len(doomed) == batch
			for _, number := range doomed {
				if err := records.Delete([]byte(Numbered(bucket, number).Name)); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) update(change func(*bbolt.Tx) error) error {
	if w.db == nil {
		return os.ErrClosed
	}
	// Rounds written to a file that has lost its name would vanish with the process.
	if named, err := os.Stat(w.path); err != nil || !os.SameFile(named, w.opened) {
		return errors.New("its file has been moved, replaced or deleted")
	}
	w.commits++
	if w.commits%remapEvery == 0 {
		if err := w.Close(); err != nil {
			return err
		}
		if err := w.open(0); err != nil {
			return err
		}
	}
	var committing *bbolt.Tx
	err := guard(func() error {
		return w.db.Update(func(tx *bbolt.Tx) error {
			committing = tx
			return change(tx)
		})
	})
	if errors.Is(err, ErrDamaged) {
		w.db = nil // bbolt may still hold its own mutex, so that closing it would never return
	} else if err == nil {
		stats := committing.Stats()
		w.Syncing += stats.GetWriteTime()
	}
	return err
}

func put(tx *bbolt.Tx, records []Record) error {
	for _, record := range records {
		bucket, err := tx.CreateBucketIfNotExists([]byte(record.Key.Bucket))
		if err != nil {
			return err
		}
		bucket.FillPercent = 1 // numbered records only ever go at the end
		if err := bucket.Put([]byte(record.Key.Name), seal(record)); err != nil {
			return err
		}
	}
	return nil
}

// Close closes the file. It may be called again.
func (w *Writer) Close() error {
	db := w.db
	if db == nil {
		return nil
	}
	w.db = nil
	var err error
	if w.draft {
		err = db.Sync()
	}
	return errors.Join(err, db.Close())
}

// guard turns into errors the panics and memory faults with which bbolt meets a damaged file.
func guard(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged("bbolt cannot use it (%v)", cause)
		}
	}()
	return use()
}
