package luck

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/strategy"
)

// A Foresight is a record that an honest strategy hardly ever has. It holds either a hit rate or a Sharpe
// ratio.
type Foresight struct {
	// Hits counts those of Trades after which what was bought did better than what was sold, over Bars bars.
	Hits   int `json:"hits,omitempty"`
	Trades int `json:"trades,omitempty"`
	Bars   int `json:"bars,omitempty"`

	// Sharpe is the yearly ratio of what the changes in the weights earned, before costs.
	Sharpe backtest.Figure `json:"sharpe,omitzero"`
}

func (f *Foresight) String() string {
	if f.Trades == 0 {
		return fmt.Sprintf("its timing has a Sharpe ratio of %.1f", f.Sharpe)
	}
	span := "bar"
	if f.Bars > 1 {
		span = texttable.Count(f.Bars, "bar")
	}
	return fmt.Sprintf("%d of %d trades were right about the next %s", f.Hits, f.Trades, span)
}

// Warnings returns one for each result that is too good to be true.
func Warnings(assessments ...Assessment) (warnings []string) {
	for _, a := range assessments {
		if a.Foresight != nil {
			warnings = append(warnings, fmt.Sprintf("%s is too good to be true: %s. Its weights probably use later "+
				"prices, as after shift(-1) or a resample that labels the start", a.Strategy, a.Foresight))
		}
	}
	return warnings
}

// mayForesee reports whether a contender's decisions were made outside the round loop, which shows a strategy
// nothing but the past.
func mayForesee(contender backtest.Contender) bool {
	spec, err := strategy.Parse(contender.Name)
	return err == nil && ownstrategy.Outside(spec)
}

// These lie above what mean reversion reaches on the classic data sets, which is the best honest record known.
const (
	incredibleHitRate = 0.7
	incredibleShare   = 0.85 // of the gains and losses by size
	incredibleSharpe  = 0.35 // per bar, which is 5.6 a year for daily bars
	incredibleYearly  = 3.0  // so that 0.35 a month is not

	// beyondChance is the evidence that a record needs, in nats: luck gives it once in e¹⁰ = 22,000 tries.
	beyondChance = 10.0
)

// horizons are the spans that are commonly leaked, in bars: the next, a week, a month and a quarter of daily
// bars, and a quarter and a year of monthly ones.
var horizons = []int{1, 3, 5, 12, 21, 63}

// A record is what a strategy held and what the assets did.
type record struct {
	assets, rounds int
	weights        []float32
	sums           []float64 // of each asset's log returns less their mean, before each round and after the last
	trades         []float32 // that open each round
	sizes          []float64
	timing         []float64 // what the weights earned in each round, beyond their mean
}

// foresight returns nil if the strategy's record is believable.
func (h *holdings) foresight(ctx context.Context, rounds int, report *backtest.Report) (*Foresight, error) {
	r, err := h.newRecord(ctx, rounds, report)
	if err != nil {
		return nil, err
	}
	var found *Foresight
	strongest := beyondChance
	for _, bars := range horizons {
		score := r.score(bars)
		evidence := score.evidence(r.predictability(bars))
		if evidence > strongest {
			strongest = evidence
			found = &Foresight{Hits: score.hits, Trades: score.trades, Bars: bars}
		}
	}
	if found != nil {
		return found, nil
	}
	center, deviation := stat.MeanStdDev(r.timing, nil)
	sharpe := center / deviation
	yearly := sharpe * math.Sqrt(report.Data.BarsPerYear)
	evidence := float64(rounds) * math.Log1p(sharpe*sharpe) / 2
	if deviation > leastTiming && sharpe > incredibleSharpe && yearly > incredibleYearly &&
		evidence > beyondChance && r.predictability(1) < predictable {
		return &Foresight{Sharpe: backtest.Figure(yearly)}, nil
	}
	return nil, nil
}

const (
	leastTiming = 1e-8 // above the rounding of weights in single precision
	predictable = 0.55 // a market in which the last bar tells more than this of the next allows any Sharpe ratio
)

func (h *holdings) newRecord(ctx context.Context, rounds int, report *backtest.Report) (*record, error) {
	n := len(h.table.Assets)
	r := &record{
		assets: n, rounds: rounds, weights: h.weights[0], sums: make([]float64, (rounds+1)*n),
		trades: make([]float32, (rounds+1)*n), sizes: make([]float64, rounds), timing: make([]float64, rounds),
	}
	usual := make([]float64, n)
	err := h.replay(ctx, rounds, report, func(held *heldRound) {
		next := (held.index + 1) * n
		for i, weight := range held.weights[0] {
			usual[i] += float64(weight) / float64(rounds)
			r.sums[next+i] = r.sums[next-n+i] + math.Log(held.relatives[i])
			r.trades[next+i] = -float32(float64(weight) * held.relatives[i] / held.growth[0]) // as it has drifted
		}
	})
	totals := r.sums[rounds*n:]
	for cell := range r.sums {
		r.sums[cell] -= totals[cell%n] * float64(cell/n) / float64(rounds)
	}
	for t := range rounds {
		for i := range n {
			weight := r.weights[t*n+i]
			r.timing[t] += (float64(weight) - usual[i]) * r.move(i, t, 1)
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

// score sums up what the trades gained over the following bars. Those within the span of another are left out,
// so that each is evidence of its own, and so are small ones, which only undo the drift.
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

// A scorecard sums up the gains of some trades.
type scorecard struct {
	hits, trades         int
	won, staked, squares float64 // the sums of the gains above zero, of their sizes, and of their squares
}

func (s *scorecard) add(gain float64) {
	s.trades++
	s.staked += math.Abs(gain)
	s.squares += gain * gain
	if gain > 0 {
		s.hits++
		s.won += gain
	}
}

// evidence returns how far an incredible score lies beyond an honest hit rate, in nats, or else 0. A signal
// that is only partly leaked misses often, but never by much, so the gains are also counted by their size.
func (s *scorecard) evidence(honest float64) (nats float64) {
	rate := float64(s.hits) / float64(s.trades)
	if rate >= incredibleHitRate && rate > honest {
		nats = float64(s.trades) * divergence(rate, honest)
	}
	share := s.won / s.staked
	if share >= incredibleShare && honest < predictable {
		effective := s.staked * s.staked / s.squares // Kish's number of trades
		nats = max(nats, effective*divergence(min(share, 1), honest))
	}
	return nats
}

// predictability returns the hit rate that these prices give to anyone: that of betting that the last span's
// moves go on, or that they turn, in the assets or in their differences. Stale or bouncing quotes make it high.
// Two standard errors are taken off, so that it is ½ where the past tells nothing.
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

// divergence is Kullback and Leibler's between two rates. By Chernoff's bound, n tries at the second reach the
// first with a chance of at most exp(−n · divergence).
func divergence(rate, chance float64) float64 {
	return stat.KullbackLeibler([]float64{rate, 1 - rate}, []float64{chance, 1 - chance})
}
