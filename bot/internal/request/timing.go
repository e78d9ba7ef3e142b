package request

import (
	"fmt"
	"strings"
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

	// A list of a bank's decisions has long pauses, so the file's own longest is the measure.
	longest := 31 * units.Day
	for i := 1; i < len(r.rateTimes); i++ {
		longest = max(longest, r.rateTimes[i].Sub(r.rateTimes[i-1]))
	}
	if rows := len(r.rateTimes); rows > 2 && end.Sub(r.rateTimes[rows-1])/3 > longest {
		warnings = append(warnings, fmt.Sprintf("--cash-rate: the rates end on %s, and the last is "+
			"taken to hold until %s", units.FormatTime(r.rateTimes[rows-1]), units.FormatTime(end)))
	}
	return warnings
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
	count, sum := 0, decimal.Zero
	for _, deposit := range r.Account.Deposits {
		if !chosen(deposit.Time) || deposit.Amount.IsZero() {
			continue
		}
		count++
		sum = sum.Add(deposit.Amount)
		if count <= mostNamed {
			named = append(named, deposit.Amount.String()+" on "+units.FormatTime(deposit.Time))
		}
	}
	if count > mostNamed {
		named = append(named, fmt.Sprintf("and %d more, %s in all", count-mostNamed, sum))
	}
	return texttable.Count(count, "amount"), strings.Join(named, ", ")
}
