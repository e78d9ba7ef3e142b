package livecheck

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// An announcement is an entry in Alpaca's list of corporate actions. It need not be true.
type announcement struct {
	kind     string // as the parameter "types" has it
	symbol   string
	date     time.Time // the opening of the day from which it claims to hold
	listedAt time.Time // when it appears in the list

	ratio    float64 // new shares for each old one
	action   *action // whose cash or new symbol it gives
	inYen    bool
	currency string
}

func (e *announcement) String() string {
	text := fmt.Sprintf("a %s of %s on %s", e.kind, e.symbol, newYorkDate(e.date))
	if e.ratio > 0 {
		text += fmt.Sprintf(", %.4g new for 1 old", e.ratio)
	}
	if e.inYen {
		text += ", in yen"
	}
	if !e.listedAt.IsZero() {
		text += ", from " + stamp(e.listedAt)
	}
	return text
}

func newYorkDate(t time.Time) string { return t.In(newYork).Format(time.DateOnly) }

func (e *announcement) isDistribution() bool {
	return e.kind == "cash_dividend" || e.kind == "capital_gains_distribution"
}

// processDate returns the day under which the entry is filed, which for cash is that of its payment.
func (e *announcement) processDate() string {
	if e.isDistribution() {
		return newYorkDate(e.date.Add(14 * day))
	}
	return newYorkDate(e.date)
}

// concerns reports whether a query for some symbols finds the entry.
func (e *announcement) concerns(symbols []string) bool {
	return slices.Contains(symbols, e.symbol) || e.action != nil && slices.Contains(symbols, e.action.newSymbol)
}

func (e *announcement) fields() object {
	date := newYorkDate(e.date)
	switch e.kind {
	case "forward_split":
		return object{"symbol": e.symbol, "ex_date": date, "new_rate": e.ratio, "old_rate": 1}
	case "reverse_split":
		return object{"symbol": e.symbol, "ex_date": date, "new_rate": 1, "old_rate": 1 / e.ratio}
	case "stock_dividend":
		return object{"symbol": e.symbol, "ex_date": date, "rate": significant(e.ratio-1, 6)}
	case "cash_dividend":
		rate := e.action.cash
		if e.inYen {
			rate = significant(rate*yenPerDollar, 4)
		}
		return object{
			"symbol": e.symbol, "ex_date": date, "rate": rate, "foreign": e.inYen, "special": e.action.share > 0.07,
		}
	case "capital_gains_distribution":
		cash := e.action.cash
		return object{
			"symbol": e.symbol, "ex_date": date, "long_term_rate": 0.75 * cash, "short_term_rate": 0.25 * cash,
		}
	case "name_change":
		return object{"old_symbol": e.symbol, "new_symbol": e.action.newSymbol}
	case "spin_off":
		return object{
			"source_symbol": e.symbol, "source_rate": 1, "ex_date": date,
			"new_symbol": e.symbol + "S", "new_rate": 1,
		}
	case "cash_merger":
		return object{"acquiree_symbol": e.symbol, "effective_date": date, "rate": e.action.cash}
	case "stock_merger":
		return object{
			"acquiree_symbol": e.symbol, "acquiree_rate": 1, "effective_date": date,
			"acquirer_symbol": e.action.newSymbol, "acquirer_rate": e.ratio,
		}
	}
	return object{"symbol": e.symbol}
}

func (a *alpaca) corporateActions(query url.Values, now time.Time) reply {
	if f := a.fault(listUnreadable, nil, now); f != nil && f.size == http.StatusOK {
		return ok(`{"corporate_actions":{"forward_splits":[{"symbol":`)
	} else if f != nil {
		return refusal(int(f.size))
	}
	symbols := strings.Split(query.Get("symbols"), ",")
	kinds := strings.Split(query.Get("types"), ",")
	groups := map[string][]object{}
	for i, entry := range a.announcements {
		filed := entry.processDate()
		wanted := entry.concerns(symbols) && (!query.Has("types") || slices.Contains(kinds, entry.kind))
		if !wanted || entry.listedAt.After(now) || filed < query.Get("start") || filed > query.Get("end") {
			continue
		}
		fields := entry.fields()
		fields["id"] = fmt.Sprintf("00000000-0000-4000-8000-%012d", i)
		fields["process_date"] = filed
		if entry.currency != "" {
			fields["currency"] = entry.currency
		}
		groups[entry.kind+"s"] = append(groups[entry.kind+"s"], fields)
	}
	return ok(object{"corporate_actions": groups, "next_page_token": nil})
}

// adjustment returns what multiplies a price from the start of a span to make it one of its end. Alpaca
// adjusts by its own list, so adjusted bars know no more than that does.
func (a *alpaca) adjustment(of *asset, since span) float64 {
	factor := 1.0
	for _, entry := range a.announcements {
		ours := entry.symbol == of.listingAt(entry.date.Add(-1)).name
		switch {
		case !ours || !since.has(entry.date) || entry.listedAt.After(since.to):
		case entry.action == nil:
			factor /= entry.ratio
		case entry.isDistribution():
			factor *= 1 - entry.action.share
		}
	}
	return factor
}
