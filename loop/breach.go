package loop

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/skipped"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy/simplex"
)

// limitTolerance is how far a weight or the turnover may pass its limit unremarked. Paying a trade's costs
// moves the weights that are left alone by about that much, and a percentage with one decimal hides it.
const limitTolerance = 5e-4

// A Breach is a limit that gave way to another rule in a trade.
type Breach struct {
	// Limit is min-weight, max-weight or max-turnover, or empty for the strategy's own weights.
	Limit string `json:"limit"`
	Asset string `json:"asset"` // empty for the turnover

	// Value is the weight after the trade, or the turnover. Bound is what the limit allows, or what the
	// strategy wanted.
	Value float64 `json:"value"`
	Bound float64 `json:"bound"`

	Cause string `json:"cause"` // a clause that follows "because"
}

// String words the breach for a person.
func (b Breach) String() string {
	what := "the turnover is"
	if b.Asset != "" {
		what = b.Asset + " is left at"
	}
	if b.Limit == "" {
		return fmt.Sprintf("%s %.1f%%, where %.1f%% is wanted, because %s", what, 100*b.Value, 100*b.Bound,
			b.Cause)
	}
	return fmt.Sprintf("%s %.1f%%, where --%s is %s, because %s",
		what, 100*b.Value, b.Limit, units.FormatRate(b.Bound), b.Cause)
}

// The causes that more than one limit can have.
const (
	byHalt       = "the halt sells everything"
	byWithdrawal = "a withdrawal had to be paid"
	byBuyOnly    = "--buy-only sells nothing"
	byDeposit    = "only a deposit was invested, and no rebalancing was due"
	byFills      = "of the trade's costs and fills"
)

// breaches compares a round's trade with the limits.
func (l *Loop) breaches(round *Round) (found []Breach) {
	rules, trade := &l.parts.Rules, &round.Trade
	for i, floor := range rules.MinWeights {
		if weight := trade.After.Weights[i]; weight < floor-limitTolerance && !rules.Removes(i) {
			cause := l.causeOfWeight(round, i, round.Target[i] < floor-rounding)
			found = append(found, Breach{"min-weight", l.coordinate(i), weight, floor, cause})
		}
	}
	for i, limit := range rules.MaxWeights {
		if weight := trade.After.Weights[i]; weight > limit+limitTolerance {
			cause := l.causeOfWeight(round, i, round.Target[i] > limit+rounding)
			found = append(found, Breach{"max-weight", l.coordinate(i), weight, limit, cause})
		}
	}
	if rules.MaxTurnover > 0 && trade.Turnover > rules.MaxTurnover+limitTolerance {
		cause := byFills
		if round.Halted {
			cause = byHalt
		} else if round.Before.Owing {
			cause = byWithdrawal
		}
		found = append(found, Breach{"max-turnover", "", trade.Turnover, rules.MaxTurnover, cause})
	}
	return found
}

// overrides returns where a target is something that the strategy would hardly expect.
func (l *Loop) overrides(round *Round) (found []Breach) {
	const far = 0.02
	rules, decision := &l.parts.Rules, l.risk.decision
	if decision == nil {
		return nil
	}
	// Without a calendar, the next bar mends what a missing price has spoilt. With one, that lasts.
	for i, status := range round.Status {
		lasts := rules.Rebalance != "" && l.risk.holder == nil && l.risk.unsold == ""
		if lasts && status == simplex.Frozen && math.Abs(round.Target[i]-decision[i]) > far {
			found = append(found, Breach{"", l.coordinate(i), round.Target[i], decision[i],
				"it has no price; until the next rebalancing all the others make up for it in equal parts, " +
					"also those that are not wanted"})
		}
	}
	cut := 0.0
	for i, limit := range rules.MaxWeights {
		cut += max(decision[i]-limit, 0)
	}
	for i := 0; i < len(round.Target) && cut > limitTolerance; i++ {
		floor, _ := l.parts.Setting.Domain.Limits(i)
		if weight := round.Trade.After.Weights[i]; decision[i] == 0 && weight > floor+limitTolerance &&
			round.Target[i] > round.Before.Weights[i] {
			found = append(found, Breach{"", l.coordinate(i), weight, 0,
				"what --max-weight takes from some assets goes to all the others in equal parts"})
		}
	}
	return found
}

// causeOfWeight names the rule of highest rank that has kept an asset beyond its limits. targeted says that
// its target already was.
func (l *Loop) causeOfWeight(round *Round, asset int, targeted bool) string {
	switch {
	case round.Status != nil && round.Status[asset] != simplex.Free:
		return "it has no price"
	case round.Halted:
		return byHalt
	case targeted && l.risk.capped:
		return "--max-turnover shortens the move"
	case targeted && l.parts.Rules.Account.BuyOnly:
		return byBuyOnly
	case targeted && l.risk.unsold != "":
		return l.risk.unsold
	case targeted && l.risk.decision == nil:
		return "only a withdrawal was paid, and no rebalancing was due"
	case targeted:
		return "assets without a price take up the room"
	}
	skip := l.skipOf(asset)
	switch {
	case skip != "" && skip != skipped.Lot:
		return "its order was skipped (" + skip + ")"
	case round.Before.Owing:
		return byWithdrawal
	case l.parts.Rules.Account.WholeShares:
		return "whole shares allow nothing nearer"
	case skip != "":
		return "its order was skipped (" + skip + ")"
	case l.risk.unsold != "":
		return l.risk.unsold
	case l.parts.Rules.Band > 0 || l.parts.Rules.RelativeBand > 0:
		return "the band left other assets alone"
	}
	return byFills
}

// skipOf returns why a broker with a journal has skipped an asset's order, or "".
func (l *Loop) skipOf(asset int) string {
	for _, order := range l.journal().Orders {
		if order.Asset == asset {
			return order.Skipped
		}
	}
	return ""
}

// journal returns that of the round, which is empty if the broker keeps none.
func (l *Loop) journal() broker.Journal {
	if books, ok := l.parts.Broker.(interface{ Journal() broker.Journal }); ok {
		return books.Journal()
	}
	return broker.Journal{}
}
