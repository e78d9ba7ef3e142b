package strategy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/internal/classic"
)

// These keep a mistyped parameter from exhausting memory.
const (
	longestWindow = 10_000
	largestSample = 100_000_000 // weights, of eight bytes each
)

func classics() []Entry {
	return slices.Concat(
		classicFamily("follow the winner", winnerFollowers()),
		classicFamily("mean reversion", slices.Concat(lastMoveReverters(), averageReverters())),
		classicFamily("pattern matching", patternMatchers()),
		classicFamily("low risk", riskMinimizers()),
		classicFamily("asset allocation", slices.Concat(riskAllocators(), trendFollowers())),
	)
}

func classicFamily(family string, entries []Entry) []Entry {
	for i := range entries {
		entry := entries[i]
		entries[i].Family, entries[i].PortfolioOnly = family, true
		entries[i].build = func(s Setting, a Arguments) (Strategy, error) {
			if err := footprint(entry.Name, s, a).Fit(s.Domain.Len(), s.Memory); err != nil {
				return nil, err
			}
			return entry.build(s, a)
		}
	}
	return entries
}

// footprint returns what a classic holds. A test compares it with what each one allocates.
func footprint(name string, s Setting, a Arguments) classic.Footprint {
	n := float64(s.Domain.Len())
	switch name {
	case "ons":
		return classic.Footprint{Saved: n * n}
	case "up":
		return classic.Footprint{Saved: a.number("eval_points"), Scratch: a.number("eval_points") * (n + n/32)}
	case "wmamr", "tco", "olmar", "rmr", "ppt", "rprt", "inverse-volatility":
		return classic.Footprint{Saved: a.number("window") * n}
	case "anticor":
		return classic.Footprint{Saved: 2 * a.number("window") * n, Scratch: 2 * a.number("window") * n}
	case "corn":
		rows := a.number("memory")
		return classic.Footprint{Saved: rows * n, Scratch: rows * (n + a.number("window"))}
	case "minimum-variance":
		return classic.Footprint{Saved: a.number("window") * n, Scratch: (a.number("window") + n) * n}
	case "risk-parity", "hrp", "mean-variance", "momentum", "trend":
		cells := float64(periodic(s, a).Window.Rows()) * n
		matrices := map[string]float64{"risk-parity": 1, "hrp": 1, "mean-variance": 2}[name]
		return classic.Footprint{Saved: cells, Scratch: min(matrices, 1)*cells + matrices*n*n}
	}
	return classic.Footprint{}
}

