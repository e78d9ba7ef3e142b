package forecast

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/fleet"
)

// Inherit takes over what an acyclic forecaster knows of the channels that stay. from tells where each stood.
func (f *Forecaster) Inherit(old *Forecaster, from []int) {
	t, before := f.plain, old.plain
	t.rounds = before.rounds
	t.typical = before.typical
	t.all = before.all
	fleet.Carry(t.channels, before.channels, from)
	fleet.Carry(t.next, before.next, from)
	for k := range t.averages {
		fleet.Carry(t.averages[k], before.averages[k], from)
	}
	mean := f.regime.mean
	fleet.Carry(mean, old.regime.mean, from)
	f.regime = old.regime
	f.regime.mean = mean
	for i, j := range from {
		if j == fleet.Joined || slices.Contains(old.joined, j) {
			f.joined = append(f.joined, i)
		}
	}
	f.changed = old.changed || len(f.joined) > 0 || len(from) != len(old.best)
}

// Admit comes before Observe. It starts a new channel's averages at its first value. If the values are
// shares, it scales the others' to what is left for them.
func (f *Forecaster) Admit(observed []float64, shares bool) {
	if !f.changed {
		return
	}
	left := 1.0
	for _, i := range f.joined {
		left -= observed[i]
	}
	for _, average := range append(f.plain.averages[:], f.regime.mean) {
		if total := floats.Norm(average, 1); shares && total > 0 {
			floats.Scale(left/total, average)
		}
		for _, i := range f.joined {
			average[i] = observed[i]
		}
	}
	f.changed, f.joined = false, nil
}
