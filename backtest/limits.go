package backtest

import (
	"fmt"

	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
)

// muchIdle is the mean share of a portfolio that must lie idle before that is worth a warning.
const muchIdle = 0.1

// idleCash sums, over the rounds since the first trade, the share of the portfolio that lay in cash against
// the strategy's will.
type idleCash struct {
	rounds             int
	unbought, deposits float64 // by its cause: a target short of the decision, or money that came since a trade

	shortfall, cashLeft float64 // of the last trade
}

func (c *idleCash) follow(round *loop.Round) {
	if round.Halted || round.Target == nil && c.rounds == 0 {
		return
	}
	cash := 1 - vector.Sum(round.Trade.After.Weights)
	if round.Target != nil {
		c.shortfall = vector.Sum(round.Decision[:len(round.Target)]) - vector.Sum(round.Target)
		c.cashLeft = cash
	}
	c.unbought += c.shortfall
	c.deposits += cash - c.cashLeft
	c.rounds++
}

// limitWarnings tells of the limits that gave way, and of money that the rules have kept out of the market.
func (r *run) limitWarnings() (warnings []string) {
	t, rules := &r.obstacles, &r.options.Rules
	if owed := r.funding.Owed; owed.IsPositive() && r.result.Emptied == "" {
		warnings = append(warnings, fmt.Sprintf("has not paid a withdrawal of %s, which waits for an asset "+
			"without a price, and is still part of its equity", owed))
	}
	if r.contender.asset {
		return warnings // its limits are not the user's
	}
	for _, tally := range t.breaches {
		warnings = append(warnings, tally.String())
	}
	warnOfIdle := func(applies bool, sum float64, cause string) {
		if mean := sum / float64(t.idle.rounds); applies && mean > muchIdle {
			warnings = append(warnings, fmt.Sprintf("left %s of the portfolio idle in cash on average: %s",
				texttable.Percent(mean, 0), cause))
		}
	}
	warnOfIdle(rules.MaxTurnover > 0, t.idle.unbought, "--max-turnover slows the buying")
	deposits := rules.Account.Deposit.IsPositive() || rules.Account.Deposits != nil
	warnOfIdle(deposits && !rules.Account.InvestDeposits, t.idle.deposits,
		"a deposit waits for the next trade; --invest-deposits invests it at once")
	return warnings
}
