package classic

// NewHRP returns hierarchical risk parity (López de Prado, 2016). It orders the assets so that correlated
// ones are neighbours, halves that list again and again, and gives the two halves
//
//	weights ∝ 1/V,  V the variance of a half when its assets are weighted by one over their own.
//
// The covariance is the sample's. It starts with 60 returns, or a year's. Under limits the weights are
// scaled until they fit. A review costs O(wn²), and the state is O(wn).
func NewHRP(options PeriodicOptions) *Periodic {
	n := options.Domain.Len()
	rule := &hrp{newRiskModel(&options), newLinkage(n), make([]float64, n), make([]float64, n)}
	return newPeriodic("hrp", options, rule, Year, Horizon{Bars: usualSample})
}

type hrp struct {
	riskModel
	linkage            linkage
	weights, exposures []float64
}

func (h *hrp) review(b []float64, s *sample) {
	if n := h.measure(s); n > 0 {
		h.bisect(h.linkage.order(h.correlations[:n]), 1)
		s.divide(b, h.assets, h.weights)
	}
}

func (h *hrp) bisect(cluster []int, weight float64) {
	if len(cluster) == 1 {
		h.weights[cluster[0]] = weight
		return
	}
	left := cluster[:len(cluster)/2]
	right := cluster[len(cluster)/2:]
	leftVariance := h.variance(left)
	rightVariance := h.variance(right)
	h.bisect(left, weight*(rightVariance/(leftVariance+rightVariance)))
	h.bisect(right, weight*(leftVariance/(leftVariance+rightVariance)))
}

// variance is positive, even for a perfect hedge.
func (h *hrp) variance(cluster []int) float64 {
	precision := 0.0
	for _, k := range cluster {
		precision += 1 / (h.deviations[k] * h.deviations[k])
	}
	exposures := h.exposures[:len(cluster)]
	for at, k := range cluster {
		exposures[at] = 1 / (h.deviations[k] * precision) // weight times volatility
	}
	variance := 0.0
	for at, own := range exposures {
		correlations := h.correlations[cluster[at]]
		for other, j := range cluster {
			variance += own * exposures[other] * correlations[j]
		}
	}
	return max(variance, noise/precision)
}
