// Package blend is ones-ogp-blend: strategies are the coordinates of the simplex, and a mixer allocates among
// them as it would among assets. docs/internals/ones-ogp-blend.md gives the reasons.
//
// Each member keeps a portfolio on paper, which drifts and pays fees as if it ran alone. The mixer sees what
// those have returned, about once a month. The members' weights are added up by their shares, and one band
// decides what is traded.
//
// Beyond the members' own work, a bar costs O(mn) for m members and n assets.
package blend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/internal/steady"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A Strategy is strategy.Strategy, which lies above this package.
type Strategy interface {
	Decide(x []float64, status []simplex.Status)
	Observe(l loss.Loss) error
	state.Value
}

// A Member is a strategy that was built for the blend's own setting.
type Member struct {
	Name     string
	Strategy Strategy

	// Tilts says that its weights are read as changes to equal weights, to be made to the anchor instead.
	Tilts bool
}

// Options are the settings of a [Blend].
type Options struct {
	// Options holds the anchor, the limits on straying from it, and the costs.
	steady.Options

	Members []Member
	Delay   int

	// NewMixer returns a strategy with a coordinate for each member.
	NewMixer func() Strategy

	// Every is the number of bars in a round of the mixer. Zero means about a month.
	Every int

	// NoTrade is what a member's Inform returns in order to leave its holdings alone.
	NoTrade error
}

// Blend is the strategy. Inside it every allocation has cash as its last coordinate.
type Blend struct {
	band    steady.Band
	venue   venue
	members []member
	mix     mix
	timer   timer
	maxCash float64

	// observed says that the books have drifted by a bar's prices, and not yet by its interest.
	observed bool

	sum, aim, growth, kept []float64
}

// New returns the strategy, or why the options allow no allocation in the domain.
func New(domain simplex.Domain, options Options) (*Blend, error) {
	band, err := steady.NewBand(domain, options.Options)
	if err != nil {
		return nil, err
	}
	size := len(band.Anchor())
	b := &Blend{
		band:    band,
		venue:   newVenue(domain, &options, band.Anchor()),
		mix:     newMix(len(options.Members), options.NewMixer),
		timer:   timer{every: options.Every},
		maxCash: options.MaxCash,
		sum:     make([]float64, size),
		aim:     make([]float64, size),
		growth:  make([]float64, len(options.Members)),
	}
	for _, m := range options.Members {
		b.members = append(b.members, newMember(m, size, options.Delay, options.NoTrade))
	}
	return b, nil
}

// Replace puts what a function makes of each member in its place. It is for use before the first bar.
func (b *Blend) Replace(with func(Strategy) Strategy) {
	for j := range b.members {
		b.members[j].Strategy = with(b.members[j].Strategy)
	}
}

// Inform passes the situation on to the members, each with its own holdings. One that fails stops the run.
func (b *Blend) Inform(ctx context.Context, now *situation.Situation) error {
	b.endBar(now)
	if now.Opening {
		b.mix.open()
		b.timer.bars = 0
	}
	b.venue.note(now)
	for j := range b.members {
		if err := b.members[j].inform(ctx, now); err != nil {
			return b.members[j].blame(err)
		}
	}
	return nil
}

// endBar completes the bar last observed, once its time is known or is not going to be.
func (b *Blend) endBar(now *situation.Situation) {
	if b.observed {
		cashGrowth, roundEnds := b.timer.advance(now.Time)
		for j := range b.members {
			b.growth[j] = b.members[j].book.settle(cashGrowth, b.venue.cashLeg)
		}
		if !b.venue.opened {
			b.excuseSilence()
		}
		b.mix.grow(b.growth, roundEnds)
		b.observed = false
	}
	b.timer.note(now)
}

// excuseSilence lets a member that has yet to decide grow as the others do. A file of weights that begins
// after the warm-up would otherwise be judged by what cash earned in it.
func (b *Blend) excuseSilence() {
	var shares, growth float64
	for j := range b.members {
		if b.members[j].decided {
			shares += b.mix.shares[j]
			growth += b.mix.shares[j] * math.Exp(b.growth[j])
		}
	}
	for j := range b.members {
		if !b.members[j].decided && growth > 0 {
			b.growth[j] = math.Log(growth / shares)
		}
	}
}

// FollowCalendar tells each member with a schedule of its own to give it up for the run's.
func (b *Blend) FollowCalendar() {
	for j := range b.members {
		if follower, ok := b.members[j].Strategy.(calendarFollower); ok {
			follower.FollowCalendar()
		}
	}
}

