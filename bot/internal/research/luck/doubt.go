package luck

import (
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/vector"
)

// A Doubt is a reason not to count on an excess return, however unlikely it is by chance.
type Doubt string

// The doubts, the gravest first.
const (
	TooGood   Doubt = "too_good"   // the weights seem to know later prices
	LookAhead Doubt = "look_ahead" // the prices let a strategy see what was not yet known
	OneAsset  Doubt = "one_asset"  // one asset carries it
	OneSpell  Doubt = "one_spell"  // one short spell carries it
	Delay     Doubt = "delay"      // one more bar of delay removes it
)

// most is the share that a cause must take of an excess return. What it leaves must also be within the
// reach of luck, so that a strong edge is not denied for having had a better year or asset.
const most = 0.5

func withinLuck(returns []float64) bool {
	low, _ := interval(returns)
	return !(low > 0)
}

func (a *Assessment) raiseDoubts(lookAhead bool, delayed []float64) {
	raise := func(doubt Doubt, holds bool) {
		if holds {
			a.Doubts = append(a.Doubts, doubt)
		}
	}
	raise(TooGood, a.Foresight != nil)
	raise(LookAhead, lookAhead)
	raise(OneAsset, a.Asset != nil)
	raise(OneSpell, a.Spell != nil)
	raise(Delay, a.mostlyGoneLater() && withinLuck(delayed))
}

// Refuted reports whether a doubt denies the edge. One that a delay removes is no luck, though it may be
// out of reach.
func (a *Assessment) Refuted() bool {
	return slices.ContainsFunc(a.Doubts, func(doubt Doubt) bool { return doubt != Delay })
}

func (a *Assessment) mostlyGoneLater() bool { return a.DelayedShare < 1-most }

// Complete fills in an assessment that was stored before there were benchmarks and doubts, as far as its
// figures allow. Others stay as they are.
func (a *Assessment) Complete(benchmark string) {
	if a.Benchmark == "" {
		a.Benchmark = benchmark
		a.Doubts = []Doubt{}
		if a.mostlyGoneLater() {
			a.Doubts = append(a.Doubts, Delay)
		}
	}
}

// A CarryingSpell is a twentieth of the history that holds most of an excess return.
type CarryingSpell struct {
	FirstRound int `json:"first_round"` // from 1
	LastRound  int `json:"last_round"`

	// From and To are zero if the bars have no times.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`

	// Share is of the excess in log wealth, and may be above 1.
	Share backtest.Figure `json:"share"`
}

// carryingSpell returns nil if there is none. The returns must have a positive sum.
func carryingSpell(returns []float64, times []time.Time) *CarryingSpell {
	const spells = 20
	length := (len(returns) + spells - 1) / spells
	sums := circularSums(returns, 0, length)[:len(returns)-length+1]
	best := slices.Max(sums)
	start := slices.Index(sums, best)
	share := best / vector.Sum(returns)
	if share <= most || !withinLuck(slices.Concat(returns[:start], returns[start+length:])) {
		return nil
	}
	spell := &CarryingSpell{FirstRound: start + 1, LastRound: start + length, Share: backtest.Figure(share)}
	if times != nil {
		spell.From = times[start].UTC()
		spell.To = times[start+length].UTC()
	}
	return spell
}
