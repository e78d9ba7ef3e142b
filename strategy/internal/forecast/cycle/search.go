// Package cycle keeps the past of a series in step with the clock, and finds the periods in which it repeats.
package cycle

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	// MostCycles is how many past cycles count towards a period.
	MostCycles = 16

	// LevelSpan is the memory of the average that is taken off before looking for a period, so that a
	// wandering level does not pass for one.
	LevelSpan = 16

	nearlyAsGood = 0.95
)

// Best returns the period whose past cycles would explain most, or zero, given the sum of products at each
// lag. Its correlation must be so many standard errors from zero.
func Best(covariance []float64, significant float64) int {
	if varies := covariance[0] > 0; !varies {
		return 0
	}
	sums := floats.CumSum(make([]float64, len(covariance)), covariance)
	best, most := 0, 0.0
	for period := 2; period <= len(covariance)*2/3; period++ {
		if share := explained(covariance, sums, period, significant); share > most {
			best, most = period, share
		}
	}
	// Each multiple of a period is one too, but has fewer cycles to average and is slower to adapt.
	for period := 2; period < best; period++ {
		if best%period == 0 && explained(covariance, sums, period, significant) >= nearlyAsGood*most {
			return period
		}
	}
	return best
}

// explained estimates the share of variance that the mean of K past cycles predicts, ρ²/(ρ + (1 − ρ)/K).
// ρ is the correlation at whole periods, less that at the other lags: mere persistence raises both.
func explained(covariance, sums []float64, period int, significant float64) float64 {
	length := len(covariance)
	var excess, pairs, cycles float64
	for lag := period; lag < length && cycles < MostCycles; lag += period {
		first := max(lag-period/2, 1)
		last := min(lag+period/2, length-1)
		excess += covariance[lag] - (sums[last]-sums[first-1])/float64(last-first+1)
		pairs += float64(length - lag)
		cycles++
	}
	correlation := excess / pairs / (covariance[0] / float64(length))
	if correlation*math.Sqrt(pairs) < significant {
		return 0
	}
	return correlation * correlation / (correlation + (1-correlation)/cycles)
}

// A Searcher holds the memory for searches, which any number of series can share. The zero value is ready.
type Searcher struct {
	transform      *fourier.FFT
	series, padded []float64
	spectrum       []complex128
}

// load takes the latest rounds of a history, each less the level before it. A missing round is zero.
func (s *Searcher) load(h *History, most int) {
	s.series = s.series[:0]
	level, seen := 0.0, 0.0
	for slot := max(h.Len()-most, 0); slot < h.Len(); slot++ {
		change := 0.0
		if value := h.At(slot); !math.IsNaN(value) {
			seen++
			if seen == 1 {
				level = value
			}
			change = value - level
			level += change / min(LevelSpan, seen)
		}
		s.series = append(s.series, change)
	}
}

// find returns the best period of the series that was loaded, or zero.
func (s *Searcher) find() int {
	// Among thousands of periods, the best of pure noise is four standard errors from zero.
	const significant = 5
	length := len(s.series)
	size := 1 << bits.Len(uint(2*length-1)) // padded, so that lags do not wrap around
	if len(s.padded) != size {
		s.transform = fourier.NewFFT(size)
		s.padded = make([]float64, size)
		s.spectrum = make([]complex128, size/2+1)
	}
	clear(s.padded[copy(s.padded, s.series):])
	for k, c := range s.transform.Coefficients(s.spectrum, s.padded) {
		s.spectrum[k] = complex(real(c)*real(c)+imag(c)*imag(c), 0)
	}
	covariance := s.transform.Sequence(s.padded, s.spectrum)[:length]
	return familiar(covariance, Best(covariance, significant))
}

// days lists the usual numbers of rounds in a day.
var days = [...]int{24, 48, 96, 144, 288, 720, 1440, 2880}

// familiar returns a day or a week that is near the period and explains about as much. The peak of a long,
// smooth cycle is so flat that noise moves it by some rounds, and the error would grow with each cycle.
func familiar(covariance []float64, period int) int {
	const long, within, share = 288, 0.05, 0.75
	if period == 0 {
		return 0
	}
	sums := floats.CumSum(make([]float64, len(covariance)), covariance)
	least := share * explained(covariance, sums, period, 0)
	for _, multiple := range []int{1, daysInWeek} {
		for _, day := range days {
			usual := multiple * day
			cycles := max(math.Round(float64(period)/float64(usual)), 1)
			off := math.Abs(float64(period)/cycles/float64(usual) - 1)
			if off > 0 && off <= within && usual >= long && explained(covariance, sums, usual, 0) >= least {
				return usual
			}
		}
	}
	return period
}

// remove takes the mean cycle of a period off the series, so that a weaker one can show.
func (s *Searcher) remove(period int) {
	for phase := range period {
		sum, count := 0.0, 0.0
		for t := phase; t < len(s.series); t += period {
			sum += s.series[t]
			count++
		}
		for t := phase; t < len(s.series); t += period {
			s.series[t] -= sum / count
		}
	}
}
