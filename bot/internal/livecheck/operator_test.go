package livecheck

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/bot/internal/trading"
)

// An operator knows the truth, and tells it when an alarm asks. Nothing else prompts an answer.
type operator struct {
	*simulation
	noticed  map[*asset]time.Time // since when an alarm has been asking
	answered map[*asset]int       // the index of the last round when an answer was last tried
	told     map[*action]bool
}

// An answer is what is typed after the symbol, and the action that it tells of, if any.
type answer struct {
	words  []string
	action *action
}

func newOperator(s *simulation) *operator {
	return &operator{
		simulation: s, noticed: map[*asset]time.Time{}, answered: map[*asset]int{}, told: map[*action]bool{},
	}
}

// dueAt returns when an alarm that was noticed at a time is seen to. None is left for long in the calm.
func (o *operator) dueAt(noticed time.Time) time.Time {
	return earlier(noticed.Add(o.operatorDelay), later(noticed, o.episode.calmFrom).Add(time.Minute))
}

func (o *operator) nextDue() time.Time {
	next := never
	for _, noticed := range o.noticed {
		next = firstAfter(time.Now(), next, o.dueAt(noticed))
	}
	return next
}

// attend tries an answer to each alarm that is due, once for each round.
func (o *operator) attend() {
	if o.auditor.suspicion != nil && o.process != nil {
		return // an answer would end the alarm before the round has been judged by it
	}
	last := o.auditor.last
	for _, a := range o.assets {
		asks := func(r alarm.Record) bool { return asksForAnswer(r.Kind) && o.assetOf(r.Symbol) == a }
		if last == nil || !slices.ContainsFunc(o.records, asks) {
			delete(o.noticed, a)
			continue
		}
		if o.noticed[a].IsZero() {
			o.noticed[a] = time.Now()
		}
		tried, hasTried := o.answered[a]
		if !time.Now().Before(o.dueAt(o.noticed[a])) && (!hasTried || tried < last.Index) {
			o.answered[a] = last.Index
			o.respond(a)
		}
	}
}

func (o *operator) respond(a *asset) {
	summary := o.summarize()
	if summary == nil {
		return
	}
	for _, raised := range summary.Alarms {
		if !asksForAnswer(raised.Kind) || o.assetOf(raised.Symbol) != a {
			continue
		}
		if chosen := o.choose(a, raised, summary); chosen != nil {
			o.give(a, raised.Symbol, chosen)
			return
		}
	}
}

func (o *operator) give(a *asset, symbol string, chosen *answer) {
	_, err := trading.Resolve(context.Background(), o.place, session.Options{}, symbol, chosen.words)
	if err != nil {
		o.journal.printf("operator: %s %s is refused: %v", symbol, strings.Join(chosen.words, " "), err)
		return
	}
	o.journal.printf("operator: %s %s", symbol, strings.Join(chosen.words, " "))
	o.coverage.answers++
	o.told[chosen.action] = true
	o.auditor.suspicion = nil
	if chosen.words[0] == "shortfall" {
		o.auditor.confirmShortfall(a)
	}
}

// choose returns the truthful answer to an alarm, or nil if the right thing is to wait.
func (o *operator) choose(a *asset, raised alarm.Alarm, summary *session.Summary) *answer {
	for _, act := range a.actions {
		// The operator speaks only of what the session's bars have reached.
		reached := !act.at.After(o.auditor.last.Bar.Time) && !act.at.Before(o.episode.from)
		if !reached || o.told[act] {
			continue
		}
		if words := o.explain(a, act, raised, summary); words != nil {
			return &answer{words, act}
		}
	}
	switch raised.Kind {
	case alarm.Frozen:
		return nil // its price will return
	case alarm.Shortfall:
		if o.accountIsRight(a, summary) {
			return &answer{words: []string{"shortfall"}}
		}
		return nil // the account will show the shares again
	}
	if o.priceIsReal(a) {
		return &answer{words: []string{"real"}}
	}
	return nil
}

