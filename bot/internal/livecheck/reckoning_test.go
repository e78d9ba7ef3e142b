package livecheck

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/store"
)

// reckon holds a session, at the end of an episode's calm, to being as if nothing had gone wrong.
func (a *auditor) reckon() {
	a.takeNews()
	summary := a.summarize()
	if summary == nil || a.last == nil {
		a.fail(noRounds, "the session has not traded at all")
		return
	}
	now := time.Now()
	bars := a.calendar.bars(span{now.Add(-2*a.interval - 7*time.Minute), now}, a.interval)
	// The bar that has only just ended may still be in hand.
	bars = slices.DeleteFunc(bars, func(bar span) bool { return now.Sub(bar.to) < 2*time.Minute })
	if a.last.Bar.Past || a.last.Bar.Time.Before(bars[len(bars)-1].to) {
		a.fail(noRounds, "the session has not traded the bar of %s", stamp(bars[len(bars)-1].to))
	}
	a.reckonAlarms(summary)
	a.reckonBooks(summary)
	if summary.Halted && !a.haltIsJust {
		a.fail(falseHalt, "the session is halted, and its true wealth never fell by %g", a.maxDrawdown)
	}
}

func (a *auditor) reckonAlarms(summary *session.Summary) {
	// A session that has really lost nearly everything is right to say that it can buy nothing.
	const ruin = 0.03 * openingBalance
	standing := slices.Clone(summary.Alarms)
	for _, record := range a.records {
		standing = append(standing, record.Alarm)
	}
	for _, raised := range standing {
		if raised.Kind != alarm.TooSmall || a.truth.equity() > ruin {
			a.fail(lastingAlarm, "the alarm %s has not ended: %s", raised.Kind, raised.Reason)
		}
	}
}

// reckonBooks compares quantities and cash, which needs no allowance for the age of a price.
func (a *auditor) reckonBooks(summary *session.Summary) {
	t := a.truth
	// By now the session has had time to ask about each symbol that has ended, and to book each answer.
	t.untold = slices.DeleteFunc(t.untold, func(h happening) bool {
		return h.kind == payout || h.kind == rename || a.operator.told[h.action]
	})
	margin := booksTolerance*math.Abs(t.equity()) + t.unknowable()
	cash := t.cash
	for i, held := range a.assets {
		booked := summary.Holdings[summary.Assets[i]].InexactFloat64()
		quantity := t.shares[i] * held.units(t.asOf)
		price := held.price(t.asOf)
		if held.ending(t.asOf) != nil {
			cash += quantity * price
			quantity = 0
			price = held.lastTick(t.asOf).price
		}
		if math.Abs(booked-quantity)*price > margin {
			a.fail(wrongBooks, "the books hold %.8g of %s, and the truth is %.8g", booked, held.name(), quantity)
		}
	}
	if booked := summary.Cash.InexactFloat64(); (bounds{cash, cash + t.proceeds}).distance(booked) > margin {
		a.fail(wrongBooks, "the books hold %.2f in cash, and the truth is %.2f", booked, cash)
	}
	if equity := summary.Equity.InexactFloat64(); a.lastValue.equity.distance(equity) > 0 {
		a.fail(wrongBooks, "it shows equity of %.2f, and the truth allows %v", equity, a.lastValue.equity)
	}
	if wealth := float64(summary.Wealth); a.lastValue.wealth.distance(wealth) > 0 {
		a.fail(wrongBooks, "it shows wealth of %.4f, and the truth allows %v", wealth, a.lastValue.wealth)
	}
}

func (a *auditor) verify() {
	a.read(func(r *store.Reader) error {
		_, err := session.Verify(context.Background(), r, nil)
		return err
	})
}
