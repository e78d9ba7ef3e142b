package store

import (
	"os"

	"github.com/gofrs/flock"

	"github.com/ballast/ballast/internal/files"
)

// A lock is the right to write a session. The system frees it when its process dies.
//
// Readers must not so much as test it, since one stopped in mid-test would keep the bot from
// starting. They test the beacon instead, which a writer holds if it can, and does not need.
type lock struct {
	writer, beacon *flock.Flock
}

func acquire(path string) (*lock, error) {
	for {
		writer := flock.New(files.Sidecar(path, "lock"))
		if locked, err := writer.TryLock(); err != nil {
			return nil, err
		} else if !locked {
			return nil, ErrInUse
		}
		held, err := writer.Stat()
		if err != nil {
			_ = writer.Unlock() // the first error is the one to report
			return nil, err
		}
		if named, err := os.Stat(writer.Path()); err == nil && os.SameFile(held, named) {
			l := &lock{writer, flock.New(files.Sidecar(path, "live"))}
			l.shine()
			return l, nil
		}
		// The last holder removed the file just after we opened it, so this lock guards nothing.
		if err := writer.Unlock(); err != nil {
			return nil, err
		}
	}
}

// shine takes the beacon, unless it is held already or a reader is testing it.
func (l *lock) shine() { _, _ = l.beacon.TryLock() }

// release ignores errors: a file left behind does no harm, and closing frees a lock in any case.
func (l *lock) release() {
	for _, file := range []*flock.Flock{l.beacon, l.writer} {
		removed := os.Remove(file.Path()) == nil
		_ = file.Unlock()
		if !removed {
			_ = os.Remove(file.Path()) // Windows removes only files that nobody has open
		}
	}
}

func beaconShines(path string) bool {
	beacon := flock.New(files.Sidecar(path, "live"), flock.SetFlag(os.O_RDONLY))
	free, err := beacon.TryRLock()
	_ = beacon.Unlock() // closing frees it in any case
	return err == nil && !free
}
