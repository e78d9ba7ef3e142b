package classic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/units"
)

// usualSample is the number of returns that risk is commonly measured on at the least: three months of
// days, or five years of months.
const usualSample = 60

// RiskWindow is the usual window of a covariance: a year, or 60 returns where a year has fewer.
var RiskWindow = Horizon{Days: units.DaysInYear, Bars: usualSample}

// A riskModel holds the moments of a sample's returns. Its slices follow the order of the assets in it.
type riskModel struct {
	assets       []int       // of the sample, but for those whose price stood still
	means        []float64   // of the relatives
	deviations   []float64   // the lengths of the centred relatives, in proportion to volatility
	correlations [][]float64 // its first rows and columns
	columns      [][]float64 // each asset's relatives, standardized
}

func newRiskModel(options *PeriodicOptions) riskModel {
	n := options.Domain.Len()
	return riskModel{
		assets: make([]int, 0, n), means: make([]float64, n), deviations: make([]float64, n),
		correlations: newMatrix(n, n), columns: newMatrix(n, options.Window.Rows()),
	}
}

// measure fills the model in O(wn²), and returns the number of assets in it. One without variance
// is left out, since it would take everything.
func (m *riskModel) measure(s *sample) int {
	m.assets = m.assets[:0]
	for _, i := range s.assets {
		k := len(m.assets)
		column := m.columns[k][:s.length]
		s.relatives.column(column, i, 0)
		m.means[k], m.deviations[k] = standardize(column)
		if m.deviations[k] == 0 {
			continue
		}
		m.assets = append(m.assets, i)
		for j := range k {
			correlation := floats.Dot(column, m.columns[j][:s.length])
			m.correlations[k][j], m.correlations[j][k] = correlation, correlation
		}
		m.correlations[k][k] = 1
	}
	return len(m.assets)
}

// ledoitWolf returns the share by which the sample covariance S is best pulled towards its mean variance
// times the identity, μI (Ledoit and Wolf, 2004). With z the centred returns of each of T rows, it is
//
//	min(1, Σ ‖zzᵀ − S‖² / (T² ‖S − μI‖²)).
func (m *riskModel) ledoitWolf(rows int) float64 {
	// The sums are of T·S, in which Σ ‖zzᵀ − S‖² = Σ ‖z‖⁴ − ‖TS‖²/T.
	deviations := m.deviations[:len(m.assets)]
	mean := floats.Dot(deviations, deviations) / float64(len(deviations))
	var size, distance, fourth float64
	for k, deviation := range deviations {
		for j, other := range deviations {
			entry := deviation * other * m.correlations[k][j]
			size += entry * entry
			if j == k {
				entry -= mean
			}
			distance += entry * entry
		}
	}
	for t := range rows {
		squares := 0.0
		for k, deviation := range deviations {
			z := deviation * m.columns[k][t]
			squares += z * z
		}
		fourth += squares * squares
	}
	if scatter := fourth - size/float64(rows); scatter < distance {
		return max(scatter, 0) / max(distance, noise*size)
	}
	return 1
}
