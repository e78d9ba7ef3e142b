package trading

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/bot/internal/ownstrategy"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/amend"
	"github.com/ballast/ballast/store"
	"github.com/ballast/ballast/strategy"
)

// fitWeights holds a strategy's own weights to a change from some symbols to others. It refuses weights that
// would go to other assets than were meant, and returns a warning for each new symbol that gets none.
func fitWeights(spec strategy.Spec, before, after []string) (warnings []string, err error) {
	for _, member := range spec.Members() {
		if _, err := fitWeights(member, before, after); err != nil {
			return nil, err
		}
	}
	takesWeights := spec.Entry().AnyKeys && (spec.Members() != nil || !ownstrategy.Outside(spec))
	if slices.Equal(before, after) || !takesWeights {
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
			return nil, request.Invalidf("strategy %s has a weight for %s; give the new weights too, with -s",
				spec.Entry().Name,
				symbol)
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

// warnOfBlend tells what a change does to a blend with a member from outside Ballast. Unlike a built-in
// strategy, such a blend is not taught anew under the new settings.
func warnOfBlend(spec strategy.Spec, stored *store.Header, change *amend.Change, running bool) []string {
	same := session.SameCoordinates(stored, change.Header(stored))
	switch {
	case spec.Members() == nil || !ownstrategy.Outside(spec):
		return nil
	case !same && ownstrategy.Command(spec) == "":
		return []string{"the blend has a file among its members, so it is not shown the stored bars: it starts " +
			"with equal shares, and its members without history"}
	case same && running && (change.Reshapes() || change.Touches("fee", "slippage")):
		return []string{"the blend has a file or a program among its members, so it goes on deciding for the " +
			"earlier costs and limits until the bot is started again; its orders keep to the new ones"}
	}
	return nil
}
