package history

import (
	"context"
	"fmt"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Benchmark is a plain strategy that plays a session's bars under the session's rules.
type Benchmark struct {
	Name string
	Record
	loop    *loop.Loop
	guarded bool // it judges jumps itself
}

// idealRules returns the session's rules without those that need a ledger or an operator.
func idealRules(header *store.Header) broker.Rules {
	rules := session.RulesOf(header)
	rules.Account = broker.AccountRules{}
	if rules.ConfirmJumps {
		return session.WithoutJumpGuard(rules) // they are shown only the prices that the session believed
	}
	return rules
}

func newBenchmarks(header *store.Header) ([]*Benchmark, error) {
	rules := idealRules(header)
	rules.MaxDrawdown = 0 // nobody would be there to lift their halts
	var benchmarks []*Benchmark
	for _, name := range []string{"ucrp", "bah"} {
		spec, err := strategy.Parse(name)
		if err != nil {
			return nil, err
		}
		ideal := broker.NewIdealUnder(len(header.Assets), rules)
		benchmark := &Benchmark{Name: name, Record: Record{ideal: true}, guarded: rules.MaxJump > 0}
		if benchmark.loop, err = loop.NewPortfolio(header.Assets, rules, name, spec.New, ideal); err != nil {
			return nil, err
		}
		benchmarks = append(benchmarks, benchmark)
	}
	return benchmarks, nil
}

// step plays a stored bar, and returns its market.
func (b *Benchmark) step(record *store.Round) (*broker.Market, error) {
	bar := record.Bar
	if !b.guarded {
		bar = session.Believed(bar, record.Withheld)
	}
	round, err := b.loop.Step(context.Background(), bar) // ideal fills never wait
	if err != nil {
		return nil, fmt.Errorf("the benchmark %s: %w", b.Name, err)
	}
	if !record.WarmUp {
		trade := &round.Trade
		b.add(trade.After.LogWealth, trade.Turnover, trade.Cost, trade.Orders,
			round.Market.Interest)
	}
	return &round.Market, nil
}

// Hindsight is what only the whole of a session can tell. It takes all its bars at once, in memory.
type Hindsight struct {
	Static, Dynamic *backtest.Comparator

	// Allocation holds how simple rules would have done in an allocation's place.
	Allocation *allocate.Report
}

// LookBack works out the hindsight of a session, keeping so many samples of each rival.
func LookBack(ctx context.Context, r *store.Reader, samples int) (Hindsight, error) {
	if rounds := r.State.Bars - r.State.WarmUp - 1; rounds < 1 {
		return Hindsight{}, nil
	}
	if r.Header.Kind == session.Portfolio {
		table, err := session.Table(r, r.State.WarmUp)
		if err != nil {
			return Hindsight{}, err
		}
		report, err := backtest.Run(ctx, table, nil, backtest.Options{Rules: idealRules(&r.Header)})
		if err != nil {
			return Hindsight{}, err
		}
		return Hindsight{Static: report.Static, Dynamic: report.Dynamic}, nil
	}
	problem, err := allocate.OldestProblem(r)
	if err != nil {
		return Hindsight{}, err
	}
	table, changes, err := allocate.StoredHistory(r)
	if err != nil {
		return Hindsight{}, err
	}
	var rivals []strategy.Spec
	for _, name := range allocate.Rivals(problem.Loss) {
		spec, err := strategy.Parse(name)
		if err != nil {
			return Hindsight{}, err
		}
		if spec.String() != r.Header.Strategy {
			rivals = append(rivals, spec)
		}
	}
	options := allocate.Options{Samples: samples, Changes: changes}
	if problem.Scales() {
		tuned := allocate.TunedReactive(table, &problem)
		rivals = append(rivals, tuned)
		options.Tuned = tuned.String()
	}
	report, err := allocate.Compare(ctx, table, problem, rivals, options)
	if err != nil {
		return Hindsight{}, err
	}
	return Hindsight{report.Static, report.Dynamic, report}, nil
}
