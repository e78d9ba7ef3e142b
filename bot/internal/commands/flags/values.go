// Package flags holds the groups of flags that several commands have.
package flags

import (
	"time"

	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/units"
)

// An Interval is a span of time typed as 5m, 1h or 1d.
type Interval time.Duration

// Type implements [pflag.Value].
func (i *Interval) Type() string { return "interval" }

func (i *Interval) String() string {
	if *i == 0 {
		return ""
	}
	return units.FormatInterval(time.Duration(*i))
}

// Set implements [pflag.Value].
func (i *Interval) Set(text string) error {
	interval, err := units.ParseInterval(text)
	*i = Interval(interval)
	return err
}

// Venues returns the names that --feed and --venue take.
func Venues() (names []string) {
	for _, info := range venue.List() {
		names = append(names, info.Name)
	}
	return names
}
