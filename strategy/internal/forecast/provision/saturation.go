package provision

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
)

const (
	// A reading within this share of the capacity that was ready may be all that the replicas could serve. The
	// narrow band is for a metric that has lately shown more than that, and for amounts that are not whole
	// units.
	wideBand, narrowBand = 0.02, 1e-4

	// A scaler may ignore a change of a tenth, so the real replicas can be from so many to so many times those
	// that were ordered. Demand at a utilisation of 90% lies just below that.
	fewest, most = (1 - flat) / 1.1, 1.12

	// A surge must also be this many times what was expected, since a forecast that has been exact
	// through a quiet night would take the ordinary noise of a peak for one.
	leastSurge = 1.05

	// A reading beyond the capacity by this share shows, for so many rounds, that the metric has no such limit.
	overrun, overrunMemory = 0.01, 1024

	// Readings within this share of each other are a plateau. Noise makes one of two readings about daily, and
	// each further reading is some thirty times rarer. So one that has lasted for so many is no chance.
	flat, lasting = 0.003, 4

	// A service that has just filled up grows by as much as Kubernetes' rule at 80% would. It grows by more if
	// its demand goes on surging, and doubles if it stays full or has surged to its very capacity.
	firstGrowth, surgeGrowth, growth = 1.25, 1.5, 2

	// What has been ordered on a guess stands until it is ready and for so many rounds more, since a rate takes
	// that long to show the whole demand. A reading that falls by this share ends the guess.
	settling, fall = 2, 0.1

	// Without whole units and times, it takes a start-up and so many rounds for a channel to count as replicas.
	settled = 32

	// Filling up counts only if the reading is beyond one level of its forecast, 88%. Beyond the other it is a
	// surge.
	surprising, surging = 2, 9
)

// saturation tells when a service is full. Replicas that count only what they serve never report more than
// their capacity, so a forecast of such readings would creep up by its margin, a start-up at a time.
type saturation struct {
	recent [10]float64 // readings, newest first
	ready  float64     // the capacity in that round
	rounds int         // that have had a reading
	exempt int         // the rounds for which an overrun still counts
	full   bool

	// bold is the amount that being full has called for, which stands for so many more rounds.
	bold    float64
	waiting int
}

// live reports whether the channel is made of whole replicas whose rounds have times.
func live(round *fleet.Round) bool { return round.Units > 0 && round.Interval > 0 }

func (s *saturation) band(round *fleet.Round) float64 {
	if round.Units == 0 || s.exempt > 0 {
		return narrowBand
	}
	return wideBand
}

func (s *saturation) learn(reading float64, o *outlook.Outlook, round *fleet.Round, i int) {
	service := round.Services[i]
	ready := round.InForce[i] * service.Capacity
	if round.Units > 0 {
		ready = max(ready, service.Capacity/float64(round.Units)) // whatever reports is running
	}
	s.rounds++
	s.exempt = max(s.exempt-1, 0)
	s.waiting = max(s.waiting-1, 0)
	if s.waiting == 0 || reading < s.recent[0]*(1-fall) {
		s.bold, s.waiting = 0, 0
	}
	// Until the first order is ready, nobody knows how many replicas there are.
	if s.rounds > service.Start+1 && ready > 0 {
		if reading > (1+overrun)*max(ready, s.ready) {
			s.exempt = overrunMemory
		}
		factor := s.growth(reading, ready, o.Due(i), round)
		s.full = factor > 0
		if s.full {
			// Demand that returns after an outage is likely to be what it was.
			s.bold = max(s.bold, factor*reading, o.BeforeOutage(i))
			s.waiting = service.Start + 1 + settling
		}
	}
	push(s.recent[:], reading)
	s.ready = ready
}

// growth returns the factor on a reading to order, or zero if the service is not full.
func (s *saturation) growth(reading, ready float64, due *outlook.Distribution, round *fleet.Round) float64 {
	band := s.band(round)
	near := func(other, within float64) bool { return math.Abs(reading-other) <= within*other }
	// A rate is an average, so just after replicas have been added it is still near the capacity before.
	atCapacity := near(ready, band) || s.full && near(s.ready, band)
	onPlateau := live(round) && near(s.recent[0], flat) && reading >= fewest*ready && reading <= most*ready
	if s.full && (onPlateau || atCapacity && reading > s.recent[0]*(1-band)) {
		return growth
	}
	// A return from a dip, to what these replicas have just served with room to spare, is no rise.
	peak := slices.Max(s.recent[:])
	returned := reading <= peak*(1+wideBand) && s.recent[0] < peak*(1-fall) && peak < ready
	if due == nil || reading <= due.Quantile(surprising) || returned {
		return 0
	}
	unexpected := reading > max(due.Quantile(surging), leastSurge*due.Mean)
	surge := live(round) && unexpected && reading > max(fewest*ready, s.recent[0]*(1+wideBand))
	switch {
	case atCapacity && unexpected && reading > s.recent[0]*(1+band):
		return growth
	case surge && s.full && reading > firstGrowth*s.recent[0]:
		return surgeGrowth
	case surge, atCapacity && reading > s.recent[0]*(1+band/2):
		return firstGrowth
	case onPlateau && reading > due.Mean*(1+wideBand) && s.hasLevelledOff(reading):
		return firstGrowth
	case onPlateau && unexpected && reading > slices.Max(s.recent[3:])*(1+overrun):
		return firstGrowth
	}
	return 0
}

// hasLevelledOff reports whether the readings have risen, and then stayed the same for longer than noise
// would.
func (s *saturation) hasLevelledOff(reading float64) bool {
	plateau, before := s.recent[:lasting-1], s.recent[lasting+1:] // a rate takes two rounds to rise
	level := max(slices.Max(plateau)-reading, reading-slices.Min(plateau)) <= flat*reading
	return level && reading > slices.Max(before)*(1+overrun)
}

// least returns the least amount to order. Replicas keep a sliver of room, since a rise would not show if
// they were full already.
func (s *saturation) least(round *fleet.Round, i int) (amount float64) {
	if s.waiting > 0 {
		return s.bold
	}
	service := round.Services[i]
	if s.exempt == 0 && (live(round) || service.Lead() > 0 && s.rounds > settled) {
		return s.recent[0] * service.Utilization * (1 + 1.5*s.band(round))
	}
	return 0
}

// convert follows a change of the demand's unit.
func (s *saturation) convert(factor float64) {
	floats.Scale(factor, s.recent[:])
	s.ready *= factor
	s.bold *= factor
}

func (s *saturation) walk(c *state.Codec) {
	c.Floats(s.recent[:])
	c.Float(&s.ready, &s.bold)
	c.Int(&s.rounds, &s.exempt, &s.waiting)
	c.Bool(&s.full)
}
