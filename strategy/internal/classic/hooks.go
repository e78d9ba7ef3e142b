package classic

// WarmingUp reports whether the last review found no asset with enough history, and so kept equal weights.
func (p *Periodic) WarmingUp() bool { return len(p.sample.assets) == 0 }

// FollowCalendar has the strategy review at each bar that is not resting, from the first on. By itself it
// learns that the run has a calendar only once a bar rests.
func (p *Periodic) FollowCalendar() { p.schedule.outside = true }

// WarmingUp reports whether the rule is one that keeps equal weights until its window is full, and it is not.
func (s *Strategy) WarmingUp() bool {
	switch rule := s.rule.(type) {
	case *inverseVolatility:
		return !rule.relatives.full()
	case *minimumVariance:
		return !rule.relatives.full()
	case *anticor:
		return !rule.returns.full()
	}
	return false
}
