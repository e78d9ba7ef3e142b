package luck

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
)

// A record is what a strategy held and what the assets did.
type record struct {
	assets, rounds int
	weights        []float32
	sums           []float64 // of each asset's log returns less their mean, up to each bar
	means          []float64 // of each asset's log returns
	usual          []float64 // the mean weights
	trades         []float32 // that open each round
	sizes          []float64
	timing         []float64 // what the weights earned in each round, beyond their mean
}

func (h *holdings) newRecord(ctx context.Context, rounds int, report *backtest.Report) (*record, error) {
	n := len(h.table.Assets)
	r := &record{
		assets: n, rounds: rounds, weights: h.weights[0], sums: make([]float64, (rounds+1)*n),
		trades: make([]float32, (rounds+1)*n), sizes: make([]float64, rounds),
		timing: make([]float64, rounds),
	}
	r.usual = make([]float64, n)
	err := h.replay(ctx, rounds, report, func(held *heldRound) {
		next := (held.index + 1) * n
		for i, weight := range held.weights[0] {
			r.usual[i] += float64(weight) / float64(rounds)
			r.sums[next+i] = r.sums[next-n+i] + math.Log(held.relatives[i])
			r.trades[next+i] = -float32(float64(weight) * held.relatives[i] / held.growth[0]) // as it has drifted
		}
	})
	for _, total := range r.sums[rounds*n:] {
		r.means = append(r.means, total/float64(rounds))
	}
	for cell := range r.sums {
		r.sums[cell] -= r.means[cell%n] * float64(cell/n)
	}
	for t := range rounds {
		for i := range n {
			weight := r.weights[t*n+i]
			r.timing[t] += (float64(weight) - r.usual[i]) * r.move(i, t, 1)
			if t > 0 { // the opening purchase is no forecast
				r.trades[t*n+i] += weight
				r.sizes[t] += math.Abs(float64(r.trades[t*n+i]))
			}
		}
	}
	return r, err
}

// move returns an asset's log return over some bars, less its mean.
func (r *record) move(asset, from, bars int) float64 {
	return r.sums[(from+bars)*r.assets+asset] - r.sums[from*r.assets+asset]
}

// matches counts the rounds in which the assets that were held more than usual did better than the others.
// With a lag, each round is played with the weights of so many rounds before.
func (r *record) matches(lag int) (hits, rounds int) {
	for t := lag; t < r.rounds; t++ {
		gain := 0.0
		for i := range r.assets {
			gain += (float64(r.weights[(t-lag)*r.assets+i]) - r.usual[i]) * (r.move(i, t, 1) + r.means[i])
		}
		if math.Abs(gain) > leastTiming {
			rounds++
		}
		if gain > leastTiming {
			hits++
		}
	}
	return hits, rounds
}

// score sums up what the trades gained over the following bars. Those within the span of another are left
// out, so that each is evidence of its own, and so are small ones, which only undo the drift.
func (r *record) score(bars int) (s scorecard) {
	const dust = 1e-4
	least := max(stat.Mean(r.sizes, r.sizes)/4, dust)
	for t := 1; t+bars <= r.rounds; t++ {
		if large := r.sizes[t] >= least; !large {
			continue
		}
		gain := 0.0
		for i := range r.assets {
			gain += float64(r.trades[t*r.assets+i]) * r.move(i, t, bars)
		}
		s.add(gain)
		t += bars - 1
	}
	return s
}

// predictability returns the hit rate that these prices give to anyone: that of betting that the last span's
// moves go on, or that they turn, in the assets or in their differences. Stale or bouncing quotes make it
// high. Two standard errors are taken off, so that it is ½ where the past tells nothing.
func (r *record) predictability(bars int) float64 {
	var spans, alike, alikeApart float64
	for t := bars; t+bars <= r.rounds; t += bars {
		var past, future, product float64
		for i := range r.assets {
			before := r.move(i, t-bars, bars)
			after := r.move(i, t, bars)
			past += before
			future += after
			product += before * after
		}
		spans++
		alike += sign(product)
		if r.assets > 1 {
			alikeApart += sign(product - past*future/float64(r.assets))
		}
	}
	lead := max(math.Abs(alike), math.Abs(alikeApart))
	if lead > 0.8*spans {
		return (1 + lead/spans) / 2 // the error vanishes as the rate nears 1
	}
	return (1 + max(lead-2*math.Sqrt(spans), 0)/max(spans, 1)) / 2
}

func sign(value float64) float64 {
	if value == 0 {
		return 0
	}
	return math.Copysign(1, value)
}