// explain returns the words for an action, or nil if the session has no need of them.
func (o *operator) explain(a *asset, act *action, raised alarm.Alarm, summary *session.Summary) []string {
	switch {
	case act.kind == payout && act.cash == 0:
		return []string{"write-off"}
	case act.kind == payout:
		return []string{"settle", numeral(act.cash)}
	case act.kind == rename && raised.Symbol != o.symbol(a.listingAt(act.at)):
		words := []string{"rename", o.symbol(a.listingAt(act.at))}
		if act.ratio > 0 {
			words = append(words, ratioWords(act.ratio))
		}
		return words
	case act.kind == split && o.lacksSplit(a, act, summary):
		return []string{"split", ratioWords(act.ratio)}
	case raised.Kind == alarm.Frozen || raised.Kind == alarm.Shortfall:
		return nil
	case act.kind == spinOff:
		return []string{"spin-off", numeral(act.cash)}
	case act.kind == dividend && !o.hasBooked(a, act):
		return []string{"dividend", numeral(act.cash)}
	}
	return nil
}

func ratioWords(ratio float64) string {
	if ratio < 1 {
		return "1:" + numeral(significant(1/ratio, 6))
	}
	return numeral(ratio) + ":1"
}

// lacksSplit reports whether the session still counts in the units from before a split. Its holding shows
// that, and without one its price does.
func (o *operator) lacksSplit(a *asset, act *action, summary *session.Summary) bool {
	t := o.auditor.truth
	name := summary.Assets[a.index]
	units := a.units(t.asOf)
	owned := (t.shares[a.index] + t.forfeited[a.index] + t.delayed[a.index]) * units
	lack := owned - summary.Holdings[name].InexactFloat64()
	brought := t.entitled[act] * units * (1 - 1/act.ratio)
	if math.Abs(brought)*a.price(t.asOf) >= 1 {
		return math.Abs(lack-brought) < math.Abs(lack)
	}
	if summary.Prices[name] == nil {
		return false
	}
	excess := summary.Prices[name].InexactFloat64() / a.price(t.asOf)
	return math.Abs(math.Log(excess/act.ratio)) < math.Abs(math.Log(excess))
}

// hasBooked reports whether the session's cash, as its history shows, has had a dividend.
func (o *operator) hasBooked(a *asset, act *action) bool {
	booked := o.auditor.dividends[a.index]
	return !booked.Before(act.at)
}

// accountIsRight reports whether the account really holds less than the books, and will not make it up.
func (o *operator) accountIsRight(a *asset, summary *session.Summary) bool {
	t := o.auditor.truth
	lasting := (t.shares[a.index] + t.delayed[a.index]) * a.units(t.asOf)
	booked := summary.Holdings[summary.Assets[a.index]].InexactFloat64()
	gone := t.forfeited[a.index] > 0 || slices.ContainsFunc(o.handSales, func(sale handSale) bool {
		return sale.asset == a && o.episode.has(sale.at) && sale.at.Before(t.asOf)
	})
	shownRightly := o.fault(positionsEmpty, a, o.auditor.last.Bar.Time) == nil &&
		o.fault(positionsEmpty, a, time.Now()) == nil
	return shownRightly && t.delayed[a.index] < 1e-9 && (gone || lasting < booked*0.999)
}

// priceIsReal reports whether the price that the last round saw is the true one.
func (o *operator) priceIsReal(a *asset) bool {
	last := o.auditor.last
	seen := last.Bar.Close[a.index]
	return math.IsNaN(seen) || math.Abs(math.Log(seen/a.price(last.Bar.Time))) < math.Log(1.5)
}

// knowsSymbol reports whether the session has had word of the symbol that an asset now has.
func (o *operator) knowsSymbol(a *asset, now time.Time) bool {
	return !slices.ContainsFunc(a.actions, func(act *action) bool {
		return act.kind == rename && act.at.Before(now) && o.episode.has(act.at) && !o.told[act]
	})
}
