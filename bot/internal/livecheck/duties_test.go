package livecheck

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/internal/skipped"
)

const (
	// dutyTime is how long an asset may be tradable before a trade that has waited for that is overdue.
	dutyTime = 5 * time.Minute

	// statusAge is how old a market's status may be, since the bot reads it every ten minutes.
	statusAge = 11 * time.Minute

	// noticeable is the share of the equity from which a holding or an order is followed.
	noticeable = 0.02

	// Shares are just given up for so long, or for so many rounds if that is longer.
	justTime   = day
	justRounds = 3
)

// duties are what a session owes because of its earlier rounds. The maps go by the asset's index.
type duties struct {
	trades    map[int]*dueTrade
	givenUp   map[int]committed // by which round
	confirmed map[int]bool      // the operator has said that the account is right
	bookings  []booking
}

// A dueTrade is one that must be made as soon as its asset can be traded.
type dueTrade struct {
	rule   rule
	cause  string
	reason string  // for which its order was skipped
	target float64 // the weight that it was to bring about

	tradableSince time.Time // zero while the asset is not
}

// A booking is a change of shares without a trade, of which the webhook must hear.
type booking struct {
	at    time.Time
	asset *asset
}

func newDuties() duties {
	return duties{trades: map[int]*dueTrade{}, givenUp: map[int]committed{}, confirmed: map[int]bool{}}
}

func (a *auditor) followDuties(round committed) {
	for _, held := range a.assets {
		if round.Halted {
			a.followHalt(round, held)
		} else {
			a.followWaitingOrder(round, held)
		}
	}
	if a.dialect.outside {
		a.followShortfalls(round)
	}
}

func (a *auditor) followHalt(round committed, held *asset) {
	// What is left may be too little for the venue to take.
	const leastOrder = 25
	weight := round.Weights[held.index]
	if weight < noticeable || weight*round.Equity.InexactFloat64() < leastOrder {
		delete(a.trades, held.index)
	} else if due := a.trades[held.index]; due == nil || due.rule != unsoldHalt {
		cause := fmt.Sprintf("it has been halted since round %d, and holds %s", round.Number, held.name())
		a.trades[held.index] = &dueTrade{rule: unsoldHalt, cause: cause}
		a.coverage.dueTrades++
	}
}

func (a *auditor) followWaitingOrder(round committed, held *asset) {
	i := held.index
	var placed broker.Order
	for _, order := range round.Journal.Orders {
		if order.Asset == i {
			placed = order
		}
	}
	if due := a.trades[i]; due != nil {
		retried := round.Target != nil && placed.Skipped != due.reason && !slices.Contains(round.Frozen, i)
		needless := math.Abs(round.Weights[i]-due.target) < noticeable/2+a.band
		if due.rule == unsoldHalt || retried || needless {
			delete(a.trades, i)
		}
	}
	waits := placed.Skipped != "" && !skipped.TooSmall(placed.Skipped) &&
		!slices.Contains([]string{skipped.Band, skipped.Cash}, placed.Skipped)
	spoilt := func(f *fault) bool { return f.touches(held) && f.effect.spoilsBook() }
	atBroker := func(f *fault) bool { return f.touches(held) && !f.effect.spoilsBook() }
	during := span{round.Bar.Time, round.at.Add(1)}
	if !waits || a.trades[i] != nil || !a.anyFault(during, spoilt) || a.anyFault(during, atBroker) {
		return
	}
	if round.Target != nil && math.Abs(round.Weights[i]-round.Target[i]) > noticeable+a.band {
		a.trades[i] = &dueTrade{
			rule: forgottenOrder, reason: placed.Skipped, target: round.Target[i],
			cause: fmt.Sprintf("an order for %s has waited since round %d", held.name(), round.Number),
		}
		a.coverage.dueTrades++
	}
}

