package classic

// NewTrend returns trend following without short sales. Each asset has an equal share of the portfolio,
// which is held while its trend is up, and is otherwise left in cash, down to the asset's floor.
//
// The trend is up unless the price is below its mean over the window (Faber, 2007), or, with overCash, unless
// the asset has earned less than cash over the window (Moskowitz, Ooi and Pedersen, 2012, but without their
// scaling by volatility). It starts with a whole window. A review and the state are O(wn).
func NewTrend(options PeriodicOptions, overCash bool) *Periodic {
	p := newPeriodic("trend", options, trend{overCash})
	p.leavesCash = true
	return p
}

type trend struct{ overCash bool }

func (t trend) review(b []float64, s *sample) {
	for _, i := range s.assets {
		// Both levels are over the latest price, which is then 1.
		past, average, cash := 1.0, 0.0, 1.0
		for age := range s.length {
			average += past / float64(s.length)
			past = boundRatio(past / s.relatives.row(age)[i])
			cash = cash * s.cashGrowth(age)
		}
		hurdle := average
		if t.overCash {
			hurdle = past * cash
		}
		if hurdle > 1+noise {
			b[i] = s.limits.floors[i]
		}
	}
}
