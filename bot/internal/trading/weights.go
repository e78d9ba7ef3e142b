package trading

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/strategy"
)

// fitWeights holds a strategy's own weights to a change from some symbols to others. It refuses weights that
// would go to other assets than were meant, and returns a warning for each new symbol that gets none.
func fitWeights(spec strategy.Spec, before, after []string) (warnings []string, err error) {
	if slices.Equal(before, after) || !spec.Entry().AnyKeys || ownstrategy.Outside(spec) {
		return nil, nil
	}
	arguments := spec.Arguments()
	if arguments["weights"] != "" {
		return nil, request.Invalidf("the strategy's weights go by position, and the symbols change; give "+
			"them by name, as -s %s:%s=0.6,...", spec.Entry().Name, after[0])
	}
	for _, parameter := range spec.Entry().Parameters {
		delete(arguments, parameter.Name)
	}
	if len(arguments) == 0 {
		return nil, nil
	}
	for _, symbol := range before {
		if arguments[symbol] != "" && !slices.Contains(after, symbol) {
			return nil, request.Invalidf("the strategy has a weight for %s; give the new weights too, "+
				"with -s %s:...", symbol, spec.Entry().Name)
		}
	}
	for _, symbol := range after {
		if arguments[symbol] == "" && !slices.Contains(before, symbol) {
			warnings = append(warnings, fmt.Sprintf("the strategy has no weight for %s, so none of it is bought; "+
				"give the new weights with -s", symbol))
		}
	}
	return warnings, nil
}
