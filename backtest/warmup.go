package backtest

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
)

// WarmedUp returns the contender for a table that is the last rows of a longer history. It learns from the
// earlier rows as a session does from its warm-up: nothing is traded in them, and no figure counts them.
func (c Contender) WarmedUp(history *feeds.Table) Contender {
	c.history = history
	return c
}

// longestHistory returns the table itself if no contender has a warm-up.
func longestHistory(table *feeds.Table, contenders []Contender) (*feeds.Table, error) {
	longest := table
	for _, c := range contenders {
		if c.history == nil {
			continue
		}
		if !endsIn(c.history, table) {
			return nil, fmt.Errorf("the history that warms %s up does not end in the table", c.Name)
		}
		if c.history.Rows() > longest.Rows() {
			longest = c.history
		}
	}
	return longest, nil
}

func endsIn(history, table *feeds.Table) bool {
	earlier := history.Rows() - table.Rows()
	if earlier < 0 || history.Relatives != table.Relatives || !slices.Equal(history.Assets, table.Assets) {
		return false
	}
	if table.Times == nil {
		return history.Times == nil
	}
	return len(history.Times) == history.Rows() && history.Times[earlier].Equal(table.Times[0])
}

// DescribeAfter is [Describe] for a table that is the last rows of a history.
func DescribeAfter(history, table *feeds.Table) Data {
	data := Describe(table)
	data.Warmup = history.Rows() - table.Rows()
	if data.Warmup > 0 && table.Relatives && table.Times != nil {
		// When the first round opened need not be guessed.
		data.Times = history.Times[data.Warmup-1:]
		data.BarsPerYear = BarsPerYear(data.Rounds, data.Times[0], *data.Last)
	}
	return data
}

// WarmupFeed returns a feed whose first bars are past.
func WarmupFeed(feed feeds.Feed, bars int) feeds.Feed { return &warmupFeed{feed, bars} }

type warmupFeed struct {
	feeds.Feed
	left int
}

func (f *warmupFeed) Next(ctx context.Context) (feeds.Bar, error) {
	bar, err := f.Feed.Next(ctx)
	if f.left > 0 {
		bar.Past = true
		f.left--
	}
	return bar, err
}

// A learner is a strategy that stands in equal weights for its rule until it has enough history.
type learner interface {
	// WarmingUp reports whether its last decision was such a stand-in.
	WarmingUp() bool
}

func (t *obstacles) watchLearner(round *loop.Round, strategy learner) {
	if t.warmingUp == round.Number && strategy.WarmingUp() {
		t.warmingUp++
	}
	wanted := vector.Sum(round.Decision[:len(round.Before.Weights)])
	t.choseCash = wanted == 0 && (t.choseCash || round.Number == 0)
}

// A strategy's own warm-up is a large part of a result if it takes this share of the rounds, or changes the
// yearly growth or the deepest drawdown by this share of itself, and by more than a trifle.
const (
	largePart       = 0.2
	triflingGrowth  = 0.015
	triflingDecline = 0.1
)

// warmupWarnings tells if much of a result is not that of the strategy's rule.
func (r *run) warmupWarnings() []string {
	const remedy = "with --start DATE, the rows before that date warm it up and count in no figure"
	waited := r.obstacles.warmingUp
	if waited == 0 {
		return nil
	}
	kept := "kept to its starting weights"
	if r.contender.spec != nil && r.contender.spec.Entry().Name == "ones-ogp-blend" {
		kept = "left much of its money with members that kept to their starting weights"
	}
	if waited >= r.rounds {
		return []string{"never had the history that it needs, and " + kept + " throughout; " +
			"give it more rows, or a shorter window"}
	}
	effect := r.warmupEffect(waited)
	if effect == "" {
		return nil
	}
	until := fmt.Sprint("for ", texttable.Count(waited, "round"))
	advice := fmt.Sprintf("--warmup %d leaves them out of the figures", r.data.Warmup+waited)
	if r.data.Times != nil {
		until = "until " + units.FormatTime(r.data.Times[waited])
		advice = remedy
	}
	return []string{fmt.Sprintf("%s %s, for lack of history, %s; %s", kept, until, effect,
		advice)}
}

// warmupEffect says what the first rounds do to the result, or returns "" if that is little.
func (r *run) warmupEffect(waited int) string {
	whole := r.result.Curve.upTo(r.rounds)
	later := Curve{LogWealth: slices.Clone(whole.LogWealth[waited:])}
	for t := range later.LogWealth {
		later.LogWealth[t] -= whole.LogWealth[waited]
	}
	growth := func(c *Curve) float64 {
		rounds := len(c.LogWealth) - 1
		return math.Expm1(c.LogWealth[rounds] * r.data.BarsPerYear / float64(rounds))
	}
	differ := func(with, without, trifle float64) bool {
		return math.Abs(with-without) > max(largePart*max(math.Abs(with), math.Abs(without)), trifle)
	}
	percent := func(share float64) string { return texttable.Percent(share, 1) }
	share := float64(waited) / float64(r.rounds)
	switch {
	case share >= largePart:
		return "which is " + texttable.Percent(share, 0) + " of the rounds"
	case differ(whole.maxDrawdown(), later.maxDrawdown(), triflingDecline):
		return fmt.Sprintf("which deepens its drawdown from %s to %s", percent(later.maxDrawdown()),
			percent(whole.maxDrawdown()))
	case differ(growth(whole), growth(&later), triflingGrowth):
		return fmt.Sprintf("which changes its CAGR from %s to %s", percent(growth(&later)),
			percent(growth(whole)))
	}
	return ""
}
