// Package clock places the times of rounds on an even grid, so that a missing round does not shift a cycle.
package clock

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
)

const (
	// stepsKept is how many of the latest steps the interval is the median of.
	stepsKept = 15

	// A time that lies more than jump intervals ahead may be wrong, and can be taken back for as many rounds.
	jump = 10

	// A longer gap counts only once the next time confirms it, since it pushes out history for good.
	longestUnconfirmed = 2048

	longestGap = 1 << 24
)

// usual lists the intervals that timers are set to, in seconds.
var usual = [...]float64{
	1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800,
	3600, 2 * 3600, 3 * 3600, 4 * 3600, 6 * 3600, 8 * 3600, 12 * 3600, 24 * 3600, 7 * 24 * 3600,
}

// A Clock follows the times of rounds. All its numbers are in seconds.
type Clock struct {
	given    float64
	interval float64
	steps    []float64

	timed        int     // rounds
	last, before float64 // the latest two times
	grid         float64 // where the latest round belongs

	// The latest jump: the time and the grid before it, where it led, and the rounds since.
	trusted, trustedGrid, landed float64
	since                        int
	skipped, owed                int // what it has been reported as, and what waits to be confirmed
}

// New returns a clock for rounds that come every so many seconds. With zero it learns the interval.
func New(every float64) *Clock { return &Clock{given: every, interval: every} }

func seconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// Interval returns the time between rounds, or zero if that is not known.
func (c *Clock) Interval() time.Duration {
	return time.Duration(min(c.interval, 100*units.Year.Seconds()) * float64(time.Second))
}

// Settled returns the latest time that can no longer be taken back, to the second, or zero.
func (c *Clock) Settled() time.Time {
	switch {
	case c.timed <= 2:
		return time.Time{}
	case c.since > 0 && c.since <= jump:
		return time.Unix(int64(c.trusted), 0)
	}
	return time.Unix(int64(c.last), 0)
}

// Corrects reports whether a time that is before the last shows the last to have been far in the future.
// Any other such time is a line out of order, or sent again.
func (c *Clock) Corrects(at time.Time) bool {
	const month = 30 * 24 * 3600
	switch t := seconds(at); {
	case c.timed == 1:
		return c.last-t > month
	case c.timed == 2 && c.given == 0:
		return t > c.before && c.last-t > jump*(t-c.before)
	default:
		return c.undoes(t) && c.landed-t > jump*c.interval/2
	}
}

func (c *Clock) undoes(t float64) bool {
	return c.since > 0 && c.since <= jump && t > c.trusted && t < c.landed
}

// Advance takes the time of the next round, which may be zero, and returns how many rounds are missing
// before it. The count is negative if it takes back rounds that a wrong time had skipped.
func (c *Clock) Advance(at time.Time) (skipped int) {
	t := seconds(at)
	switch {
	case at.IsZero():
		c.grid += c.interval
		return 0
	case c.timed > 0 && t < c.last && c.undoes(t):
		skipped = -c.skipped
		c.last = t - c.interval
		c.grid = c.trustedGrid + float64(c.since)*c.interval
		c.since, c.owed = 0, 0
	case c.timed == 0 || t <= c.last:
		*c = Clock{given: c.given, interval: c.given, timed: 1, last: t, grid: t}
		return 0
	default:
		c.learn(t - c.last)
	}
	confirmed, grid := c.owed, c.grid
	gap := c.place(t)
	c.owed = 0
	c.skipped += confirmed
	if c.since > 0 {
		c.since = min(c.since+1, jump+1)
	}
	if gap >= jump {
		if gap > longestUnconfirmed {
			c.owed, gap = gap, 0
		}
		c.trusted = c.last
		c.trustedGrid = grid
		c.landed = t
		c.since = 1
		c.skipped = gap
	}
	c.timed = min(c.timed+1, stepsKept)
	c.before = c.last
	c.last = t
	return skipped + confirmed + gap
}

// place moves the grid to a time, and returns the rounds that it passed over. A timer that runs a little
// slow or fast gains or loses one now and then; jitter alone never does.
func (c *Clock) place(t float64) int {
	steps := (t - c.grid) / c.interval
	if math.Abs(steps-1) < 0.75 {
		steps = 1
	}
	steps = min(max(math.Round(steps), 0), longestGap)
	c.grid += steps * c.interval
	exact := c.given > 0 || slices.Contains(usual[:], c.interval)
	if !exact || math.Abs(t-c.grid) > c.interval {
		c.grid = t
	}
	return int(steps) - 1
}

// learn takes the lower median of the steps, since gaps only ever lengthen one.
func (c *Clock) learn(step float64) {
	const near = 0.1
	if c.given > 0 {
		return
	}
	c.steps = append(c.steps, step)
	if len(c.steps) > stepsKept {
		c.steps = slices.Delete(c.steps, 0, 1)
	}
	var room [stepsKept]float64
	sorted := append(room[:0], c.steps...)
	slices.Sort(sorted)
	median := sorted[(len(sorted)-1)/2]
	if settled := len(sorted) == stepsKept && slices.Contains(usual[:], c.interval); settled &&
		c.interval > sorted[stepsKept/4]*(1-near) && c.interval < sorted[stepsKept*3/4]*(1+near) {
		return // it is still among the ordinary steps
	}
	for _, interval := range usual {
		if math.Abs(median/interval-1) <= near {
			median = interval
		}
	}
	if median != c.interval {
		c.interval, c.grid = median, c.last
	}
}

// Walk saves or restores the state.
func (c *Clock) Walk(codec *state.Codec) {
	codec.Float(&c.interval, &c.last, &c.before, &c.grid, &c.trusted, &c.trustedGrid, &c.landed)
	codec.Int(&c.timed, &c.since, &c.skipped, &c.owed)
	codec.Series(&c.steps)
	codec.Require(len(c.steps) <= stepsKept, "its clock has too many steps")
}
