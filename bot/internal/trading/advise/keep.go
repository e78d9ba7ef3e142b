package advise

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/vector"
)

// findKept marks the assets that --keep names. It returns nil for none.
func (q *Question) findKept(resolved *request.Resolved) ([]bool, error) {
	kept := make([]bool, len(resolved.Assets))
	for _, name := range q.Keep {
		matches := q.Portfolio.Find(name, resolved.Assets)
		isName := func(p pricefile.Position) bool { return strings.EqualFold(p.Symbol, name) }
		switch {
		case len(matches) == 1:
			kept[matches[0]] = true
		case len(matches) > 1:
			return nil, request.Invalidf("--keep: %s could be %s or %s", name, resolved.Assets[matches[0]],
				resolved.Assets[matches[1]])
		case resolved.Statement == nil || !slices.ContainsFunc(resolved.Statement.Unpriced, isName):
			return nil, request.Invalidf("--keep: no asset is named %q%s", name,
				suggest.Hint(name, resolved.Assets))
		}
	}
	if !slices.Contains(kept, true) {
		return nil, nil
	}
	return kept, nil
}

// A rest is the part of an account that is not kept. It is traded on a ledger of its own, which cannot sell
// what is kept even to cover a withdrawal.
type rest struct {
	*adviser
	resolved request.Resolved // of the whole account
}

func (r *rest) keeps(asset string) bool {
	i := slices.Index(r.resolved.Assets, asset)
	return i >= 0 && r.kept[i]
}

func (r *rest) rebalance(ctx context.Context, whole *account, target []float64) (broker.Trade, error) {
	quantities, marks := whole.Books().Quantities, whole.Marks()
	free := whole.equity.Add(decimal.Min(whole.cash, decimal.Zero))
	after := free.InexactFloat64() // the equity once any withdrawal has been made
	fixed := make([]float64, len(target))
	for i, kept := range r.kept {
		if kept && quantities[i].IsPositive() {
			value := quantities[i].Mul(marks[i])
			fixed[i] = value.InexactFloat64() / after
			free = free.Sub(value)
			quantities[i] = decimal.Zero
		}
	}
	tooLittle := request.Invalidf("what --keep leaves to be sold is worth %s, and does not raise %s",
		free.Sub(whole.cash).StringFixed(2), whole.cash.Neg())
	if !free.IsPositive() && whole.cash.IsNegative() {
		return broker.Trade{}, tooLittle
	}
	if !free.IsPositive() {
		whole.aim = fixed
		return whole.book(&broker.Journal{})
	}
	share := free.InexactFloat64() / after
	others := r.spread(target, share)
	whole.aim = slices.Clone(fixed)
	for i := range others {
		whole.aim[i] += others[i]
		others[i] /= share
	}

	// These rules are shares of the whole equity.
	resolved := r.resolved
	resolved.Rules = whole.rules
	resolved.Account.Holdings = quantities
	resolved.Band = min(resolved.Band/share, 0.999)
	resolved.MaxTurnover = min(resolved.MaxTurnover/share, 2)
	part, err := r.openAccount(r.market, resolved)
	if err != nil {
		return broker.Trade{}, err
	}
	if _, err := part.Mark(ctx, &whole.marked); err != nil {
		return broker.Trade{}, err
	}
	_, err = part.Rebalance(ctx, others)
	if errors.Is(err, broker.ErrEmptied) {
		err = tooLittle
	}
	if err != nil {
		return broker.Trade{}, err
	}
	whole.inBand = part.inBand
	return whole.book(&broker.Journal{Orders: part.Journal().Orders, Entries: part.fills()})
}

// spread divides a share of the equity among the assets that are not kept and the cash, in the proportions of
// a target: xᵢ = λ·tᵢ within the limits, with λ found by bisection. What the limits refuse stays in cash.
func (r *rest) spread(target []float64, share float64) []float64 {
	const rounding = 1e-12
	floors, caps := r.resolved.Limits()
	cash := 1 - vector.Sum(target)
	if cash < rounding {
		cash = 0
	}
	weights := make([]float64, len(target))
	scale := func(factor float64) (sum float64) {
		for i, wanted := range target {
			if r.kept[i] {
				continue
			}
			weights[i] = factor * wanted
			if floors != nil {
				weights[i] = max(weights[i], floors[i])
			}
			if caps != nil {
				weights[i] = min(weights[i], caps[i])
			}
		}
		return vector.Sum(weights) + factor*cash
	}
	low, high := 0.0, 1/rounding
	for range 120 {
		if middle := (low + high) / 2; scale(middle) <= share {
			low = middle
		} else {
			high = middle
		}
	}
	if sum := scale(low); sum > share { // the floors alone are too much
		for i := range weights {
			weights[i] *= share / sum
		}
	}
	return weights
}
