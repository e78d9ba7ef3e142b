package request

import (
	"context"
	"fmt"
	"time"

	"github.com/ballast/ballast/internal/eod"
)

// Sources says how prices and rates are downloaded. The zero value uses the services themselves, and the
// user's cache folder.
type Sources struct {
	URL     string // if set, replaces the host of every service
	Refresh bool   // download even what the cache has fresh

	// Context, unless nil, returns what ends a download that a setting needs.
	Context func() context.Context
}

func (s Sources) options() eod.Options {
	return eod.Options{URL: s.URL, Refresh: s.Refresh, CacheDir: eod.DefaultCacheDir()}
}

func (s Sources) context() context.Context {
	if s.Context == nil {
		return context.Background()
	}
	return s.Context()
}

// cacheRemarks returns what has to be said of some series, given as a phrase, that were come by in one way.
func cacheRemarks(what string, origin eod.Origin) (notes, warnings []string) {
	if origin.Unsaved != nil {
		notes = append(notes, fmt.Sprintf("the cache cannot keep %s: %v", what, origin.Unsaved))
	}
	if origin.Outage != "" {
		warnings = append(warnings, fmt.Sprintf("%s; going on with %s from the cache, as downloaded at %s",
			origin.Outage, what, origin.Fetched.UTC().Truncate(time.Second).Format(time.RFC3339)))
	}
	return notes, warnings
}
