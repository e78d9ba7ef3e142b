package classic

// A sample is the assets that have enough history to be judged, and the latest rows, which all of them have.
type sample struct {
	*record
	assets []int
	length int

	limits limits
	shares []float64
}

// fewestRows is what a variance or an average needs.
const fewestRows = 2

// choose takes the first n assets that have the history asked for, and as much of the window as they share.
// An asset needs the whole window, or any one of the shorter horizons.
func (s *sample) choose(n int, window Horizon, shorter []Horizon) {
	length, started := s.rows(window)
	s.assets = s.assets[:0]
	s.length = max(length, fewestRows)
	least := s.length
	for _, horizon := range shorter {
		if rows, enough := s.rows(horizon); enough {
			least = min(least, max(rows, fewestRows))
			started = true
		}
	}
	for i, own := range s.own[:n] {
		if started && own >= least {
			s.assets = append(s.assets, i)
			s.length = min(s.length, own)
		}
	}
}

// weight returns what the sample's assets have together.
func (s *sample) weight(b []float64) (total float64) {
	for _, i := range s.assets {
		total += b[i]
	}
	return total
}

// divide gives that weight to some of them, in the given proportions as far as the limits allow.
func (s *sample) divide(b []float64, assets []int, proportions []float64) {
	copy(s.shares, b)
	for _, i := range s.assets {
		s.shares[i] = 0
	}
	weight := s.weight(b)
	total := sum(proportions[:len(assets)])
	for k, i := range assets {
		s.shares[i] = proportions[k] / total * weight
	}
	s.limits.apportion(b, s.shares)
}
