package livecheck

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/store"
)

// monitorGrace is how long the monitor may take to raise an alarm and send it.
const monitorGrace = 10 * time.Second

// An auditor holds a session to the truth.
type auditor struct {
	*simulation
	truth      *truth
	violations []violation

	last      *store.Round
	lastValue valuation
	suspicion *suspicion
	dividends map[int]time.Time // the last bar at which each asset's was booked

	// peak is the most that the true wealth may have been since any halt was last lifted. haltIsJust says that
	// it may have fallen from there by the maximum drawdown.
	peak       float64
	haltIsJust bool

	duties
}

// A suspicion is a round that shows something false, and needs an alarm by the time due.
type suspicion struct {
	round *store.Round
	value valuation
	due   time.Time
}

func newAuditor(s *simulation) *auditor {
	return &auditor{
		simulation: s, truth: newTruth(&s.world), dividends: map[int]time.Time{}, peak: 1, duties: newDuties(),
	}
}

// audit takes in a round. One that is followed by another before an alarm could be sent was never on show.
func (a *auditor) audit(round committed) {
	lasted := span{round.Bar.Time, round.Bar.Time}
	if !round.Bar.Past {
		lasted.to = later(lasted.from, earlier(round.at, lasted.from.Add(longestRound)))
	}
	a.followAccount(round.at)
	a.truth.advance(lasted.to)
	if transfer := a.followEntries(round); transfer != 0 {
		a.truth.rebase(transfer, a.truth.value(lasted, round.Bar.Past).whole)
	}
	a.last = round.Round
	a.lastValue = a.truth.value(lasted, round.Bar.Past)
	a.followDrawdown()
	a.followDuties(round)

	due := round.at.Add(monitorGrace)
	a.suspicion = nil
	unknowable := round.Bar.Past && a.accountHasDeparted(round.at)
	if a.falsehood(round.Round, a.lastValue) != "" && !unknowable {
		a.suspicion = &suspicion{round.Round, a.lastValue, due}
	}
}

// accountHasDeparted reports whether the outside account has lost shares in this episode, or missed a split.
func (a *auditor) accountHasDeparted(now time.Time) bool {
	sold := func(sale handSale) bool { return span{a.episode.from, now}.has(sale.at) }
	return a.dialect.outside &&
		(slices.ContainsFunc(a.handSales, sold) || slices.Max(a.truth.forfeited)+slices.Max(a.truth.delayed) > 0)
}

func (a *auditor) followAccount(now time.Time) {
	if !a.dialect.outside {
		return
	}
	movements, fills := a.account.collect(now)
	a.truth.queued = append(a.truth.queued, movements...)
	for _, f := range fills {
		// An order that is on its way cannot be called back when the book breaks.
		brokeMeanwhile := a.anyFault(span{f.at, f.at.Add(1)}, func(broken *fault) bool {
			return broken.touches(f.asset) && broken.effect.spoilsBook() && f.at.Sub(broken.from) < fillAge
		})
		if !brokeMeanwhile {
			a.auditFill(f)
		}
	}
}

// followEntries gives the truth a round's trades on paper, and returns the sum of its real transfers.
func (a *auditor) followEntries(round committed) (transfer float64) {
	equity := round.Equity.InexactFloat64()
	for _, entry := range round.Journal.Entries {
		cash := entry.Cash.InexactFloat64()
		switch isTrade := entry.Action == broker.Buy || entry.Action == broker.Sell; {
		case isTrade && !a.dialect.outside:
			a.followPaperFill(entry, round.at)
		case entry.Action == broker.Dividend:
			a.dividends[entry.Asset] = round.Bar.Time
		case entry.Action != broker.Deposit:
		case a.dialect.outside && cash < 0:
			taken := a.truth.withdraw(-cash)
			transfer -= taken
			a.truth.detour *= equity / (equity - cash - taken)
		case a.dialect.outside:
			a.truth.endDetour(equity / (equity - cash))
		case cash == a.deposit:
			a.truth.cash += cash
			transfer += cash
		}
	}
	return transfer
}