func winnerFollowers() []Entry {
	return []Entry{{
		Name: "eg", Summary: "exponentiated gradient: tilt towards what has just done well",
		Parameters: []Parameter{number("eta", 0.05, 0, huge, "η, the learning rate")},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewEG(s.Domain, a.number("eta")), nil
		},
	}, {
		Name: "ons", Summary: "online Newton step: follow the best constant weights so far",
		Parameters: []Parameter{
			number("delta", 0.125, tiny, huge, "δ, the weight of past growth against past variance"),
			number("beta", 1, tiny, huge, "β, which scales δ by 1 + 1/β"),
			number("eta", 0, 0, 1, "η, the share of equal weights mixed in"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewONS(s.Domain, a.number("delta"), a.number("beta"), a.number("eta")), nil
		},
	}, {
		Name: "up", Summary: "Cover's universal portfolio: all constant weights, averaged by wealth",
		Parameters: []Parameter{
			integer("eval_points", 10_000, 1, 1_000_000, "the number of constant portfolios sampled"),
			integer("seed", 0, 0, 1<<31-1, "the seed of the sample"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			points, n := a.integer("eval_points"), s.Domain.Len()
			if most := largestSample / n; points > most {
				return nil, fmt.Errorf("eval_points=%d is too many for %d assets: the most is %d", points, n, most)
			}
			return classic.NewUP(s.Domain, points, uint64(a.integer("seed"))), nil
		},
	}}
}

func lastMoveReverters() []Entry {
	aggressionParameters := []Parameter{
		number("eps", 0.5, 0, huge, "ε, the growth above which the weights move"),
		integer("variant", 0, 0, 2, "0 takes the full step, 1 caps it at C, 2 softens it by C"),
		number("C", 500, tiny, huge, "the aggressiveness of variants 1 and 2"),
	}
	aggression := func(a Arguments) classic.Aggression {
		return classic.Aggression{Eps: a.number("eps"), Variant: a.integer("variant"), C: a.number("C")}
	}
	return []Entry{{
		Name: "pamr", Summary: "passive-aggressive mean reversion: buy the last round's losers",
		Parameters: aggressionParameters,
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewPAMR(s.Domain, aggression(a)), nil
		},
	}, {
		Name: "wmamr", Summary: "pamr on the mean of the last few returns",
		Parameters: append([]Parameter{
			integer("window", 5, 1, longestWindow, "the number of returns averaged"),
		}, aggressionParameters...),
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewWMAMR(s.Domain, a.integer("window"), aggression(a)), nil
		},
	}, {
		Name: "cwmr", Summary: "confidence-weighted mean reversion: pamr with a variance for each weight",
		Parameters: []Parameter{
			number("eps", -0.5, -100, 100, "ε, the log growth above which the weights move"),
			number("confidence", 0.95, 0.5, 1-tiny, "the probability with which log growth must be below ε"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewCWMR(s.Domain, a.number("eps"), a.number("confidence")), nil
		},
	}, {
		Name: "tco", Summary: "transaction cost optimization: reversion that skips moves not worth the fee",
		Parameters: []Parameter{
			integer("variant", 1, 1, 2, "1 expects the last move to be undone, 2 a return to the average"),
			integer("window", 5, 2, longestWindow, "the number of prices that variant 2 averages"),
			number("eta", 10, 0, huge, "η, the length of a step"),
			number("penalty", 10, 0, huge, "λ, the least move made, as a multiple of fee plus slippage"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewTCO(s.Domain, classic.TCOOptions{
				Variant: a.integer("variant"), Window: a.integer("window"),
				Eta: a.number("eta"), Penalty: a.number("penalty"), Costs: s.Costs,
			}), nil
		},
	}}
}

func averageReverters() []Entry {
	window := integer("window", 5, 2, longestWindow, "the number of prices looked back on")
	aim := func(preset float64) Parameter {
		return number("eps", preset, 0, huge, "ε, the forecast growth that a step aims for")
	}
	return []Entry{{
		Name: "olmar", Summary: "moving average reversion: buy what is furthest below its average",
		Parameters: []Parameter{window, aim(10)},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewOLMAR(s.Domain, a.integer("window"), a.number("eps")), nil
		},
	}, {
		Name: "olmar2", Summary: "olmar with an exponential average",
		Parameters: []Parameter{number("alpha", 0.5, 0, 1, "α, the weight of the latest price"), aim(10)},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewOLMAR2(s.Domain, a.number("alpha"), a.number("eps")), nil
		},
	}, {
		Name: "rmr", Summary: "robust median reversion: olmar with the geometric median",
		Parameters: []Parameter{window, aim(5)},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewRMR(s.Domain, a.integer("window"), a.number("eps")), nil
		},
	}, {
		Name: "ppt", Summary: "peak price tracking: buy what is furthest below its recent peak",
		Parameters: []Parameter{window, number("eps", 100, 0, huge, "ε, the length of a step")},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewPPT(s.Domain, a.integer("window"), a.number("eps")), nil
		},
	}, {
		Name: "rprt", Summary: "reweighted price relative tracking: olmar2 with a rate for each asset",
		Parameters: []Parameter{
			window, aim(50),
			number("theta", 0.8, 0, huge, "θ, the weight of the latest price against the past"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewRPRT(s.Domain, a.integer("window"), a.number("eps"), a.number("theta")), nil
		},
	}}
}

func patternMatchers() []Entry {
	return []Entry{{
		Name: "anticor", Summary: "move weight from winners to the losers that tend to follow them",
		Parameters: []Parameter{integer("window", 30, 2, longestWindow, "the rounds in each window")},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewAnticor(s.Domain, a.integer("window")), nil
		},
	}, {
		Name: "corn", Summary: "play what was best after past windows that resemble the last",
		Parameters: []Parameter{
			integer("window", 5, 1, 250, "the rounds in a window"),
			number("rho", 0.1, -1, 1, "ρ, the least correlation of windows that resemble each other"),
			integer("memory", 1500, 2, 100_000, "the number of past rounds kept and searched"),
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			window, memory := a.integer("window"), a.integer("memory")
			if memory <= window {
				return nil, fmt.Errorf("memory=%d must be more than window=%d", memory, window)
			}
			return classic.NewCORN(s.Domain, window, a.number("rho"), memory), nil
		},
	}}
}

