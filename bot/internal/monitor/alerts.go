package monitor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/store"
)

// alerts decides what is worth a message: each change once, and one summary a day.
type alerts struct {
	name    string
	options Options

	alarms *register
	outbox outbox

	// The next summary is due at summaryDue, and tells what has changed since baseline was taken.
	summaryDue time.Time
	baseline   *session.Summary
	baselineAt time.Time

	lastBeat, lastSign time.Time // when the heartbeat was last sent, and the sign of life left
}

func newAlerts(name string, options Options) *alerts {
	now := time.Now()
	a := &alerts{name: name, options: options, baselineAt: now}
	a.alarms = newRegister(name, &a.options)
	a.outbox.options = &a.options
	a.outbox.resend()
	if options.Notify != nil {
		a.baseline, _ = options.Summarize() // without one, the first summary only omits the change
	}
	a.schedule(now)
	return a
}

func (a *alerts) schedule(now time.Time) {
	a.summaryDue = now.Add(-a.options.SummaryAt).Truncate(units.Day).Add(units.Day + a.options.SummaryAt)
}

func (a *alerts) sayf(format string, args ...any) {
	if a.options.Notify != nil {
		a.options.Notify("Ballast session "+a.name+" "+fmt.Sprintf(format, args...), nil)
	}
}

// reportf is sayf for what must arrive, however late.
func (a *alerts) reportf(format string, args ...any) {
	a.outbox.post("Ballast session " + a.name + " " + fmt.Sprintf(format, args...))
}

func (a *alerts) event(e session.Event) {
	switch e.Kind {
	case session.Halted:
		a.reportf("has halted at round %d: it reached its maximum drawdown, with equity of %s (%s since the "+
			"start). It sells all as soon as there are prices, and trades no more until the halt is lifted.\n"+
			"To lift it, stop the bot and run: %s",
			e.Round.Number, texttable.Money(e.Round.Equity,
				e.Round.Equity)+orElse(otherEquity(e.State)), signed(math.Expm1(e.Round.LogWealth)),
			a.options.Place.Run("--lift-halt"))
	case session.Noticed:
		a.reportf("%s.", strings.Join(e.Notices, ".\nIt "))
	case session.Lifted:
		if e.Round.Lifted {
			a.reportf("trades again: its halt was lifted.")
		} else {
			a.reportf("trades again: the loss that halted it was false, and has been corrected.")
		}
	}
}

func (a *alerts) tick(status Status, now time.Time) {
	a.alarms.update(&status, now, false)
	a.showLife(&status, now)
	if !now.Before(a.summaryDue) && a.options.Notify != nil {
		a.schedule(now)
		a.summarize(status, now)
	}
}

// finish tells what the last rounds have brought, and the run's error unless that is nil.
func (a *alerts) finish(status Status, failure error) {
	// The feed has been closed on purpose, so an outage is no news now. One that was told of still stands.
	status.Alarms = slices.DeleteFunc(status.Alarms,
		func(raised alarm.Alarm) bool { return raised.Kind.IsOutage() })
	a.options.Place.ClearSignOfLife()
	if failure != nil {
		raised := failureAlarm(a.options.Place, failure)
		if !slices.ContainsFunc(status.Alarms, raised.SameCause) {
			status.Alarms = append(status.Alarms, raised)
		}
	}
	a.alarms.update(&status, time.Now(), true)
}

func (a *alerts) summarize(status Status, now time.Time) {
	s, err := a.options.Summarize()
	if err != nil {
		a.sayf("cannot be summarised: %v", err)
		return
	}
	text := a.standing(s, now)
	if status.Reason != "" {
		text += "\nAt present " + status.Reason + "."
	}
	if len(status.Alarms) > 0 && a.options.Place.Name != "" {
		text += fmt.Sprintf("\nTo see its %s: %s",
			texttable.Count(len(status.Alarms), "alarm"), a.options.Place.Sessions("show"))
	}
	a.sayf("%s", text)
	a.baseline, a.baselineAt = s, now
}

func (a *alerts) standing(s *session.Summary, now time.Time) string {
	if s.Account == nil {
		text := fmt.Sprintf("has a total loss of %.6g after %s, over %s.", s.Totals["loss"],
			texttable.Count(s.Rounds, "round"), texttable.Count(len(s.Assets), "channel"))
		if demand := s.Totals["demand"]; demand > 0 {
			text += " " + texttable.Percent(float64(s.Totals["unmet"]/demand), 3) + " of the demand went unmet."
		}
		return text
	}
	text := fmt.Sprintf("has equity of %s after %s: %s since the start, with a maximum drawdown of %s.",
		texttable.Money(s.Equity, s.Opening)+orElse(s.OtherEquity), texttable.Count(s.Rounds, "round"),
		signed(float64(s.Wealth)-1), texttable.Percent(float64(s.MaxDrawdown), 2))
	if old := a.baseline; old != nil {
		text += fmt.Sprintf("\nIn the last %s: %s, %s, %s, fees of %s.",
			Age(now.Sub(a.baselineAt).Round(time.Minute)), signed(float64(s.Wealth/old.Wealth)-1),
			texttable.Count(s.Rounds-old.Rounds, "round"), texttable.Count(s.Fills-old.Fills, "fill"),
			texttable.Money(s.Fees.Sub(old.Fees), s.Opening))
	}
	if s.Halted {
		text += "\nTrading is halted."
	}
	return text
}

func signed(share float64) string {
	if share > 0 {
		return "+" + texttable.Percent(share, 2)
	}
	return texttable.Percent(share, 2)
}

func otherEquity(state *store.State) *decimal.Decimal {
	if state == nil {
		return nil
	}
	return session.OtherEquity(state)
}

func orElse(other *decimal.Decimal) string {
	if other == nil {
		return ""
	}
	return " (or " + texttable.Money(*other, *other) + ", since something is in doubt)"
}
