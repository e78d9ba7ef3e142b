// Package steady is ones-ogp-steady: rules that act on risk, which can be predicted, rather than on returns,
// which hardly can. Of the paper it uses only ONES, to mix them. docs/internals/ones-ogp-steady.md gives the
// reason for each constant.
//
// With u the assets' returns in excess of cash, σ the usual volatility of the anchor in a round, and Y
// the rounds in a year, a round charges an allocation x the convex loss
//
//	φ(x) = (−g + (S/2√Y)·g²)/√Y,   g = x·u/σ,
//
// which is least at full investment in a market with the yearly Sharpe ratio S. Each member predicts that
// loss, and steps towards its minimum with the fee inside the step. ONES mixes the members. A no-trade
// band then drops the orders that are not worth their cost.
//
// A round costs O(n), and one that trades O(n log n). Neither allocates.
package steady

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/internal/situation"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

const (
	// assumedSharpe is S, the yearly Sharpe ratio that a diversified market is taken to offer.
	assumedSharpe = 0.5

	// mixingRate is θ. A member must gain two years of one point of Sharpe ratio to gain a factor e.
	mixingRate = 0.5
)

// Options are the settings of a [Steady].
type Options struct {
	// Anchor is the portfolio to start from, with an entry for each asset. What it leaves of 1 is cash.
	// Nil means equal weights.
	Anchor []float64

	// Near is the most of the portfolio that may differ from the anchor. 1 is no limit.
	Near float64

	// Volatility, unless zero, is the yearly volatility to aim at.
	Volatility float64

	// MaxCash is the greatest share of cash.
	MaxCash float64

	// Costs holds the price of trading each coordinate. Nil means that trading is free.
	Costs []float64

	// CashLeg says that the domain's last coordinate is cash. Otherwise cash is what a decision leaves of 1.
	CashLeg bool

	// EngineOff keeps the members at their prior weights, to show what ONES adds.
	EngineOff bool
}

// Steady is the strategy. Inside it every allocation has cash as its last coordinate.
//
// Its guarantee is that of ONES, for any prices. With ℓ(j) member j's loss and fees, and ℓ̂(j) its predicted
// charge for risk, the mix x of the members satisfies, for every j,
//
//	Σ φ(x) ≤ Σ ℓ(j) + ln(1/prior(j))/θ + (θ/2) Σ ‖ℓ − ℓ̂‖∞².
//
// That is before the band, the delay and the mix's own fees.
type Steady struct {
	options Options
	domain  simplex.Domain
	full    simplex.Domain // the same, with no more cash than the anchor has
	anchor  []float64
	costs   []float64

	clock   clock
	market  market
	members []member
	mixer   *engine.ONES
	band    band

	mix       []float64
	predicted []float64 // ℓ̂

	// trim is the log of the factor by which the aim at a volatility is corrected for having missed it.
	trim float64

	restriction, fullRestriction simplex.Restriction

	status      []simplex.Status
	losses, aim []float64
}

// New returns the strategy, or why the options allow no allocation in the domain.
func New(domain simplex.Domain, options Options) (*Steady, error) {
	n := domain.Len()
	if options.CashLeg {
		n--
	}
	s := &Steady{options: options, costs: make([]float64, n+1), clock: newClock()}
	copy(s.costs[:n], options.Costs)
	if err := s.place(&domain, n); err != nil {
		return nil, err
	}
	var prior []float64
	s.members, prior = newMembers(s.anchor)
	s.market = newMarket(n)
	s.mixer = engine.NewONES(prior, mixingRate)
	if options.EngineOff {
		s.mixer.Rate = 0
	}
	s.band = newBand(s)
	s.mix = slices.Clone(s.anchor)
	s.aim = make([]float64, n+1)
	s.status = make([]simplex.Status, n+1)
	s.predicted = make([]float64, len(prior))
	s.losses = make([]float64, len(prior))
	return s, nil
}

// place sets the domain and the anchor. An asset that the user's anchor lacks is never bought.
func (s *Steady) place(given *simplex.Domain, n int) (err error) {
	floors, caps := make([]float64, n+1), make([]float64, n+1)
	for i := range n {
		floors[i], caps[i] = given.Limits(i)
		if s.options.Anchor != nil && s.options.Anchor[i] == 0 {
			caps[i] = floors[i]
		}
	}
	caps[n] = s.options.MaxCash
	if s.domain, err = simplex.NewLimited(n+1, floors, caps); err != nil {
		return fmt.Errorf("with max_cash=%g, %w", s.options.MaxCash, err)
	}
	if s.options.Anchor != nil {
		s.anchor = append(slices.Clone(s.options.Anchor), max(1-vector.Sum(s.options.Anchor), 0))
		if !s.domain.Contains(s.anchor, 1e-9) {
			return errors.New("the weights break the minimum or maximum weight, or max_cash; an asset that they " +
				"do not name has a weight of 0")
		}
	}
	// Cash gets only what the anchor or the assets' caps leave.
	caps[n] = max(1-vector.Sum(caps[:n]), 0)
	if s.anchor != nil {
		caps[n] = max(caps[n], s.anchor[n])
	}
	s.full, err = simplex.NewLimited(n+1, floors, caps)
	if err == nil && s.anchor == nil {
		s.anchor = s.full.Center()
	}
	return err
}

