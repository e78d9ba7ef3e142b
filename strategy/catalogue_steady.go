package strategy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/internal/steady"
)

var (
	_ Informed = (*steady.Steady)(nil)
	_ Sparing  = (*steady.Steady)(nil)
)

// ownNear is how far ones-ogp-steady may stray from a portfolio that the user has given.
const ownNear = 0.25

func steadyEntry(family string) Entry {
	return Entry{
		Name: "ones-ogp-steady", Family: family, PortfolioOnly: true, AnyKeys: true,
		Summary: "rules for risk, mixed by ONES: few orders, cash in storms; SPY=0.6,TLT=0.4 sets its start",
		Parameters: []Parameter{
			share("vol", "off", 1e-4, 2, "the yearly volatility to aim at, as 10%"),
			share("max_cash", "100%", 0, 1, "the most cash to hold; 0 stays fully invested"),
			share("near", automatic, 0, 1, "the most of the portfolio that may differ from its start; "+
				"auto is 25% for given weights without vol, and else 100%"),
			engineSwitch(),
		},
		build: buildSteady,
	}
}

// share is a parameter such as 0.1 or 10%, with least ≤ value ≤ most, whose preset may be a word.
func share(name, preset string, least, most float64, help string) Parameter {
	return Parameter{name, preset, help, func(text string) error {
		if value, err := units.ParseRate(text); text != preset && (err != nil || value < least || value > most) {
			return fmt.Errorf("want a share from %s to %s, such as 10%% or 0.1",
				units.FormatRate(least), units.FormatRate(most))
		}
		return nil
	}}
}

func buildSteady(s Setting, args Arguments) (Strategy, error) {
	options := steady.Options{Near: 1, Costs: s.Costs, CashLeg: s.Cash, EngineOff: engineOff(args)}
	options.Volatility, _ = args.Float("vol") // off is zero
	options.MaxCash, _ = args.Float("max_cash")
	named := maps.Clone(args)
	for _, p := range steadyEntry("").Parameters {
		delete(named, p.Name)
	}
	if len(named) > 0 {
		names := s.Names
		if !s.Cash {
			names = append(slices.Clone(names), "cash")
		}
		weights, err := namedWeights(names, named, "vol", "max_cash", "near")
		if err = cmp.Or(err, scaleToOne(weights)); err != nil {
			return nil, err
		}
		options.Anchor = weights[:len(weights)-1]
		if options.Volatility == 0 {
			options.Near = ownNear
		}
	}
	if near, err := args.Float("near"); err == nil {
		options.Near = near
	}
	return steady.New(s.Domain, options)
}
