package alarm

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/store"
)

// A Record is an alarm that has been raised, and whose end has yet to be told.
type Record struct {
	Alarm
	Delivered bool `json:"delivered"` // to the webhook
}

// Load returns the session's records. Without a readable file there are none, and at worst an alarm is
// then sent again.
func (p Place) Load() []Record { return load[Record](p, files.AlarmsRole) }

// Save replaces the session's records.
func (p Place) Save(records []Record) error { return save(p, files.AlarmsRole, records) }

// Unsent returns the messages that the webhook has yet to accept, other than those of alarms.
func (p Place) Unsent() []string { return load[string](p, files.UnsentRole) }

// SaveUnsent replaces them.
func (p Place) SaveUnsent(messages []string) error { return save(p, files.UnsentRole, messages) }

func (p Place) file(role string) (string, error) {
	path, err := store.Path(p.Dir, p.Name)
	return files.Sidecar(path, role), err
}

func load[T any](p Place, role string) (list []T) {
	path, err := p.file(role)
	if err != nil {
		return nil
	}
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &list) != nil {
		return nil
	}
	return list
}

func save[T any](p Place, role string, list []T) error {
	path, err := p.file(role)
	if err != nil {
		return err
	}
	if len(list) > 0 {
		return files.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(list) })
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
