package outlook

import (
	"math"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

const (
	// pastCycles is how many cycles a profile rests on. Seven days hold each weekday once.
	pastCycles = 7

	seasonFeatures = 10
)

// offsetSpans are the memories, in rounds, of how far the series has been from its profile.
var offsetSpans = [...]float64{4, 16, 128}

// A season reads one period's past cycles. Their profile is their mean without the highest and the lowest,
// so that one incident does not echo.
type season struct {
	period int
	rounds float64 // since the offsets began

	offsets       [len(offsetSpans)]float64
	offset        float64 // the latest
	stride        stride
	base          float64 // what is left of the offset that the last jump led to
	before, after float64 // the profile, averaged over the rounds on each side of the target
	miss          float64 // the mean distance of the offset from its longest average
}

// A reading is what past cycles say of the round being forecast.
type reading struct {
	known    bool
	forecast float64

	// recurring is the change that both of the last two cycles made between now and then, or zero. scatter
	// is how much that change differs among the cycles, or NaN if there is only one.
	recurring, scatter float64
}

// read sets the features for a target slot, given the latest root. They stay zero until a cycle has passed.
func (s *season) read(features []float64, h *cycle.History, root float64, target int) reading {
	now := h.Len() - 1
	if s.period == 0 || target < s.period {
		return reading{}
	}
	var nows, thens, laters [pastCycles]float64
	window := min(max(s.period/48, 1), 8)
	back := ((target-now-1)/s.period + 1) * s.period // to the latest cycle whose target has been seen
	for m := range pastCycles {
		ago := back + m*s.period
		if ago >= cycle.Capacity+target+window-now || ago > target+window {
			nows[m] = math.NaN()
			thens[m] = math.NaN()
			laters[m] = math.NaN()
			continue
		}
		nows[m] = h.At(now - ago)
		thens[m] = h.At(target - ago)
		laters[m] = h.At(target + window - ago)
		if math.IsNaN(nows[m]+thens[m]) && now >= ago {
			nows[m] = h.Around(now - ago)
			thens[m] = h.Around(target - ago)
		}
	}
	present := profile(&nows)
	then := profile(&thens)
	later := profile(&laters)
	if math.IsNaN(present + then) {
		return reading{}
	}
	if s.rounds == 0 {
		s.before, s.after = then, then
	}
	if !math.IsNaN(later) {
		s.after += (later - s.after) / float64(window+1) * 2
	}
	features[9] = s.follow(root - present)
	features[0] = then - present
	features[1] = s.base - s.offset
	features[2] = s.offsets[0] - s.offset
	features[3] = s.offsets[1] - s.offset
	features[4] = s.before - then
	features[5] = s.after - then
	if size := math.Abs(present) + math.Abs(root); size > 0 {
		features[6] = (then - present) * s.offset / size // a busier day rises by more
	}
	if !math.IsNaN(nows[0] + thens[0]) {
		features[7] = thens[0] - then
		features[8] = nows[0] - present
	}
	s.before += (then - s.before) / float64(window+1) * 2
	r := reading{known: true, forecast: then + s.offsets[len(offsetSpans)-1]}
	r.recurring, r.scatter = changes(&nows, &thens, then-present)
	if s.period < target-now {
		r.recurring = 0 // the cycles' stretches overlap, so one step would show in both
	}
	return r
}

// follow averages the offset. The averages move along with a jump that only the series or only its profile
// has made, so that a new level is not pulled back to the old. It returns by how much, for the
// regression to learn whether such jumps last.
func (s *season) follow(offset float64) (shift float64) {
	const missMemory = 256
	if s.rounds > 0 {
		if now, confirmed := s.stride.abrupt(offset, s.offset, s.offsets[0]); now || confirmed {
			shift = offset - s.offsets[0]
			if confirmed {
				shift = (offset+s.offset)/2 - s.offsets[1]
			}
			for k := range s.offsets {
				s.offsets[k] += shift
			}
			s.base = offset
		}
		average(&s.miss, math.Abs(offset-s.offsets[len(offsetSpans)-1]), missMemory, s.rounds)
	}
	s.rounds++
	s.offset = offset
	for k, span := range offsetSpans {
		average(&s.offsets[k], offset, span, s.rounds)
	}
	s.base = min(max(s.base, min(s.offsets[1], 0)), max(s.offsets[1], 0))
	return shift
}

// profile returns NaN if all the values are.
func profile(values *[pastCycles]float64) float64 {
	sum := 0.0
	count := 0.0
	low := math.Inf(1)
	high := math.Inf(-1)
	for _, value := range values {
		if math.IsNaN(value) {
			continue
		}
		sum += value
		count++
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	if count > 2 {
		return (sum - low - high) / (count - 2)
	}
	return sum / count
}

func changes(nows, thens *[pastCycles]float64, usual float64) (recurring, scatter float64) {
	count := 0.0
	for m := range pastCycles {
		change := thens[m] - nows[m]
		if math.IsNaN(change) {
			continue
		}
		count++
		switch {
		case count == 1, count == 2 && change*recurring > 0 && math.Abs(change) < math.Abs(recurring):
			recurring = change
		case count == 2 && change*recurring <= 0:
			recurring = 0
		}
		scatter += math.Abs(change - usual)
	}
	if count < 2 {
		return 0, math.NaN()
	}
	return recurring, scatter / (count - 1)
}

func (s *season) walk(c *state.Codec) {
	c.Count(&s.period, cycle.Capacity)
	c.Floats(s.offsets[:])
	s.stride.walk(c)
	c.Float(&s.rounds, &s.offset, &s.base, &s.before, &s.after, &s.miss)
}
