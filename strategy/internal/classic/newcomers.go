package classic

import (
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// Newcomers returns the assets to which the last review gave their equal weight for lack of history, while
// it judged others. The slice is not to be kept.
func (p *Periodic) Newcomers() []int { return p.newcomers }

// findNewcomers lists those of the first n assets that are listed, and not in the sample.
func (p *Periodic) findNewcomers(n int) {
	p.newcomers = p.newcomers[:0]
	judged := p.sample.assets
	for i := 0; i < n && len(judged) > 0; i++ {
		if _, found := slices.BinarySearch(judged, i); !found && !p.record.unlisted[i] {
			p.newcomers = append(p.newcomers, i)
		}
	}
}

// A Windowed strategy measures risk on a fixed number of rounds. Before an asset is listed, a strategy is
// shown the mean of the others in its place, so a newcomer passes for calm until it has a window of its own.
type Windowed struct {
	*Strategy
	tenure *tenure
}

// A tenure follows how long each asset has been listed.
type tenure struct {
	window int
	wait   bool // a newcomer is left out
	cash   bool // the last coordinate is cash

	unlisted []bool
	own      []int // rounds since then, up to the window
	young    []int
}

func newTenure(n, window int, cash, wait bool) *tenure {
	return &tenure{
		window: window, wait: wait, cash: cash,
		unlisted: make([]bool, n), own: make([]int, n), young: make([]int, 0, n),
	}
}

// pass counts a round.
func (t *tenure) pass() {
	for i, unlisted := range t.unlisted {
		t.own[i] = min(t.own[i]+1, t.window)
		if unlisted {
			t.own[i] = 0
		}
	}
}

// lacking returns the assets without a whole window, or nothing if no asset has one.
func (t *tenure) lacking() []int {
	assets := t.own
	if t.cash {
		assets = assets[:len(assets)-1]
	}
	t.young = t.young[:0]
	for i, own := range assets {
		if own < t.window {
			t.young = append(t.young, i)
		}
	}
	if len(t.young) == len(assets) {
		return nil
	}
	return t.young
}

// leftOut returns the assets that are to get only what the limits force on them.
func (t *tenure) leftOut() []int {
	if !t.wait {
		return nil
	}
	return t.lacking()
}

// walk saves nothing unless newcomers wait, since only then does a decision depend on it.
func (t *tenure) walk(c *state.Codec) {
	for i := 0; i < len(t.own) && t.wait; i++ {
		c.Bool(&t.unlisted[i])
		c.Count(&t.own[i], t.window)
	}
}

// Decide sets x to the target, and notes which assets are listed.
func (w *Windowed) Decide(x []float64, status []simplex.Status) {
	for i := range w.tenure.unlisted {
		w.tenure.unlisted[i] = status != nil && status[i] == simplex.Excluded
	}
	w.Strategy.Decide(x, status)
}

// Newcomers returns the assets that the last decision weighed without a whole window, while others had one.
// The slice is not to be kept.
func (w *Windowed) Newcomers() []int {
	if w.tenure.wait {
		return nil
	}
	return w.tenure.lacking()
}
