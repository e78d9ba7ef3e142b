package allocate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate/attendance"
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

	// Guesses tells what the latest round has taken new sizes of replicas to mean. It is not saved.
	Guesses []string

	// Last is the account of the latest round, and Total that of all.
	Last, Total Account

	opened   bool
	observed []float64 // the latest value of each channel
	absent   []int     // the rounds since, not counting those in which no channel had one
	rises    []int     // see [Books.Counters]
	clock    *clock.Clock
	zone     *time.Location

	services []fleet.Service
	channels []channel
	domain   simplex.Domain
	doubtful bool // the latest round came with a warning

	pool        *pool.Pool
	pending     [][]float64 // the orders that may still bear on a round, oldest first, as a scaler follows them
	former      []float64   // the order before the newest
	ready, paid []float64   // what serves in the coming round, and what that pays for
	moved       float64     // by what is paid for, which the round that it opens will be charged

	// The loop of a changed problem is being opened, and the newest order is to stand.
	reopening, keeping bool

	chooser     strategy.Strategy
	round       fleet.Round
	parameters  []float64
	loss        loss.Loss
	charged     []float64 // the order in force, with idle capacity
	readings    []float64 // the values that the strategy is to learn from
	dormant     []bool    // the services that it is to leave out
	floors      []float64 // see [Books.grantFloors]
	wanted      []float64
	status      []pool.Status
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
	n := len(problem.Channels)
	b := &Books{
		Problem: problem, Weights: make([]float64, n), Held: make([]bool, n), chooser: chooser,
		observed: make([]float64, n), absent: make([]int, n), rises: make([]int, n),
		parameters: make([]float64, domain.Len()), charged: make([]float64, domain.Len()),
		former: make([]float64, n), ready: make([]float64, n), paid: make([]float64, n),
		readings: make([]float64, n), wanted: make([]float64, n), status: make([]pool.Status, n),
		services: problem.services(), channels: make([]channel, n), domain: domain,
		dormant: make([]bool, n), floors: make([]float64, n), clock: clock.New(problem.Every),
		pool: pool.New(pool.Rules{
			Domain: domain, Idle: problem.Elastic(), Units: problem.Units,
			Up:   problem.stepUp(),
			Down: cmp.Or(problem.MaxStepDown, problem.MaxStep) / problem.size(),
		}),
	}
	b.zone, _ = time.LoadLocation(problem.Timezone) // the problem has been checked
	for range problem.longestDelay() + 1 {
		b.pending = append(b.pending, make([]float64, n))
	}
	b.Units = b.pool.Units()
	b.loss = problem.lossOf(b.parameters)
	return b
}

// size returns the whole pool in the unit that steps and totals are counted in.
func (p *Problem) size() float64 { return cmp.Or(float64(p.Units), p.amount()) }

// InForce returns the split that serves in the coming round, which is read-only. It includes what a scaler
// holds for services without an answer, so it may exceed the pool.
func (b *Books) InForce() []float64 { return b.ready }

// Amount returns a channel's part of the capacity in the newest split.
func (b *Books) Amount(channel int) float64 { return b.Problem.AmountOf(channel, b.Weights[channel]) }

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
	if b.channels[channel].verdict == attendance.Resting {
		return 0, 0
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
	doubtful := slices.Contains(bar.Events, doubt)
	bar.Events = nil // any others are those of a table, and about prices
	if doubtful {
		bar.Events = []feeds.Event{doubt}
	}
	if !b.opened || b.reopening {
		return &b.observation, nil
	}
	if err := b.Problem.check(bar.Close, true); err != nil {
		return nil, err
	}
	b.round = fleet.Round{Values: b.readings, InForce: b.InForce()}
	b.round.Skipped = b.clock.Advance(bar.Time)
	b.round.Shift = b.shiftOfClocks(bar.Time)
	b.doubtful = doubtful
	b.Rounds++
	if !bar.Time.IsZero() {
		b.Time = bar.Time.UTC()
	}
	b.take(bar.Close)
	b.Problem.parameters(b.parameters, b.observed, b.services)
	b.observation.Loss = b.loss
	b.Skipped = max(b.round.Skipped, 0)
	bar.Gap = b.Skipped
	b.brief()
	b.charge()
	return &b.observation, nil
}

// shiftOfClocks returns by how many rounds the local clocks have been put forward since the latest round.
func (b *Books) shiftOfClocks(now time.Time) int {
	if b.zone == time.UTC || now.IsZero() || b.Time.IsZero() || b.Interval() == 0 {
		return 0
	}
	_, before := b.Time.In(b.zone).Zone()
	_, after := now.In(b.zone).Zone()
	return int(time.Duration(after-before) * time.Second / b.Interval())
}

func (b *Books) brief() {
	if chooser, ok := b.chooser.(briefed); ok {
		p := &b.Problem
		b.round.Idle = p.Elastic()
		b.round.Target = p.TargetUnmet
		b.round.Units = p.Units
		if p.Scales() {
			b.round.Services = b.services
			b.round.Dormant = b.dormant
			b.grantFloors()
			b.round.Floors = b.floors
		}
		b.round.Interval = b.Interval()
		chooser.Brief(&b.round)
	}
}

// charge counts unmet demand against what is ready, and the price of capacity on what is paid for.
func (b *Books) charge() {
	p := &b.Problem
	paid := vector.Sum(b.paid)
	b.Last = Account{Moved: b.moved, Switching: p.SwitchCost * b.moved, Allocated: paid * p.size()}
	if p.Loss == Shortfall {
		// This is the loss's own value, without the cancellation in what is left of a huge capacity.
		b.Last.Demand = vector.Sum(b.observed)
		resized := 0.0 // what replicas of their own size add to the capacity that is paid for
		for i, s := range b.services {
			unmet := max(b.observed[i]-s.Capacity*b.ready[i], 0)
			b.Last.Unmet += unmet
			b.Last.Charged += at(p.UnmetCosts, i, 1) * unmet
			resized += (s.Capacity - p.amount()) * b.paid[i]
		}
		b.Last.Charged += p.UnitCost*p.amount()*paid + p.UnitCost*resized
	} else {
		ready := vector.Sum(b.ready)
		copy(b.charged[copy(b.charged, b.ready):], []float64{1 - ready})
		b.Last.Charged = b.loss.Value(b.charged) + p.UnitCost*p.amount()*(paid-ready)
	}
	last := b.Last.fields()
	for k, total := range b.Total.fields() {
		*total += *last[k]
	}
}
