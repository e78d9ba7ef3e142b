package backtest

import (
	"cmp"
	"context"
	"math"
	"strconv"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/constant"
	"github.com/ballast/ballast/strategy/hindsight"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// A future is the only part of a backtest that sees all rounds at once. Comparators and hindsight
// benchmarks come from it; no other strategy can reach it. Each part is computed once, if wanted.
type future struct {
	domain          simplex.Domain
	relatives       func() ([]float64, error)
	static, dynamic func() (*Comparator, error)
}

func newFuture(ctx context.Context, b *backtest, domain simplex.Domain) *future {
	f := &future{domain: domain}
	f.relatives = sync.OnceValues(func() ([]float64, error) { return b.relatives(ctx, domain.Len()) })
	f.static = sync.OnceValues(func() (*Comparator, error) { return f.comparator(b.data.Rounds) })
	f.dynamic = func() (*Comparator, error) { return f.comparator(cmp.Or(b.options.Window, DefaultWindow)) }
	return f
}

// relatives returns every round's relatives, just as strategies are shown them.
func (b *backtest) relatives(ctx context.Context, width int) ([]float64, error) {
	all := make([]float64, 0, b.data.Rounds*width)
	given := &b.options.Rules
	rules := broker.Rules{
		WithCash: given.WithCash, MaxJump: given.MaxJump, CashRate: given.CashRate, CashRates: given.CashRates,
		DelistingPays: given.DelistingPays,
		Rebalance:     strconv.Itoa(math.MaxInt32), // only the prices are wanted
	}
	reader, err := loop.NewPortfolio(b.table.Assets, rules, "", newCentred, broker.NewIdeal(b.data.Assets, 0))
	if err != nil {
		return nil, err
	}
	err = reader.Run(ctx, b.feed(b.history), func(round *loop.Round) error {
		if portfolio, ok := round.Loss.(*loss.LogWealth); ok && round.Number > 0 {
			all = append(all, portfolio.Relatives...)
		}
		return nil
	})
	return all, err
}

func (f *future) comparator(window int) (*Comparator, error) {
	relatives, err := f.relatives()
	if err != nil {
		return nil, err
	}
	n := f.domain.Len()
	solve := func(first, end int) hindsight.Solution {
		return hindsight.BestRebalanced(f.domain, relatives[first*n:end*n])
	}
	lossAt := func(t int, x []float64) float64 { return -math.Log(floats.Dot(x, relatives[t*n:(t+1)*n])) }
	return NewComparator(len(relatives)/n, window, solve, lossAt), nil
}

// builder returns the constructor of the hindsight benchmark with the given name.
func (f *future) builder(name string) loop.Builder {
	return func(strategy.Setting) (strategy.Strategy, error) {
		relatives, err := f.relatives()
		if err != nil {
			return nil, err
		}
		if name == "best" {
			return constant.NewRebalanced(hindsight.BestAsset(f.domain, relatives)), nil
		}
		best, err := f.static()
		if err != nil {
			return nil, err
		}
		return constant.NewRebalanced(best.Weights[0]), nil
	}
}
