package sweep

import (
	"math"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
)

// A WalkForward is what came of choosing on the past alone. Excess returns are yearly.
type WalkForward struct {
	// Excess is that of the choices, and WinnerExcess that of the winner on the same rounds.
	Excess       backtest.Figure `json:"lead"`
	WinnerExcess backtest.Figure `json:"winner_lead"`

	// Switches counts the times that the choice changed.
	Switches int      `json:"switches"`
	Choices  []Choice `json:"choices"`
}

// A Choice is the strategy that had done best before some rounds, and how it did in them.
type Choice struct {
	FirstRound int `json:"first_round"`
	LastRound  int `json:"last_round"`

	// From is when the first of them opened, and To when the last ended. They are zero without times.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`

	Strategy string          `json:"strategy"`
	Excess   backtest.Figure `json:"lead"`

	// Return and BenchmarkReturn are over all those rounds, and not yearly.
	Return          backtest.Figure `json:"return"`
	BenchmarkReturn backtest.Figure `json:"benchmark_return"`

	// Wealth is what the choices so far, stitched together, have made of 1.
	Wealth          backtest.Figure `json:"wealth"`
	BenchmarkWealth backtest.Figure `json:"benchmark_wealth"`
}

// blocks describes the edges of a digest's blocks, since a merge has no data.
type blocks struct {
	Times     *[luck.Blocks + 1]time.Time `json:"times,omitempty"`
	LogWealth [luck.Blocks + 1]float64    `json:"benchmark_log_wealth"`
}

func newBlocks(benchmark *backtest.Report, rounds int) *blocks {
	b := &blocks{}
	if benchmark.Data.Times != nil {
		b.Times = new([luck.Blocks + 1]time.Time)
	}
	for block := range b.LogWealth {
		edge := luck.BlockEdge(block, rounds)
		b.LogWealth[block] = benchmark.Results[0].Curve.LogWealth[edge]
		if b.Times != nil {
			b.Times[block] = benchmark.Data.Times[edge].UTC()
		}
	}
	return b
}

func digestsOf(candidates []*trialLine) []*luck.Digest {
	digests := make([]*luck.Digest, len(candidates))
	for i, candidate := range candidates {
		digests[i] = candidate.Digest
	}
	return digests
}

// walkForward leaves the dates and the wealth undefined if edges is nil.
func walkForward(candidates []*trialLine, barsPerYear float64, edges *blocks) WalkForward {
	walk := luck.WalkForward(digestsOf(candidates))
	forward := WalkForward{
		Excess: luck.Yearly(walk.Mean, barsPerYear), WinnerExcess: luck.Yearly(walk.WinnerMean, barsPerYear),
	}
	var logWealth, benchmarkLogWealth float64
	for i, step := range walk.Steps {
		if i > 0 && step.Candidate != walk.Steps[i-1].Candidate {
			forward.Switches++
		}
		chosen := candidates[step.Candidate]
		choice := Choice{
			FirstRound: step.FirstRound, LastRound: step.LastRound,
			Strategy: chosen.Strategy, Excess: luck.Yearly(step.Mean, barsPerYear),
		}
		benchmark := math.NaN()
		if edges != nil {
			benchmark = edges.LogWealth[step.Block+1] - edges.LogWealth[step.Block]
		}
		if edges != nil && edges.Times != nil {
			choice.From = edges.Times[step.Block]
			choice.To = edges.Times[step.Block+1]
		}
		own := benchmark + chosen.Digest.Sums[step.Block]
		logWealth += own
		benchmarkLogWealth += benchmark
		choice.Return = backtest.Figure(math.Expm1(own))
		choice.BenchmarkReturn = backtest.Figure(math.Expm1(benchmark))
		choice.Wealth = backtest.Figure(math.Exp(logWealth))
		choice.BenchmarkWealth = backtest.Figure(math.Exp(benchmarkLogWealth))
		forward.Choices = append(forward.Choices, choice)
	}
	return forward
}
