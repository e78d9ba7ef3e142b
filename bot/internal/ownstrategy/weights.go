package ownstrategy

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy"
)

// cashName may be given a weight, though what the assets leave is cash in any case.
const cashName = "cash"

// assetsOf returns the names of a setting's coordinates but for cash.
func assetsOf(setting strategy.Setting) []string {
	if setting.Cash {
		return setting.Names[:len(setting.Names)-1]
	}
	return setting.Names
}

// locate returns the index of the named asset, or len(assets) for cash.
func locate(name string, assets []string) (int, error) {
	if i := slices.Index(assets, name); i >= 0 {
		return i, nil
	}
	known := append(slices.Clone(assets), cashName)
	if i := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(other, name) }); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("there is no asset %q%s", name, suggest.Hint(name, known))
}

// noise is the most by which a solver misses a bound of zero. Common ones stop at a tolerance of 1e-5 or
// less.
const noise = 1e-5

// rounding is how far weights may sum to more than 1, as 0.667 and 0.334 do.
const rounding = 0.005

// settle checks weights, and takes a solver's noise and the rounding of text out of them. It is given the
// name of each, but for a last one of cash.
func settle(weights []float64, names []string) error {
	const trace = 1e-14
	for i, weight := range weights {
		if weight >= trace && weight <= math.MaxFloat64 {
			continue
		}
		name := cashName
		if i < len(names) {
			name = names[i]
		}
		switch {
		case math.IsInf(weight, 0):
			return fmt.Errorf("the weight of %s is infinite", name)
		case weight < -noise && strings.EqualFold(name, cashName):
			return fmt.Errorf("the weight of %s is %g, and Ballast borrows nothing", name, weight)
		case weight < -noise:
			return fmt.Errorf("the weight of %s is %g, and Ballast holds no short positions", name, weight)
		}
		weights[i] = 0
	}
	sum := vector.Sum(weights)
	if sum > 1+rounding {
		return fmt.Errorf("the weights sum to %.8g, which is more than 1; Ballast borrows nothing, and 60%% is "+
			"written 0.6", sum)
	}
	if sum > 1+1e-12 {
		floats.Scale(1/sum, weights)
	}
	return nil
}
