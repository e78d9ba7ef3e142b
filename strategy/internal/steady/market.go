package steady

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/simplex"
)

const (
	// leastVariance is that of a round in which nothing moved but by rounding.
	leastVariance = 1e-24

	// mostRelative bounds what one round can teach, so that squares stay in range.
	mostRelative = 1e6

	// halfConfidence is the number of rounds after which an estimate counts half.
	halfConfidence = 10

	// Trends are followed not at all below the first yearly volatility, and fully from the second. In
	// calmer markets they paid over long histories but not lately, and the fee is large beside a move.
	calmMarket, speculativeMarket = 0.4, 0.65

	// momentumTilt is the share by which one standard error of momentum changes a weight.
	momentumTilt = 0.3
)

// A market is what has been learnt about the assets, and what follows from it for the next round.
type market struct {
	assets []asset
	usual  average // of the anchor's squared excess return
	rounds int

	// listed is the anchor's assets without those that are not listed, scaled to a sum of 1.
	listed []float64
	bold   []float64 // the same, each times its volatility

	// The forecast. Calm and rising are factors on an asset's weight, and trend is the share of it to keep.
	calm, rising, trend []float64
	trust               float64 // in trends
	confidence          float64

	excess []float64 // u in the last round
}

// An asset holds averages of its log returns in excess of cash. The sums are of those returns, each
// decayed as in the average over the span named.
type asset struct {
	recent, yearly                 average // of their squares
	ofMonth, ofQuarter, ofTwoYears float64
}

func newMarket(n int) market {
	row := func() []float64 { return make([]float64, n) }
	return market{
		assets: make([]asset, n), listed: row(), bold: row(), calm: row(), rising: row(), trend: row(),
		excess: row(),
	}
}

func (m *market) learn(relatives []float64, c *clock) {
	year := c.barsPerYear
	recently, yearly := over(weeks, year), over(1, year)
	keepMonth := float64(1 - over(month, year))
	keepQuarter := float64(1 - over(quarter, year))
	keepTwoYears := float64(1 - over(twoYears, year))
	perCash := math.Exp(-c.cashGrowth / year)
	for i, relative := range relatives {
		growth := min(max(relative*perCash, 1/mostRelative), mostRelative)
		a, move := &m.assets[i], math.Log(growth)
		m.excess[i] = growth - 1
		if m.listed[i] == 0 {
			continue
		}
		a.recent.add(move*move, recently)
		a.yearly.add(move*move, yearly)
		a.ofMonth = keepMonth*a.ofMonth + move
		a.ofQuarter = keepQuarter*a.ofQuarter + move
		a.ofTwoYears = keepTwoYears*a.ofTwoYears + move
	}
	anchor := floats.Dot(m.listed, m.excess)
	m.usual.add(anchor*anchor, over(usually, year))
	m.rounds++
}

func (m *market) forecast(anchor []float64, status []simplex.Status, year float64) {
	for i := range m.listed {
		m.listed[i] = anchor[i]
		if status[i] == simplex.Excluded {
			m.listed[i] = 0
		}
	}
	normalise(m.listed)
	m.confidence = float64(m.rounds) / float64(m.rounds+halfConfidence)
	speculation := (math.Sqrt(m.usual.mean*year) - calmMarket) / (speculativeMarket - calmMarket)
	m.trust = m.confidence * clip(speculation, 0, 1)

	typical := 0.0
	for i := range m.assets {
		a := &m.assets[i]
		m.calm[i] = math.Sqrt(max((a.recent.mean+a.yearly.mean)/2, leastVariance))
		typical += m.listed[i] * m.calm[i]
	}
	// A sum with the decay d has the variance σ²/(1 − (1 − d)²), about σ²/2d.
	perError := func(years float64) float64 { return math.Sqrt(2 * float64(over(years, year))) }
	ofMonth := perError(month)
	ofQuarter := perError(quarter)
	ofTwoYears := perError(twoYears)
	meanMomentum := 0.0
	for i, volatility := range m.calm {
		a := &m.assets[i]
		m.trend[i] = (clip(0.5+a.ofMonth*ofMonth/volatility, 0, 1) + clip(0.5+a.ofQuarter*ofQuarter/volatility, 0,
			1)) / 2
		if a.yearly.weight == 0 {
			volatility = typical // of an asset just listed
		}
		// Without this floor, a fund of bills would take everything.
		volatility = max(volatility, typical/2, math.Sqrt(leastVariance))
		m.calm[i] = 1 / math.Sqrt(volatility)
		m.rising[i] = (a.ofTwoYears - a.ofMonth) * ofTwoYears / volatility
		m.bold[i] = m.listed[i] * volatility
		meanMomentum += m.listed[i] * m.rising[i]
	}
	normalise(m.bold)
	for i, momentum := range m.rising {
		m.rising[i] = 1 + momentumTilt*clip(momentum-meanMomentum, -2, 2)
	}
}

func clip(x, low, high float64) float64 { return min(max(x, low), high) }

// normalise scales weights to a sum of 1, unless all are zero.
func normalise(weights []float64) {
	if sum := vector.Sum(weights); sum > 0 {
		floats.Scale(1/sum, weights)
	}
}

func (m *market) walk(c *state.Codec) {
	c.Floats(m.listed)
	for i := range m.assets {
		a := &m.assets[i]
		a.recent.walk(c)
		a.yearly.walk(c)
		c.Float(&a.ofMonth)
		c.Float(&a.ofQuarter)
		c.Float(&a.ofTwoYears)
	}
	m.usual.walk(c)
	c.Int(&m.rounds)
	c.Float(&m.trust)
}
