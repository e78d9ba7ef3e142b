package steady

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

const (
	// A fall raises the forecast of variance by this share more than its square, and a rise by this less.
	asymmetry = 0.5

	// recentShare is the weight of the last weeks in that forecast. The rest is the last half year's.
	recentShare = 0.7

	// A storm begins when the predicted variance lies this many standard errors above the usual one, since
	// less is seen often where nothing has changed. It ends when the prediction is back at the usual.
	stormErrors = 2.5

	// tolerated is the share of its usual variance that is typical. Variance is skewed, so that is below 1.
	tolerated = 0.8

	// nearlyBack is the exposure from which a member returns in one step. An average would never arrive.
	nearlyBack = 0.9

	// roundoff is the most by which two sums of the same weights differ.
	roundoff = 1e-9

	// wholeWeightFee is the fee at which a member would not move an asset by as much as its mean weight.
	wholeWeightFee = 0.02

	// leeway is the share of Near that the members may use. The band has the rest.
	leeway = 0.75
)

// A member is one view of the market, with paper books of its own.
type member struct {
	name                        string
	prefersCalm, prefersWinners bool
	followsTrends               bool

	shape                   []float64 // its assets when it is fully invested
	recent, halfYear, usual average   // of the shape's squared excess return
	wanted                  average   // of the exposures that those have called for
	advice, held            []float64
	fee                     float64 // of the trade to its advice, in units of the loss
}

func newMembers(anchor []float64) (members []member, prior []float64) {
	members = []member{
		{name: "anchor"},
		{name: "anchor with trends", followsTrends: true},
		{name: "low risk", followsTrends: true, prefersCalm: true},
		{name: "low risk with momentum", followsTrends: true, prefersCalm: true, prefersWinners: true},
	}
	for j := range members {
		m := &members[j]
		m.shape = make([]float64, len(anchor)-1)
		m.advice = slices.Clone(anchor)
		m.held = slices.Clone(anchor)
	}
	return members, []float64{1, 2, 2, 2}
}

func (m *member) predictedVariance() float64 {
	return recentShare*m.recent.mean + (1-recentShare)*m.halfYear.mean
}

// predictedSquare returns the square that is expected of the advice's excess return.
func (m *member) predictedSquare() float64 {
	exposure := 1 - m.advice[len(m.shape)]
	return exposure * exposure * m.predictedVariance()
}

// exposure returns the multiple of its shape that the member's forecast calls for. In a calm that is 1. In a
// storm it expects the return that makes the shape the best portfolio in usual times, so its predicted loss
// is least at its usual variance over the predicted one.
func (m *member) exposure(year float64) float64 {
	calm := m.usual.mean
	if !m.sheltering() {
		calm *= 1 + stormErrors*forecastError(year)
	}
	predicted := m.predictedVariance()
	if predicted <= max(calm, leastVariance) {
		return 1
	}
	return tolerated * m.usual.mean / predicted
}

// sheltering reports whether the member has stepped aside, and is not yet all the way back.
func (m *member) sheltering() bool { return m.wanted.weight > 0 && m.wanted.mean < 1 }

// forecastError returns the standard error of the predicted variance, as a share of itself, in a market of
// normal returns whose variance never changes. It is 0.24 for daily bars, and 0.86 for monthly ones.
func forecastError(year float64) float64 {
	// The variance of z²(1 ∓ asymmetry), for a standard normal z.
	const ofOneRound = 3*(1+asymmetry*asymmetry) - 1
	// The covariance of two averages of the same independent values of variance 1.
	covariance := func(a, b decay) float64 { return float64(a * b / (a + b - a*b)) }
	fast := over(weeks, year)
	slow := over(halfYear, year)
	return math.Sqrt(ofOneRound * (recentShare*recentShare*covariance(fast, fast) +
		2*recentShare*(1-recentShare)*covariance(fast, slow) +
		(1-recentShare)*(1-recentShare)*covariance(slow, slow)))
}

// step returns κ.
func (s *Steady) step() float64 { return 1 / (wholeWeightFee * s.band.assets) }

