package strategy

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/constant"
)

var _ Holder = (*constant.Held)(nil)

func benchmarks() []Entry {
	const family = "benchmark"
	return []Entry{{
		Name: "ucrp", Family: family, Summary: "equal weights, rebalanced every round",
		build: func(s Setting, _ Arguments) (Strategy, error) {
			return constant.NewRebalanced(s.Domain.Center()), nil
		},
	}, {
		Name: "bah", Family: family, Summary: "buy equal amounts and hold", PortfolioOnly: true,
		build: func(s Setting, _ Arguments) (Strategy, error) { return constant.NewHeld(s.Domain), nil },
	}, {
		Name: "crp", Family: family, Summary: "given weights, rebalanced every round", AnyKeys: true,
		Parameters: []Parameter{{
			Name: "weights",
			Help: "in column order, as weights=0.6/0.4; or give them by name, as crp:SPY=0.6,TLT=0.4",
			check: func(text string) error {
				_, err := parseWeights(text)
				return err
			},
		}},
		build: buildGivenWeights,
	}, {
		Name: "best", Family: family, Summary: "the best single asset", Hindsight: true, PortfolioOnly: true,
	}, {
		Name: "bcrp", Family: family, Summary: "the best constant weights", Hindsight: true,
	}}
}

func buildGivenWeights(s Setting, args Arguments) (Strategy, error) {
	weights, err := givenWeights(s, args)
	if err != nil {
		return nil, err
	}
	if len(weights) != s.Domain.Len() {
		return nil, fmt.Errorf("got %d weights, want %d", len(weights), s.Domain.Len())
	}
	if err := scaleToOne(weights); err != nil {
		return nil, err
	}
	if !s.Domain.Contains(weights, 1e-9) {
		return nil, errors.New("the weights break the minimum or maximum weight")
	}
	return constant.NewRebalanced(weights), nil
}

func givenWeights(s Setting, args Arguments) ([]float64, error) {
	listed, named := args["weights"] != "", len(args) > 1
	if listed == named {
		return nil, errors.New("give the weights either in order, as crp:weights=0.6/0.4, " +
			"or by name, as crp:SPY=0.6,TLT=0.4")
	}
	if listed {
		return parseWeights(args["weights"])
	}
	args = maps.Clone(args)
	delete(args, "weights")
	return namedWeights(s.Names, args, "weights")
}

// namedWeights reads each argument as the weight of a name. A typo may be meant for one of the other keys.
func namedWeights(names []string, args Arguments, otherKeys ...string) ([]float64, error) {
	weights := make([]float64, len(names))
	for _, name := range slices.Sorted(maps.Keys(args)) {
		i := slices.Index(names, name)
		if i < 0 && name == "cash" {
			return nil, errors.New(`there is no asset or channel "cash"; in a portfolio, --with-cash adds it`)
		} else if i < 0 {
			known := slices.Concat(names, otherKeys)
			return nil, fmt.Errorf("there is no asset or channel %q%s", name, suggest.Hint(name, known))
		}
		weight, err := args.Float(name)
		if err != nil || weight < 0 || weight > 1 {
			return nil, fmt.Errorf("%s=%s: want one number from 0 to 1", name, args[name])
		}
		weights[i] = weight
	}
	return weights, nil
}

// scaleToOne lets thirds typed as 0.333 pass, but not a forgotten asset.
func scaleToOne(weights []float64) error {
	sum := vector.Sum(weights)
	if math.Abs(sum-1) > 0.005 {
		return fmt.Errorf("the weights sum to %.6g, not 1", sum)
	}
	floats.Scale(1/sum, weights)
	return nil
}

func parseWeights(text string) ([]float64, error) {
	var weights []float64
	separates := func(r rune) bool { return strings.ContainsRune("/,; ", r) }
	for field := range strings.FieldsFuncSeq(text, separates) {
		weight, err := strconv.ParseFloat(field, 64)
		if inRange := weight >= 0 && weight <= 1; err != nil || !inRange {
			return nil, errors.New("want numbers from 0 to 1, separated by /")
		}
		weights = append(weights, weight)
	}
	return weights, nil
}
