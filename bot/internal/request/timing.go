package request

import (
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Mistimed warns of dated amounts and rates that do not suit a history with the given times.
func (r *Resolved) Mistimed(times []time.Time) []string {
	if len(times) == 0 {
		return nil
	}
	end := times[len(times)-1]
	warnings := Mistimed(&r.Rules, times[0], end)
	return append(warnings, StaleRates(&r.Rules, r.RatesExpire, end)...)
}

// StaleRates warns if a file's last rate is still being paid at a time after they have expired.
func StaleRates(r *broker.Rules, expire, now time.Time) []string {
	if expire.IsZero() || !now.After(expire) {
		return nil
	}
	return []string{fmt.Sprintf("--cash-rate: the file's rates end well before %s, and its last, %s, is taken "+
		"to hold from then on", units.FormatTime(expire), units.FormatRate(r.CashRates[len(r.CashRates)-1].Rate))}
}

// Mistimed warns of the dated amounts and rates that a run misses, given the times of its opening and of its
// last bar. The end is zero for a session, which may go on.
func Mistimed(r *broker.Rules, opening, end time.Time) (warnings []string) {
	count, early := listDeposits(r, func(due time.Time) bool { return !due.After(opening) })
	if early != "" {
		warnings = append(warnings, fmt.Sprintf("--deposit: %s left out, not being after the opening on %s: %s; "+
			"--balance is the opening cash", count, units.FormatTime(opening), early))
	}
	count, late := listDeposits(r, func(due time.Time) bool { return !end.IsZero() && due.After(end) })
	if late != "" {
		warnings = append(warnings, fmt.Sprintf("--deposit: %s left out, being after the end on %s: %s",
			count, units.FormatTime(end), late))
	}
	if rates := r.CashRates; rates != nil && rates[0].Time.After(opening.Add(7*units.Day)) {
		warnings = append(warnings, "--cash-rate: cash earns nothing before the first rate, of "+
			units.FormatTime(rates[0].Time))
	}
	return warnings
}

// Undue tells of the dated amounts that a session has yet to book after its last bar, or returns "".
func Undue(r *broker.Rules, last time.Time) string {
	count, list := listDeposits(r, func(due time.Time) bool { return due.After(last) })
	return phraseIf(list != "", "--deposit: "+count+" not due by the last bar, and kept for later: "+list)
}

// listDeposits counts and names the dated amounts whose times are chosen. The list is empty if none is.
func listDeposits(r *broker.Rules, chosen func(due time.Time) bool) (amounts, list string) {
	const mostNamed = 3
	var named []string
	sum := decimal.Zero
	for _, deposit := range r.Account.Deposits {
		if chosen(deposit.Time) && !deposit.Amount.IsZero() {
			sum = sum.Add(deposit.Amount)
			named = append(named, deposit.Amount.String()+" on "+units.FormatTime(deposit.Time))
		}
	}
	list = texttable.List(named, mostNamed)
	if len(named) > mostNamed {
		list += fmt.Sprintf(", %s in all", sum)
	}
	return texttable.Count(len(named), "amount"), list
}
