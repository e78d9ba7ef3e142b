package outlook

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
)

const (
	// A value begins an incident if it is over flood times, or under outage times, all that was thought likely
	// and all the values of the last rounds. The incident is over once a value has come most of the way back.
	flood, outage, lately = 1.5, 0.7, 64

	// A flood may take some rounds to show in full, as when replicas count only what they serve. So one is
	// dated from a rise by this factor, if that was at most so many rounds before.
	onset, longestRise = 1.1, 10

	// A value of over absurd times the greatest so far is a fault of the metric, however often it comes.
	absurd = 100

	// What lasts longer is the new level. Without times the limit is in rounds.
	longestIncident        = 2 * time.Hour
	longestUntimedIncident = 16

	// Incidents that come within a day and within so many rounds of each other are the series' nature.
	leastCalm = 256

	incidentsKept = 8
)

// An incident is a short stretch of values far from the forecast: an outage, a flood or an absurd sample. It
// is followed while it lasts, since it may be a new level. If it ends, the predictors go back to what they
// knew before, and its rounds are taken out of the history, as if they had been missing.
type incident struct {
	first  int       // the slot
	rising bool      // it is no outage
	roots  []float64 // what was taken out of the history, in case it comes again
}

type incidents struct {
	past []incident // the latest last

	// While the latest is open: the predictors' state before it, the most that was likely then, and the value
	// that ends it.
	before     []byte
	level, bar float64

	// rising, unless zero, is the slot of a rise that may yet become a flood. The state before it is saved too.
	rising int

	ended bool // with the latest round
}

func (in *incidents) open() bool { return len(in.before) > 0 && in.rising == 0 }

// screen looks at a value before the history and the predictors do.
func (c *channel) screen(value float64, interval time.Duration) {
	in := &c.incidents
	if !in.open() {
		c.suspect(value)
		return
	}
	longest := longestUntimedIncident
	if interval > 0 {
		longest = max(int(longestIncident/interval), 1)
	}
	latest := &in.past[len(in.past)-1]
	rounds := c.history.Len() - latest.first
	if rounds < 1 || rounds > min(longest, cycle.Capacity) {
		in.before = nil
		return
	}
	if latest.rising == (value > in.bar) {
		return
	}
	for slot := latest.first; slot < c.history.Len(); slot++ {
		latest.roots = append(latest.roots, c.history.At(slot))
		c.history.Set(slot, math.NaN())
	}
	_ = state.Restore(in.before, c.walkPredictors) // these very predictors saved it
	for _, p := range c.predictors {
		p.dropPending()
	}
	in.before = nil
	in.ended = true
	c.wasDue = false
}

// suspect opens an incident if the value calls for one, unless the series has a habit of them.
func (c *channel) suspect(value float64) {
	in, near := &c.incidents, c.near()
	if near.seen < 2*leastSeen {
		return
	}
	now := c.history.Len()
	if in.rising > 0 && (value <= in.level || now <= in.rising || now-in.rising > longestRise) {
		in.rising, in.before = 0, nil
	}
	faulty := near.peak > 0 && value > absurd*near.peak
	if in.rising == 0 {
		low, high := c.expectedRange(value)
		falls := value < outage*low
		rises := faulty || high > 0 && value > onset*high
		if !falls && !rises {
			return
		}
		in.before, _ = state.Save(c.walkPredictors) // saving numbers cannot fail
		in.level = high
		if falls {
			in.bar = low * (1 + outage) / 2
			c.begin(incident{first: now}, false)
			return
		}
		in.rising = now
	}
	if faulty || value > flood*in.level {
		in.bar = max(in.level*(1+flood)/2, math.Sqrt(in.level*value)/2)
		c.begin(incident{first: in.rising, rising: true}, faulty)
	}
}

// expectedRange returns what was thought likely. If a value lies outside that, it adds the values of late.
func (c *channel) expectedRange(value float64) (low, high float64) {
	low = c.near().latest.Quantile(lowestLevel)
	high = c.near().latest.Quantile(highestLevel)
	if value >= outage*low && value <= onset*high {
		return low, high
	}
	for slot := c.history.Len() - lately; slot < c.history.Len(); slot++ {
		earlier := square(c.history.At(slot))
		if !math.IsNaN(earlier) {
			high = max(high, earlier)
			low = min(low, earlier)
		}
	}
	return low, high
}

func (c *channel) begin(begun incident, faulty bool) {
	in := &c.incidents
	in.rising = 0
	if c.recall(&begun, faulty) || c.hasPrecedent(&begun) {
		in.before = nil
	}
	if len(in.past) == incidentsKept {
		in.past = slices.Delete(in.past, 0, 1)
	}
	in.past = append(in.past, begun)
}

// hasPrecedent reports whether the series was beyond the incident's bar at that time a day or a week before.
func (c *channel) hasPrecedent(begun *incident) bool {
	return slices.ContainsFunc(c.history.Periods[:cycle.Other], func(period int) bool {
		earlier := square(c.history.At(c.history.Len() - period))
		return period > 0 && !math.IsNaN(earlier) && begun.rising == (earlier > c.incidents.bar)
	})
}

// recall reports whether earlier incidents make a habit of this one, and puts those back in the history.
func (c *channel) recall(begun *incident, faulty bool) (habit bool) {
	day := c.history.Periods[cycle.Day]
	leeway := day / 20 // a change of the clocks, and a little more
	for k := range c.incidents.past {
		earlier := &c.incidents.past[k]
		gap := begun.first - earlier.first
		if earlier.rising != begun.rising || gap > cycle.Capacity {
			continue
		}
		onSchedule := slices.ContainsFunc(c.history.Periods[:], func(period int) bool {
			return period > 0 && max(gap-period, period-gap) <= min(leeway, period/20)
		})
		evenlySpaced := slices.ContainsFunc(c.incidents.past[:k], func(earliest incident) bool {
			return earliest.rising == begun.rising && earlier.first-earliest.first == gap
		})
		if onSchedule || evenlySpaced || !faulty && gap < max(day-leeway, leastCalm) {
			habit = true
			for i, root := range earlier.roots {
				c.history.Set(earlier.first+i, root)
			}
			earlier.roots = nil
		}
	}
	return habit
}

func (in *incidents) walk(c *state.Codec) {
	state.List(c, &in.past, func(past *incident) {
		c.Int(&past.first)
		c.Bool(&past.rising)
		c.Series(&past.roots)
	})
	c.Bytes(&in.before)
	if c.Restoring() {
		in.before = slices.Clone(in.before)
	}
	c.Float(&in.level, &in.bar)
	c.Int(&in.rising)
	c.Require(len(in.past) > 0 || !in.open(), "its open incident is missing")
}
