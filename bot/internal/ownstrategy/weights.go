package ownstrategy

import (
	"fmt"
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

// settle checks weights whose last is that of cash. Text is rounded, as 0.667 and 0.334 are, so a sum a
// little above 1 is scaled down.
func settle(weights []float64, assets []string) error {
	const rounding = 0.005
	for i, weight := range weights {
		if weight < 0 {
			name := append(slices.Clone(assets), cashName)[i]
			return fmt.Errorf("the weight of %s is %g, and nothing is sold short", name, weight)
		}
	}
	sum := vector.Sum(weights)
	if sum > 1+rounding {
		return fmt.Errorf("the weights sum to %.8g, which is more than 1; 60%% is written 0.6", sum)
	}
	if sum > 1+1e-12 {
		floats.Scale(1/sum, weights)
	}
	return nil
}
