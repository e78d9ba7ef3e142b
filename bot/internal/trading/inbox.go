package trading

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/store"
)

// An inbox is the file by which one instruction at a time reaches the process that has a session open.
type inbox string

func inboxAt(place alarm.Place) inbox {
	path, _ := store.Path(place.Dir, place.Name) // the session has been opened by that name
	return inbox(files.Sidecar(path, files.InboxRole))
}

func (i inbox) full() bool {
	_, err := os.Lstat(string(i))
	return err == nil
}

func (i inbox) post(in amend.Instruction) error {
	return files.Replace(string(i), func(w io.Writer) error { return json.NewEncoder(w).Encode(in) })
}

// deliver has the session take what is in the inbox, and empties that. It returns what was stored, or nil.
// An error that matches [session.ErrRefused] leaves the session as it was.
func (i inbox) deliver(s *session.Session) (stored *amend.Instruction, err error) {
	if !i.full() {
		return nil, nil
	}
	err = s.Amend(func(c *amend.Reviewer) (*amend.Instruction, error) {
		data, err := os.ReadFile(string(i))
		if err != nil {
			return nil, err
		}
		in, err := amend.Decode(data, len(c.Header.Assets))
		if err != nil || in.ID == c.LastID { // a crash came between storing it and emptying the inbox
			return nil, err
		}
		in, err = c.Review(in)
		stored = &in
		return stored, err
	})
	if err != nil && !errors.Is(err, session.ErrRefused) {
		return nil, err
	}
	if removeErr := os.Remove(string(i)); removeErr != nil && !errors.Is(removeErr, fs.ErrNotExist) {
		return nil, removeErr
	}
	return stored, err
}
