package advise

import (
	"fmt"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// These are the strategies that stand in equal weights for their rule until they have enough history, for
// all assets or for those that were listed late.
type (
	learner   interface{ WarmingUp() bool }
	selective interface{ Newcomers() []int }
)

// historyWarnings tells if today's target is not, or not wholly, that of the strategy's rule.
func (a *adviser) historyWarnings(s strategy.Strategy, round *loop.Round) []string {
	rule, learns := s.(learner)
	if learns && rule.WarmingUp() {
		return []string{fmt.Sprintf("%s lacks the history that it needs, so its starting weights stand in for "+
			"its rule; give it more than %s of prices", a.Spec, texttable.Count(len(a.market.bars), "row"))}
	}
	judge, isSelective := s.(selective)
	if !isSelective {
		return nil
	}
	var names []string
	for _, asset := range judge.Newcomers() {
		if round.Decision[asset] > 0 {
			names = append(names, a.resolved.Assets[asset])
		}
	}
	if names == nil {
		return nil
	}
	const mostNamed = 5
	return []string{fmt.Sprintf("%s aims to hold %s without the history to judge by; its parameter "+
		"newcomers=wait leaves an asset out until it has that history", a.Spec, texttable.List(names, mostNamed))}
}
