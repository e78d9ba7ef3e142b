package allocate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/hindsight"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Prepare makes a table fit for the problem, in place, or names the first row that is not. Unless the problem
// holds a channel without a value, an empty cell repeats its channel's last one; filled counts them.
func Prepare(table *feeds.Table, problem *Problem) (filled int, err error) {
	if table.Rows() == 0 {
		return 0, errors.New("there are no observations")
	}
	if !problem.Holds() {
		filled = fill(table, problem.Loss != Linear)
	}
	columns := *problem
	columns.Channels = table.Assets
	for t := range table.Rows() {
		if err := columns.Check(table.Row(t)); err != nil {
			if table.Times != nil {
				return filled, fmt.Errorf("round %d (%s): %w", t+1, units.FormatTime(table.Times[t]), err)
			}
			return filled, fmt.Errorf("round %d: %w", t+1, err)
		}
	}
	return filled, nil
}

// Mistimed returns a warning if the rows of a table are much closer than the problem's rounds, since a
// start-up or a window would then pass in too few of them. Rows that are further apart count as gaps.
func (p *Problem) Mistimed(table *feeds.Table) []string {
	spacing := table.Spacing()
	if spacing == 0 || spacing > p.Interval()*3/4 {
		return nil
	}
	return []string{fmt.Sprintf("--every is %s, but each row is a round, and they are %s apart; "+
		"--interval joins them", units.FormatInterval(p.Interval()), units.FormatInterval(spacing))}
}

// fill repeats each channel's last value in its empty cells. Before the first they stand for zero, if
// fromZero is set: as a cost, zero would be a bargain.
func fill(table *feeds.Table, fromZero bool) (filled int) {
	n := len(table.Assets)
	for i, value := range table.Values {
		if !math.IsNaN(value) || i < n && !fromZero {
			continue
		}
		table.Values[i] = 0
		if i >= n {
			table.Values[i] = table.Values[i-n]
		}
		filled++
	}
	return filled
}

// A history holds every round's loss, to find what would have been best.
type history struct {
	problem *Problem
	domain  simplex.Domain
	losses  []loss.Solvable
}

func newHistory(table *feeds.Table, problem *Problem, domain simplex.Domain) *history {
	if slices.ContainsFunc(table.Values, math.IsNaN) { // a channel that is held is charged at its last value
		table = &feeds.Table{Assets: table.Assets, Values: slices.Clone(table.Values)}
		fill(table, true)
	}
	h := &history{problem, domain, make([]loss.Solvable, table.Rows())}
	services := problem.services()
	for t := range h.losses {
		parameters := make([]float64, domain.Len())
		problem.parameters(parameters, table.Row(t), services)
		h.losses[t] = problem.lossOf(parameters)
	}
	return h
}

// comparator returns the best split for each window. It is of no use once the context has ended.
func (h *history) comparator(ctx context.Context, window int) *backtest.Comparator {
	return backtest.NewComparator(len(h.losses), window,
		func(first, end int) hindsight.Solution { return h.best(ctx, h.losses[first:end]) },
		func(t int, x []float64) float64 { return h.losses[t].Value(x) })
}

// best returns the one split that minimises the sum of the losses.
func (h *history) best(ctx context.Context, losses []loss.Solvable) hindsight.Solution {
	n := h.domain.Len()
	switch h.problem.Loss {
	case Shortfall:
		return hindsight.Solution{Weights: h.bestForShortfall(losses)}
	case Queue:
		one := make([]float64, n)
		return hindsight.Minimize(h.domain, func(x, gradient []float64) (total float64) {
			clear(gradient)
			for t := 0; t < len(losses) && (t%1024 > 0 || ctx.Err() == nil); t++ {
				total += losses[t].Value(x)
				losses[t].Gradient(one, x)
				floats.Add(gradient, one)
			}
			return total
		})
	}
	// The other losses add up to a multiple of the loss at the mean parameters, plus a constant.
	mean, best := make([]float64, n), make([]float64, n)
	for _, l := range losses {
		floats.Add(mean, l.Parameters())
	}
	if total := vector.Sum(mean); h.problem.Loss == Tracking && total > 0 {
		floats.Scale(1/total, mean) // rounds without demand do not count
	} else if h.problem.Elastic() {
		floats.Scale(1/float64(len(losses)), mean) // it is weighed against the price of one round
	}
	losses[0].Minimize(best, &h.domain, mean)
	return hindsight.Solution{Weights: best}
}

// A stretch is a range of one channel's share, up to end, over which so many rounds are still unmet.
type stretch struct {
	channel             int
	end, rounds, saving float64
}

// bestForShortfall is exact. A channel's total is piecewise linear in its share, with a kink at each
// round's demand, and saves its cost once for every round still unmet. So the capacity goes to the
// stretches between kinks in order of their saving. With a target, it does until that is met.
func (h *history) bestForShortfall(losses []loss.Solvable) []float64 {
	n := h.domain.Len()
	costs := losses[0].(*loss.Shortfall).Costs
	best := make([]float64, n)
	needs := make([]float64, len(losses))
	stretches := make([]stretch, 0, n*len(losses))
	excess := 0.0 // of the unmet demand over the target, in shares of the capacity
	for i := range n {
		floor, limit := h.domain.Limits(i)
		for t, l := range losses {
			need := l.Parameters()[i] / h.problem.amount()
			needs[t] = min(need, limit)
			if i < len(h.problem.Channels) {
				excess += max(need-floor, 0) - h.problem.TargetUnmet*need
			}
		}
		slices.Sort(needs)
		cost := 1.0
		if costs != nil {
			cost = costs[i]
		}
		for met, need := range needs {
			rounds := float64(len(needs) - met)
			stretches = append(stretches, stretch{i, need, rounds, cost * rounds})
		}
		best[i] = floor
	}
	slices.SortFunc(stretches, func(a, b stretch) int {
		return cmp.Or(cmp.Compare(b.saving, a.saving), cmp.Compare(a.channel, b.channel))
	})
	left := max(1-vector.Sum(best), 0)
	for _, s := range stretches {
		added := min(max(s.end-best[s.channel], 0), left)
		if h.problem.TargetUnmet > 0 && s.channel < len(h.problem.Channels) {
			added = min(added, max(excess, 0)/s.rounds)
			excess -= added * s.rounds
		}
		best[s.channel] += added
		left -= added
	}
	h.domain.Project(best, best) // shares out what no round needs
	return best
}
