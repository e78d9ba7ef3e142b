package backtest

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
)

// A run is one contender's passage through the history.
type run struct {
	*backtest
	index     int
	contender Contender
	listed    bool // it is not just the benchmark

	loop        *loop.Loop     // nil once it has been played
	learner     learner        // nil unless the strategy is one
	followsRows bool           // see [run.mayBeLate]
	holds       bool           // the strategy buys once
	ledger      *broker.Ledger // nil for any other broker
	tracker     *Tracker
	obstacles   obstacles
	result      Result

	// Of the last round recorded.
	rounds    int
	held      []float64
	trade     broker.Trade
	equity    decimal.Decimal
	funding   broker.Funding
	deposited decimal.Decimal // the sum of its transfers
}

func (r *run) newBroker(rules broker.Rules) (broker.Broker, error) {
	switch {
	case r.options.Balance != nil:
		return broker.NewLedger(broker.FileInstruments(r.table.Assets), *r.options.Balance, rules, 0)
	case r.options.NewBroker != nil:
		return r.options.NewBroker()
	}
	return broker.NewIdealUnder(r.data.Assets, rules), nil
}

func (r *run) play(ctx context.Context) (err error) {
	if r.contender.levels != nil {
		if err := r.followIndex(ctx); err != nil {
			return err
		}
	}
	rules, err := r.contender.rules(r.table.Assets, r.options.Rules)
	if err != nil {
		return err
	}
	through, err := r.newBroker(rules)
	if err != nil {
		return err
	}
	r.ledger, _ = through.(*broker.Ledger)
	r.loop, err = loop.NewPortfolio(r.table.Assets, rules, r.contender.Name, r.contender.New, through)
	if err != nil {
		return err
	}
	// A strategy may be large, and only one for each worker is allowed for.
	defer func() {
		err = errors.Join(err, r.loop.Close())
		r.loop = nil
		r.learner = nil
		r.tracker.inspector = nil
	}()
	_, r.holds = r.loop.Strategy().(strategy.Holder)
	r.learner, _ = r.loop.Strategy().(learner)
	r.followsRows = r.mayBeLate()
	rounds := r.data.Rounds
	r.tracker = NewTracker(r.loop.Strategy(), rounds, r.options.Samples)
	r.held = make([]float64, r.data.Assets)
	r.result.Curve = Curve{
		LogWealth: make([]float64, rounds+1), Turnover: make([]float64, rounds), Cost: make([]float64, rounds),
	}
	if rules.CashRate != 0 || rules.CashRates != nil {
		r.result.Curve.Interest = make([]float64, rounds)
	}
	history := cmp.Or(r.contender.history, r.table)
	// A bound on regret is of all the rounds that a strategy has learnt from, and the comparators are not.
	r.tracker.strayed = history.Rows() > r.table.Rows()
	r.loop.SetCalendar(Describe(history).Times)
	err = r.loop.Run(ctx, r.feed(history), r.record)
	if errors.Is(err, broker.ErrEmptied) && r.rounds > 0 {
		r.result.Emptied = err.Error()
		err = nil
	}
	if err == nil {
		r.finish()
	}
	return err
}

// record charges a trade to the round that it opens, whatever the broker.
func (r *run) record(round *loop.Round) error {
	if round.WarmUp {
		return nil
	}
	t := round.Number
	trade := &round.Trade
	curve := &r.result.Curve
	charged := 0.0
	if t > 0 {
		curve.LogWealth[t] = round.Before.LogWealth
		growth := loss.Growth(r.held, round.Market.Relatives)
		if curve.Interest != nil {
			curve.Interest[t-1] = round.Market.Interest
			growth += max(1-vector.Sum(r.held), 0) * round.Market.Interest
		}
		charged = -math.Log(growth)
	}
	r.rounds, r.trade = t, *trade
	copy(r.held, trade.After.Weights)
	if r.ledger != nil {
		r.equity = r.ledger.Equity()
		r.followFunding(r.ledger.Funding())
	}
	if r.ledger != nil && r.options.Samples > 0 {
		curve.Equity = append(curve.Equity, trade.After.Equity)
		curve.PaidIn = append(curve.PaidIn, r.paidIn().InexactFloat64())
	}
	r.tracker.Record(t, charged, round.Decision, r.held)
	r.obstacles.watch(round, r.ledger)
	if r.followsRows {
		r.obstacles.late.follow(round)
	}
	if r.learner != nil {
		r.obstacles.watchLearner(round, r.learner)
	}
	if rules := &r.options.Rules; rules.MaxTurnover > 0 || r.ledger != nil {
		r.obstacles.idle.follow(round)
	}
	r.result.Halted = round.Halted
	r.result.Withheld += len(round.Withheld)

	const progressEvery = 1024
	if r.options.Progress != nil && t%progressEvery == progressEvery-1 {
		r.options.Progress(int(r.doneRounds.Add(progressEvery)), r.totalRounds)
	}
	if t == r.data.Rounds {
		return nil
	}
	curve.Turnover[t], curve.Cost[t] = trade.Turnover, trade.Cost
	curve.Orders += trade.Orders
	if r.options.OnRound != nil && r.listed {
		return r.options.OnRound(Opening{r.index, t + 1, r.held, r.loop.Strategy()})
	}
	return nil
}

func (r *run) followFunding(funding broker.Funding) {
	for _, transfer := range funding.Transfers[len(r.funding.Transfers):] {
		r.deposited = r.deposited.Add(transfer.Amount)
	}
	r.funding = funding
}

func (r *run) paidIn() decimal.Decimal { return r.funding.Opening.Add(r.deposited) }

// finish measures the rounds that were played. The curve of an account that was emptied stays flat from
// there.
func (r *run) finish() {
	t, curve := r.rounds, &r.result.Curve
	// A ledger trades at the last bar too, as a live session would, and has paid for it. An
	// ideal trade is charged to the round that it opens, and there is none.
	if !r.options.ideal() {
		curve.Turnover[t-1] += r.trade.Turnover
		curve.Cost[t-1] += r.trade.Cost * math.Exp(curve.LogWealth[t]-curve.LogWealth[t-1])
		for later := t; later <= r.data.Rounds; later++ {
			curve.LogWealth[later] = r.trade.After.LogWealth
		}
		if t == r.data.Rounds {
			curve.Orders += r.trade.Orders
		} else {
			curve.Turnover[t], curve.Cost[t] = 0, 0
			r.tracker.rounds = t
			r.tracker.Record(t, 0, r.held, r.held)
		}
	}
	r.result.rounds = t
	r.result.Metrics = curve.upTo(t).Metrics(r.data.BarsPerYear)
	if r.ledger != nil {
		r.result.Account = &Account{r.equity, r.deposited, Figure(r.funding.IRR(r.equity))}
		r.result.PaidIn = new(r.paidIn())
	}
}

func (r *run) conclude(static, dynamic *Comparator) Result {
	result := r.result
	result.Strategy = r.contender.Name
	result.Hindsight = r.contender.hindsight != ""
	result.Samples = r.tracker.Samples(static, dynamic)
	last := result.Samples[len(result.Samples)-1]
	result.Regret = last.Regret
	result.Weights = last.Weights
	result.Insight, result.Blend = last.splitInsight()
	return result
}
