package luck

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A CarryingAsset is one without which most of an excess return would be gone.
type CarryingAsset struct {
	Name string `json:"name"`

	// Share is of the excess in log wealth, before costs where they lessen it. It may be above 1.
	Share backtest.Figure `json:"share"`
}

// holdings are the weights of a contender and of the benchmark in every round. In single precision the two
// take the room of the table.
type holdings struct {
	table   *feeds.Table
	weights [2][]float32
}

func newHoldings(table *feeds.Table) *holdings {
	cells := table.Rounds() * len(table.Assets)
	return &holdings{table, [2][]float32{make([]float32, cells), make([]float32, cells)}}
}

func (h *holdings) record(opening backtest.Opening) error {
	row := h.weights[opening.Contender][(opening.Round-1)*len(opening.Weights):]
	for i, weight := range opening.Weights {
		row[i] = float32(weight)
	}
	return nil
}

// carryingAsset returns nil if there is none. An asset's part is the excess return that would be lost, with
// the same weights, had it only done as the rest of the benchmark did.
func (h *holdings) carryingAsset(ctx context.Context, returns []float64, report *backtest.Report,
) (*CarryingAsset, error) {
	n := len(h.table.Assets)
	parts := make([]float64, n)
	drifts := make([]float64, n)
	gross := 0.0
	err := h.replay(ctx, len(returns), report, func(r *heldRound) {
		gross += math.Log(r.growth[0] / r.growth[1])
		for i := range n {
			parts[i] += r.part(i, r.gap(i))
			drifts[i] += r.gap(i) / float64(len(returns))
		}
	})
	if err != nil {
		return nil, err
	}
	choices := n
	if report.Rules.WithCash {
		choices++
	}
	// Where assets count alike, each has a part of 1/(n − 1). To carry, one must have most of the rest too.
	top := floats.MaxIdx(parts)
	least := most + (1-most)/float64(choices-1)
	gap := func(r *heldRound) float64 { return r.gap(top) }
	if choices <= 2 {
		// Either of a pair has all of it, so there only the rise of the better counts, not its ups and downs.
		least = most
		if floats.Max(drifts) > 0 {
			top = floats.MaxIdx(drifts)
		}
		gap = func(*heldRound) float64 { return drifts[top] }
	}
	rest := make([]float64, len(returns))
	err = h.replay(ctx, len(returns), report, func(r *heldRound) {
		rest[r.index] = returns[r.index] - r.part(top, gap(r))
	})
	net := vector.Sum(returns)
	if share := (net - vector.Sum(rest)) / max(gross, net); err == nil && share > least && withinLuck(rest) {
		return &CarryingAsset{h.table.Assets[top], backtest.Figure(share)}, nil
	}
	return nil, err
}

// A heldRound is what the two held in one round, and what that grew by before costs.
type heldRound struct {
	index     int
	weights   [2][]float32
	growth    [2]float64
	relatives []float64
}

// gap returns by how much asset i beat the rest of the benchmark, or 0 if there is hardly any rest.
func (r *heldRound) gap(i int) float64 {
	const hardlyAny = 0.01
	if rest := 1 - float64(r.weights[1][i]); rest > hardlyAny {
		return (r.relatives[i] - r.growth[1]) / rest
	}
	return 0
}

// part returns the excess return that would be lost if asset i had earned less by the given gap.
func (r *heldRound) part(i int, gap float64) float64 {
	kept := func(k int) float64 { return max(1-float64(r.weights[k][i])*gap/r.growth[k], negligible) }
	return math.Log(kept(1) / kept(0))
}

// replay visits the first rounds. The relatives come from the round loop, which knows what a missing price
// or a delisting pays.
func (h *holdings) replay(ctx context.Context, rounds int, report *backtest.Report, visit func(*heldRound),
) error {
	n := len(h.table.Assets)
	interest := report.Results[0].Curve.Interest
	var r heldRound
	watch := onlooker(func(relatives []float64) {
		if r.index == rounds {
			return
		}
		r.relatives = relatives
		for k := range r.weights {
			r.weights[k] = h.weights[k][r.index*n:][:n]
			r.growth[k] = 0
			cash := 1.0
			for i, weight := range r.weights[k] {
				r.growth[k] += float64(weight) * relatives[i]
				cash -= float64(weight)
			}
			cash = max(cash, 0)
			if interest != nil {
				cash *= 1 + interest[r.index]
			}
			r.growth[k] += cash
		}
		visit(&r)
		r.index++
	})
	build := func(strategy.Setting) (strategy.Strategy, error) { return watch, nil }
	rules := broker.Rules{MaxJump: report.Rules.MaxJump, DelistingPays: report.Rules.DelistingPays}
	_, err := backtest.Run(ctx, h.table, []backtest.Contender{{New: build}},
		backtest.Options{Rules: rules, SkipRegret: true})
	return err
}

// An onlooker is a strategy that holds nothing, and passes on each round's relatives.
type onlooker func(relatives []float64)

func (onlooker) Inform(context.Context, *strategy.Situation) error { return strategy.ErrNoTrade }
func (onlooker) Decide([]float64, []simplex.Status)                {}
func (onlooker) MarshalBinary() ([]byte, error)                    { return nil, nil }
func (onlooker) UnmarshalBinary([]byte) error                      { return nil }

func (o onlooker) Observe(l loss.Loss) error {
	o(l.(*loss.LogWealth).Relatives)
	return nil
}
