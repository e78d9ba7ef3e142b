package luck

import (
	"cmp"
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

	// Rounds takes the place of the last two where the hits are rounds in which the weights were right.
	Rounds int `json:"rounds,omitempty"`

	// Sharpe is the yearly ratio of what the changes in the weights earned, before costs.
	Sharpe backtest.Figure `json:"sharpe,omitzero"`
}

func (f *Foresight) String() string {
	if f.Rounds > 0 {
		return fmt.Sprintf("its weights matched the next bar's returns in %d of %d rounds", f.Hits, f.Rounds)
	}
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
			warnings = append(warnings, fmt.Sprintf("%s is too good to be true: %s. It probably uses later "+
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

// These lie above what mean reversion reaches on the classic data sets, which is the best honest record
// known.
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
	return cmp.Or(found, r.incredibleMatch(), r.incredibleTiming(report.Data.BarsPerYear)), nil
}

// incredibleMatch finds weights that follow the next bar's returns. Where assets lead for long, few trades
// show that, and weights that are a bar old tell how often an honest strategy would be right.
func (r *record) incredibleMatch() *Foresight {
	hits, rounds := r.matches(0)
	staleHits, staleRounds := r.matches(1)
	rate := float64(hits) / float64(rounds)
	honest := max(float64(staleHits)/float64(staleRounds), r.predictability(1))
	evidence := float64(rounds) * divergence(rate, honest)
	needed := beyondChance
	if hits == rounds && rounds >= MinRounds {
		needed /= 2 // no honest record is without a miss, where a bar's delay makes several
	}
	if rate >= incredibleShare && 1-rate < (1-honest)/3 && evidence > needed {
		return &Foresight{Hits: hits, Rounds: rounds}
	}
	return nil
}

func (r *record) incredibleTiming(barsPerYear float64) *Foresight {
	center, deviation := stat.MeanStdDev(r.timing, nil)
	sharpe := center / deviation
	yearly := sharpe * math.Sqrt(barsPerYear)
	evidence := float64(r.rounds) * math.Log1p(sharpe*sharpe) / 2
	if deviation > leastTiming && sharpe > incredibleSharpe && yearly > incredibleYearly &&
		evidence > beyondChance && r.predictability(1) < predictable {
		return &Foresight{Sharpe: backtest.Figure(yearly)}
	}
	return nil
}

const (
	leastTiming = 1e-8 // above the rounding of weights in single precision
	predictable = 0.55 // Where the last bar tells more than this of the next, any score may be honest.
)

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

// divergence is Kullback and Leibler's between two rates. By Chernoff's bound, n tries at the second reach
// the first with a chance of at most exp(−n · divergence).
func divergence(rate, chance float64) float64 {
	return stat.KullbackLeibler([]float64{rate, 1 - rate}, []float64{chance, 1 - chance})
}
