package allocate

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/network/retry"
	"github.com/ballast/ballast/store"
)

// InboxPace is how often either side looks at an inbox.
const InboxPace = 100 * time.Millisecond

// An Inbox is the file by which one change at a time reaches the process that has a session open.
type Inbox string

// A letter stays in the inbox until its change is stored. If that is refused, it stays with the reason.
type letter struct {
	ID      string `json:"id"`
	Change  Change `json:"change"`
	Refused string `json:"refused,omitempty"`
}

// InboxOf returns the inbox of a session whose name has been checked.
func InboxOf(dir, name string) Inbox {
	path, _ := store.Path(dir, name)
	return Inbox(files.Sidecar(path, files.InboxRole))
}

// read returns nil if the inbox is empty.
func (i Inbox) read() (*letter, error) {
	data, err := os.ReadFile(string(i))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var l letter
	if err := json.Unmarshal(data, &l); err != nil {
		l.Refused = "it cannot be read: " + err.Error()
	}
	return &l, nil
}

func (l *letter) writeTo(path string) error {
	return files.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(l) })
}

// Send leaves a change, and reports whether it has been stored within some time. If not, it stays for when
// the session is next ready. An error that matches [ErrImpossible] is the running process's refusal.
func (i Inbox) Send(ctx context.Context, change Change, patience time.Duration) (stored bool, err error) {
	id := rand.Text()[:8]
	draft := string(i) + "." + id
	if err := (&letter{ID: id, Change: change}).writeTo(draft); err != nil {
		return false, err
	}
	defer os.Remove(draft) //nolint:errcheck // a link to it remains
	posted, stale := false, 0
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		waiting, err := i.read()
		refused := waiting != nil && waiting.Refused != ""
		switch {
		case err != nil:
			return false, err
		case posted && (waiting == nil || waiting.ID != id):
			return true, nil
		case posted && refused:
			return false, errors.Join(impossible{errors.New(waiting.Refused)}, os.Remove(string(i)))
		case refused:
			stale++
			if stale > 10 { // its sender has gone
				_ = os.Remove(string(i)) // or posting fails below
			}
		case waiting == nil:
			// Unlike renaming, linking fails if another sender was quicker.
			err := os.Link(draft, string(i))
			posted = err == nil
			if err != nil && !errors.Is(err, fs.ErrExist) {
				return false, err
			}
		}
		if err := retry.Sleep(ctx, InboxPace); err != nil {
			return false, err
		}
	}
	if !posted {
		return false, errors.New("an earlier change is still waiting to be taken; give this one once it has been")
	}
	return false, nil
}

// Deliver has any waiting change made, and reports whether there was one. Its error goes to the sender too.
func (i Inbox) Deliver(apply func(Change) error) (bool, error) {
	waiting, err := i.read()
	if err != nil || waiting == nil || waiting.Refused != "" {
		return false, err
	}
	if err := apply(waiting.Change); err != nil {
		waiting.Refused = err.Error()
		err = fmt.Errorf("a change from sessions set is refused: %w", err)
		return true, errors.Join(err, waiting.writeTo(string(i)))
	}
	return true, os.Remove(string(i))
}
