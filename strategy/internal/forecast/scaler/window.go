package scaler

import (
	"slices"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A windowedRule goes by the greatest of each channel's recent values.
type windowedRule struct {
	rule
	name   string      // in its saved state
	recent [][]float64 // for each channel, oldest first
}

func newWindowedRule(name string, domain simplex.Domain, utilisation float64) windowedRule {
	return windowedRule{rule: newRule(domain, utilisation), name: name, recent: make([][]float64, domain.Len())}
}

// peak adds a channel's value, and returns the greatest of so many that it keeps.
func (w *windowedRule) peak(channel int, value float64, kept int) float64 {
	recent := w.recent[channel]
	expired := min(max(len(recent)+1-kept, 0), len(recent))
	w.recent[channel] = append(slices.Delete(recent, 0, expired), value)
	return slices.Max(w.recent[channel])
}

func (w *windowedRule) windowed() *windowedRule { return w }

// Inherit takes over from the rule for the problem as it was. from tells where each coordinate stood.
func (w *windowedRule) Inherit(old any, from []int, l loss.Loss) {
	like, ok := old.(interface{ windowed() *windowedRule })
	if !ok || slices.Max(like.windowed().sized) == 0 {
		return
	}
	fleet.Carry(w.recent, like.windowed().recent, from)
	fleet.Carry(w.sized, like.windowed().sized, from)
	w.play(l)
}

// MarshalBinary saves the state.
func (w *windowedRule) MarshalBinary() ([]byte, error) { return state.Save(w.walk) }

// UnmarshalBinary restores the state on the same domain.
func (w *windowedRule) UnmarshalBinary(data []byte) error { return state.Restore(data, w.walk) }

func (w *windowedRule) walk(c *state.Codec) {
	c.Version(w.name, 1)
	c.Floats(w.sized, w.played)
	for i := range w.recent {
		c.Series(&w.recent[i])
	}
}
