// Package history reads a stored session into the curves and samples that a backtest would have
// made of it, and keeps up as the session grows.
package history

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/loss"
)

// mostSamples is the count at which every other sample is dropped, since the end is not known.
const mostSamples = 1200

var errNothingToShow = errors.New("the strategy shows no inner state")

// A History is a session from its opening bar on. Its fields are read-only, and it is for one
// goroutine at a time.
type History struct {
	Header  store.Header
	Summary *session.Summary

	// Columns orders the weights of the samples. One taken before a channel joined ends short of it.
	Columns *session.Columns

	// Times holds the time of the opening and of the end of each round.
	Times []time.Time

	// Own is the session itself. A portfolio's Benchmarks played the same bars, at ideal fills.
	Own        Record
	Benchmarks []*Benchmark

	// Equity holds a portfolio's at each of the times, and Transfers the money that came or went just then.
	Equity, Transfers []float64

	// Losses holds an allocation's loss in each round, switch costs included.
	Losses []float64

	// Pruned counts the first rounds that the session no longer has. The history begins after them, and numbers
	// its own from there. Totals are the sums of the figures since.
	Pruned int
	Totals map[string]backtest.Figure

	// Diverged is set if this release decides otherwise than the one that played the session. The
	// stored figures stand, but the strategy's inner state cannot be had.
	Diverged error

	// The store holds no inner states, so the bars are played again. Both are nil if that is of no use.
	replay    *session.Replay
	inspector engine.Inspector

	// The rounds are shown without what the session's repairs have undone.
	amendments int // repairs and changes, after each of which it begins again
	restater   *amend.Restater

	bars int
	last *store.Round

	loss    float64
	strayed bool // the theory's bound no longer applies to what was played
	every   int
	samples []backtest.Sample
}

// A Record holds a portfolio's figures after the trade at each bar, from the opening one on.
type Record struct {
	logWealth, turnover, cost, interest []float64
	orders                              int
	ideal                               bool // a trade is not paid for until the next bar
}

func (r *Record) add(logWealth, turnover, cost float64, orders int, interest float64) {
	r.logWealth = append(r.logWealth, logWealth)
	r.interest = append(r.interest, interest)
	r.turnover = append(r.turnover, turnover)
	r.cost = append(r.cost, cost)
	r.orders += orders
}

// Curve returns the record, which must have a round, as a backtest would: each trade is paid
// for in the round that it opens, and a ledger's latest in the last.
func (r *Record) Curve() *backtest.Curve {
	rounds := len(r.logWealth) - 1
	curve := &backtest.Curve{
		LogWealth: slices.Clone(r.logWealth), Orders: r.orders,
		Turnover: slices.Clone(r.turnover[:rounds]), Cost: slices.Clone(r.cost[:rounds]),
	}
	if slices.ContainsFunc(r.interest, func(share float64) bool { return share != 0 }) {
		curve.Interest = slices.Clone(r.interest[1:])
	}
	if r.ideal {
		return curve
	}
	for t := range rounds {
		curve.LogWealth[t] -= math.Log1p(-r.cost[t])
	}
	curve.LogWealth[0] = 0
	curve.Turnover[rounds-1] += r.turnover[rounds]
	beforeTrade := r.logWealth[rounds] - math.Log1p(-r.cost[rounds])
	curve.Cost[rounds-1] += r.cost[rounds] * math.Exp(beforeTrade-curve.LogWealth[rounds-1])
	return curve
}

// Turnover returns the turnover of the trade that opened each round.
func (r *Record) Turnover() []float64 { return r.turnover[:len(r.turnover)-1] }

// Rounds returns how many rounds have been read.
func (h *History) Rounds() int { return max(len(h.Times)-1, 0) }

// Advance reads the bars that are new since the last call. The zero History has read none, and one
// whose session has been replaced or repaired begins again.
// An interrupted call loses none of its work.
func (h *History) Advance(ctx context.Context, r *store.Reader) (err error) {
	amended, err := session.Amendments(r)
	if err != nil {
		return err
	}
	if h.every == 0 || !h.continuedBy(r) || h.amendments != len(amended.Repairs)+len(amended.Changes) {
		if err := h.begin(r); err != nil {
			return err
		}
		h.amendments = len(amended.Repairs) + len(amended.Changes)
		h.restater = amend.NewRestater(amended.Repairs)
		if err := h.openAfterPruned(r); err != nil {
			h.every = 0 // so that the next call begins again
			return err
		}
	}
	if h.replay != nil {
		err = h.replay.Advance(ctx, r, func(record *store.Round, s strategy.Strategy) error {
			h.inspector, _ = s.(engine.Inspector)
			if err := h.add(record); err != nil || h.inspector != nil {
				return err
			}
			return errNothingToShow
		})
		switch {
		case errors.Is(err, errNothingToShow):
			h.replay = nil
		case errors.Is(err, session.ErrDiverged):
			h.replay = nil
			h.inspector = nil
			h.Diverged = err
		case err != nil:
			return err
		}
	}
	for record, err := range r.Rounds(h.bars, r.State.Bars) {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if err := h.add(record); err != nil {
			return err
		}
	}
	h.Summary, err = session.Summarize(r)
	return err
}

