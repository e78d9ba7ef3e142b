package incident

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// An asset that may be merely quiet stays frozen once it has been for some bars and some time, or for many
// bars, however short.
const (
	frozenBars, manyFrozenBars = 3, 30
	frozenTime                 = 5 * time.Minute

	refusedRounds = 3
)

// A Subject is the portfolio that a log belongs to.
type Subject struct {
	alarm.Place
	Symbols []string // as they trade now
	Prices  []decimal.Decimal
	Books   broker.Books
	Removed int // how many of the assets are traded no more
}

// Alarms returns those that stand: at most one for each asset, and one for the orders.
func (l *Log) Alarms(s Subject) (alarms []alarm.Alarm) {
	stopped := 0 // the assets that cannot be traded
	for i, symbol := range s.Symbols {
		raised := alarm.Alarm{Symbol: symbol}
		if !l.describe(&raised, s, i) {
			continue
		}
		if raised.Kind != alarm.Spread && !l.Jumps[i].Believed && l.Questions[i].From == 0 {
			stopped++
		}
		if difference, doubted := l.Doubt(s.Books.Quantities, s.Prices); slices.Contains(doubted, i) {
			equity := s.equity()
			raised.Reason += fmt.Sprintf(". The equity is %s, or else %s", texttable.Money(equity, equity),
				texttable.Money(equity.Add(difference), equity))
		}
		alarms = append(alarms, raised)
	}
	for i := range alarms {
		alarms[i].Critical = stopped >= len(s.Symbols)-s.Removed
	}
	orders := []alarm.Remedy{{When: "To see the orders", Command: s.Sessions("export", "orders")}}
	if raised, stands := l.refusalAlarm(s); stands {
		raised.Remedies = orders
		alarms = append(alarms, raised)
	}
	if small := l.TooSmall; small != nil {
		alarms = append(alarms, alarm.Alarm{
			Kind: alarm.TooSmall, Critical: true, Since: small.Since, Remedies: orders,
			Reason: fmt.Sprintf("the cash of %s buys nothing, since each order would be %s; start a session with "+
				"a larger --balance or fewer assets", texttable.Money(s.Books.Cash, s.Books.Cash), small.Reason),
		})
	}
	return alarms
}

// describe fills in the gravest alarm about an asset, and reports whether there is one.
func (l *Log) describe(a *alarm.Alarm, s Subject, asset int) bool {
	question, asked := l.Questions[asset]
	jump, jumped := l.Jumps[asset]
	shortfall, short := l.Shortfalls[asset]
	wait, waits := l.Waits[asset]
	switch freeze := l.Frozen[asset]; {
	case asked && (question.From == 0 || !jumped):
		s.describeQuestion(a, question)
	case jumped:
		s.describeJump(a, jump)
	case shortfall.GivenUp:
		s.describeGivenUp(a, shortfall)
	case short && !shortfall.Due.IsZero():
		s.describeShortfall(a, shortfall)
	case freeze.lasts() && freeze.Restricted && !short:
		s.describeRestriction(a, freeze)
	case freeze.lasts() || short:
		s.describeFreeze(a, freeze, s.Prices[asset], short)
	case waits:
		s.describeWait(a, wait)
	default:
		return false
	}
	return true
}

func (s Subject) equity() decimal.Decimal {
	equity := s.Books.Cash
	for i, quantity := range s.Books.Quantities {
		equity = equity.Add(quantity.Mul(s.Prices[i]))
	}
	return equity
}

func (f Freeze) lasts() bool {
	return !f.Settled && (f.Evident || f.Bars >= manyFrozenBars ||
		f.Bars >= frozenBars && f.Until.Sub(f.Since) >= frozenTime)
}

func (s Subject) resolve(when, symbol string, answer ...string) alarm.Remedy {
	return alarm.Remedy{When: when, Command: s.Sessions("resolve", append([]string{symbol}, answer...)...)}
}

// newSymbol stands for a name that only the operator knows.
func newSymbol(symbol string) string {
	if _, currency, pair := strings.Cut(symbol, "/"); pair {
		return "NEW/" + currency
	}
	return "NEW"
}

func (s Subject) describeJump(a *alarm.Alarm, jump Jump) {
	outcome := "It is valued at the old price and not traded until later prices, or you, say what happened"
	if jump.Believed {
		outcome = "An earlier release believed the move, so it has been booked"
	}
	a.Kind, a.Since = alarm.Jump, jump.Since
	a.Reason = fmt.Sprintf("%s jumped from %s to %s at %s. %s",
		a.Symbol, price(jump.From), price(jump.To), units.FormatTime(jump.Since), outcome)
	ratio := LikelyRatio(jump.From / jump.To)
	a.Remedies = []alarm.Remedy{
		s.resolve("If the move is real", a.Symbol, "real"),
		s.resolve("If it was a split or a redenomination (check the ratio, which is new:old)",
			a.Symbol, "split", ratio),
		s.resolve("If what you hold now trades under another symbol", a.Symbol, "rename", newSymbol(a.Symbol)),
	}
}

func (s Subject) describeFreeze(a *alarm.Alarm, freeze Freeze, last decimal.Decimal, short bool) {
	a.Kind, a.Since = alarm.Frozen, freeze.Since
	a.Reason = fmt.Sprintf("%s has had no price since %s", a.Symbol, units.FormatTime(freeze.Since))
	if short {
		a.Reason += ", and the account no longer lists all of it"
	}
	a.Reason += ". It keeps its last value, and is traded again if its price returns"
	a.Remedies = []alarm.Remedy{
		s.resolve("If it now trades under another symbol", a.Symbol, "rename", newSymbol(a.Symbol)),
		s.resolve("If it was paid out (give the price of one unit)", a.Symbol, "settle", last.String()),
		s.resolve("If it is worthless", a.Symbol, "write-off"),
	}
}

