package sweep

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// judge calls an excess return an edge only if no doubt hangs over it, and it passes three tests: its
// interval, the deflated Sharpe ratio and the walk forward. The overfitting probability has no say, since it
// is about ½ when all the candidates share an edge equally, just as when none has one.
func (c *ScenarioSummary) judge(trials int) (luck.Finding, string) {
	winner := &c.Winner
	opening := "The winner, " + winner.Strategy + ", " + winner.Standing()
	var doubt string
	switch {
	case c.Top[0].ExcessSharpe <= 0 && winner.BreakEven == luck.Found:
		return luck.NoExcess, fmt.Sprintf("Nothing beats %s: the winner, %s, would do so only at a fee below %s.",
			c.Benchmark, winner.Strategy, luck.Percent(winner.BreakEvenFee))
	case c.Top[0].ExcessSharpe <= 0:
		return luck.NoExcess, "Nothing beats " + c.Benchmark + ", even with the winner picked in hindsight."
	case c.DeflatedSharpe < luck.Confidence && trials > 1:
		doubt = "but the best of " + texttable.Count(trials, "trial") + " could do that by luck"
	case c.DeflatedSharpe < luck.Confidence || winner.Low <= 0:
		doubt = "which could be luck"
	case c.WalkForward.Excess <= 0:
		doubt = "but choosing on the past would have given no excess return, so it could be luck"
	case !winner.Refuted():
		return luck.Edge, fmt.Sprintf("%s, more than luck explains in %s; %s.",
			opening, texttable.Count(trials, "trial"), winner.Frailty())
	}
	return luck.Inconclusive, opening + winner.Doubted(doubt)
}

// judge gives one verdict on all the cases.
func (s *Summary) judge() (luck.Finding, string) {
	if len(s.Scenarios) == 1 {
		return s.Scenarios[0].Winner.Finding, s.Scenarios[0].Winner.Verdict
	}
	byFinding := map[luck.Finding][]ScenarioSummary{}
	for _, c := range s.Scenarios {
		byFinding[c.Winner.Finding] = append(byFinding[c.Winner.Finding], c)
	}
	trials := texttable.Count(s.Trials, "trial")
	benchmark := s.Scenarios[0].Benchmark
	if edges := byFinding[luck.Edge]; len(edges) > 0 {
		// The edge that survives the highest fee is the one most likely to be of use.
		best := slices.MaxFunc(edges, func(a, b ScenarioSummary) int {
			return cmp.Or(cmp.Compare(a.Rules.Fee, b.Rules.Fee), cmp.Compare(a.DeflatedSharpe, b.DeflatedSharpe))
		})
		return luck.Edge, fmt.Sprintf(
			"In %d of %d cases the excess return is more than luck explains in %s: on %s, %s %s.",
			len(edges), len(s.Scenarios), trials, best.title(), best.Winner.Strategy, best.Winner.Standing())
	}
	if ahead := byFinding[luck.Inconclusive]; len(ahead) > 0 {
		return luck.Inconclusive, fmt.Sprintf(
			"The winner beats %s in %d of %d cases, but after %s none of those counts as an edge.",
			benchmark, len(ahead), len(s.Scenarios), trials)
	}
	return luck.NoExcess, fmt.Sprintf("Nothing beats %s in any of the %d cases.", benchmark, len(s.Scenarios))
}

func (c *Scenario) title() string { return c.File + " at a fee of " + units.FormatRate(c.Rules.Fee) }
