package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"strconv"

	"github.com/ballast/ballast/store/internal/boltfile"
)

// A Reader shows a session as it was when it was opened; open it again to see later rounds. It holds
// no lock and writes nothing. It is safe for concurrent use, and its fields are read-only.
type Reader struct {
	Name   string
	Header Header
	State  State

	path    string
	format  int
	file    *boltfile.Reader
	pending []byte
}

// Open opens the named session in dir, whether or not it is running.
func Open(dir, name string) (*Reader, error) { return open(dir, name, false) }

func open(dir, name string, salvage bool) (*Reader, error) {
	path, err := Path(dir, name)
	if err != nil {
		return nil, err
	}
	file, err := boltfile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, notFound(dir, name)
	} else if err != nil {
		return nil, about(name, err)
	}
	if salvage {
		file = file.Salvaging()
	}
	r := &Reader{Name: name, path: path, file: file}
	if err := r.load(); err != nil {
		return nil, about(name, errors.Join(err, file.Close()))
	}
	return r, nil
}

func (r *Reader) load() error {
	values, err := r.file.Get(formatKey)
	if err != nil {
		return err
	}
	r.format, err = strconv.Atoi(string(values[0]))
	if err != nil || r.format < 1 {
		return fmt.Errorf("%w: its format is %q", ErrDamaged, values[0])
	} else if r.format > NewestFormat() {
		return fmt.Errorf("%w (format %d; this one reads up to %d), so upgrade to open it",
			ErrNewer, r.format, NewestFormat())
	}
	if values, err = r.file.Get(headerKey, stateKey, pendingKey); err != nil {
		return err
	}
	if err := json.Unmarshal(values[0], &r.Header); err != nil {
		return fmt.Errorf("%w: its header: %w", ErrDamaged, err)
	}
	r.Header.Rules.Revision = cmp.Or(r.Header.Rules.Revision, 1) // format 1 does not say
	if err := decode("the state", values[1], r.State.walk); err != nil {
		return err
	}
	if !r.State.fits(&r.Header) {
		return fmt.Errorf("%w: the state does not fit the header", ErrDamaged)
	}
	r.pending = values[2]
	return nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

// Running reports whether a process has the session open for writing now.
func (r *Reader) Running() bool { return beaconShines(r.path) }

// Check examines the structure of the file. The records are checked as they are read.
func (r *Reader) Check() error { return about(r.Name, r.file.Check()) }

// Path returns the session's file.
func (r *Reader) Path() string { return r.path }

// Scrub checks the rounds with indexes from first to end−1 against their checksums, which is several
// times faster than reading them. With an error it returns the index of the first that fails.
func (r *Reader) Scrub(first, end int) (index int, err error) {
	index = max(first, r.Pruned())
	err = r.scan(index, min(end, r.State.Bars), func(int, []byte) bool {
		index++
		return true
	})
	return index, about(r.Name, err)
}

// Rounds yields the rounds with indexes from first to end−1, as far as there are any and they have not been
// pruned. An error is the last thing yielded. The rounds are the caller's to keep.
func (r *Reader) Rounds(first, end int) iter.Seq2[*Round, error] {
	return r.rounds(max(first, r.Pruned()), end)
}

func (r *Reader) rounds(first, end int) iter.Seq2[*Round, error] {
	return func(yield func(*Round, error) bool) {
		var decodeErr error
		var names naming
		first, end := max(first, 0), min(end, r.State.Bars)
		err := r.scan(first, end, func(index int, data []byte) bool {
			round := &Round{Index: index}
			decodeErr = decode("bar "+strconv.Itoa(index), data, round.walk)
			if decodeErr == nil {
				decodeErr = r.name(round, &names)
			}
			if decodeErr == nil && !round.fits(&r.Header) {
				decodeErr = fmt.Errorf("%w: bar %d does not fit the header", ErrDamaged, index)
			}
			return decodeErr == nil && yield(round, nil)
		})
		if err = errors.Join(err, decodeErr); err != nil {
			yield(nil, about(r.Name, err))
		}
	}
}

// Round returns the round with the given index.
func (r *Reader) Round(index int) (*Round, error) {
	if index > 0 && index < r.Pruned()-1 {
		return nil, about(r.Name, fmt.Errorf("its bar with the index %d has been pruned", index))
	}
	for round, err := range r.rounds(index, index+1) {
		return round, err
	}
	return nil, about(r.Name, fmt.Errorf("it has %d bars, and none with the index %d", r.State.Bars, index))
}
