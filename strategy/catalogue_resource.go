package strategy

import (
	"fmt"

	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/strategy/engine"
	"github.com/ballast/ballast/strategy/internal/forecast"
	"github.com/ballast/ballast/strategy/internal/forecast/cycle"
	"github.com/ballast/ballast/strategy/internal/forecast/outlook"
	"github.com/ballast/ballast/strategy/internal/forecast/scaler"
)

func resourceRules() []Entry {
	const family = "resource rule"
	target := number("target", 0.8, 0.01, 1, "the utilisation to aim for, under the shortfall loss")
	return []Entry{{
		Name: "forecast", Family: family, Summary: "the best split for a learnt forecast of each channel",
		ResourceOnly: true, Parameters: poolParameters(), build: buildForecast,
	}, {
		Name: "repeat-last", Family: family, Summary: "the split that was best in the last round",
		ResourceOnly: true,
		build: func(s Setting, _ Arguments) (Strategy, error) {
			return forecast.NewAverage(s.Domain, 1), nil
		},
	}, {
		Name: "moving-average", Family: family, Summary: "the best split for an exponential moving average",
		ResourceOnly: true,
		Parameters:   []Parameter{number("span", 10, 1, huge, "the newest round weighs 2/(span + 1)")},
		build: func(s Setting, args Arguments) (Strategy, error) {
			return forecast.NewAverage(s.Domain, args.number("span")), nil
		},
	}, {
		Name: "hpa", Family: family, Summary: "the rule of Kubernetes' Horizontal Pod Autoscaler",
		ResourceOnly: true,
		Parameters: []Parameter{
			target,
			number("tolerance", 0.1, 0, 1, "how far from the target, as a share of it, nothing changes"),
			number("window", 300, 0, 3600, "the seconds for which demand must be lower before scaling down"),
		},
		build: func(s Setting, args Arguments) (Strategy, error) {
			tolerance := args.number("tolerance")
			window := args.number("window")
			return scaler.NewHPA(s.Domain, args.number("target"), tolerance, window), nil
		},
	}, {
		Name: "reactive", Family: family, Summary: "the greatest demand of the last rounds, times a margin",
		ResourceOnly: true,
		Parameters: []Parameter{
			integer("rounds", 5, 1, 10_000, "how many rounds to look back over"),
			number("margin", 1.1, 0.1, 100, "the factor on that demand, under the shortfall loss"),
		},
		build: func(s Setting, args Arguments) (Strategy, error) {
			return scaler.NewReactive(s.Domain, int(args.number("rounds")), args.number("margin")), nil
		},
	}, {
		Name: "seasonal", Family: family, Summary: "the best split for the same time a week ago, or a day ago",
		ResourceOnly: true,
		Parameters: []Parameter{
			target, integer("period", 0, 0, cycle.Capacity, "the rounds to look back; 0 goes by the times"),
		},
		build: func(s Setting, args Arguments) (Strategy, error) {
			return scaler.NewSeasonal(s.Domain, args.number("target"), int(args.number("period")), s.Delay), nil
		},
	}}
}

// buildForecast also serves ones-ogp-plus, for losses other than a portfolio's.
func buildForecast(s Setting, args Arguments) (Strategy, error) {
	if need := outlook.Size(s.Domain.Len(), s.Delay); s.Memory > 0 && need > s.Memory {
		return nil, fmt.Errorf("its forecasts would come to need %s of memory, and %s is free",
			memory.Format(need), memory.Format(s.Memory))
	}
	planner := engine.NewPlanner(s.Domain, s.Costs, args.number("caution"), s.Delay)
	if engineOff(args) {
		planner.(interface{ SwitchOffEngine() }).SwitchOffEngine()
	}
	return planner, nil
}