// Inform tells the length of a bar and the rate on cash. Without it, bars are trading days and cash earns
// nothing.
func (s *Steady) Inform(_ context.Context, now *situation.Situation) error {
	s.clock.tick(now.Time, now.CashRate)
	return nil
}

// Decide sets x to the mix of the members' advice. The band is applied by [Steady.Spare], at the trade.
func (s *Steady) Decide(x []float64, status []simplex.Status) {
	n, excluded := len(s.anchor)-1, []simplex.Status(nil)
	for i := range n {
		// The members trade on paper, where a frozen asset need not hold them up.
		s.status[i] = simplex.Free
		if status != nil && status[i] == simplex.Excluded {
			s.status[i], excluded = simplex.Excluded, s.status
		}
	}
	allowed := s.restriction.Apply(&s.domain, excluded, nil)
	full := s.fullRestriction.Apply(&s.full, excluded, nil)
	s.market.forecast(s.anchor, s.status, s.clock.barsPerYear)
	for j := range s.members {
		s.advise(&s.members[j], allowed, full)
		s.predicted[j] = s.members[j].fee + s.charge(0, s.members[j].predictedSquare())
	}
	clear(s.mix)
	for j, weight := range s.mixer.Weights(s.predicted) {
		floats.AddScaled(s.mix, weight, s.members[j].advice)
	}
	copy(x, s.mix)
}

// charge returns φ for an excess return and its square.
func (s *Steady) charge(excess, square float64) float64 {
	usual, year := s.market.usual.mean, s.clock.barsPerYear
	if usual < leastVariance {
		return 0
	}
	return -excess/math.Sqrt(usual*year) + assumedSharpe/2*square/(usual*year)
}

// Observe learns from the round's price relatives. Any loss but a [*loss.LogWealth] is an error.
func (s *Steady) Observe(l loss.Loss) error {
	n := len(s.anchor) - 1
	portfolio, ok := l.(*loss.LogWealth)
	if !ok || len(portfolio.Relatives) < n {
		return fmt.Errorf("it trades a portfolio of %d assets, and cannot learn from this %T", n, l)
	}
	for _, relative := range portfolio.Relatives {
		if valid := relative > 0 && relative <= math.MaxFloat64; !valid {
			return errors.New("a price relative is not positive and finite")
		}
	}
	year := s.clock.barsPerYear
	s.market.learn(portfolio.Relatives[:n], &s.clock)
	for j := range s.members {
		m := &s.members[j]
		excess := m.learn(s.market.excess, year)
		s.losses[j] = m.fee + s.charge(excess, excess*excess)
	}
	s.mixer.Update(s.losses)
	if aim := s.options.Volatility; aim > 0 {
		// A year at twice the variance aimed at lowers the aim by a factor e, as far as the limits let it.
		const lowest, highest, mostSurprise = -0.5, 0.35, 25
		excess := floats.Dot(s.mix[:n], s.market.excess)
		surprise := min(excess*excess*year/(aim*aim), mostSurprise) - 1
		s.trim = min(max(s.trim-surprise/max(year, shortestSpan*mostSurprise), lowest), highest)
	}
	return nil
}

// Spare implements strategy.Sparing.
func (s *Steady) Spare(target, held []float64, allowed *simplex.Domain) {
	s.band.apply(target, held, allowed)
}

// Inspect implements [engine.Inspector]. The coefficients are the forecast of the anchor's risk.
func (s *Steady) Inspect() engine.Insight {
	yearly := func(variance float64) float64 { return math.Sqrt(variance * s.clock.barsPerYear) }
	insight := engine.Insight{Stage: 1, Rate: s.mixer.Rate, Coefficients: []engine.Coefficient{
		{Name: "usual volatility", Value: yearly(s.market.usual.mean)},
		{Name: "predicted volatility", Value: yearly(s.members[0].predictedVariance())},
		{Name: "trust in trends", Value: s.market.trust},
	}}
	for j, weight := range s.mixer.Weights(s.predicted) {
		insight.Experts = append(insight.Experts,
			engine.Expert{Name: s.members[j].name, Step: s.step(), Weight: weight})
	}
	return insight
}

// MarshalBinary saves the strategy.
func (s *Steady) MarshalBinary() ([]byte, error) { return state.Save(s.walk) }

// UnmarshalBinary restores a strategy built with the same domain and options.
func (s *Steady) UnmarshalBinary(data []byte) error { return state.Restore(data, s.walk) }

func (s *Steady) walk(c *state.Codec) {
	c.Version("ones-ogp-steady", 1)
	s.clock.walk(c)
	s.market.walk(c)
	for j := range s.members {
		s.members[j].walk(c)
	}
	c.Nested(s.mixer)
	c.Floats(s.mix, s.predicted)
	c.Float(&s.trim)
}