// continuedBy is false if the session was deleted and made anew, restored from a backup, or pruned.
func (h *History) continuedBy(r *store.Reader) bool {
	if !h.Header.Created.Equal(r.Header.Created) || h.Pruned != max(r.Pruned()-1, 0) {
		return false
	}
	if h.last == nil {
		return true
	}
	stored, err := r.Round(h.last.Index)
	return err == nil && stored.Bar.Time.Equal(h.last.Bar.Time) && slices.Equal(stored.Weights, h.last.Weights)
}

func (h *History) begin(r *store.Reader) (err error) {
	header := &r.Header
	fresh := History{
		Header: *header, Columns: session.NewColumns(header), every: 1, Totals: map[string]backtest.Figure{},
	}
	if header.Kind == session.Portfolio {
		if fresh.Benchmarks, err = newBenchmarks(header); err != nil {
			return err
		}
	}
	if fresh.replay, err = session.NewReplay(r); err != nil {
		return err
	}
	*h = fresh
	return nil
}

// openAfterPruned takes the last of any pruned rounds for the opening one.
func (h *History) openAfterPruned(r *store.Reader) error {
	if r.Pruned() == 0 {
		return nil
	}
	opening, err := r.Round(r.Pruned() - 1)
	if err != nil {
		return err
	}
	h.Pruned = opening.Number
	h.strayed = true // the bound counts all rounds
	return h.add(opening)
}

func (h *History) add(record *store.Round) error {
	previous := h.last
	record = h.restater.Next(record)
	if h.Pruned > 0 {
		renumbered := *record
		renumbered.Number -= h.Pruned
		record = &renumbered
	}
	h.bars = record.Index + 1
	h.last = record
	market := &broker.Market{}
	for _, benchmark := range h.Benchmarks {
		var err error
		for _, change := range session.ChangesOf(record) {
			err = cmp.Or(err, benchmark.follow(change.Header(&h.Header)))
			h.strayed = true // the bound is for one set of allocations
		}
		if err != nil {
			return err
		}
		if market, err = benchmark.step(record); err != nil {
			return err
		}
	}
	if record.WarmUp {
		h.strayed = true // the bound counts the rounds of the warm-up, and the charts do not
		return nil
	}
	h.Times = append(h.Times, record.Bar.Time)
	if len(h.Times) == 3 && h.Times[0].IsZero() && !h.Times[1].IsZero() {
		h.Times[0] = h.Times[1].Add(-h.Times[2].Sub(h.Times[1])) // an allocation opens before its first message
	}
	orders := 0
	transfer := 0.0
	for _, entry := range record.Journal.Entries {
		if entry.Action == broker.Buy || entry.Action == broker.Sell {
			orders++
		}
		if entry.Action == broker.Deposit {
			transfer += entry.Cash.InexactFloat64()
		}
	}
	if h.Header.Kind == session.Portfolio {
		h.Equity = append(h.Equity, record.Equity.InexactFloat64())
		h.Transfers = append(h.Transfers, transfer)
	}
	h.Own.add(record.LogWealth, record.Turnover, record.Cost, orders, market.Interest)
	switch {
	case record.Number == 0:
	case h.Header.Kind == session.Portfolio:
		h.loss -= math.Log(loss.Growth(session.Pad(previous.Weights, len(record.Weights), 0), market.Relatives))
	default:
		h.Losses = append(h.Losses, h.figure(record, "loss"))
		h.loss += h.figure(record, "loss") - h.figure(record, "switch_cost")
		for _, name := range h.Header.Figures {
			h.Totals[name] += backtest.Figure(h.figure(record, name))
		}
	}
	if record.Number > 0 {
		h.strayed = h.strayed || strays(previous)
	}
	if record.Number%h.every == 0 {
		h.keepSample()
	}
	return nil
}

func (h *History) figure(record *store.Round, name string) float64 {
	if i := slices.Index(h.Header.Figures, name); i >= 0 && !math.IsNaN(record.Figures[i]) {
		return record.Figures[i]
	}
	return 0
}