func (s Subject) describeQuestion(a *alarm.Alarm, q Question) {
	outcome := "It is valued at the old price and not traded until you answer"
	if q.StopsTrades() {
		outcome = "It is valued at the new price, and not traded until you answer"
	} else if q.From > 0 {
		outcome = "The books go by its price alone until you answer"
	}
	a.Kind, a.Since = alarm.Question, q.News.Time
	a.Reason = fmt.Sprintf("%s %s. %s", a.Symbol, q.Reason, outcome)
	for _, answer := range q.Answers {
		a.Remedies = append(a.Remedies, s.resolve(answer.When, a.Symbol, answer.Words...))
	}
	a.Remedies = append(a.Remedies, s.resolve("If there was no such thing, and the price is right", a.Symbol,
		"real"))
}

func (s Subject) removal(symbol string) alarm.Remedy {
	return alarm.Remedy{When: "To do without it", Command: s.Sessions("set", "--remove", symbol)}
}

func (s Subject) describeRestriction(a *alarm.Alarm, freeze Freeze) {
	a.Kind, a.Since = alarm.Restricted, freeze.Since
	a.Reason = fmt.Sprintf("%s has taken no market orders since %s, or has had no quotes. It is valued at its "+
		"present price, and is traded again once that ends", a.Symbol, units.FormatTime(freeze.Since))
	a.Remedies = []alarm.Remedy{s.removal(a.Symbol)}
}

func (s Subject) describeWait(a *alarm.Alarm, wait Wait) {
	a.Kind, a.Since = alarm.Spread, wait.Since
	book := fmt.Sprintf("%s is bid at %s and offered at %s", a.Symbol, price(wait.Bid), price(wait.Ask))
	if wait.Other > 0 {
		a.Reason = fmt.Sprintf("%s, which no trade bears out yet. It is valued at %s, and may be worth %s. "+
			"Its orders wait", book, price(wait.Price), price(wait.Other))
		return
	}
	a.Reason = fmt.Sprintf("%s, with its price at %s. That is beyond --max-spread, so its order waits",
		book, price(wait.Price))
	a.Remedies = []alarm.Remedy{
		{When: "To accept a wider book", Command: s.Sessions("set", "--max-spread", "5%")}, s.removal(a.Symbol),
	}
}

func (s Subject) describeGivenUp(a *alarm.Alarm, shortfall Shortfall) {
	a.Kind, a.Since = alarm.Shortfall, shortfall.Since
	a.Reason = fmt.Sprintf("the session has given up %s of %s, which the account lacks, and buys none of it "+
		"until you confirm that", shortfall.Booked.Sub(shortfall.Held), a.Symbol)
	if shortfall.Withdrawn.IsPositive() {
		a.Reason += ". Should the account show them again, it takes them back"
	}
	a.Remedies = []alarm.Remedy{s.resolve("If the account is right", a.Symbol, "shortfall"),
		s.removal(a.Symbol)}
}

func (s Subject) describeShortfall(a *alarm.Alarm, shortfall Shortfall) {
	a.Kind, a.Since = alarm.Shortfall, shortfall.Since
	a.Reason = fmt.Sprintf("the account holds %s of %s, and the session %s", shortfall.Held, a.Symbol,
		shortfall.Booked)
	if shortfall.AfterSplit {
		a.Reason += ", since the account has not followed a split"
	}
	a.Reason += ". It is not traded meanwhile. If that lasts until " + units.FormatTime(shortfall.Due) +
		", the session gives up the difference"
	a.Remedies = []alarm.Remedy{s.resolve("If the account is right", a.Symbol, "shortfall")}
}

func (l *Log) refusalAlarm(s Subject) (a alarm.Alarm, stands bool) {
	const mostNamed = 5
	var symbols []string
	var longest Refusal
	for _, i := range slices.Sorted(maps.Keys(l.Refusals)) {
		if refusal := l.Refusals[i]; refusal.Rounds >= refusedRounds && i >= 0 && i < len(s.Symbols) {
			symbols = append(symbols, s.Symbols[i])
			if refusal.Rounds > longest.Rounds {
				longest = refusal
			}
		}
	}
	return alarm.Alarm{
		Kind: alarm.Refused, Critical: l.Unfilled, Since: longest.Since,
		Reason: fmt.Sprintf("no order for %s has filled in %s (%.200s)", texttable.List(symbols, mostNamed),
			texttable.Count(longest.Rounds, "round"), longest.Reason),
	}, len(symbols) > 0
}

func price(value float64) string { return strconv.FormatFloat(value, 'g', 7, 64) }

// LikelyRatio returns a round ratio near one of new units per old unit, as 4:1 or 1:1000.
func LikelyRatio(ratio float64) string {
	size := max(ratio, 1/ratio)
	rounded := math.Round(size)
	if size < 2 {
		rounded = math.Round(size*20) / 20
	}
	// The market moves too, so a power of ten nearby is likelier than what the prices say to the digit.
	if power := math.Pow(10, math.Round(math.Log10(size))); power > 10 && max(size/power, power/size) < 1.25 {
		rounded = power
	} else if step := math.Pow(10, math.Floor(math.Log10(size))) / 2; size > 12 {
		rounded = math.Round(size/step) * step
	}
	text := strconv.FormatFloat(rounded, 'f', -1, 64)
	if ratio < 1 {
		return "1:" + text
	}
	return text + ":1"
}
