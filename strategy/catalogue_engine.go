package strategy

import "github.com/ballast/ballast/strategy/engine"

func engines() []Entry {
	const family = "ONES-OGP"
	bound := learnt("bound", "ϱ, the largest norm expected of a centred gradient; it doubles if exceeded")
	predictor := choice("predictor", "the guess of the next gradient",
		"last-gradient", "last-loss", "regression", "none")
	smoothness := learnt("smoothness", "L, the Lipschitz constant of the gradient; it doubles if exceeded")
	return []Entry{{
		Name: "ones-ogp-plus", Family: family,
		Summary:    "ONES mixes portfolios that step on learnt returns; in allocate, an alias of forecast",
		Parameters: poolParameters(), build: buildPlus,
	}, steadyEntry(family), {
		Name: "ones-ogp", Family: family,
		Summary:    "the paper's algorithm; steps follow the prediction errors M_T",
		Parameters: []Parameter{bound, predictor}, build: buildEngine(engine.Squared),
	}, {
		Name: "ones-ogp-huber", Family: family, Summary: "the same, counting large errors only linearly",
		Parameters: []Parameter{bound, predictor}, build: buildEngine(engine.Huber),
	}, {
		Name: "ones-ogp-variation", Family: family,
		Summary:    "steps follow the change between losses, V_T and D_T",
		Parameters: []Parameter{bound, smoothness}, build: buildEngine(engine.Variation),
	}, {
		Name: "ader", Family: "ancestor", Summary: "a ladder of gradient descents without predictions",
		Parameters: []Parameter{bound}, build: buildEngine(engine.Horizon),
	}, {
		Name: "ogd", Family: "ancestor", Summary: "online gradient descent",
		Parameters: []Parameter{bound},
		build: func(s Setting, args Arguments) (Strategy, error) {
			return engine.NewDescent(s.Domain, args.number("bound")), nil
		},
	}}
}

// poolParameters are those of forecast too, since ones-ogp-plus is its other name.
func poolParameters() []Parameter {
	return []Parameter{
		number("caution", engine.DefaultCaution, 0, 1, "the cautious members' share of the prior weight"),
		engineSwitch(),
	}
}

func engineSwitch() Parameter {
	return choice("engine", "off leaves out the paper's parts, to show what they add", "on", "off")
}

func engineOff(args Arguments) bool { return args["engine"] == "off" }

func buildPlus(s Setting, args Arguments) (Strategy, error) {
	if !s.Portfolio {
		return buildForecast(s, args)
	}
	options := engine.PlusOptions{
		Caution: args.number("caution"), Costs: s.Costs, Delay: s.Delay, EngineOff: engineOff(args),
	}
	return engine.NewPlus(s.Domain, options), nil
}

func buildEngine(measure engine.Measure) func(Setting, Arguments) (Strategy, error) {
	return func(s Setting, args Arguments) (Strategy, error) {
		options := engine.Options{Measure: measure, GradientBound: args.number("bound")}
		if measure == engine.Variation {
			options.Smoothness = args.number("smoothness")
		}
		switch args["predictor"] {
		case "last-loss":
			options.Predictor = engine.LastLoss{}
		case "regression":
			options.Predictor = engine.NewRegression(s.Domain.Len(), s.Delay)
		case "none":
			options.Predictor = engine.NoPrediction{}
		}
		return engine.New(s.Domain, options), nil
	}
}
