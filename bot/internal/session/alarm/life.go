package alarm

import (
	"os"
	"time"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/store"
)

// A sign of life is a file that a run keeps touching, and removes as it ends. No fault in handling it is
// worth more than the message about downtime that is then lost.

func (p Place) signOfLife() string {
	path, err := store.Path(p.Dir, p.Name)
	if err != nil {
		return ""
	}
	return files.Sidecar(path, files.AliveRole)
}

// LeaveSignOfLife notes that the session's process was alive at a time.
func (p Place) LeaveSignOfLife(now time.Time) {
	if path := p.signOfLife(); path != "" {
		_ = os.WriteFile(path, []byte(now.UTC().Format(time.RFC3339)), 0o600)
	}
}

// LastSignOfLife returns that of a process which did not end in good order, or the zero time.
func (p Place) LastSignOfLife() time.Time {
	text, _ := os.ReadFile(p.signOfLife())
	last, _ := time.Parse(time.RFC3339, string(text))
	return last
}

// ClearSignOfLife notes that the process is ending in good order.
func (p Place) ClearSignOfLife() { _ = os.Remove(p.signOfLife()) }
