package luck

import "math"

// Blocks is the number of consecutive parts, of nearly equal length, that a history is cut into.
const Blocks = 16

// A Digest is all that the statistics of selection need of a series of excess returns. Its size does not
// depend on the length of the series.
type Digest struct {
	Rounds int `json:"rounds"`

	// Skewness and Kurtosis are the third and fourth standardised moments: 0 and 3 if normal.
	Skewness float64 `json:"skewness"`
	Kurtosis float64 `json:"kurtosis"`

	// Sums and Squares hold, for each block, the sum of the excess returns and of their squares.
	Sums    [Blocks]float64 `json:"sums"`
	Squares [Blocks]float64 `json:"squares"`
}

// NewDigest digests at least [MinRounds] excess returns.
func NewDigest(returns []float64) *Digest {
	d := &Digest{Rounds: len(returns), Kurtosis: 3}
	center := mean(returns)
	var second, third, fourth float64
	for block := range Blocks {
		for _, excess := range returns[d.start(block):d.start(block+1)] {
			d.Sums[block] += excess
			d.Squares[block] += excess * excess
			gap := excess - center
			second += gap * gap
			third += gap * gap * gap
			fourth += gap * gap * gap * gap
		}
	}
	n := float64(len(returns))
	if variance := second / n; variance > negligible*negligible {
		d.Skewness = third / n / math.Pow(variance, 1.5)
		d.Kurtosis = fourth / n / (variance * variance)
	}
	return d
}

// Mean returns the mean excess return per round.
func (d *Digest) Mean() float64 { return d.span(0, Blocks).mean() }

// Sharpe returns the mean excess return per round over its standard deviation, and 0 if there is none in
// any round. It is the score by which candidates are chosen.
func (d *Digest) Sharpe() float64 { return d.span(0, Blocks).sharpe() }

// start returns the first round of a block, from 0.
func (d *Digest) start(block int) int { return block * d.Rounds / Blocks }

// span returns the tally of blocks first to end−1.
func (d *Digest) span(first, end int) tally {
	var total tally
	for block := first; block < end; block++ {
		total = total.plus(tally{float64(d.start(block+1) - d.start(block)), d.Sums[block], d.Squares[block]})
	}
	return total
}

// A tally sums up the excess returns of any set of rounds.
type tally struct{ rounds, sum, squares float64 }

func (t tally) plus(u tally) tally {
	return tally{t.rounds + u.rounds, t.sum + u.sum, t.squares + u.squares}
}

func (t tally) mean() float64 { return t.sum / t.rounds }

func (t tally) sharpe() float64 {
	center := t.mean()
	variance := (t.squares - t.sum*center) / (t.rounds - 1)
	if variance < negligible*negligible {
		return center / negligible
	}
	return center / math.Sqrt(variance)
}
