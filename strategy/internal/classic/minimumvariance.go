package classic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/strategy/simplex"
)

// NewMinimumVariance returns the portfolio of least variance (Markowitz, 1952):
//
//	b = argmin bᵀ((1 − s)C + s diag C)b,  C the covariance of the last w returns.
//
// Any shrinkage s > 0 makes the answer unique, even with more assets than returns. It keeps equal
// weights until it has w returns. An asset without variance would take everything, so it gets only what
// the limits force on it. So does the last, if it is cash, and with wait an asset that is
// younger than the window. A round costs O(wn²), and the state is O(wn).
func NewMinimumVariance(
	domain simplex.Domain, cash bool, window int, shrinkage float64, wait bool,
) *Windowed {
	n := domain.Len()
	listed := newTenure(n, window, cash, wait)
	return &Windowed{newStrategy("minimum-variance", domain, &minimumVariance{
		cash:      cash,
		tenure:    listed,
		shrinkage: shrinkage,
		relatives: newHistory(window, n),
		problem:   newQuadratic(domain),
		columns:   newColumns(n, window),
		risks:     make([]float64, n),
	}), listed}
}

type minimumVariance struct {
	cash      bool
	shrinkage float64
	relatives history
	tenure    *tenure

	problem quadratic
	columns [][]float64 // each asset's returns, standardized
	risks   []float64   // in proportion to each asset's standard deviation
}

func (m *minimumVariance) update(b, x []float64) {
	copyRisky(m.relatives.add(), x, m.cash)
	m.tenure.pass()
	if !m.relatives.full() {
		return
	}
	for i, column := range m.columns {
		m.relatives.column(column, i, 0)
		_, m.risks[i] = standardize(column)
	}
	for _, i := range m.tenure.leftOut() {
		m.risks[i] = 0
	}
	highest := floats.Max(m.risks)
	if highest == 0 {
		return
	}
	floats.Scale(1/highest, m.risks)
	matrix := m.problem.matrix
	gram(matrix, m.columns, len(m.columns[0]))
	for i, risk := range m.risks {
		for j := range i {
			covariance := risk * m.risks[j] * matrix[i][j]
			matrix[i][j] = (1 - m.shrinkage) * covariance
			matrix[j][i] = matrix[i][j]
		}
		matrix[i][i] = risk * risk
		m.problem.linear[i] = 0
		if risk == 0 {
			// No other asset's slope exceeds 1, so this one comes last. The curvature makes
			// several such assets share alike.
			matrix[i][i], m.problem.linear[i] = 1, -1
		}
	}
	m.problem.minimize(b)
}

func (m *minimumVariance) walk(c *state.Codec) {
	m.relatives.walk(c)
	m.tenure.walk(c)
}
