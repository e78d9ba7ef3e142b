// Package loop is the one round loop: feed → loss → strategy → risk limits → broker → recorder.
// A backtest, a replay, a live run and a resource allocation differ only in the parts given to it.
package loop

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A Source reads bars as losses. [NewPortfolio] supplies a portfolio's, and only this module can
// supply others.
type Source interface {
	// Read interprets the next bar. The result is valid until the next call. If it returns an
	// error, the state is unchanged.
	Read(bar *feeds.Bar) (*Observation, error)

	// Walk saves or restores the state.
	Walk(c *state.Codec)
}

// An Observation is what one bar means.
type Observation struct {
	// Loss is what the round just ended charges. It is nil for the bar that opens the first round.
	Loss loss.Loss

	// Market is what the broker is marked at.
	Market broker.Market

	// Status has an entry for each coordinate, or is nil if all are free.
	Status []simplex.Status

	// Withheld lists the assets whose price was too absurd to believe.
	Withheld []int
}

// A Round is the record of one bar: the end of a round, and the trade that opens the next.
// It and its slices are valid until the next step.
type Round struct {
	// Number counts the rounds completed, so the opening bar has 0, as has the warm-up before it.
	Number int
	WarmUp bool

	// Resting says that the rebalancing calendar allows no trade at this bar.
	Resting bool

	Bar feeds.Bar
	*Observation

	// Before is the position at the bar's prices, before trading.
	Before broker.Position

	// Decision is the strategy's choice at this bar, with cash last if it may hold any. For a
	// strategy that abstains, it is what was held.
	Decision []float64

	// Target is what the broker was asked for, after the delay and the risk limits: one weight per
	// asset. It is nil if the broker was asked for nothing.
	Target []float64

	// Trade is the outcome. Without a target, its position is the one before.
	Trade broker.Trade

	// Breaches lists the limits that the trade did not keep to, if any.
	Breaches []Breach

	// Halted says that the maximum drawdown has been reached, at this bar or earlier.
	Halted bool
}

// Unsure reports whether the price of something that is held is in dispute. Such a bar sets no peak, and no
// drawdown.
func (r *Round) Unsure() bool {
	for i, unconfirmed := range r.Market.Unconfirmed {
		if unconfirmed && r.Before.Weights[i] > 0 {
			return true
		}
	}
	return false
}

// A Recorder is told of each round. An error stops the loop.
type Recorder func(*Round) error

// Parts are what a loop is made of.
type Parts struct {
	Source   Source
	Strategy strategy.Strategy
	Name     string           // of the strategy, for errors
	Setting  strategy.Setting // that the strategy was built for
	Broker   broker.Broker

	// Rules supplies the delay, the calendar, and the limits on turnover and drawdown. They must have
	// passed their check.
	Rules broker.Rules
}

// A Loop plays rounds. It allocates nothing per round, reads no clock and is deterministic, so the
// same bars and fills always lead to the same decisions.
type Loop struct {
	parts    Parts
	informed strategy.Informed // nil unless the strategy is
	calendar calendar
	queue    vector.Queue
	waiting  []float64 // the decision to trade at the next bar that allows it, or empty
	latest   []float64 // the last decision to have become due, kept only if [Loop.keepsLatest]
	risk     riskLimits
	unplaced unplaced
	interim  interim

	transfers transfers

	rounds int
	opened bool // a bar that can be traded has arrived

	round     Round
	situation strategy.Situation
	decision  []float64
	before    []float64
}

// New returns a loop that has seen no bar.
func New(parts Parts) *Loop {
	n := parts.Setting.Domain.Len()
	l := &Loop{
		parts:    parts,
		queue:    vector.NewQueue(n, parts.Rules.Delay),
		risk:     newRiskLimits(&parts),
		decision: make([]float64, n),
	}
	l.calendar = newCalendar(&l.parts.Rules)
	l.unplaced.rules = &l.parts.Rules
	l.informed, _ = as[strategy.Informed](parts.Strategy)
	return l
}

