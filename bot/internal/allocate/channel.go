package allocate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate/pool"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
)

const (
	// remembered is for how long a service without a value is kept, since it may run once a week.
	remembered = 8 * units.Day

	// After so many values in a row that each followed a gap, gaps are how the values come.
	habitualGaps = 15
)

// A channel is what the books keep of one besides its vectors. Amounts are in the unit of its demand.
type channel struct {
	seen    bool // it has had a value
	ordered bool // and then an order, so that the earlier ones are no longer made up

	gaps    int     // values in a row that followed one
	trusted float64 // the latest value that came without a warning
	peak    pool.Peak

	// A service that has had no value for long is away: it is taken to have no demand, and so its cycles go on
	// being learnt. It is awake while it is expected back, and regular if it was when it last came back.
	parked         float64 // what it had when it went away
	awake, regular bool
	returned       bool // it has come back before
	stay           int  // rounds with a value since then
}

func (p *Problem) leaveAfter() int { return cmp.Or(p.LeaveAfter, DefaultLeaveAfter) }

// patience returns the rounds without a value after which a channel is forgotten.
func (b *Books) patience() int {
	if !b.Problem.Scales() {
		return b.Problem.leaveAfter()
	}
	return max(b.roundsIn(remembered), b.Problem.leaveAfter())
}

// roundsIn takes rounds without times for minutes.
func (b *Books) roundsIn(span time.Duration) int {
	return int(span / cmp.Or(b.Interval(), time.Minute))
}

func (b *Books) away(i int) bool {
	return b.absent[i] > b.Problem.leaveAfter() && b.Problem.Dynamic && b.Problem.Scales()
}

// Holding reports whether a channel keeps what it has, for want of a value in the latest round.
func (b *Books) Holding(channel int) bool { return b.Held[channel] && !b.away(channel) }

// Answers reports whether the newest split says what a channel should have. It does not for a service of
// which nothing is known: a series that is missing says nothing of its replicas, which may all be busy.
func (b *Books) Answers(i int) bool {
	c := &b.channels[i]
	switch {
	case !b.Problem.Scales() || !b.Held[i] || b.planned(i) > 0:
		return true
	case b.away(i):
		return c.awake || c.regular
	}
	return c.seen
}

// take notes a round's values, and sets those that the strategy is to learn from.
func (b *Books) take(values []float64) {
	blind := !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) })
	for i, value := range values {
		b.readings[i] = value
		if math.IsNaN(value) {
			b.miss(i, blind)
		} else {
			b.note(i, value)
		}
	}
}

func (b *Books) note(i int, value float64) {
	c := &b.channels[i]
	if b.away(i) {
		c.regular = c.awake
		c.awake = false
		c.returned = true
		c.stay = 0
	}
	c.stay++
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

func (b *Books) miss(i int, blind bool) {
	wasAway := b.away(i)
	b.Held[i] = true
	if !blind {
		b.absent[i]++
	}
	if !b.away(i) {
		return
	}
	c := &b.channels[i]
	if !wasAway {
		c.parked = b.Weights[i] * b.services[i].Usable()
		c.peak = pool.Peak{}
	}
	b.observed[i] = 0
	b.readings[i] = 0
}

// rouse decides whether a service that is away is expected back, given the share that the strategy wants for
// it. It returns the share to order. That is never less than the service had, in case only its series has
// gone.
func (b *Books) rouse(i int, wish float64) float64 {
	const sign = 0.25 // of what it had
	c, usable := &b.channels[i], b.services[i].Usable()
	expected, _ := b.Forecast(i)
	// One that comes for less than a day at a time is expected when it came before, however little the forecast
	// knows.
	if c.returned && c.stay < b.roundsIn(units.Day) {
		expected = max(expected, b.need(i).Customary)
	}
	c.awake = c.parked > 0 && (expected > sign*c.parked || c.awake && wish*usable > sign*c.parked)
	if !c.awake {
		return 0
	}
	return max(wish, c.parked/usable, expected/usable)
}

func (c *channel) walk(codec *state.Codec) {
	codec.Bool(&c.seen, &c.ordered, &c.awake, &c.regular, &c.returned)
	codec.Int(&c.gaps, &c.stay)
	codec.Float(&c.trusted, &c.parked)
	c.peak.Walk(codec)
}
