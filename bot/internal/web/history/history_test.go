package history

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/shopspring/decimal"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/web/sessiontest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/store"
)

var must = sessiontest.Must

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	same := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }
	if !floats.EqualFunc(got, want, same) {
		t.Errorf("%s: got %.6v, want %.6v", what, got[max(len(got)-5, 0):], want[max(len(want)-5, 0):])
	}
}

func figures(s backtest.Sample) []float64 {
	return append([]float64{
		float64(s.Round), s.Loss, s.Insight.Measure,
		float64(s.Static), float64(s.StaticBound), float64(s.Dynamic), float64(s.DynamicBound),
	}, s.Weights...)
}

// A session that is read in two parts, while it grows, must look just like its backtest on a ledger.
func TestASessionReadsAsItsBacktest(t *testing.T) {
	dir, table := t.TempDir(), synthetic.Market(3, 3, 130)
	sessiontest.Trade(t, dir, "s", "ones-ogp", table.Slice(0, 121))
	var h History
	must(t, h.Advance(t.Context(), sessiontest.Read(t, dir, "s")))
	must(t, sessiontest.Resume(t, dir, "s").Run(t.Context(), table.Slice(121, 131).Feed(), 0, nil))
	r := sessiontest.Read(t, dir, "s")
	must(t, h.Advance(t.Context(), r))
	hindsight, err := LookBack(t.Context(), r, 0)
	must(t, err)

	options := backtest.Options{Rules: broker.Rules{Fee: sessiontest.Fee}, Samples: 130}
	ideal, err := backtest.Run(t.Context(), table, backtest.Named(sessiontest.Specs(t, "ucrp", "bah")...), options)
	must(t, err)
	options.NewBroker = func() (broker.Broker, error) {
		return broker.NewLedger(broker.FileInstruments(table.Assets), decimal.New(sessiontest.Balance, 0), options.Rules, 0)
	}
	ledger, err := backtest.Run(t.Context(), table, backtest.Named(sessiontest.Specs(t, "ones-ogp")...), options)
	must(t, err)

	got, want := h.Own.Curve(), ledger.Results[0]
	near(t, "wealth", got.LogWealth, want.Curve.LogWealth)
	near(t, "turnover", got.Turnover, want.Curve.Turnover)
	near(t, "cost", got.Cost, want.Curve.Cost)
	for i, sample := range h.Samples(hindsight.Static, hindsight.Dynamic) {
		near(t, fmt.Sprint("sample ", i), figures(sample), figures(want.Samples[i]))
	}
	for i, benchmark := range h.Benchmarks {
		near(t, benchmark.Name, benchmark.Curve().LogWealth, ideal.Results[i].Curve.LogWealth)
	}
}

func TestALongAllocationKeepsFewSamplesAndItsBound(t *testing.T) {
	const rounds = 2*mostSamples + 7
	dir, table := t.TempDir(), synthetic.Demand(synthetic.Smooth, 3, rounds, 1)
	problem := allocate.Problem{Loss: allocate.Tracking, Channels: table.Assets, SwitchCost: 0.01}
	sessiontest.Allocate(t, dir, "s", "ones-ogp", problem, table)
	r := sessiontest.Read(t, dir, "s")
	var h History
	must(t, h.Advance(t.Context(), r))
	hindsight, err := LookBack(t.Context(), r, 1)
	must(t, err)
	compared, err := allocate.Compare(t.Context(), table, problem, sessiontest.Specs(t, "ones-ogp"), allocate.Options{})
	must(t, err)

	samples, want := h.Samples(hindsight.Static, hindsight.Dynamic), compared.Results[0]
	if len(samples) > mostSamples+1 || len(samples) < mostSamples/2 || !want.StaticBound.Defined() {
		t.Fatalf("%d samples, and a bound of %v", len(samples), want.StaticBound)
	}
	near(t, "losses", h.Losses, want.Losses)
	near(t, "turnover", h.Own.Turnover(), want.Moves)
	near(t, "last sample", figures(samples[len(samples)-1]), figures(want.Samples[len(want.Samples)-1]))
}

func TestAReplacedSessionIsReadAfresh(t *testing.T) {
	dir := t.TempDir()
	var h History
	for seed, rounds := range []int{9, 4, 12} {
		sessiontest.Trade(t, dir, "s", "ucrp", synthetic.Market(uint64(seed), 2, rounds))
		r := sessiontest.Read(t, dir, "s")
		must(t, h.Advance(t.Context(), r))
		near(t, "rounds and wealth", []float64{float64(h.Rounds()), math.Exp(h.Own.Curve().LogWealth[h.Rounds()])},
			[]float64{float64(rounds), float64(h.Summary.Wealth)})
		must(t, errors.Join(r.Close(), store.Delete(dir, "s")))
	}
}

func TestAStrategyThatNowDecidesOtherwiseKeepsItsStoredFigures(t *testing.T) {
	dir := t.TempDir()
	sessiontest.Trade(t, dir, "s", "ones-ogp", synthetic.Market(1, 3, 20))
	r := sessiontest.Read(t, dir, "s")
	r.Header.Strategy = "ader"
	var h History
	must(t, h.Advance(t.Context(), r))
	samples := h.Samples(nil, nil)
	if !errors.Is(h.Diverged, session.ErrDiverged) || len(samples) != 21 || samples[0].Insight != nil {
		t.Errorf("diverged: %v; %d samples, the first with insight %v", h.Diverged, len(samples), samples[0].Insight)
	}
	near(t, "wealth", []float64{math.Exp(h.Own.Curve().LogWealth[20])}, []float64{float64(h.Summary.Wealth)})
}

func TestAnInterruptedReadingGoesOn(t *testing.T) {
	dir := t.TempDir()
	sessiontest.Trade(t, dir, "s", "ones-ogp", synthetic.Market(1, 3, 20))
	r := sessiontest.Read(t, dir, "s")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	var h History
	if err := h.Advance(ended, r); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	must(t, h.Advance(t.Context(), r))
	if h.Rounds() != 20 || h.Diverged != nil {
		t.Errorf("%d rounds; diverged: %v", h.Rounds(), h.Diverged)
	}
}