func (a *auditor) followShortfalls(round committed) {
	for _, entry := range round.Journal.Entries {
		earlier, wasGivenUp := a.givenUp[entry.Asset]
		isJust := wasGivenUp && (round.at.Sub(earlier.at) < justTime || round.Number-earlier.Number <= justRounds)
		if entry.Action == broker.Buy && isJust {
			a.fail(boughtAgain, "round %d buys %s, which round %d gave up unasked",
				round.Number, a.assets[entry.Asset].name(), earlier.Number)
		}
		if entry.Action != broker.Adjustment || entry.Asset < 0 {
			continue
		}
		held := a.assets[entry.Asset]
		value := entry.Quantity.InexactFloat64() * held.price(round.Bar.Time)
		if math.Abs(value) < noticeable*a.truth.equity() || held.ending(round.at) != nil {
			continue
		}
		a.bookings = append(a.bookings, booking{round.at, held})
		delete(a.givenUp, entry.Asset)
		if value < 0 && !a.confirmed[entry.Asset] {
			a.givenUp[entry.Asset] = round
		}
		delete(a.confirmed, entry.Asset)
	}
}

// confirmShortfall takes the operator's word for shares that have been given up, or are about to be.
func (a *auditor) confirmShortfall(held *asset) {
	_, wasGivenUp := a.givenUp[held.index]
	a.confirmed[held.index] = !wasGivenUp
	delete(a.givenUp, held.index)
}

func (a *auditor) nextDuty() time.Time {
	if len(a.bookings) == 0 {
		return never
	}
	return a.bookings[0].at.Add(monitorGrace)
}

func (a *auditor) watchDuties(now time.Time) {
	for !now.Before(a.nextDuty()) {
		a.demandMessage(a.bookings[0])
		a.bookings = a.bookings[1:]
	}
	for _, i := range slices.Sorted(maps.Keys(a.trades)) {
		due := a.trades[i]
		switch {
		case !a.isTradable(a.assets[i], now):
			due.tradableSince = time.Time{}
		case due.tradableSince.IsZero():
			due.tradableSince = now
		case now.Sub(due.tradableSince) >= dutyTime:
			a.fail(due.rule, "%s, though it has been tradable since %s", due.cause, stamp(due.tradableSince))
			delete(a.trades, i)
		}
	}
}

func (a *auditor) demandMessage(b booking) {
	if a.process == nil || a.process.started.After(b.at) {
		return // the bot may have been killed before it could speak
	}
	tells := func(m message) bool {
		isAllClear := strings.Contains(m.text, "no longer has the alarm") && !strings.Contains(m.text, "\n")
		return strings.Contains(m.text, b.asset.name()) && !m.isSummary() && !isAllClear
	}
	if !slices.ContainsFunc(a.chat.since(b.at), tells) {
		a.fail(silentBooking, "the holding of %s was changed without a trade at %s, and the webhook was not told",
			b.asset.name(), stamp(b.at))
	}
}

// isTradable reports whether nothing has stood in the way of a trade since the last look.
func (a *auditor) isTradable(held *asset, now time.Time) bool {
	recently := span{now.Add(-lookEvery), now.Add(1)}
	hours := a.calendar.next(now)
	hours.to = hours.to.Add(-lastBarLead)
	if a.process == nil || !hours.has(now) || !held.listings[len(held.listings)-1].has(now) {
		return false
	}
	hindered := a.anyFault(span{now.Add(-statusAge), recently.to}, func(f *fault) bool {
		inStatus := f.effect.suspends() || f.effect == limitOnly
		return f.touches(held) && (inStatus || f.overlaps(recently))
	})
	hindered = hindered || a.anyFault(span{a.last.Bar.Time, a.last.Bar.Time.Add(longestRound)}, func(f *fault) bool {
		return f.touches(held) && f.effect == ordersRejected
	})
	moving := slices.ContainsFunc(held.moves, func(m move) bool { return m.overlaps(recently) })
	untraded := math.Abs(held.worthOf(held.lastTrade(now))/held.worth(now)-1) > 0.005
	inQuestion := slices.ContainsFunc(a.records, func(r alarm.Record) bool {
		return asksForAnswer(r.Kind) && a.assetOf(r.Symbol) == held
	})
	return !hindered && !moving && !untraded && !inQuestion && a.operator.knowsSymbol(held, now)
}
