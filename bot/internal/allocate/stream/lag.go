package stream

import (
	"math"
	"time"

	"github.com/ballast/ballast/feeds"
)

const (
	// A value that has grown by more than this share since it was read, and by more than that share of all
	// channels together, was read before its samples had arrived.
	revised, noticeable = 0.02, 0.001

	// After so many rounds that were complete, a shorter wait is tried.
	retryAfter = 60
)

// A lag is how long after its time a round is asked for. Samples that come through remote write or an agent
// can be a minute late, and until then a rate reads too low. So each round is read twice, and the lag grows
// until both readings agree.
type lag struct {
	now, least, most, step time.Duration

	// latest is the time of the last round, and values what it was played with.
	latest time.Time
	values map[string]float64

	tried     bool // that round was read at the present lag
	complete  int  // rounds in a row
	unproven  bool // no round has yet been complete at the present lag
	exhausted bool // and that is the longest
}

func newLag(every, delay time.Duration) lag {
	// Even a server that scrapes for itself needs a moment to store the samples.
	least := max(delay, min(every/10, 5*time.Second))
	return lag{
		now: least, least: least, most: least + min(8*every, 5*time.Minute), step: min(every/2, 30*time.Second),
		values: map[string]float64{},
	}
}

// remember notes the last round of a page.
func (l *lag) remember(page *feeds.Table) {
	l.note(page, page.Rows()-1)
	l.tried = true
}

func (l *lag) note(page *feeds.Table, row int) {
	l.latest = page.Times[row]
	clear(l.values)
	for i, value := range page.Row(row) {
		if !math.IsNaN(value) {
			l.values[page.Assets[i]] = value
		}
	}
}

// review takes a page that begins with the latest round again, and reports whether the lag has grown.
func (l *lag) review(page *feeds.Table) (grown bool) {
	late := l.hasGrown(page)
	l.note(page, 0)
	switch {
	case late:
		before := l.now
		l.now = min(max(2*l.now, l.step), l.most)
		l.complete = 0
		l.tried = false
		l.unproven = true
		l.exhausted = l.now == before
		return !l.exhausted
	case !l.tried:
		return false
	}
	l.unproven, l.exhausted = false, false
	l.complete++
	if l.complete >= retryAfter && l.now > l.least {
		l.now = max(l.now/2, l.least)
		l.complete = 0
		l.tried = false
		l.unproven = true
	}
	return false
}

func (l *lag) hasGrown(page *feeds.Table) bool {
	total := 0.0
	for _, value := range page.Row(0) {
		if value > 0 {
			total += value
		}
	}
	for i, value := range page.Row(0) {
		if value-l.values[page.Assets[i]] > max(revised*math.Abs(value), noticeable*total) {
			return true
		}
	}
	return false
}
