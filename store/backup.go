package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/store/internal/boltfile"
)

// A Copy describes a backup.
type Copy struct {
	Bars int

	// Salvaged says that the original has lost one of its two meta pages, so that the copy may lack
	// the original's last commit.
	Salvaged bool
}

// Backup copies a session, running or not, to a new file, checking each record on the way. The copy
// appears whole or not at all, and is itself a session, whose name is that of its file.
func Backup(ctx context.Context, dir, name, path string) (Copy, error) {
	for tries := 1; ; tries++ {
		result, err := backUp(ctx, dir, name, path)
		if !errors.Is(err, errOvertaken) || tries == 3 {
			return result, err
		}
	}
}

func backUp(ctx context.Context, dir, name, path string) (Copy, error) {
	var result Copy
	r, err := Open(dir, name)
	result.Salvaged = errors.Is(err, boltfile.ErrMetaDamaged)
	if result.Salvaged {
		r, err = open(dir, name, true)
	}
	if err != nil {
		return result, err
	}
	defer r.Close() //nolint:errcheck // it was only read
	checkpoint, r, err := r.Checkpoint()
	if err != nil {
		return result, err
	}
	result.Bars = r.State.Bars

	draft := files.Sidecar(path, rand.Text()[:8])
	err = refuseExisting(path)
	if err == nil {
		err = r.copyTo(ctx, draft, checkpoint)
	}
	if err == nil {
		err = refuseExisting(path) // the copying may have taken a while
	}
	if err == nil {
		err = publish(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // the first error is the one to report
		if pathErr, ok := errors.AsType[*os.PathError](err); ok && pathErr.Path == draft {
			err = pathErr.Err // the draft's name means nothing to a user
		}
		return result, fmt.Errorf("cannot back up session %s to %s: %w", name, path, err)
	}
	return result, nil
}

func refuseExisting(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return ErrExists
	}
	return nil
}

func (r *Reader) copyTo(ctx context.Context, path string, checkpoint *State) (err error) {
	const batch = 1024
	// The copy keeps the format, so that the release which wrote the session can open it. A migration may
	// have come between the reading of the format and that of the state.
	format := r.format
	if len(r.State.migrations)+r.Pruned() > 0 {
		format = NewestFormat()
	}
	records, err := openingRecords(format, &r.Header, &r.State, r.pending)
	if err != nil {
		return err
	}
	if checkpoint != &r.State {
		pieces, _ := wholeState(checkpointPlace, checkpoint)
		records = append(records, pieces...)
	}
	for _, migration := range r.State.migrations {
		migrated, err := r.Migrated(migration)
		if err != nil {
			return err
		}
		pieces, _ := wholeState(migration.place(), migrated)
		records = append(records, pieces...)
	}
	keep := func(index int, data []byte) bool {
		records = append(records, boltfile.Record{Key: boltfile.Numbered(roundsBucket, index), Value: data})
		return true
	}
	base, err := r.Base()
	if base != nil {
		pieces, _ := wholeState(basePlace, base)
		records = append(records, pieces...)
	}
	for _, index := range r.State.pruning.spared() {
		err = cmp.Or(err, r.scan(index, index+1, keep))
	}
	if err != nil {
		return err
	}
	file, err := boltfile.Draft(path)
	if err != nil {
		return err
	}
	for first := r.Pruned(); err == nil && len(records) > 0; first += batch {
		if err = errors.Join(ctx.Err(), file.Commit(records...)); err != nil {
			break
		}
		records = records[:0]
		err = r.scan(first, min(first+batch, r.State.Bars), keep)
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}
