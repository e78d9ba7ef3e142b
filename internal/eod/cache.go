package eod

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/ballast/ballast/internal/files"
)

// cacheFormat is raised when an entry's meaning changes, which discards the older ones.
const cacheFormat = 1

// DefaultCacheDir returns Ballast's part of the user's cache folder, or "" if there is no such folder.
func DefaultCacheDir() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "ballast")
}

// An Origin says how a series was come by.
type Origin struct {
	Fetched time.Time
	Cached  bool

	Outage  string // why the cache had to stand in for a download, if it did
	Unsaved error  // why the cache could not take the download
}

// An entry is a whole series as of one download. It is never extended, since every dividend and split
// changes all the adjusted prices before it.
type entry[T any] struct {
	Format  int       `json:"format"`
	Name    string    `json:"name"`
	Fetched time.Time `json:"fetched"`
	Series  *T        `json:"series"`
}

// cachePath depends on the host, so that a stand-in's replies never pass for the service's. The file has a
// prefix, since Windows reserves names such as PRN.
func (c *Client) cachePath(name string) string {
	host := sha256.Sum256([]byte(c.host))
	folder := fmt.Sprintf("%s-%x", c.name, host[:8])
	return filepath.Join(c.options.CacheDir, folder, "series-"+url.QueryEscape(name)+".json")
}

// readEntry returns nil for one that is missing or damaged.
func readEntry[T any](c *Client, name string) *entry[T] {
	if c.options.CacheDir == "" {
		return nil
	}
	var e entry[T]
	text, err := os.ReadFile(c.cachePath(name))
	if err != nil || json.Unmarshal(text, &e) != nil {
		return nil
	}
	series, whole := any(e.Series).(interface{ sound() bool })
	if e.Format != cacheFormat || e.Name != name || e.Series == nil || !whole || !series.sound() {
		return nil
	}
	return &e
}

// writeEntry replaces the file whole, so that other processes read the old series or the new one.
func writeEntry[T any](c *Client, e entry[T]) error {
	if c.options.CacheDir == "" {
		return nil
	}
	path := c.cachePath(e.Name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return files.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(e) })
}

// cached returns a series from the cache while it is fresh, or during an outage, and otherwise downloads it.
func cached[T any](
	ctx context.Context, c *Client, name string,
	fresh func(series *T, age time.Duration) bool, download func() (*T, error),
) (*T, Origin, error) {
	now := c.options.Now()
	old := readEntry[T](c, name)
	if old != nil && !c.options.Refresh && !now.Before(old.Fetched) && fresh(old.Series, now.Sub(old.Fetched)) {
		return old.Series, Origin{Fetched: old.Fetched, Cached: true}, nil
	}
	// One outage is enough to wait for, where there is something to go on with.
	err := c.outage
	if err == nil || old == nil {
		var series *T
		series, err = download()
		if err == nil {
			unsaved := writeEntry(c, entry[T]{cacheFormat, name, now, series})
			return series, Origin{Fetched: now, Unsaved: unsaved}, nil
		}
	}
	outage, passing := errors.AsType[outageError](err)
	if !passing || old == nil || ctx.Err() != nil {
		return nil, Origin{}, err
	}
	if !errors.Is(err, errUnreadable) { // which may concern one series alone
		c.outage = err
	}
	return old.Series, Origin{Fetched: old.Fetched, Cached: true, Outage: outage.summary}, nil
}
