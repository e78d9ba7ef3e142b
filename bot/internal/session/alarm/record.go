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

func (p Place) file() (string, error) {
	path, err := store.Path(p.Dir, p.Name)
	return files.Sidecar(path, files.AlarmsRole), err
}

// Load returns the session's records. Without a readable file there are none, and at worst an alarm is
// then sent again.
func (p Place) Load() (records []Record) {
	path, err := p.file()
	if err != nil {
		return nil
	}
	if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &records) != nil {
		return nil
	}
	return records
}

// Save replaces the session's records.
func (p Place) Save(records []Record) error {
	path, err := p.file()
	if err != nil {
		return err
	}
	if len(records) > 0 {
		return files.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(records) })
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
