package sweep

import (
	"fmt"
	"math"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/research/luck"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Text returns the summary for a terminal. It ends with the verdict.
func (s *Summary) Text() string {
	var text strings.Builder
	for _, c := range s.Scenarios {
		kind := ""
		if c.Synthetic {
			kind = " (synthetic)"
		}
		if c.Currency != "" {
			kind += " in " + c.Currency
		}
		if c.Warmup > 0 {
			kind += ", after a warm-up of " + texttable.Count(c.Warmup, "bar")
		}
		fmt.Fprintf(&text, "%s: %s, %s%s, %s\n\n%s\n%s\n%s\n", texttable.Printable(c.title()),
			texttable.Count(c.Rounds, "round"), texttable.Count(c.Assets, "asset"), kind,
			texttable.Count(c.Candidates, "candidate"), c.ranking(), c.choices(), c.checks(s.Trials))
		if len(s.Scenarios) > 1 {
			text.WriteString(texttable.Printable(c.Winner.Verdict) + "\n\n")
		}
	}
	if s.Failed > 0 {
		fmt.Fprintf(&text, "Left out: %s that failed. The first was %s.\n\n",
			texttable.Count(s.Failed, "trial"), texttable.Printable(s.FirstFailure))
	}
	return text.String() + "Verdict: " + texttable.Printable(s.Verdict) + "\n"
}

func (c *ScenarioSummary) ranking() *texttable.Table {
	table := texttable.New("best in sample", "wealth", "drawdown", "turnover", "excess return",
		"its Sharpe")
	for _, r := range c.Top {
		table.Add(r.Strategy, texttable.Wealth(float64(r.LogWealth)),
			texttable.Percent(float64(r.MaxDrawdown), 1), texttable.Percent(float64(r.Turnover), 1),
			luck.Signed(r.Excess), twoPlaces(r.ExcessSharpe))
	}
	return table
}

func (c *ScenarioSummary) choices() *texttable.Table {
	table := texttable.New("walking forward", "<choice", "return", "benchmark's", "wealth", "benchmark's")
	percent := func(figure backtest.Figure) string { return texttable.Percent(float64(figure), 1) }
	wealth := func(figure backtest.Figure) string { return texttable.Wealth(math.Log(float64(figure))) }
	for _, choice := range c.WalkForward.Choices {
		from, to := choice.span()
		table.Add(from+" to "+to, choice.Strategy, percent(choice.Return), percent(choice.BenchmarkReturn),
			wealth(choice.Wealth), wealth(choice.BenchmarkWealth))
	}
	return table
}

func (c *Choice) span() (from, to string) {
	if c.From.IsZero() {
		return fmt.Sprint("round ", c.FirstRound), fmt.Sprint("round ", c.LastRound)
	}
	return units.FormatTime(c.From), units.FormatTime(c.To)
}

func (c *ScenarioSummary) checks(trials int) *texttable.Table {
	winner, walk := &c.Winner, &c.WalkForward
	table := texttable.New("check", "result", "<")
	table.Add("excess return over "+c.Benchmark, luck.Signed(winner.Excess),
		"a year; "+luck.Percent(luck.Confidence)+" interval "+winner.IntervalText())
	from, _ := walk.Choices[0].span()
	table.Add("the same, walking forward", luck.Signed(walk.Excess), fmt.Sprintf(
		"from %s; the winner made %s there", from, luck.Signed(walk.WinnerExcess)))
	table.Add("deflated Sharpe ratio", twoPlaces(c.DeflatedSharpe), fmt.Sprintf(
		"%v passes; luck gives a Sharpe of %s in %s",
		luck.Confidence, twoPlaces(c.LuckSharpe), texttable.Count(trials, "trial")))
	table.Add("overfitting probability", twoPlaces(c.Overfitting), "0.5 if the ranking is noise")
	table.Add("break-even fee", winner.BreakEvenText())
	table.Add(fmt.Sprintf("excess return at --delay %d", winner.Delay), luck.Signed(winner.DelayedExcess))
	return table
}

func twoPlaces(figure backtest.Figure) string { return texttable.Fixed(float64(figure), 2) }
