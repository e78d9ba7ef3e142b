package ownstrategy

import (
	"slices"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

// A forgetfulBlend has a program among its members; see [Forgetful]. The program must be shown the past with
// the holdings that it had on paper, and the other members must not learn that past twice. So a restored
// blend rehearses from the start, and then goes on from the saved state, whatever the program has answered.
type forgetfulBlend struct {
	blend
	fresh []byte // the state before the first bar, or nil if a restored blend is not going to rehearse
	bars  int    // decided so far

	// While it rehearses, these are the state to go on from, and the bars that it had decided.
	saved     []byte
	savedBars int
}

func newForgetfulBlend(b blend) (strategy.Strategy, error) {
	fresh, err := b.MarshalBinary()
	return &forgetfulBlend{blend: b, fresh: fresh}, err
}

func (f *forgetfulBlend) Decide(x []float64, status []simplex.Status) {
	f.blend.Decide(x, status)
	f.bars++
	if f.saved != nil && f.bars == f.savedBars {
		_ = f.restoreAroundPrograms(f.saved) // it has been restored once already
		f.saved = nil
	}
}

// restoreAroundPrograms restores all but the programs' own states.
func (f *forgetfulBlend) restoreAroundPrograms(data []byte) error {
	var programs []*program
	replacePrograms(f.blend, func(p *program) strategy.Strategy {
		programs = append(programs, p)
		return p
	})
	scripts := make([]script, len(programs))
	for i, p := range programs {
		scripts[i] = p.script
	}
	err := f.blend.UnmarshalBinary(data)
	for i, p := range programs {
		p.script = scripts[i]
	}
	return err
}

func (f *forgetfulBlend) MarshalBinary() (data []byte, err error) {
	data, bars := f.saved, f.savedBars
	if data == nil {
		bars = f.bars
		if data, err = f.blend.MarshalBinary(); err != nil {
			return nil, err
		}
	}
	return state.Save(walkRehearsal(&bars, &data))
}

func (f *forgetfulBlend) UnmarshalBinary(data []byte) error {
	var bars int
	var saved []byte
	if err := state.Restore(slices.Clone(data), walkRehearsal(&bars, &saved)); err != nil {
		return err
	}
	if err := f.blend.UnmarshalBinary(saved); err != nil {
		return err
	}
	if hasSeenThem := bars <= f.bars; hasSeenThem || f.fresh == nil {
		f.bars = bars
		f.saved = nil
		return nil
	}
	f.bars = 0
	f.saved = saved
	f.savedBars = bars
	return f.restoreAroundPrograms(f.fresh)
}

func walkRehearsal(bars *int, data *[]byte) func(*state.Codec) {
	return func(c *state.Codec) {
		c.Version("a blend with a program", 1)
		c.Int(bars)
		c.Bytes(data)
	}
}
