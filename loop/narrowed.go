package loop

import (
	"context"
	"slices"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/loss"
	"github.com/ballast/ballast/strategy/simplex"
)

// WithoutRemoved returns a builder whose strategy is built for the assets that the rules have not removed,
// and never hears of the others. It decides as it would in a portfolio that had never had them.
func WithoutRemoved(build Builder, rules broker.Rules) Builder {
	if !slices.Contains(rules.Removed, true) {
		return build
	}
	return func(setting strategy.Setting) (_ strategy.Strategy, err error) {
		n := &narrowed{removed: rules.Removed, coordinates: setting.Domain.Len()}
		setting.Names = kept(setting.Names, n.removed)
		setting.Costs = kept(setting.Costs, n.removed)
		if setting.Domain, err = n.narrow(&setting.Domain); err != nil {
			return nil, err
		}
		n.Strategy, err = build(setting)
		return n, err
	}
}

// narrowed has the methods of every kind of strategy. [as] tells which of them the one inside it has.
type narrowed struct {
	strategy.Strategy
	removed     []bool
	coordinates int // with the removed ones
}

func unwrap(s strategy.Strategy) strategy.Strategy {
	if n, ok := s.(*narrowed); ok {
		return n.Strategy
	}
	return s
}

// as is a type assertion that sees through a narrowed strategy.
func as[Kind any](s strategy.Strategy) (kind Kind, ok bool) {
	if _, is := unwrap(s).(Kind); !is {
		return kind, false
	}
	kind, ok = s.(Kind)
	return kind, ok
}

// kept returns the entries that are not removed, any for cash included. It is nil for nil.
func kept[T any](values []T, removed []bool) (rest []T) {
	for i, value := range values {
		if i >= len(removed) || !removed[i] {
			rest = append(rest, value)
		}
	}
	return rest
}

// putBack undoes kept, and leaves the removed entries of dst as they are.
func (n *narrowed) putBack(dst, rest []float64) {
	for i := range dst {
		if i >= len(n.removed) || !n.removed[i] {
			dst[i] = rest[0]
			rest = rest[1:]
		}
	}
}

func (n *narrowed) narrow(domain *simplex.Domain) (simplex.Domain, error) {
	floors := make([]float64, domain.Len())
	caps := make([]float64, domain.Len())
	for i := range floors {
		floors[i], caps[i] = domain.Limits(i)
	}
	floors = kept(floors, n.removed)
	caps = kept(caps, n.removed)
	if slices.Max(floors) == 0 && slices.Min(caps) == 1 {
		return simplex.New(len(floors)), nil
	}
	return simplex.NewLimited(len(floors), floors, caps)
}

func (n *narrowed) Decide(x []float64, status []simplex.Status) {
	rest := kept(x, n.removed)
	status = kept(status, n.removed)
	if !slices.ContainsFunc(status, func(s simplex.Status) bool { return s != simplex.Free }) {
		status = nil
	}
	n.Strategy.Decide(rest, status)
	clear(x)
	n.putBack(x, rest)
}

func (n *narrowed) Observe(charged loss.Loss) error {
	return n.Strategy.Observe(&loss.LogWealth{Relatives: kept(charged.(*loss.LogWealth).Relatives, n.removed)})
}

func (n *narrowed) Opening() []float64 {
	opening := make([]float64, n.coordinates)
	n.putBack(opening, n.Strategy.(strategy.Holder).Opening())
	return opening
}

func (n *narrowed) Inform(ctx context.Context, now *strategy.Situation) error {
	rest := *now
	rest.Prices = kept(now.Prices, n.removed)
	rest.Splits = kept(now.Splits, n.removed)
	rest.Held = kept(now.Held, n.removed)
	return n.Strategy.(strategy.Informed).Inform(ctx, &rest)
}

func (n *narrowed) Spare(target, held []float64, allowed *simplex.Domain) {
	// The strategy would take a removed asset that has yet to be sold for cash.
	const dust = 1e-3
	for i, removed := range n.removed {
		if removed && (target[i] > 0 || held[i] > dust) {
			return
		}
	}
	if domain, err := n.narrow(allowed); err == nil {
		rest := kept(target, n.removed)
		n.Strategy.(strategy.Sparing).Spare(rest, kept(held, n.removed), &domain)
		n.putBack(target, rest)
	}
}
