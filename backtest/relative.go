package backtest

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/vector"
)

// Relative measures a run against a benchmark, on simple returns per round. All but beta are yearly.
type Relative struct {
	// Alpha and Beta are the intercept and the slope of the regression of the run's returns on the
	// benchmark's, both in excess of cash.
	Alpha Figure `json:"alpha"`
	Beta  Figure `json:"beta"`

	// TrackingError is the standard deviation of the difference of the returns, and InformationRatio
	// the mean of that difference over it.
	TrackingError    Figure `json:"tracking_error"`
	InformationRatio Figure `json:"information_ratio"`
}

// Against measures the curve against another of the same rounds.
func (c *Curve) Against(benchmark *Curve, barsPerYear float64) Relative {
	own := c.excess(c.Returns())
	other := c.excess(benchmark.Returns())
	r := Relative{undefined(), undefined(), undefined(), undefined()}
	if len(own) < 2 {
		return r
	}
	ownMean := vector.Sum(own) / float64(len(own))
	otherMean, otherDeviation := stat.MeanStdDev(other, nil)
	r.Beta = ratio(stat.Covariance(own, other, nil)/otherDeviation, otherDeviation)
	r.Alpha = (Figure(ownMean) - r.Beta*Figure(otherMean)) * Figure(barsPerYear)
	floats.Sub(own, other)
	mean, deviation := stat.MeanStdDev(own, nil)
	r.TrackingError = Figure(deviation * math.Sqrt(barsPerYear))
	r.InformationRatio = ratio(mean*math.Sqrt(barsPerYear), deviation)
	return r
}
