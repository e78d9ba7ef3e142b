package allocate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/constant"
	"github.com/ballast/ballast/strategy/engine"
)

// A contender is one strategy on its way through a comparison. It is the [Player] of the table's rows, and
// records each bar in the order of the table's columns.
type contender struct {
	*Allocator
	*comparison
	index int

	rows          Rows
	tracker       *backtest.Tracker
	losses, moves []float64
	skipped       int
	toldOfSteps   bool

	decision, played []float64
}

// current shows a tracker the inner state of whichever strategy the last change has left in place.
type current struct {
	strategy.Strategy
	allocator *Allocator
}

func (c current) Inspect() engine.Insight { return c.allocator.Strategy().(engine.Inspector).Inspect() }

func (c *comparison) play(ctx context.Context, index int, spec strategy.Spec) (err error) {
	build := spec.New
	if spec.Entry().Hindsight {
		build = func(strategy.Setting) (strategy.Strategy, error) { return constant.NewRebalanced(c.best), nil }
	}
	a, err := New(c.report.Problem, build)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	var inspected strategy.Strategy
	if _, shows := a.Strategy().(engine.Inspector); shows {
		inspected = current{allocator: a}
	}
	one := &contender{
		Allocator: a, comparison: c, index: index, rows: Rows{Table: c.table},
		tracker:  backtest.NewTracker(inspected, c.table.Rows(), c.options.Samples),
		decision: make([]float64, len(c.table.Assets)), played: make([]float64, len(c.table.Assets)),
	}
	complaints, err := one.run(ctx)
	if err != nil {
		return err
	}
	c.report.Results[index] = one.result(spec)
	if index == 0 {
		c.report.Skipped = one.skipped
		c.report.Complaints = complaints
		c.report.Final = a.Problem
	}
	return nil
}

func (c *contender) run(ctx context.Context) (complaints []string, err error) {
	for row := -1; row <= c.table.Rows() && err == nil; row++ {
		for _, change := range c.options.Changes[row] {
			err = cmp.Or(err, c.Change(change))
		}
		var more []string
		err = cmp.Or(err, ctx.Err())
		switch {
		case err != nil || row == c.table.Rows():
		case row < 0:
			err = Open(ctx, c, timeOf(c.table, 0))
		default:
			more, err = c.rows.Round(row, c.Books).Play(ctx, c)
			more = append(more, c.Guesses...)
		}
		for _, complaint := range more {
			if !slices.Contains(complaints, complaint) {
				complaints = append(complaints, complaint)
			}
		}
	}
	return complaints, err
}

// Play implements [Player].
func (c *contender) Play(ctx context.Context, bar feeds.Bar) error {
	round, err := c.Step(ctx, bar)
	if err != nil {
		return err
	}
	c.losses = append(c.losses, c.Last.Loss())
	c.moves = append(c.moves, c.Last.Moved)
	c.skipped += c.Skipped
	if c.index == 0 && c.Rounds <= c.report.Problem.openingRounds() {
		c.report.opening = c.Total.Allocated
	}
	if c.index == 0 {
		c.noteStrain()
	}
	spread(c.decision, round.Decision, c.rows.Places(c.Books))
	spread(c.played, c.InForce(), c.rows.Places(c.Books))
	c.tracker.Record(c.Rounds, c.Last.Charged, c.decision, c.played)
	const progressEvery = 1024
	if c.options.Progress != nil && c.Rounds%progressEvery == progressEvery-1 {
		c.options.Progress(int(c.doneRounds.Add(progressEvery)), c.table.Rows()*len(c.report.Results))
	}
	if c.options.OnRound == nil || c.Rounds == c.table.Rows() {
		return nil
	}
	return c.options.OnRound(backtest.Opening{
		Contender: c.index, Round: c.Rounds + 1, Weights: c.played, Strategy: c.Strategy(),
	})
}

// noteStrain counts a floor that is not met even if no demand comes, since it was asked for.
func (c *contender) noteStrain() {
	strains := c.unmetFloors()
	if c.Last.Unmet > 0 {
		strains = c.Strains()
	}
	if len(strains) == 0 {
		return
	}
	c.report.strained++
	slow := c.slowClimber()
	switch {
	case c.report.strained == 1:
		c.report.strain = fmt.Sprintf("in round %d, %s", c.Rounds, strains[0].Reason)
		c.toldOfSteps = slow >= 0 && strains[0].Channel == c.Problem.Channels[slow]
	case slow >= 0 && !c.toldOfSteps: // another limit came first, and lifting that would not be enough
		c.report.strain += fmt.Sprintf("; in round %d, %s", c.Rounds, c.spellClimb(slow))
		c.toldOfSteps = true
	}
}

// spread sets each column to the value of its channel, or to zero if it has none at present.
func spread[T any](columns, ofChannels []T, places []int) []T {
	clear(columns)
	for column, channel := range places {
		if channel >= 0 {
			columns[column] = ofChannels[channel]
		}
	}
	return columns
}

func (c *contender) result(spec strategy.Spec) Result {
	samples := c.tracker.Samples(c.report.Static, c.report.Dynamic)
	total := &c.Total
	last := samples[len(samples)-1]
	places := c.rows.Places(c.Books)
	r := Result{
		Strategy: spec.String(), Hindsight: spec.Entry().Hindsight, Tuned: spec.String() == c.options.Tuned,
		Loss: backtest.Figure(total.Loss()), SwitchCost: backtest.Figure(total.Switching),
		Turnover: backtest.Figure(total.Moved / float64(c.Rounds)), Regret: last.Regret,
		Weights: spread(make([]float64, len(places)), c.Weights, places), Insight: last.Insight,
		Losses: c.losses[1:], Moves: c.moves[1:], Samples: samples,
	}
	if c.Units != nil {
		r.Units = spread(make([]int, len(places)), c.Units, places)
	}
	r.Provide(&c.Problem, total, cmp.Or(c.Problem.Interval(), c.table.Spacing()))
	return r
}

// Provide fills in how much was allocated and left unmet, given the time between rounds or zero.
func (r *Result) Provide(problem *Problem, total *Account, interval time.Duration) {
	undefined := backtest.Figure(math.NaN())
	r.UnmetPercent = undefined
	r.UnitRounds = backtest.Figure(total.Allocated)
	r.UnitHours = undefined
	if problem.Loss == Shortfall {
		r.UnmetPercent = backtest.Figure(100 * total.Unmet / max(total.Demand, math.SmallestNonzeroFloat64))
	}
	if interval > 0 {
		r.UnitHours = backtest.Figure(total.Allocated * interval.Hours())
	}
}