// Run steps through the feed's bars until it ends, which is no error, or ctx does.
func (l *Loop) Run(ctx context.Context, feed feeds.Feed, record Recorder) error {
	for ctx.Err() == nil {
		bar, err := feed.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		round, err := l.Step(ctx, bar)
		if err != nil {
			return err
		}
		if err := record(round); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Step plays one bar. If the source refuses the bar, nothing has changed. After any other error the
// loop must be restored from a saved state.
func (l *Loop) Step(ctx context.Context, bar feeds.Bar) (*Round, error) {
	round, due, err := l.begin(ctx, &bar)
	if err != nil {
		return nil, err
	}
	if bar.Past {
		l.noteExits(round)
		return round, nil
	}
	if due != nil && l.risk.holder == nil {
		l.unplaced.forget()
	}
	if due == nil && l.risk.holder != nil && l.unplaced.placeable(round) {
		due = l.risk.holder.mix // it knows what it lacks
	}
	target := l.risk.target(due, round)
	if target == nil && round.Before.Investing {
		target = l.investDeposit(round)
	}
	if target == nil && l.unplaced.placeable(round) {
		return l.placeLate(ctx, round)
	}
	if l.risk.sparing != nil {
		if err := l.checkWeights(target); err != nil {
			return nil, l.blame(ctx, round, err)
		}
	}
	if l.risk.capped && due != nil && !bar.IsInterim() {
		l.waiting = due // the move goes on at the next trade, unless a newer decision has come by then
	}
	if _, err := l.trade(ctx, round, target); err != nil {
		return nil, err
	}
	if target != nil {
		l.risk.noteTrade(round)
		l.noteUnplaced(round)
		round.Breaches = append(l.breaches(round), l.overrides(round)...)
	}
	l.noteExits(round)
	return round, nil
}

// Repeat is Step for a bar whose target is on record, and nil if nothing was traded. The strategy is
// asked as usual, and overruled.
func (l *Loop) Repeat(ctx context.Context, bar feeds.Bar, target []float64) (*Round, error) {
	round, _, err := l.begin(ctx, &bar)
	if err != nil || bar.Past {
		return round, err
	}
	return l.trade(ctx, round, target)
}

// begin plays a bar up to its trade, and returns the decision that is due, or nil.
func (l *Loop) begin(ctx context.Context, bar *feeds.Bar) (round *Round, due []float64, err error) {
	round = &l.round
	*round = Round{Bar: *bar, Decision: l.decision, WarmUp: bar.Past && !l.opened}
	if err := l.calendar.check(bar); err != nil {
		return nil, nil, err
	}
	if round.Observation, err = l.parts.Source.Read(&round.Bar); err != nil {
		return nil, nil, err
	}
	if l.opened {
		l.rounds++
	}
	round.Number = l.rounds
	l.opened = !round.WarmUp
	interim := bar.IsInterim()
	if interim {
		l.interim.count++
	}
	if l.opened {
		l.calendar.advance(&round.Market, l.rounds-l.interim.count, interim)
		round.Resting = !l.calendar.due || interim
	} else if l.calendar.rebalancing.AtEnd() {
		round.Resting = !l.calendar.endsPeriod(bar.Time)
	}
	if round.Loss != nil {
		if portfolio, ok := round.Loss.(*loss.LogWealth); ok && l.parts.Setting.Cash {
			portfolio.Relatives[len(portfolio.Relatives)-1] = 1 + round.Market.Interest
		}
		if err := l.observe(round.Loss, interim); err != nil {
			return nil, nil, l.blame(ctx, round, err)
		}
	}
	if err := l.mark(ctx, round); err != nil {
		return nil, nil, dated(round, err)
	}
	l.retireSold(round)
	round.Halted = l.risk.watch(round)
	if interim {
		l.interim.carrySplits(&round.Market)
		withCash(l.decision, l.before)
		return round, nil, nil
	}
	if due, err = l.decide(ctx, round); err != nil {
		return nil, nil, l.blame(ctx, round, err)
	}
	return round, due, nil
}

// mark has the broker value what is held at the round's prices.
func (l *Loop) mark(ctx context.Context, round *Round) (err error) {
	source, priced := l.parts.Source.(*prices)
	if priced {
		round.Market.Restatement = l.transfers.settle(source)
	}
	if round.Before, err = l.parts.Broker.Mark(ctx, &round.Market); err != nil {
		return err
	}
	l.before = append(l.before[:0], round.Before.Weights...)
	round.Before.Weights = l.before
	round.Trade.After = round.Before
	if priced {
		l.transfers.note(round, source)
	}
	return nil
}

func (l *Loop) trade(ctx context.Context, round *Round, target []float64) (_ *Round, err error) {
	l.calendar.due = l.calendar.due && round.Resting
	round.Target = target
	if target != nil {
		if round.Trade, err = l.parts.Broker.Rebalance(ctx, target); err != nil {
			return nil, dated(round, err)
		}
	}
	return round, nil
}

// blame names the strategy and the bar in an error of the strategy's.
func (l *Loop) blame(ctx context.Context, round *Round, err error) error {
	if ctx.Err() != nil {
		return ctx.Err() // it was interrupted, and did not fail
	}
	where := fmt.Sprint("round ", round.Number)
	if round.WarmUp {
		where = "the warm-up"
	}
	if !round.Bar.Time.IsZero() {
		where += " (" + units.FormatTime(round.Bar.Time) + ")"
	}
	return fmt.Errorf("%s, at %s: %w", strings.TrimSpace("strategy "+l.parts.Name), where, err)
}

// dated adds the bar to the error of an account that has been emptied.
func dated(round *Round, err error) error {
	switch {
	case !errors.Is(err, broker.ErrEmptied):
		return err
	case round.Bar.Time.IsZero():
		return fmt.Errorf("in round %d, %w", round.Number, err)
	}
	return fmt.Errorf("on %s, %w", units.FormatTime(round.Bar.Time), err)
}

// Close closes the strategy, if it is an [io.Closer].
func (l *Loop) Close() error {
	if closer, ok := l.Strategy().(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// Strategy returns the strategy, to look inside it between steps.
func (l *Loop) Strategy() strategy.Strategy { return unwrap(l.parts.Strategy) }

// IgnoreSparing has the loop trade to a [strategy.Sparing]'s decisions as they are. That is for a broker
// which trades only a part of the account, so that the strategy's band would judge the wrong weights.
func (l *Loop) IgnoreSparing() { l.risk.sparing = nil }

// Halted reports whether the maximum drawdown has stopped trading.
func (l *Loop) Halted() bool { return l.risk.halted }

// LiftHalt lets trading go on from the next bar, measuring drawdown afresh from there.
func (l *Loop) LiftHalt() {
	if l.risk.halted {
		l.renewDecision()
		l.unplaced.forget()
	}
	l.risk.lift()
}

// keepsLatest reports whether the last decision may be needed again: after a halt, or for a deposit.
func (l *Loop) keepsLatest() bool {
	return l.parts.Rules.MaxDrawdown > 0 || l.parts.Rules.Account.InvestDeposits
}

// renewDecision has the last decision traded again, since a strategy may not decide anew for years.
func (l *Loop) renewDecision() { l.waiting = append(l.waiting[:0], l.latest...) }

// Restate replaces the peak of log wealth and the halt, once wealth that was booked has proved false. If a
// halt had sold everything, the next bar trades, whatever the calendar says.
func (l *Loop) Restate(peak float64, halted bool) {
	if justLifted := math.IsInf(l.risk.peak, -1); l.risk.halted || justLifted {
		l.calendar.due = true
		l.risk.bought = false
		l.renewDecision()
		l.unplaced.forget()
	}
	l.risk.peak = peak
	l.risk.halted = halted
}
