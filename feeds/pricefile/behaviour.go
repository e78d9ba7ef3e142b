package pricefile

import "math"

// A behaviour sums up how one series moves. Prices stay near their previous value, relatives near 1,
// and returns near 0.
type behaviour struct {
	count, negatives, zeros, fractions int
	jumps, leaps                       int // steps of more than 10%, and of more than 30%

	first, previous float64
	largestStep     float64 // among the jumps
	sum             float64 // of v − 1
	fromOne, steps  float64 // sums of (v − 1)² and of (v − previous)²
}

// observe follows each series through a sheet's first rows.
func observe(s *sheet, rows int, skipZeros bool) []behaviour {
	all := make([]behaviour, len(s.series))
	for i := range min(rows, len(s.rows)) {
		for j, v := range s.row(i) {
			if math.IsNaN(v) || v == 0 && skipZeros {
				continue
			}
			b := &all[j]
			step := v - b.previous
			if b.count > 0 {
				b.steps += step * step
				if size := math.Abs(step); size > 0.1*math.Abs(b.previous) {
					b.jumps++
					b.largestStep = max(b.largestStep, size)
					if size > 0.3*math.Abs(b.previous) {
						b.leaps++
					}
				}
			} else {
				b.first = v
			}
			b.count++
			b.previous = v
			b.sum = b.sum + v - 1
			b.fromOne += (v - 1) * (v - 1)
			if v < 0 {
				b.negatives++
			} else if v == 0 {
				b.zeros++
			}
			if b.fractions == 0 && v != math.Trunc(v) {
				b.fractions++
			}
		}
	}
	return all
}

func (b behaviour) drift() float64 { return b.sum / float64(b.count) }

func (b behaviour) nearOne() bool { return b.drift() > -0.25 && b.drift() < 0.35 }

// distance is the root mean square of v − 1.
func (b behaviour) distance() float64 { return math.Sqrt(b.fromOne / float64(b.count)) }

// reversion is the mean squared step over the mean squared distance from 1: about 2 for relatives,
// and about 2/n for n steps of a price that starts at 1.
func (b behaviour) reversion() float64 {
	return b.steps / float64(b.count-1) / (b.fromOne / float64(b.count))
}

// restlessness is von Neumann's ratio, which measures the same from the series' own mean.
func (b behaviour) restlessness() float64 {
	return b.steps / (b.fromOne - b.sum*b.drift())
}

// revertsToOne reports clear signs of relatives. Pegged coins revert as well, but stay much closer.
func (b behaviour) revertsToOne() bool {
	return b.count >= convincingRows && b.nearOne() && b.reversion() > 1.2 && b.distance() > 0.004
}

func (b behaviour) erratic() bool { return b.count >= 12 && 2*b.leaps > b.count }

// size is the root mean square of the values.
func (b behaviour) size() float64 { return math.Sqrt(max(0, (b.fromOne+2*b.sum)/float64(b.count)+1)) }

// isCalm reports whether a series is positive and seldom jumps, as prices are.
func (b behaviour) isCalm() bool {
	return b.count >= 3 && b.negatives+b.zeros == 0 && 3*b.jumps < b.count
}

func (b behaviour) isReturn() bool {
	return b.negatives >= 2 && 5*b.negatives >= b.count && 2*b.leaps > b.count-b.zeros
}

// isVolume reports whether large whole numbers mostly jump, and stray no further for it.
func (b behaviour) isVolume() bool {
	return b.count >= 8 && b.fractions+b.negatives == 0 && b.size() > 1000 && 5*b.jumps >= 2*b.count &&
		b.restlessness() > 0.8
}

// sumUp adds up the counts and the sums that do not depend on the order of the values.
func sumUp(all []behaviour) (total behaviour) {
	for _, b := range all {
		total.count += b.count
		total.negatives += b.negatives
		total.zeros += b.zeros
		total.fractions += b.fractions
		total.sum += b.sum
		total.fromOne += b.fromOne
	}
	return total
}
