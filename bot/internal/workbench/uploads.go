package workbench

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ballast/ballast/internal/memory"
)

const mostUploads = 500

// uploads keeps the dropped files in a folder of their own, which only this user can read.
type uploads struct {
	dir  string
	room int64 // in bytes, for all of them

	mutex  sync.Mutex
	sizes  map[string]int64
	closed bool
}

// add stores a file, and returns its name. That has a number added if it was taken, so that no file changes
// under a setting that names it.
func (u *uploads) add(name string, content io.Reader) (string, error) {
	if err := checkName(name); err != nil {
		return "", err
	}
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if u.closed || len(u.sizes) >= mostUploads {
		return "", fmt.Errorf("the page holds up to %d files; pack them as a zip", mostUploads)
	}
	left := u.room
	for _, size := range u.sizes {
		left -= size
	}
	file, name, err := u.create(name)
	if err != nil {
		return "", err
	}
	size, err := io.Copy(file, io.LimitReader(content, left+1))
	if size > left {
		err = fmt.Errorf("the page holds up to %s of files; use the command line for more", memory.Format(u.room))
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	u.sizes[name] = size
	return name, nil
}

func (u *uploads) create(wanted string) (_ *os.File, name string, _ error) {
	extension := filepath.Ext(wanted)
	name = wanted
	for number := 2; ; number++ {
		file, err := os.OpenFile(filepath.Join(u.dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if !errors.Is(err, os.ErrExist) {
			return file, name, err
		}
		name = fmt.Sprintf("%s (%d)%s", strings.TrimSuffix(wanted, extension), number, extension)
	}
}

// rename takes no name that is in use.
func (u *uploads) rename(old, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	u.mutex.Lock()
	defer u.mutex.Unlock()
	size, known := u.sizes[old]
	if !known {
		return fmt.Errorf("%.60q is no longer here", old)
	}
	for other := range u.sizes {
		if other != old && strings.EqualFold(other, name) { // some file systems ignore case
			return fmt.Errorf("there is already a file called %s", other)
		}
	}
	if err := os.Rename(filepath.Join(u.dir, old), filepath.Join(u.dir, name)); err != nil {
		return err
	}
	delete(u.sizes, old)
	u.sizes[name] = size
	return nil
}

// remove passes over a name that is no upload's.
func (u *uploads) remove(name string) error {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if _, known := u.sizes[name]; !known {
		return nil
	}
	delete(u.sizes, name)
	return os.Remove(filepath.Join(u.dir, name))
}

func (u *uploads) close() error {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	u.closed = true
	return os.RemoveAll(u.dir)
}
