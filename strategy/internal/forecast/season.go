package forecast

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

const (
	// A period may be two thirds of the history: 2,048 rounds, a week of five-minute rounds. Many
	// channels get a shorter history, to keep the state near a megabyte.
	longestHistory, shortestHistory = 3072, 384
	mostValues                      = 1 << 17

	// significant is how many standard errors from zero a period's correlation must be.
	significant = 3
)

// A season keeps the recent rounds, and finds the period in which they repeat.
type season struct {
	n, capacity int
	history     []float64 // a ring of rounds, which grows until it is full
	rounds      int
	nextSearch  int
	period      int // zero if there is none
}

func newSeason(n int) *season {
	return &season{n: n, capacity: min(max(mostValues/n, shortestHistory), longestHistory), nextSearch: 16}
}

// ago returns the round that many before the coming one.
func (s *season) ago(rounds int) []float64 {
	start := (s.rounds - rounds) % s.capacity * s.n
	return s.history[start : start+s.n]
}

func (s *season) length() int { return min(s.rounds, s.capacity) }

// observe keeps a round. Searches grow rarer, until they come each time that half the history is new. That
// spreads their cost to O(n log history) a round.
func (s *season) observe(observed []float64) {
	s.rounds++
	if s.rounds <= s.capacity {
		s.history = append(s.history, observed...)
	} else {
		copy(s.ago(1), observed)
	}
	if s.rounds >= s.nextSearch {
		s.period = cycle.Best(s.autocovariance(), significant)
		s.nextSearch = s.rounds + min(s.rounds/4, s.capacity/2)
	}
}

// profile sets dst to the mean of the coming round's counterparts in past cycles.
func (s *season) profile(dst []float64) {
	clear(dst)
	cycles := min(s.length()/s.period, cycle.MostCycles)
	for k := 1; k <= cycles; k++ {
		floats.Add(dst, s.ago(k*s.period))
	}
	floats.Scale(1/float64(cycles), dst)
}

// autocovariance returns Σ⟨u_t, u_(t−lag)⟩ for each lag, where u is a round less the level before it.
func (s *season) autocovariance() []float64 {
	length := s.length()
	size := 1 << bits.Len(uint(2*length-1)) // padded, so that lags do not wrap around
	transform := fourier.NewFFT(size)
	series := make([]float64, size)
	spectrum := make([]complex128, size/2+1)
	power := make([]complex128, size/2+1)
	for i := range s.n {
		level := s.ago(length)[i]
		for t := range length {
			series[t] = s.ago(length - t)[i] - level
			level += series[t] / min(cycle.LevelSpan, float64(t+1))
		}
		for k, c := range transform.Coefficients(spectrum, series) {
			power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	return transform.Sequence(series, power)[:length]
}

func (s *season) walk(c *state.Codec) {
	c.Count(&s.rounds, math.MaxInt/2)
	c.Int(&s.nextSearch)
	c.Count(&s.period, s.length())
	c.Series(&s.history)
	c.Require(len(s.history) == s.length()*s.n, "its history has the wrong length")
}
