package backtest

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/loop"
)

// lateOrders counts the decisions that come one bar after a chance to trade was passed over. Weights that are
// dated on a month's last day do so whenever that is a weekend.
type lateOrders struct {
	count, first int // the latter is a round
	passed       bool

	// between counts the decisions at other bars without a trade. A file that has more of these than late ones
	// is meant to be sampled by the calendar.
	between int

	onTime int // decisions at a bar with a trade, which a delay makes miss it
}

func (l *lateOrders) follow(round *loop.Round) {
	held := round.Before.Weights
	abstains := slices.Equal(round.Decision[:len(held)], held)
	if l.passed && round.Resting && !abstains {
		l.count++
		if l.count == 1 {
			l.first = round.Number
		}
	} else if round.Resting && !abstains {
		l.between++
	} else if !abstains && round.Number > 0 {
		l.onTime++
	}
	l.passed = !round.Resting && abstains && round.Number > 0
}

// mayBeLate reports whether the run trades a file's rows on a calendar.
func (r *run) mayBeLate() bool {
	spec := r.contender.spec
	return r.options.Rules.Rebalance != "" && spec != nil && spec.Entry().Name == "weights"
}

func (r *run) latenessWarnings() []string {
	late := &r.obstacles.late
	rules := &r.options.Rules
	if rules.Delay > 0 && late.onTime > late.between {
		return []string{fmt.Sprintf("has rows that --delay makes miss their bar, and --rebalance %s then holds "+
			"each back for a whole period; a file's rows say when to trade, so leave --rebalance out",
			rules.Rebalance)}
	}
	period, _ := units.ParseRebalancing(rules.Rebalance) // the rules have been checked
	if !period.AtEnd() || late.count <= late.between {
		return nil
	}
	return []string{fmt.Sprintf("has %s due one bar after a period's last, the first %s, and --rebalance %s "+
		"holds each back for a whole period; a file's rows say when to trade, so leave --rebalance out",
		texttable.Count(late.count, "row"), r.data.when(late.first), r.options.Rules.Rebalance)}
}
