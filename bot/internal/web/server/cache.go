package server

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/history"
	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/bot/internal/web/view"
	"github.com/ballast/ballast/store"
)

// mostRemembered bounds the histories kept in memory, and so the sessions compared at once.
const mostRemembered = 16

// A sessionCache reads the sessions of a folder. It remembers the histories last looked at, so that a
// second look reads only the rounds that are new. It holds no file open between requests.
type sessionCache struct {
	dir, version string

	// One page is built at a time, which leaves a bot in the same process the other cores.
	mutex  sync.Mutex
	recent []*cachedHistory // the latest last
}

type cachedHistory struct {
	name string
	history.History

	hindsight history.Hindsight
	judged    *session.Summary // as it was when hindsight was worked out
}

func (c *sessionCache) read(name string, read func(*store.Reader) error) error {
	r, err := store.Open(c.dir, name)
	if err != nil {
		return err
	}
	return errors.Join(read(r), r.Close())
}

func (c *sessionCache) summarize(name string) (summary *session.Summary, err error) {
	err = c.read(name, func(r *store.Reader) (err error) {
		summary, err = session.Summarize(r)
		return err
	})
	return summary, err
}

func (c *sessionCache) advance(ctx context.Context, r *store.Reader) (*cachedHistory, error) {
	cached := &cachedHistory{name: r.Name}
	named := func(other *cachedHistory) bool { return other.name == r.Name }
	if i := slices.IndexFunc(c.recent, named); i >= 0 {
		cached = c.recent[i]
		c.recent = slices.Delete(c.recent, i, i+1)
	} else if len(c.recent) == mostRemembered {
		c.recent = slices.Delete(c.recent, 0, 1)
	}
	c.recent = append(c.recent, cached)
	return cached, cached.Advance(ctx, r)
}

// sessionPage leaves out regret unless it is to look back, which takes every bar at once.
func (c *sessionCache) sessionPage(
	ctx context.Context, name string, lookBack bool,
) (page *view.Page, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	err = c.read(name, func(r *store.Reader) error {
		cached, err := c.advance(ctx, r)
		if err != nil {
			return err
		}
		if lookBack && (cached.judged == nil || !cached.judged.Updated.Equal(cached.Summary.Updated)) {
			if cached.hindsight, err = history.LookBack(ctx, r, report.Samples); err != nil {
				return err
			}
			cached.judged = cached.Summary
		}
		fills, err := report.Fills(r, 1, fillsAddress(name))
		if err == nil {
			page = report.Session(&cached.History, cached.hindsight, fills, c.version)
		}
		return err
	})
	return page, err
}

func (c *sessionCache) comparisonPage(ctx context.Context, names []string) (*view.Page, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	var histories []*history.History
	for _, name := range names {
		err := c.read(name, func(r *store.Reader) error {
			cached, err := c.advance(ctx, r)
			histories = append(histories, &cached.History)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	page, err := report.Compare(histories)
	if err != nil {
		return nil, badRequest{err}
	}
	return page, nil
}

func fillsAddress(name string) string { return report.SessionAddress(name) + "/fills" }
