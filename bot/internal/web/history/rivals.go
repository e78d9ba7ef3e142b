package history

import (
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/allocate"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// A Benchmark is a plain strategy that plays a session's bars under the session's rules.
type Benchmark struct {
	Name string
	Record
	header  *store.Header
	broker  *broker.Ideal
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
	var benchmarks []*Benchmark
	for _, name := range []string{"ucrp", "bah"} {
		benchmark := &Benchmark{Name: name, Record: Record{ideal: true}, broker: broker.NewIdeal(0, 0)}
		if err := benchmark.follow(header); err != nil {
			return nil, err
		}
		benchmarks = append(benchmarks, benchmark)
	}
	return benchmarks, nil
}

// follow has the benchmark play under a header's assets and rules from now on.
func (b *Benchmark) follow(header *store.Header) error {
	rules := idealRules(header)
	rules.MaxDrawdown = 0 // nobody would be there to lift its halt
	spec, err := strategy.Parse(b.Name)
	if err != nil {
		return err
	}
	b.broker = b.broker.Under(len(header.Assets), rules)
	next, err := loop.NewPortfolio(header.Assets, rules, b.Name, loop.WithoutRemoved(spec.New, rules), b.broker)
	if err != nil {
		return err
	}
	if b.loop != nil {
		next.TakeOver(b.loop, nil) // neither strategy has anything to learn
		if !slices.Equal(b.header.Assets, header.Assets) || !slices.Equal(b.header.Rules.Removed, rules.Removed) {
			next.Rebalance()
		}
	}
	b.loop = next
	b.header = header
	b.guarded = rules.MaxJump > 0
	return nil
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
		amended, err := session.Amendments(r)
		if err != nil || slices.ContainsFunc(amended.Changes,
			func(c amend.Revised) bool { return c.Reshapes() }) {
			return Hindsight{}, err // no one allocation was allowed throughout
		}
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