// advise makes a member's optimistic step. From the anchor it goes to y, where the predicted loss is least,
// and minimises ½‖x − y‖² + κ Σ cᵢ|xᵢ − heldᵢ| over the domain, which is full when y wants no cash.
func (s *Steady) advise(m *member, allowed, full *simplex.Domain) {
	n := len(m.shape)
	s.aimAt(m, s.aim[:n])
	s.aim[n] = 1 - vector.Sum(s.aim[:n])
	// The fee would stop the step short of full investment, where the member would then stay for years.
	within := allowed
	if s.aim[n] <= s.anchor[n]+roundoff {
		within = full
	}
	// The band that the fee makes is a share of what is invested.
	within.Step(m.advice, s.aim, m.held, s.costs, s.step()*(1-s.aim[n])*s.market.confidence)
	if within == full {
		m.advice[n] = max(1-vector.Sum(m.advice[:n]), 0) // the caps of the listed assets may leave more
	}
	distance := floats.Distance(m.advice, s.anchor, 1) / 2
	most := leeway * s.options.Near
	if s.options.Near < 1 && distance > most {
		blend(m.advice, s.anchor, 1-most/distance)
		allowed.Project(m.advice, m.advice)
	}
	paid := 0.0
	for i, cost := range s.costs {
		paid += cost * math.Abs(m.advice[i]-m.held[i])
	}
	m.fee = s.charge(-paid, 0)
}

// aimAt sets the assets' weights at which a member's predicted loss is least.
func (s *Steady) aimAt(m *member, aim []float64) {
	market, invested := &s.market, 1-s.anchor[len(aim)]
	copy(m.shape, market.listed)
	if m.prefersCalm {
		floats.Mul(m.shape, market.calm)
		if m.prefersWinners {
			floats.Mul(m.shape, market.rising)
		}
		normalise(m.shape)
		blend(m.shape, market.listed, 1-market.confidence)
	}
	copy(aim, m.shape)
	if variance := m.predictedVariance() * s.clock.barsPerYear; s.options.Volatility > 0 && variance > 0 {
		exposure := s.options.Volatility * math.Exp(s.trim) / math.Sqrt(variance)
		// There is no borrowing, so a shape that is too calm leans towards the more volatile assets.
		blend(aim, market.bold, clip(2*(exposure-1), 0, 1))
		floats.Scale(clip(exposure, 1-s.options.MaxCash, 1), aim)
		return
	}
	// It steps aside at once, and comes back over some weeks.
	exposure := 1.0
	if m.wanted.weight > 0 {
		exposure = min(m.exposure(s.clock.barsPerYear), m.wanted.mean)
	}
	floats.Scale(invested*(1-market.confidence*(1-exposure)), aim)
	if m.followsTrends && market.trust > 0 {
		for i, keep := range market.trend {
			aim[i] *= 1 - market.trust*(1-keep)
		}
	}
	floats.AddScaled(aim, max(1-s.options.MaxCash-vector.Sum(aim), 0), m.shape)
}

// blend moves x by a share of the way to y.
func blend(x, y []float64, share float64) {
	floats.Scale(1-share, x)
	floats.AddScaled(x, share, y)
}

// learn lets the member's holdings drift, and returns its advice's excess return.
func (m *member) learn(excess []float64, year float64) float64 {
	move := math.Log1p(floats.Dot(m.shape, excess))
	felt := move * move * (1 - math.Copysign(asymmetry, move))
	m.recent.add(felt, over(weeks, year))
	m.halfYear.add(felt, over(halfYear, year))
	m.usual.add(move*move, over(usually, year))
	exposure := m.exposure(year)
	m.wanted.add(exposure, over(weeks, year))
	if exposure == 1 && m.wanted.mean > nearlyBack {
		m.wanted.mean = 1
	}

	n := len(excess)
	earned := floats.Dot(m.advice[:n], excess)
	for i, weight := range m.advice[:n] {
		m.held[i] = weight * (1 + excess[i])
	}
	m.held[n] = m.advice[n]
	normalise(m.held)
	return earned
}

func (m *member) walk(c *state.Codec) {
	c.Floats(m.shape, m.advice, m.held)
	for _, a := range []*average{&m.recent, &m.halfYear, &m.usual, &m.wanted} {
		a.walk(c)
	}
	c.Float(&m.fee)
}
