package allocate

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/bot/internal/allocate/clock"
	"github.com/ballast/ballast/bot/internal/allocate/pool"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// Books hold the splits that have been ordered and what they have cost. They are the loop's source and its
// broker, since one observation both teaches the strategy and charges a split. The fields are read-only.
type Books struct {
	Problem Problem

	// Rounds counts the observations, and Time is that of the latest one that had any.
	Rounds int
	Time   time.Time

	// Weights is the newest split, which comes into force after the delay, and Units the same in whole
	// units, or nil.
	Weights []float64
	Units   []int

	// Held marks the channels that had no value in the latest round. Skipped counts the rounds that its
	// time shows to be missing before it.
	Held    []bool
	Skipped int

	// Last is the account of the latest round, and Total that of all.
	Last, Total Account

	opened   bool
	observed []float64 // the latest value of each channel
	absent   []int     // the rounds since, not counting those in which no channel had one
	rises    []int     // see [Books.Counters]
	clock    *clock.Clock

	pool    *pool.Pool
	pending [][]float64 // the orders from the one in force to the newest
	former  []float64   // the order before the newest
	moved   float64     // by the order in force, which the round that it opens will pay for

	// The loop of a changed problem is being opened, and the newest order is to stand.
	reopening, keeping bool

	chooser     strategy.Strategy
	round       fleet.Round
	parameters  []float64
	loss        loss.Loss
	charged     []float64 // the order in force, with idle capacity
	down        []bool
	observation loop.Observation
}

// An Account is what some rounds cost.
type Account struct {
	// Charged is the value of the loss at the split, before switch costs.
	Charged float64

	// Moved is Σ‖x − h‖₁, and Switching its price. The very first split is free.
	Moved, Switching float64

	// Demand and Unmet are those of the shortfall loss. Allocated is in whole units, if there are any.
	Demand, Unmet, Allocated float64
}

// Loss returns the whole cost.
func (a Account) Loss() float64 { return a.Charged + a.Switching }

func (a *Account) fields() [6]*float64 {
	return [...]*float64{&a.Charged, &a.Moved, &a.Switching, &a.Demand, &a.Unmet, &a.Allocated}
}

func newBooks(problem Problem, domain simplex.Domain, chooser strategy.Strategy) *Books {
	n, whole := len(problem.Channels), problem.size()
	b := &Books{
		Problem: problem, Weights: make([]float64, n), Held: make([]bool, n), chooser: chooser,
		observed: make([]float64, n), absent: make([]int, n), rises: make([]int, n), down: make([]bool, n),
		parameters: make([]float64, domain.Len()), charged: make([]float64, domain.Len()),
		former: make([]float64, n), clock: clock.New(problem.Every),
		pool: pool.New(pool.Rules{
			Domain: domain, Idle: problem.Elastic(), Units: problem.Units,
			Up:   cmp.Or(problem.MaxStepUp, problem.MaxStep) / whole,
			Down: cmp.Or(problem.MaxStepDown, problem.MaxStep) / whole,
		}),
	}
	for range problem.Delay + 1 {
		b.pending = append(b.pending, make([]float64, n))
	}
	b.Units = b.pool.Units()
	b.loss = problem.lossOf(b.parameters)
	return b
}

// size returns the whole pool in the unit that steps and totals are counted in.
func (p *Problem) size() float64 { return cmp.Or(float64(p.Units), p.amount()) }

// InForce returns the split that the coming round will be charged on, which is read-only.
func (b *Books) InForce() []float64 { return b.pending[0] }

// Amount returns a channel's part of the capacity in the newest split.
func (b *Books) Amount(channel int) float64 {
	if p := &b.Problem; b.Units != nil {
		return p.Capacity * float64(b.Units[channel]) / float64(p.Units) // exact where a unit is a round number
	}
	return b.Problem.Capacity * b.Weights[channel]
}

// Interval returns the time between rounds, or zero if that is not known.
func (b *Books) Interval() time.Duration { return b.clock.Interval() }

// Forecasts reports whether the strategy forecasts, and has had a round to go by.
func (b *Books) Forecasts() bool {
	_, forecasts := b.chooser.(forecaster)
	return forecasts && b.Rounds > 0
}

// Forecast returns what a channel is expected to show once the newest split is in force, and a bound that
// should hold in 95% of rounds. Both are NaN if there is no forecast.
func (b *Books) Forecast(channel int) (expected, upper float64) {
	f, forecasts := b.chooser.(forecaster)
	if !forecasts {
		return math.NaN(), math.NaN()
	}
	expected, upper = f.Forecast(channel)
	if p := &b.Problem; p.Loss == Linear { // whose parameters are the cost of the whole
		return expected/p.amount() - p.UnitCost, upper/p.amount() - p.UnitCost
	}
	return expected, upper
}

