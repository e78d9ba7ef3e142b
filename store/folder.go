package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/suggest"
)

const extension = ".db"

// Path returns the file of the named session, which always lies directly in dir.
func Path(dir, name string) (string, error) {
	const mostLetters, mostBytes = 64, 200
	valid := name != "" && utf8.RuneCountInString(name) <= mostLetters && len(name) <= mostBytes
	for i, r := range name {
		valid = valid && (unicode.IsLetter(r) || unicode.IsDigit(r) || i > 0 && strings.ContainsRune("._-", r))
	}
	if !valid {
		return "", fmt.Errorf("invalid session name %q: %w", name, ErrName)
	}
	if isDevice(name) {
		return "", fmt.Errorf("invalid session name %q, which Windows keeps for a device: %w", name, ErrName)
	}
	return filepath.Join(dir, name+extension), nil
}

// isDevice applies on every system, so that a folder of sessions can move to any.
func isDevice(name string) bool {
	stem, _, _ := strings.Cut(strings.ToUpper(name), ".")
	numbered := len(stem) == 4 && (stem[:3] == "COM" || stem[:3] == "LPT") && unicode.IsDigit(rune(stem[3]))
	return numbered || slices.Contains([]string{"CON", "PRN", "AUX", "NUL"}, stem)
}

// List returns the names of the sessions in dir, in order. A folder that does not exist has none.
func List(dir string) ([]string, error) {
	files, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot list the sessions: %w", err)
	}
	var names []string
	for _, file := range files {
		name, isSession := strings.CutSuffix(file.Name(), extension)
		if _, err := Path(dir, name); isSession && err == nil && !file.IsDir() {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, nil
}

// Delete removes a session, damaged or not, unless it is in use.
func Delete(dir, name string) error {
	path, err := Path(dir, name)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return notFound(dir, name)
	}
	lock, err := acquire(path)
	if err != nil {
		return about(name, err)
	}
	defer lock.release()
	forget(path)
	return about(name, os.Remove(path))
}

func notFound(dir, name string) error {
	names, _ := List(dir) // only for the hint
	return about(name, fmt.Errorf("%w in %s%s", ErrNotFound, dir, suggest.Hint(name, names)))
}

// about names the session in an error.
func about(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("session %s: %w", name, err)
}

// forget removes what an earlier session of the same name has left beside its file.
func forget(path string) {
	for _, role := range []string{files.AlarmsRole, files.AliveRole, files.InboxRole, files.UnsentRole} {
		_ = os.Remove(files.Sidecar(path, role)) // there is usually none
	}
}

// publish gives a finished file its name, durably.
func publish(draft, path string) error {
	if err := os.Rename(draft, path); err != nil || runtime.GOOS == "windows" {
		return err // Windows cannot sync a folder
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	_ = folder.Sync() // nor can some file systems, and the file is in place
	return folder.Close()
}
