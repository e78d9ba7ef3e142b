package loop

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/state"
	"github.com/ballast/ballast/internal/units"
)

// A calendar says what the passing of time brings: the bars at which to trade, interest and deposits.
type calendar struct {
	rules                *broker.Rules
	rebalancing, deposit units.Period
	needsTimes           bool
	ends                 []time.Time // of the bars that end a period, if those are the ones to trade at

	opening, last time.Time
	due           bool // a period has begun, and its trade has not been made
}

func newCalendar(rules *broker.Rules) calendar {
	// The rules have been checked.
	rebalancing, _ := units.ParseRebalancing(rules.Rebalance)
	deposit, _ := units.ParsePeriod(rules.Account.DepositEvery)
	return calendar{rules: rules, rebalancing: rebalancing, deposit: deposit, needsTimes: rules.NeedsTimes()}
}

func (c *calendar) check(bar *feeds.Bar) error {
	if c.needsTimes && bar.Time.IsZero() {
		return errors.New("a calendar or a dated file needs bars with times, and these have none; " +
			"count in bars instead, as --rebalance 21 or --deposit 500/21")
	}
	if c.rebalancing.AtEnd() && c.ends == nil {
		return fmt.Errorf("to rebalance at %s, the time of the next bar must be known, as in a backtest",
			c.rebalancing)
	}
	return nil
}

// advance moves to the bar that ends a round, or to the opening for round 0, and completes its market. An
// interim bar is not counted as a round.
func (c *calendar) advance(market *broker.Market, round int, interim bool) {
	previous, now := c.last, market.Time
	c.last = now
	market.Opening = round == 0 && !interim
	market.Years = 0
	market.Interest = 0
	market.Deposit = decimal.Decimal{}
	if market.Opening {
		c.opening, c.due = now, true
		return
	}
	periodsBegun := func(period units.Period) int {
		if interim && !period.NeedsTimes() {
			return 0
		}
		return period.Begun(previous, now, round)
	}
	if c.rebalancing.AtEnd() {
		c.due = c.due || c.endsPeriod(now)
	} else {
		c.due = c.due || periodsBegun(c.rebalancing) > 0
	}
	market.Years = c.years(round)
	span := undatedBar
	if !now.IsZero() {
		span = units.YearsBetween(previous, now)
	}
	if rate := c.cashRate(previous); rate != 0 {
		market.Interest = math.Expm1(span * math.Log1p(rate))
	}
	account := &c.rules.Account
	if !account.Deposit.IsZero() {
		if begun := periodsBegun(c.deposit); begun > 0 {
			market.Deposit = account.Deposit.Mul(decimal.NewFromInt(int64(begun)))
		}
	}
	dated := account.Deposits
	first := sort.Search(len(dated), func(i int) bool { return dated[i].Time.After(previous) })
	for i := first; i < len(dated) && !dated[i].Time.After(now); i++ {
		market.Deposit = market.Deposit.Add(dated[i].Amount)
	}
}

// undatedBar is the length, in years, that a bar without a time is taken to have.
const undatedBar = 1.0 / units.UndatedBarsPerYear

// years returns the time from the opening to the last bar, which ended a round.
func (c *calendar) years(round int) float64 {
	if c.last.IsZero() {
		return float64(round) * undatedBar
	}
	return units.YearsBetween(c.opening, c.last)
}

// cashRate returns the yearly rate that is known at a time.
func (c *calendar) cashRate(at time.Time) float64 {
	dated := c.rules.CashRates
	if known := sort.Search(len(dated), func(i int) bool { return dated[i].Time.After(at) }); known > 0 {
		return dated[known-1].Rate
	}
	return c.rules.CashRate
}

func (c *calendar) walk(codec *state.Codec) {
	codec.Time(&c.opening)
	codec.Time(&c.last)
	codec.Bool(&c.due)
}