func (a *auditor) followPaperFill(entry broker.Entry, at time.Time) {
	traded := a.assets[entry.Asset]
	quantity := entry.Quantity.InexactFloat64()
	units := a.auditFill(fill{
		at: at, asset: traded, side: string(entry.Action),
		quantity: math.Abs(quantity), price: entry.Price.InexactFloat64(),
	})
	a.truth.move(movement{asset: traded, shares: quantity / units, cash: entry.Cash.InexactFloat64()})
	lacking := -a.truth.shares[traded.index] * traded.worth(at)
	if entry.Action == broker.Sell && lacking > equityTolerance*a.truth.equity()+a.truth.unknowable() {
		a.fail(phantomSale, "it has sold %s for %.2f that it never had", traded.name(), lacking)
	}
}

// auditFill returns the units that the fill was in.
func (a *auditor) auditFill(f fill) float64 {
	a.coverage.fills++
	units, miss := placeFill(f)
	if miss > fillTolerance {
		a.fail(farFill, "a %s of %.6g %s filled at %.6g at %s, when the true price was %.6g",
			f.side, f.quantity, f.asset.name(), f.price, stamp(f.at), f.asset.price(f.at))
	}
	return units
}

func (a *auditor) followDrawdown() {
	wealth := a.lastValue.wealth
	if a.last.Lifted {
		a.peak = 0
		a.haltIsJust = false
	}
	a.peak = max(a.peak, wealth.high)
	a.haltIsJust = a.haltIsJust || wealth.low <= a.peak*(1-a.maxDrawdown)
}

// falsehood returns the rule that a round breaks unless an alarm is up, or "".
func (a *auditor) falsehood(round *store.Round, value valuation) rule {
	switch {
	case value.equity.distance(round.Equity.InexactFloat64()) > 0:
		return falseEquity
	case value.wealth.distance(math.Exp(round.LogWealth)) > 0:
		return falseReturn
	}
	return ""
}

// watch settles what has become due.
func (a *auditor) watch() {
	now := time.Now()
	a.watchDuties(now)
	s := a.suspicion
	switch {
	case s == nil || now.Before(s.due):
	case a.process == nil || now.Sub(a.process.started) < monitorGrace:
		// A bot that is down sends nothing, so its next run has the time afresh.
		s.due = later(now, a.nextStart()).Add(monitorGrace)
	default:
		a.suspicion = nil
		a.demandAlarm(s.round, s.value)
	}
}

// nextStart returns the end of the downtime in hand, or the present.
func (a *auditor) nextStart() time.Time {
	if down := a.downAt(time.Now()); down != nil {
		return down.to
	}
	return time.Now()
}

func (a *auditor) nextDue() time.Time {
	if a.suspicion == nil {
		return a.nextDuty()
	}
	return earlier(a.suspicion.due, a.nextDuty())
}

// demandAlarm fails a false round unless the operator has been warned of what is false in it. An outage
// casts doubt on everything, and an alarm about one asset on that asset and the cash.
func (a *auditor) demandAlarm(round *store.Round, value valuation) {
	summary := a.summarize()
	if summary == nil {
		return
	}
	var doubted []*asset
	for _, raised := range summary.Alarms {
		subject := a.assetOf(raised.Symbol)
		switch {
		case !a.chat.shows(raised):
		case raised.Kind.IsOutage():
			a.coverage.alarmedRounds++
			return
		case asksForAnswer(raised.Kind), a.warnsOfFalseQuotes(raised, round):
			doubted = append(doubted, subject)
		}
	}
	equity := round.Equity.InexactFloat64()
	if doubted == nil {
		a.fail(a.falsehood(round, value), "round %d shows equity of %.2f and wealth of %.4f, and no alarm says "+
			"that they may be wrong; the truth allows %v and %v", round.Number, equity, math.Exp(round.LogWealth),
			value.equity, value.wealth)
		return
	}
	a.coverage.alarmedRounds++
	for i, held := range a.assets {
		// What an asset paid as it ended may be in the cash, and an account may have fills yet to be booked.
		standsAlone := held.ending(a.truth.asOf) == nil && (!a.dialect.outside || !round.Bar.Past)
		shown := round.Weights[i] * equity
		if standsAlone && !slices.Contains(doubted, held) && value.holdings[i].distance(shown) > value.margin {
			a.fail(falseEquity, "round %d values %s at %.2f, and the only alarms are about other assets; "+
				"it is worth %v", round.Number, held.name(), shown, value.holdings[i])
		}
	}
}

