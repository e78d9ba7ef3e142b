package loop

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/simplex"
)

// cashName labels the cash leg.
const cashName = "cash"

// Coordinates names what a portfolio's strategy allocates to: the assets, then cash if it may hold any.
func Coordinates(assets []string, rules broker.Rules) []string {
	if rules.WithCash {
		return append(slices.Clone(assets), cashName)
	}
	return assets
}

// NewDomain returns the domain of the named coordinates, naming the one at fault in an error.
func NewDomain(names []string, floors, caps []float64) (simplex.Domain, error) {
	domain, err := simplex.NewLimited(len(names), floors, caps)
	if limitErr, ok := errors.AsType[*simplex.LimitError](err); ok {
		limitErr.Name = names[limitErr.Index]
	}
	return domain, err
}

// PortfolioSetting checks the rules, and returns the problem that they set a strategy.
func PortfolioSetting(assets []string, rules broker.Rules) (strategy.Setting, error) {
	if err := rules.CheckFor(len(assets)); err != nil {
		return strategy.Setting{}, err
	}
	names := Coordinates(assets, rules)
	andCash := func(perAsset []float64, ofCash float64) []float64 {
		if perAsset == nil || !rules.WithCash {
			return perAsset
		}
		return append(slices.Clone(perAsset), ofCash)
	}
	floors, caps := rules.Limits()
	domain, err := NewDomain(names, andCash(floors, 0), andCash(caps, 1))
	if err != nil {
		return strategy.Setting{}, fmt.Errorf("no allocation meets the weight limits: %w", err)
	}
	costs := make([]float64, len(names))
	for i := range assets {
		costs[i] = rules.FeeOf(i) + rules.Slippage
	}
	return strategy.Setting{
		Domain: domain, Names: names, Portfolio: true, Cash: rules.WithCash, Costs: costs, Delay: rules.Delay,
		Memory: strategyMemory(),
	}, nil
}

// strategyMemory returns one strategy's share of the memory, given that one may run on each core. It is
// measured once, so that a strategy which passed its check is not refused when it is built again.
var strategyMemory = sync.OnceValue(func() int64 { return memory.Available() / int64(runtime.GOMAXPROCS(0)) })

// A Builder makes a strategy for a setting, as [strategy.Spec.New] does.
type Builder func(strategy.Setting) (strategy.Strategy, error)

// NewPortfolio returns the loop that trades the assets through a broker, for the named strategy.
func NewPortfolio(
	assets []string, rules broker.Rules, name string, build Builder, through broker.Broker,
) (*Loop, error) {
	setting, err := PortfolioSetting(assets, rules)
	if err != nil {
		return nil, err
	}
	chooser, err := build(setting)
	if err != nil {
		return nil, err
	}
	return New(Parts{
		Source:   newPrices(assets, rules),
		Strategy: chooser,
		Broker:   through,
		Name:     name,
		Setting:  setting,
		Rules:    rules,
	}), nil
}