// WarmingUp reports whether about half of the money, or more, is with members that hold equal weights for
// lack of history.
func (b *Blend) WarmingUp() bool {
	const aboutHalf = 0.45 // the shares drift
	waiting := 0.0
	for j := range b.members {
		if member, learns := b.members[j].Strategy.(learner); learns && member.WarmingUp() {
			waiting += b.mix.shares[j]
		}
	}
	return waiting > aboutHalf
}

// Decide sets x to the sum of the members' weights. The band is applied by [Blend.Spare], at the trade.
func (b *Blend) Decide(x []float64, status []simplex.Status) {
	if b.observed {
		b.endBar(&situation.Situation{})
	}
	b.venue.list(status)
	clear(b.sum)
	for j := range b.members {
		m := &b.members[j]
		if !m.decide(&b.venue) {
			copy(x, m.decision) // for the caller to refuse, as it would if the member ran alone
			return
		}
		m.aim(b.aim, &b.venue)
		floats.AddScaled(b.sum, b.mix.shares[j], b.aim)
	}
	b.investExcessCash()
	b.band.Confine(b.sum)
	b.venue.fit(b.sum, b.band.Domain())
	copy(x, b.sum)
}

// investExcessCash buys more of what the members hold. A projection would buy every asset alike.
func (b *Blend) investExcessCash() {
	cash := b.venue.assets()
	invested := vector.Sum(b.sum[:cash])
	if b.sum[cash] > b.maxCash+rounding && invested > rounding {
		floats.Scale((1-b.maxCash)/invested, b.sum[:cash])
		b.sum[cash] = b.maxCash
	}
}

// Observe shows each member the round's price relatives. Any loss but a [*loss.LogWealth] is an error. After
// the error of a member, those before it have learnt the round.
func (b *Blend) Observe(l loss.Loss) error {
	portfolio, ok := l.(*loss.LogWealth)
	if n := b.venue.domain.Len(); !ok || len(portfolio.Relatives) != n {
		return fmt.Errorf("it trades a portfolio of %d coordinates, and cannot learn from this %T", n, l)
	}
	if err := checkRelatives(portfolio.Relatives); err != nil {
		return err
	}
	if b.observed {
		b.endBar(&situation.Situation{})
	}
	for j := range b.members {
		if err := b.members[j].Strategy.Observe(l); err != nil {
			return b.members[j].blame(err)
		}
	}
	for j := range b.members {
		b.members[j].book.drift(portfolio.Relatives, b.venue.status)
	}
	b.observed = true
	return nil
}

func checkRelatives(relatives []float64) error {
	for _, relative := range relatives {
		if valid := relative > 0 && relative <= math.MaxFloat64; !valid {
			return errors.New("a price relative is not positive and finite")
		}
	}
	return nil
}

// Spare implements strategy.Sparing. An asset that no member wants is sold in full, since the band would
// keep a remainder of it for good.
func (b *Blend) Spare(target, held []float64, allowed *simplex.Domain) {
	b.kept = append(b.kept[:0], held...)
	for i, wanted := range target {
		if wanted <= rounding {
			b.kept[i] = wanted
		}
	}
	b.band.Spare(target, b.kept, allowed)
}

// Inspect implements [engine.Inspector]. The experts are the members, and the stage and the measure are the
// mixer's. It has no bound against allocations to assets; those against its members are coefficients.
func (b *Blend) Inspect() engine.Insight {
	names := make([]string, len(b.members))
	for j := range b.members {
		names[j] = b.members[j].Name
	}
	return b.mix.inspect(names)
}

// Close closes each member that is an [io.Closer].
func (b *Blend) Close() (err error) {
	for j := range b.members {
		if closer, ok := b.members[j].Strategy.(io.Closer); ok {
			err = errors.Join(err, b.members[j].blame(closer.Close()))
		}
	}
	return err
}

// MarshalBinary saves the blend, with its members and its mixer.
func (b *Blend) MarshalBinary() ([]byte, error) { return state.Save(b.walk) }

// UnmarshalBinary restores a blend built with the same domain and options.
func (b *Blend) UnmarshalBinary(data []byte) error { return state.Restore(data, b.walk) }

func (b *Blend) walk(c *state.Codec) {
	c.Version("ones-ogp-blend", 1)
	b.mix.walk(c)
	b.timer.walk(c)
	b.venue.walk(c)
	c.Bool(&b.observed)
	for j := range b.members {
		b.members[j].walk(c)
	}
}
