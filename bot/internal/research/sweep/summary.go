package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
)

// A Summary is what a finished sweep found. Its JSON is what "ballast sweep --json" prints.
type Summary struct {
	Sweep string `json:"sweep"`

	// Trials counts those with a result; Failed, the others. FirstFailure is the first one's cause.
	Trials       int    `json:"trials"`
	Failed       int    `json:"failed"`
	FirstFailure string `json:"first_failure,omitempty"`

	// Scenarios leaves out any case without a result.
	Scenarios []ScenarioSummary `json:"cases"`

	Finding luck.Finding `json:"finding"`
	Verdict string       `json:"verdict"`
}

// A ScenarioSummary is the contest on one market at one fee.
type ScenarioSummary struct {
	Scenario
	Candidates int `json:"candidates"`

	// Top holds the best candidates, by the Sharpe ratio of their excess return over the whole history.
	Top []Ranked `json:"top"`

	// Winner assesses the first of them. Its finding and verdict allow for all the sweep's trials.
	Winner luck.Assessment `json:"winner"`

	// LuckSharpe is the yearly Sharpe ratio of the excess return that the best of the sweep's trials would
	// reach by luck. DeflatedSharpe is the confidence that the winner's true one is higher.
	LuckSharpe     backtest.Figure `json:"luck_sharpe"`
	DeflatedSharpe backtest.Figure `json:"deflated_sharpe"`

	// Overfitting is the probability of backtest overfitting.
	Overfitting backtest.Figure `json:"overfitting_probability"`

	WalkForward WalkForward `json:"walk_forward"`
}

// A Ranked is one of the best candidates.
type Ranked struct {
	Trial    int    `json:"trial"`
	Strategy string `json:"strategy"`
	Score
}

// Summarize sums up the results of a whole sweep, listing up to top candidates of each case. It fails
// if every trial did.
func (r *Results) Summarize(top int) (*Summary, error) {
	s := &Summary{Sweep: r.Sweep}
	var all []*luck.Digest
	for _, trial := range inOrder(r.trials) {
		if trial.Error == "" {
			all = append(all, trial.Digest)
		}
	}
	s.Failed, s.FirstFailure = r.Failures()
	s.Trials = len(all)
	if s.Trials == 0 {
		return nil, fmt.Errorf("every trial failed; the first was %s", s.FirstFailure)
	}
	hurdle := luck.Hurdle(all)
	for i, candidates := range r.candidates() {
		if len(candidates) > 0 {
			c := r.summarizeScenario(r.Scenarios[i], candidates, hurdle, top)
			c.Winner.Finding, c.Winner.Verdict = c.judge(s.Trials)
			s.Scenarios = append(s.Scenarios, c)
		}
	}
	s.Finding, s.Verdict = s.judge()
	return s, nil
}

func (r *Results) summarizeScenario(
	c Scenario, candidates []*trialLine, hurdle float64, top int,
) ScenarioSummary {
	digests := digestsOf(candidates)
	ranking := slices.SortedFunc(slices.Values(candidates), byRank)
	c.Benchmark = c.benchmark()
	summary := ScenarioSummary{
		Scenario: c, Candidates: len(candidates), Winner: *r.winners[ranking[0].Trial].Luck,
		LuckSharpe:     backtest.Figure(hurdle * math.Sqrt(c.BarsPerYear/float64(digests[0].Rounds-1))),
		DeflatedSharpe: backtest.Figure(ranking[0].Digest.DeflatedSharpe(hurdle)),
		Overfitting:    backtest.Figure(luck.Overfitting(digests)),
	}
	summary.Winner.Complete(c.Benchmark)
	for _, trial := range ranking[:min(max(top, 1), len(ranking))] {
		summary.Top = append(summary.Top, Ranked{trial.Trial, trial.Strategy, *trial.Score})
	}
	summary.WalkForward = walkForward(candidates, c.BarsPerYear, r.winners[ranking[0].Trial].Blocks)
	return summary
}
