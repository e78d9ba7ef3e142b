package forecast

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
)

// A Forecaster predicts the next round's observations in several ways. Its memory is bounded. Slices
// that it returns are read-only, and valid until the next round.
type Forecaster struct {
	plain  *trend
	regime regime

	season   *season
	profile  []float64 // what past cycles say of the coming round
	adjusted *trend    // of each round less its profile

	// correction is the seasonal forecast less the plain one. The two sums regress the plain
	// forecast's error on it, to learn how much of it to apply.
	correction           []float64
	agreement, magnitude float64

	best, scratch []float64

	// The channels have changed since the last round, and these are new.
	changed bool
	joined  []int
}

// New returns a forecaster for n channels.
func New(n int) *Forecaster {
	return &Forecaster{
		plain: newTrend(n), season: newSeason(n), adjusted: newTrend(n), profile: make([]float64, n),
		regime:     regime{mean: make([]float64, n)},
		correction: make([]float64, n), best: make([]float64, n), scratch: make([]float64, n),
	}
}

// NewAcyclic returns a forecaster that keeps no history, and so finds no cycle.
func NewAcyclic(n int) *Forecaster {
	f := New(n)
	f.season = nil
	return f
}

// Ready reports whether there has been a round to forecast from.
func (f *Forecaster) Ready() bool { return f.plain.rounds > 0 }

// Average returns the moving average with the k-th of the [Spans].
func (f *Forecaster) Average(k int) []float64 { return f.plain.averages[k] }

// SinceJump returns the mean of the rounds since the last abrupt change.
func (f *Forecaster) SinceJump() []float64 { return f.regime.mean }

// Jumped reports whether the last round that had information was an abrupt change.
func (f *Forecaster) Jumped() bool { return f.regime.jumped() }

// Trend returns the forecast of the regression on the averages.
func (f *Forecaster) Trend() []float64 { return f.plain.next }

// Seasonal returns the trend's forecast corrected by past cycles, as far as that has proved right.
func (f *Forecaster) Seasonal() []float64 { return f.best }

// Period returns the length of the cycle found, or zero, and the share of its correction that is applied.
func (f *Forecaster) Period() (rounds int, trust float64) {
	if f.season == nil {
		return 0, 0
	}
	if f.season.period > 0 && f.magnitude > 0 {
		trust = min(max(f.agreement/f.magnitude, 0), 1)
	}
	return f.season.period, trust
}

// Observe learns from a round. Nil stands for one without information, which only moves the season on.
func (f *Forecaster) Observe(observed []float64) {
	if f.season == nil {
		if observed != nil {
			f.plain.observe(observed)
			f.regime.observe(observed)
		}
		return
	}
	before := f.season.period
	switch {
	case observed != nil:
		if before > 0 {
			f.learnSeason(observed)
		}
		f.plain.observe(observed)
		f.regime.observe(observed)
		f.season.observe(observed)
	case f.Ready():
		f.season.observe(f.best)
	}
	period := f.season.period
	if period != before && period > 0 && !related(period, before) {
		f.adjusted = newTrend(len(f.best))
		f.agreement = 0
		f.magnitude = 0
	}
	copy(f.best, f.plain.next)
	if period > 0 {
		f.season.profile(f.profile)
		floats.AddTo(f.correction, f.profile, f.adjusted.next)
		floats.Sub(f.correction, f.plain.next)
		_, trust := f.Period()
		floats.AddScaled(f.best, trust, f.correction)
	}
}

// related reports whether one period is a multiple of the other, give or take a tenth of a cycle. What
// was learnt under the one then holds for the other.
func related(a, b int) bool {
	short, long := min(a, b), max(a, b)
	return short > 0 && 10*min(long%short, short-long%short) <= short
}

func (f *Forecaster) learnSeason(observed []float64) {
	const keep = 1 - 1.0/256
	floats.SubTo(f.scratch, observed, f.plain.next)
	f.agreement = keep*f.agreement + floats.Dot(f.correction, f.scratch)
	f.magnitude = keep*f.magnitude + floats.Dot(f.correction, f.correction)
	f.adjusted.observe(floats.SubTo(f.scratch, observed, f.profile))
}

// Walk saves or restores the state.
func (f *Forecaster) Walk(c *state.Codec) {
	c.Version("forecaster", 1)
	f.plain.walk(c)
	f.regime.walk(c)
	if f.season == nil {
		state.List(c, &f.joined, func(i *int) { c.Count(i, len(f.best)-1) })
		c.Bool(&f.changed)
		return
	}
	f.adjusted.walk(c)
	f.season.walk(c)
	c.Floats(f.profile, f.correction, f.best)
	c.Float(&f.agreement)
	c.Float(&f.magnitude)
}
