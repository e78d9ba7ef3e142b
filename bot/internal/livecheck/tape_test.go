package livecheck

import (
	"math"
	"slices"
	"strconv"
	"time"
)

const (
	// tradeValue, in the quote currency, makes each trade far larger than a session's orders.
	tradeValue = 200_000

	// slideStep is the most that one trade of a slide changes the logarithm of the price.
	slideStep = 0.015

	// busySpacing is the time between trades while a book is faulty. Only trades can give a book the lie.
	busySpacing = 30 * time.Second
)

// A moment is a time at which an asset ticks.
type moment struct {
	at     time.Time
	traded bool
}

// recordTape fixes an asset's true price over a span, once its moves, actions and faults are known.
func (s *scenario) recordTape(random dice, a *asset, within span) {
	dailyVolatility := 0.02
	if s.dialect.stocks {
		dailyVolatility = 0.01
	}
	slices.SortStableFunc(a.actions, func(x, y *action) int { return x.at.Compare(y.at) })
	walk := 0.0
	previous := within.from
	for _, m := range s.drawMoments(random, a, within) {
		// A weekend or a suspension moves the price no more than a day does.
		days := min(m.at.Sub(previous), day).Hours() / 24
		walk += dailyVolatility * math.Sqrt(days) * random.NormFloat64()
		previous = m.at
		next := tick{at: m.at, price: significant(a.first*math.Exp(walk)*a.level(m.at), 7)}
		if m.traded {
			next.volume = math.Ceil(tradeValue * random.between(0.5, 1.5) / next.price)
		}
		a.tape = append(a.tape, next)
	}
	for _, act := range a.actions {
		act.cash = significant(act.share*a.lastTick(act.at.Add(-1)).price, 4)
	}
}

// level returns what the moves and actions up to a time have made of a price of 1.
func (a *asset) level(t time.Time) float64 {
	level := 1 / a.units(t)
	for _, m := range a.moves {
		if m.has(t) {
			level *= math.Pow(m.factor, float64(t.Sub(m.from))/float64(m.length()))
		} else if !t.Before(m.to) {
			level *= m.factor
		}
	}
	for _, act := range a.actions {
		if act.kind != payout && !act.at.After(t) {
			level *= 1 - act.share
		}
	}
	return level
}

// drawMoments returns when an asset ticks. That is as seldom as a real market could, since each tick costs a
// frame.
func (s *scenario) drawMoments(random dice, a *asset, within span) []moment {
	moments := slices.Concat(s.routineMoments(random, a, within), s.eventfulMoments(a))
	moments = slices.DeleteFunc(moments, func(m moment) bool {
		return !within.has(m.at) || !s.calendar.isOpen(m.at) || s.suspended(a.listingAt(m.at), m.at)
	})
	slices.SortStableFunc(moments, func(x, y moment) int { return x.at.Compare(y.at) })
	for i, m := range moments {
		// A false quote is only ever told while trades show the truth.
		untraded := s.fault(noTrades, a, m.at) != nil && s.fault(falseQuotes, a, m.at) == nil
		moments[i].traded = i == 0 || m.traded && !untraded
	}
	return slices.CompactFunc(moments, func(x, y moment) bool { return x.at.Equal(y.at) })
}

func (s *scenario) routineMoments(random dice, a *asset, within span) (moments []moment) {
	add := func(at time.Time) { moments = append(moments, moment{at, !a.thin || random.oneIn(12)}) }
	spacing := min(s.interval/4, 15*time.Minute)
	for t := within.from; t.Before(within.to); t = t.Add(random.duration(spacing/2, 3*spacing/2)) {
		add(t)
	}
	// Markets are busy at the turn of a bar, so that a streamed quote is sometimes fresh and sometimes not.
	for _, bar := range s.calendar.bars(within, s.interval) {
		add(bar.to.Add(-random.duration(time.Second, 15*time.Second)))
		add(bar.to.Add(random.duration(100*time.Millisecond, 8*time.Second)))
	}
	for _, hours := range s.calendar {
		add(hours.from)
	}
	return moments
}

func (s *scenario) eventfulMoments(a *asset) (moments []moment) {
	trade := func(at time.Time) { moments = append(moments, moment{at, true}) }
	for _, m := range a.moves {
		steps := max(math.Ceil(math.Abs(math.Log(m.factor))/slideStep), 1)
		for step := 0.0; step < steps; step++ {
			trade(m.at(step / steps))
		}
		trade(m.to)
	}
	for _, f := range s.faults {
		if !f.touches(a) {
			continue
		}
		if f.effect.spoilsBook() {
			for t := f.from; t.Before(f.to); t = t.Add(min(busySpacing, s.interval/4)) {
				trade(t)
			}
		}
		if f.effect.spoilsBook() || f.effect.suspends() {
			trade(f.to)
		}
	}
	return moments
}

// significant rounds to so many digits, so that every channel of a venue gives the very same number.
func significant(value float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64) // it was just written
	return rounded
}
