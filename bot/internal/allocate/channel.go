package allocate

import (
	"math"
	"slices"

	"github.com/ballast/ballast/bot/internal/allocate/attendance"
	"github.com/ballast/ballast/bot/internal/allocate/pool"
	"github.com/ballast/ballast/internal/state"
)

// After so many values in a row that each followed a gap, gaps are how the values come.
const habitualGaps = 15

// A channel is what the books keep of one besides its vectors. Amounts are in the unit of its demand.
type channel struct {
	seen    bool // it has had a value
	ordered bool // and then an order, so that the earlier ones are no longer made up

	gaps    int     // values in a row that followed one
	climb   int     // see [Books.countClimb]
	trusted float64 // the latest value that came without a warning
	peak    pool.Peak
	unit    unit

	// These are shares of the pool: the last that was published, which a scaler holds while there is no answer,
	// and the one that its last value called for, which may exceed its limit.
	published, working float64

	attendance attendance.Record
	verdict    attendance.Verdict // of its present absence; it follows from the rest, and is not saved
}

// take notes a round's values, and sets those that the strategy is to learn from.
func (b *Books) take(values []float64) {
	blind := !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) })
	b.settleUnits(values)
	for i, value := range values {
		b.readings[i] = value
		if math.IsNaN(value) {
			b.miss(i, blind)
		} else {
			b.note(i, value)
		}
	}
	b.explainAbsences()
}

func (b *Books) note(i int, value float64) {
	c := &b.channels[i]
	c.attendance.Arrive(b.localTime())
	c.gaps++
	if !b.Held[i] && b.round.Skipped == 0 {
		c.gaps = 0
	}
	// A partial answer can only be too low.
	if !b.doubtful {
		c.trusted = value
	} else if value < c.trusted && b.Problem.Scales() {
		b.readings[i] = math.NaN()
	}
	c.seen = true
	b.Held[i] = false
	b.rises[i] = countRises(b.rises[i], b.observed[i], value)
	b.observed[i] = value
	b.absent[i] = 0
}

// miss charges a service that is away for no demand. The strategy learns nothing, since nothing is known.
func (b *Books) miss(i int, blind bool) {
	b.Held[i] = true
	if !blind {
		b.absent[i]++
	}
	if b.away(i) {
		b.observed[i] = 0
	}
}

func (c *channel) walk(codec *state.Codec) {
	codec.Bool(&c.seen, &c.ordered)
	codec.Int(&c.gaps, &c.climb)
	codec.Float(&c.trusted, &c.published, &c.working)
	c.peak.Walk(codec)
	c.unit.walk(codec)
	c.attendance.Walk(codec)
}