// Read implements [loop.Source]. A channel without a value is charged at its last.
func (b *Books) Read(bar *feeds.Bar) (*loop.Observation, error) {
	b.observation = loop.Observation{Market: broker.Market{Time: bar.Time}}
	bar.Events = nil // those of a table are about prices
	if !b.opened || b.reopening {
		return &b.observation, nil
	}
	if err := b.Problem.check(bar.Close, true); err != nil {
		return nil, err
	}
	b.take(bar.Close)
	b.Problem.parameters(b.parameters, b.observed)
	b.observation.Loss = b.loss
	b.Rounds++
	if !bar.Time.IsZero() {
		b.Time = bar.Time.UTC()
	}
	b.round = fleet.Round{Values: bar.Close, InForce: b.InForce()}
	b.round.Skipped = b.clock.Advance(bar.Time)
	b.Skipped = max(b.round.Skipped, 0)
	bar.Gap = b.Skipped
	b.brief()
	b.charge()
	return &b.observation, nil
}

func (b *Books) take(values []float64) {
	blind := !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) })
	for i, value := range values {
		b.Held[i] = math.IsNaN(value)
		if !b.Held[i] {
			b.rises[i] = countRises(b.rises[i], b.observed[i], value)
			b.observed[i], b.absent[i] = value, 0
		} else if !blind {
			b.absent[i]++
		}
	}
}

func (b *Books) brief() {
	if chooser, ok := b.chooser.(briefed); ok {
		p := &b.Problem
		b.round.Idle = p.Elastic()
		b.round.Target = p.TargetUnmet
		b.round.Units = p.Units
		b.round.Interval = b.Interval()
		chooser.Brief(&b.round)
	}
}

func (b *Books) charge() {
	p, split := &b.Problem, b.InForce()
	given := vector.Sum(split)
	b.Last = Account{Moved: b.moved, Switching: p.SwitchCost * b.moved, Allocated: given * p.size()}
	if p.Loss == Shortfall {
		unmet := loss.Shortfall{Demand: b.observed, Capacity: p.amount()}
		b.Last.Demand = vector.Sum(b.observed)
		b.Last.Unmet = unmet.Value(split)
		// This is the loss's own value, without the cancellation in what is left of a huge capacity.
		unmet.Costs = p.UnmetCosts
		b.Last.Charged = unmet.Value(split) + p.UnitCost*p.amount()*given
	} else {
		copy(b.charged[copy(b.charged, split):], []float64{1 - given})
		b.Last.Charged = b.loss.Value(b.charged)
	}
	last := b.Last.fields()
	for k, total := range b.Total.fields() {
		*total += *last[k]
	}
}

// Mark implements [broker.Broker]. A split stays as it was put.
func (b *Books) Mark(context.Context, *broker.Market) (broker.Position, error) {
	return broker.Position{Weights: b.InForce()}, nil
}

// Rebalance implements [broker.Broker]. It orders a split, and brings the one that is due into force.
func (b *Books) Rebalance(_ context.Context, target []float64) (broker.Trade, error) {
	switch newest := len(b.pending) - 1; {
	case b.keeping:
	case !b.opened:
		b.opened = true
		copy(b.Weights, b.pool.Order(target, nil, nil))
		for _, order := range append(b.pending, b.former) {
			copy(order, b.Weights)
		}
	case b.reopening:
		copy(b.Weights, b.pool.Order(target, b.Held, b.serversDown(), b.Weights, b.former))
		if newest == 0 {
			b.moved += floats.Distance(b.Weights, b.pending[0], 1)
		}
		copy(b.pending[newest], b.Weights)
	default:
		copy(b.former, b.Weights)
		copy(b.Weights, b.pool.Order(target, b.Held, b.serversDown(), b.former))
		spent, due := b.pending[0], b.Weights
		if newest > 0 {
			due = b.pending[1]
		}
		b.moved = floats.Distance(due, spent, 1)
		copy(b.pending, b.pending[1:])
		b.pending[newest] = append(spent[:0], b.Weights...)
	}
	return broker.Trade{After: broker.Position{Weights: b.InForce()}, Turnover: b.moved}, nil
}

// serversDown marks the servers whose rate is zero, so that no floor, step or rounding sends them traffic.
// It leaves alone a strategy that is only compared with, and a round in which all are down.
func (b *Books) serversDown() []bool {
	if b.Problem.Loss != Queue || !b.Forecasts() || slices.Max(b.observed) == 0 {
		return nil
	}
	for i, rate := range b.observed {
		b.down[i] = rate == 0
	}
	return b.down
}
