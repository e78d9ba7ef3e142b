package classic

import (
	"math"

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
	norms        []float64   // ‖z‖² of each row, see [riskModel.ledoitWolf]
}

func newRiskModel(options *PeriodicOptions) riskModel {
	n := options.Domain.Len()
	return riskModel{
		assets: make([]int, 0, n), means: make([]float64, n), deviations: make([]float64, n),
		correlations: newMatrix(n, n), columns: newColumns(n, options.Window.Rows()),
		norms: make([]float64, options.Window.Rows()),
	}
}

// measure fills the model in O(wn²), and returns the number of assets in it. One without variance
// is left out, since it would take everything.
func (m *riskModel) measure(s *sample) int {
	m.takeMoments(s)
	m.standardize(s)
	gram(m.correlations, m.columns[:len(m.assets)], s.length)
	for k := range m.assets {
		m.correlations[k][k] = 1
	}
	return len(m.assets)
}

// takeMoments does for every asset what [spread] does for one. Going row by row keeps each asset's order of
// addition, and no addition has to wait for the one before.
func (m *riskModel) takeMoments(s *sample) {
	means := m.means
	squares := m.deviations
	clear(means)
	clear(squares)
	rows := float64(s.length)
	for age := range s.length {
		floats.Add(means, s.relatives.row(age))
	}
	for i := range means {
		means[i] /= rows
	}
	for age := range s.length {
		row := s.relatives.row(age)[:len(means)]
		squares := squares[:len(means)]
		for i, mean := range means {
			squares[i] += (row[i] - mean) * (row[i] - mean)
		}
	}
	m.assets = m.assets[:0]
	for _, i := range s.assets {
		if isNoise(squares[i], means[i], rows) {
			continue
		}
		k := len(m.assets) // at most i, so nothing is overwritten before its turn
		m.means[k] = means[i]
		m.deviations[k] = math.Sqrt(squares[i])
		m.assets = append(m.assets, i)
	}
}

// standardize fills the columns. It takes the rows eight at a time, so as to write whole lines of the cache.
func (m *riskModel) standardize(s *sample) {
	var block [8][]float64
	for first := 0; first < s.length; first += len(block) {
		rows := block[:min(len(block), s.length-first)]
		for r := range rows {
			rows[r] = s.relatives.row(first + r)
		}
		for k, i := range m.assets {
			mean := m.means[k]
			scale := 1 / m.deviations[k]
			column := m.columns[k][first:][:len(rows)]
			for r, row := range rows {
				column[r] = (row[i] - mean) * scale
			}
		}
	}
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
	norms := m.norms[:rows]
	clear(norms)
	for k, deviation := range deviations {
		for t, standardized := range m.columns[k][:len(norms)] {
			z := deviation * standardized
			norms[t] += z * z
		}
	}
	for _, squares := range norms {
		fourth += squares * squares
	}
	if scatter := fourth - size/float64(rows); scatter < distance {
		return max(scatter, 0) / max(distance, noise*size)
	}
	return 1
}