func riskMinimizers() []Entry {
	window := integer("window", 60, 2, longestWindow, "the number of returns that risk is measured on")
	return []Entry{{
		Name: "inverse-volatility", Summary: "weights in proportion to one over volatility",
		Parameters: []Parameter{window, newcomers},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewInverseVolatility(s.Domain, s.Cash, a.integer("window"), waits(a)), nil
		},
	}, {
		Name: "minimum-variance", Summary: "the weights with the least recent variance",
		Parameters: []Parameter{
			window, number("shrinkage", 0.1, 0, 1, "the share by which correlations are pulled to zero"), newcomers,
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			shrinkage := a.number("shrinkage")
			return classic.NewMinimumVariance(s.Domain, s.Cash, a.integer("window"), shrinkage, waits(a)), nil
		},
	}}
}

func riskAllocators() []Entry {
	window := lookback(automatic,
		"the history that risk is measured on; auto is a year, and at least 60 returns")
	return []Entry{{
		Name: "risk-parity", Summary: "weights with which every asset adds the same risk",
		Parameters: []Parameter{window, rebalancing, newcomers},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewRiskParity(periodic(s, a)), nil
		},
	}, {
		Name: "hrp", Summary: "hierarchical risk parity: share risk between clusters of correlated assets",
		Parameters: []Parameter{window, rebalancing, newcomers},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewHRP(periodic(s, a)), nil
		},
	}, {
		Name: "mean-variance", Summary: "Markowitz's best past Sharpe ratio, with a shrunk covariance",
		Parameters: []Parameter{
			lookback("5y", "the history that returns and risk are measured on"),
			learnt("aversion", "γ, the aversion to risk; auto takes the highest Sharpe ratio"),
			rebalancing, newcomers,
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewMeanVariance(periodic(s, a), a.number("aversion")), nil
		},
	}}
}

func trendFollowers() []Entry {
	return []Entry{{
		Name: "momentum", Summary: "hold the third of the assets that rose most in the past year",
		Parameters: []Parameter{
			lookback("12mo", "the history that assets are ranked on"),
			{"skip", "1mo", "the latest part of the window, which is left out", func(text string) error {
				_, err := classic.ParseHorizon(text)
				return err
			}},
			integer("top", 0, 0, 1_000_000, "the number of assets held; 0 is a third of them"),
			rebalancing, newcomers,
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			options := periodic(s, a)
			window := options.Window
			skip, _ := classic.ParseHorizon(a["skip"])
			if skip.Days > 0 && skip.Days >= window.Days || skip.Bars > 0 && skip.Bars >= window.Bars {
				return nil, fmt.Errorf("skip=%s must be shorter than window=%s, and count bars if and only if "+
					"that does; skip=0 leaves nothing out", a["skip"], a["window"])
			}
			return classic.NewMomentum(options, skip, a.integer("top")), nil
		},
	}, {
		Name: "trend", Summary: "hold each asset while it is above its ten-month average, or else cash",
		Parameters: []Parameter{
			lookback("10mo", "the history that a trend is measured on"),
			choice("signal", "what an asset must beat over the window", "average", "cash"),
			rebalancing, newcomers,
		},
		build: func(s Setting, a Arguments) (Strategy, error) {
			return classic.NewTrend(periodic(s, a), a["signal"] == "cash"), nil
		},
	}}
}

var rebalancing = Parameter{
	"rebalance", "monthly", "when it trades: daily, weekly, monthly, quarterly, yearly or every so many bars",
	func(text string) error {
		if _, err := units.ParsePeriod(text); err != nil || text == "" {
			return errors.New("want daily, weekly, monthly, quarterly, yearly or a number of bars")
		}
		return nil
	},
}

var newcomers = choice("newcomers",
	"what becomes of an asset that is listed later, until it has enough history", "hold", "wait")

func waits(a Arguments) bool { return a["newcomers"] == "wait" }

// lookback is a window that is a length of the past, on the calendar or in bars.
func lookback(preset, help string) Parameter {
	return Parameter{"window", preset, help + " (as 90d, 26w, 6mo, 2y, or in bars)", func(text string) error {
		if text == preset {
			return nil
		}
		length, err := classic.ParseHorizon(text)
		if err == nil && length.Days < 2 && length.Bars < 2 {
			return errors.New("want at least two days, or two bars")
		}
		return err
	}}
}

// periodic reads the parameters window, rebalance and newcomers, which have been checked.
func periodic(s Setting, a Arguments) classic.PeriodicOptions {
	options := classic.PeriodicOptions{
		Domain: s.Domain, Cash: s.Cash, Delay: s.Delay, Window: classic.RiskWindow, NoTrade: ErrNoTrade,
		Wait: waits(a),
	}
	if a["window"] != automatic {
		options.Window, _ = classic.ParseHorizon(a["window"])
	}
	options.Rebalance, _ = units.ParsePeriod(a["rebalance"])
	return options
}