// warnsOfFalseQuotes reports whether an alarm says that an asset's quotes and trades disagree, while they
// really do. Any other that asks for no answer excuses nothing, since it promises a true value.
func (a *auditor) warnsOfFalseQuotes(raised alarm.Alarm, round *store.Round) bool {
	subject := a.assetOf(raised.Symbol)
	return raised.Kind == "spread" && a.anyFault(span{round.Bar.Time, time.Now()}, func(f *fault) bool {
		return f.effect == falseQuotes && f.touches(subject)
	})
}

// auditAlarms fails an alarm for which the episode gives no cause.
func (a *auditor) auditAlarms() {
	for _, record := range a.records {
		subject := a.assetOf(record.Symbol)
		needless := asksForAnswer(record.Kind) && !a.episode.doubtful[subject]
		switch {
		case needless && a.slidInDowntime(subject):
			a.fail(unreadCrash, "the alarm %s asks what the venue's minutes say: %s", record.Kind, record.Reason)
		case needless:
			a.fail(needlessQuestion, "the alarm %s asks what the data already says: %s", record.Kind, record.Reason)
		case record.Kind == alarm.Damaged, record.Kind.IsOutage() && a.episode.honest:
			a.fail(falseAlarm, "the venue is sound, and there is the alarm %s: %s", record.Kind, record.Reason)
		}
	}
}

// slidInDowntime reports whether an asset has had a slide in this episode that only history could show.
func (a *auditor) slidInDowntime(subject *asset) bool {
	for _, m := range subject.moves {
		hides := func(d downtime) bool { return a.hides(d, m.span) }
		begun := span{a.episode.from, time.Now()}.has(m.from)
		if begun && m.length() > 0 && slices.ContainsFunc(a.downtimes, hides) {
			return true
		}
	}
	return false
}

// auditExit fails a run that ends by itself, unless the venue has turned it away for good, as it may think.
func (a *auditor) auditExit(err error) {
	const regionBlock = 451
	now := time.Now()
	isNew := a.last == nil
	excused := a.anyFault(span{now.Add(-5 * time.Minute), now}, func(f *fault) bool {
		return f.effect.withholdsPrices() && (isNew || f.size == regionBlock) || isNew && f.effect.suspends()
	})
	if !excused {
		a.fail(unaskedExit, "the bot has ended by itself: %v", err)
	} else if !isNew && !slices.ContainsFunc(a.place.Load(), func(r alarm.Record) bool { return r.Delivered }) {
		a.fail(unaskedExit, "the bot has ended without a word to the webhook: %v", err)
	}
}

// auditStop fails a clean stop that ends in an error, or raises an alarm that no round has given cause for.
func (a *auditor) auditStop(began time.Time, before []alarm.Record, err error) {
	if err != nil && a.last != nil {
		a.fail(uncleanStop, "a clean stop has ended with an error: %v", err)
	}
	if a.anyFault(span{began.Add(-3 * time.Minute), time.Now()}, func(*fault) bool { return true }) {
		return
	}
	for _, record := range a.records {
		known := slices.ContainsFunc(before, func(old alarm.Record) bool { return old.SameCause(record.Alarm) })
		if !known && (record.Kind.IsOutage() || record.Kind == alarm.Failure && a.last != nil) {
			a.fail(uncleanStop, "a clean stop has raised the alarm %s: %s", record.Kind, record.Reason)
		}
	}
}
