package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// NewMeanVariance returns the portfolio of Markowitz (1952), without short sales:
//
//	b = argmax μ·b − ½γ bᵀCb,  μ the mean returns of the window in excess of cash,
//
// and C their covariance, shrunk as Ledoit and Wolf (2004) do. An aversion γ of 0 stands for the one that
// gives the highest Sharpe ratio, or for the least variance if no allocation has beaten cash. It starts with
// a year's returns. A review costs O(wn²), and the state is O(wn).
func NewMeanVariance(options PeriodicOptions, aversion float64) *Periodic {
	n := options.Domain.Len()
	return newPeriodic("mean-variance", options, &meanVariance{
		aversion: aversion, riskModel: newRiskModel(&options),
		problem: newQuadratic(options.Domain), gains: make([]float64, n),
	}, Year)
}

type meanVariance struct {
	aversion float64

	riskModel
	problem quadratic // its matrix is C, over the highest variance
	gains   []float64 // μ, likewise
}

func (m *meanVariance) review(b []float64, s *sample) {
	if m.measure(s) == 0 {
		return
	}
	for k := range m.assets {
		m.gains[k] = 1
	}
	s.divide(b, m.assets, m.gains)
	m.pose(b, s)
	if m.aversion > 0 {
		m.solve(b, 1/m.aversion)
	} else {
		m.findTangency(b)
	}
}

// pose sets up the problem, in which whatever is not in the model keeps its weight.
func (m *meanVariance) pose(b []float64, s *sample) {
	limits := &m.problem.limits
	deviations := m.deviations[:len(m.assets)]
	copy(limits.floors, b)
	copy(limits.caps, b)
	clear(m.gains)
	for _, row := range m.problem.matrix {
		clear(row)
	}
	cash := 0.0
	for age := range s.length {
		cash += s.cashGrowth(age) - 1
	}
	rows, highest := float64(s.length), floats.Max(deviations)
	shrinkage, unit := m.ledoitWolf(s.length), highest*highest
	target := floats.Dot(deviations, deviations) / float64(len(deviations)) / unit
	for k, i := range m.assets {
		limits.floors[i], limits.caps[i] = s.limits.floors[i], s.limits.caps[i]
		m.gains[i] = ((m.means[k]-1)*rows - cash) / unit
		row := m.problem.matrix[i]
		correlations := m.correlations[k]
		for l, j := range m.assets {
			row[j] = (1 - shrinkage) * deviations[k] * deviations[l] / unit * correlations[l]
		}
		row[i] += shrinkage * target
	}
}

// solve moves b to the point of the efficient frontier for a tolerance of risk t = 1/γ.
func (m *meanVariance) solve(b []float64, tolerance float64) (gain, variance float64) {
	floats.ScaleTo(m.problem.linear, tolerance, m.gains)
	m.problem.minimize(b)
	return m.moments(b)
}

func (m *meanVariance) moments(b []float64) (gain, variance float64) {
	for i, row := range m.problem.matrix {
		if b[i] != 0 { // few are
			variance += b[i] * floats.Dot(row, b)
		}
	}
	return floats.Dot(m.gains, b), variance
}

// findTangency looks along the frontier for the highest Sharpe ratio, where t·μ·b − bᵀCb turns positive.
// That is piecewise linear in t, so false position soon lands on it.
func (m *meanVariance) findTangency(b []float64) {
	// The far end of the frontier has no less risk and no higher ratio, which bounds t.
	limits := &m.problem.limits
	floats.ScaleTo(m.problem.gradient, -1, m.gains)
	for {
		from, to, rate := limits.steepestPair(b, m.problem.gradient)
		if rate <= 0 {
			break
		}
		limits.shift(b, from, to, 1)
	}
	farGain, farVariance := m.moments(b)
	_, leastVariance := m.solve(b, 0)
	if farGain <= 0 {
		return
	}
	low := 0.0
	atLow := -leastVariance
	high := farVariance / farGain
	gain, variance := m.solve(b, high)
	atHigh := high*gain - variance
	const mostSteps, closeEnough = 100, 1e-9
	miss := max(atHigh, 0) // negative only by rounding
	for step := 0; step < mostSteps && math.Abs(miss) > closeEnough*variance; step++ {
		t := low + (high-low)*atLow/(atLow-atHigh)
		if step%2 == 1 || !(t > low) {
			t = (low + high) / 2 // false position alone can creep up from one side
		}
		gain, variance = m.solve(b, t)
		miss = t*gain - variance
		if miss > 0 {
			high, atHigh = t, miss
		} else {
			low, atLow = t, miss
		}
	}
}
