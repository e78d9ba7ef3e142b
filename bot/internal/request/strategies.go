package request

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// DefaultStrategy is played where the user names none.
const DefaultStrategy = "ones-ogp-plus"

// DefaultAdviser is the default of "ballast advise", where few orders matter.
const DefaultAdviser = "ones-ogp-steady"

// ParseStrategies reads the values of --strategy.
func ParseStrategies(texts []string) ([]strategy.Spec, error) {
	specs := make([]strategy.Spec, len(texts))
	for i, text := range texts {
		var err error
		if specs[i], err = strategy.Parse(text); err != nil {
			return nil, Invalid(err)
		}
	}
	return specs, nil
}

// CheckStrategies builds each strategy once, so that one unfit for the assets counts as wrong usage.
func (a Access) CheckStrategies(specs []strategy.Spec, assets []string, rules broker.Rules) error {
	setting, err := loop.PortfolioSetting(assets, rules)
	for i := 0; i < len(specs) && err == nil; i++ {
		if !specs[i].Entry().Hindsight {
			var built strategy.Strategy
			built, err = a.Builder(specs[i])(setting)
			if closer, ok := built.(io.Closer); ok {
				err = closer.Close()
			}
		}
	}
	return Invalid(err)
}

// DefaultBenchmark is what results are compared with where the user names nothing.
const DefaultBenchmark = "ucrp"

// Benchmark reads the value of --benchmark: one of the assets, or a strategy.
func (a Access) Benchmark(text string, assets []string, rules broker.Rules) (*backtest.Contender, error) {
	if slices.Contains(assets, text) {
		return new(backtest.Asset(text)), nil
	}
	specs, err := ParseStrategies([]string{text})
	if errors.Is(err, strategy.ErrUnknown) {
		known := slices.Clone(assets)
		for _, entry := range strategy.Catalogue() {
			known = append(known, entry.Name)
		}
		err = Invalidf("%q is neither an asset nor a strategy%s", text, suggest.Hint(text, known))
	} else if err == nil {
		err = a.CheckStrategies(specs, assets, rules)
	}
	if err != nil {
		return nil, fmt.Errorf("--benchmark: %w", err)
	}
	return &a.Contenders(specs...)[0], nil
}
