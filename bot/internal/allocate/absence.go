package allocate

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ballast/ballast/bot/internal/allocate/attendance"
	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
)

// remembered is for how long a service without a value is kept, since it may run once a week.
const remembered = 8 * units.Day

func (p *Problem) leaveAfter() int { return cmp.Or(p.LeaveAfter, DefaultLeaveAfter) }

// patience returns the rounds of some length without a value after which a channel is forgotten.
func (p *Problem) patience(length time.Duration) int {
	if !p.Scales() {
		return p.leaveAfter()
	}
	return max(int(remembered/length), p.leaveAfter())
}

// roundLength takes rounds without times for minutes.
func (b *Books) roundLength() time.Duration { return cmp.Or(b.Interval(), time.Minute) }

// localTime returns that of the latest round in seconds, on the clocks that the demand follows.
func (b *Books) localTime() float64 {
	if b.Time.IsZero() {
		return float64(b.Rounds) * b.roundLength().Seconds()
	}
	_, offset := b.Time.In(b.zone).Zone()
	return float64(b.Time.Unix() + int64(offset))
}

// keepSchedules follows a change of the problem. Another zone, or another length of rounds without times,
// gives the present another local time, and what has been learnt is to keep its distance from the present.
func (b *Books) keepSchedules(old *Books) {
	shift := b.localTime() - old.localTime()
	for i := 0; i < len(b.channels) && shift != 0; i++ {
		b.channels[i].attendance.Shift(shift)
	}
}

// away reports whether a service has been without a value for too long to be simply held.
func (b *Books) away(i int) bool {
	return b.absent[i] > b.Problem.leaveAfter() && b.Problem.Dynamic && b.Problem.Scales()
}

// explainAbsences judges each service that is away, and marks those that the strategy is to leave out. A rule
// that only reacts would not start a service early, so it is not to stop one either.
func (b *Books) explainAbsences() {
	_, plans := b.chooser.(planner)
	now, length := b.localTime(), b.roundLength().Seconds()
	for i := range b.channels {
		c := &b.channels[i]
		c.verdict = attendance.Unexplained
		if b.away(i) && plans {
			lead := float64(b.services[i].Start+1) * length
			c.attendance.Leave(now)
			c.verdict = c.attendance.Judge(now, lead, float64(b.Problem.leaveAfter())*length)
		}
		b.dormant[i] = b.away(i) && !c.due()
	}
}

func (c *channel) due() bool { return c.verdict == attendance.Due || c.verdict == attendance.Overdue }

// lost reports whether a service is away, and no schedule accounts for that.
func (b *Books) lost(i int) bool {
	verdict := b.channels[i].verdict
	return b.away(i) && (verdict == attendance.Unexplained || verdict == attendance.Overdue)
}

// Holding reports whether a channel keeps what it has, for want of a value in the latest round.
func (b *Books) Holding(channel int) bool {
	return b.Held[channel] && (!b.away(channel) || b.lost(channel) && b.Answers(channel))
}

// Answers reports whether the newest split says what a channel should have. It does not for a service of
// which nothing is known: a series that is missing says nothing of its replicas, which may all be busy. So a
// floor is an answer only if it is known to take none of them away.
func (b *Books) Answers(i int) bool {
	c := &b.channels[i]
	switch {
	case !b.Problem.Scales() || !b.Held[i]:
		return true
	case !c.seen:
		return false
	case !b.away(i) || c.verdict != attendance.Unexplained:
		return true
	}
	floor := b.planned(i)
	return floor > 0 && floor >= b.replicas(c.published)
}

// whileAway returns the share to order for a service that is away. Only its schedule can take any from it.
func (b *Books) whileAway(i int) float64 {
	c, usable := &b.channels[i], b.services[i].Usable()
	if c.verdict == attendance.Resting && !b.doubtful {
		return 0
	}
	if !c.due() {
		return b.Weights[i]
	}
	share := max(b.Weights[i], c.working, b.need(i).Customary/usable)
	if !c.unit.inDoubt() {
		c.peak.Add(share * usable) // the first values of a run are too low, as a rate takes time to fill
	}
	return share
}

// reinstate gives a service that is answered for again the replicas that a scaler has held for it meanwhile.
// Steps and the window count from those.
func (b *Books) reinstate(i int) {
	published := min(b.channels[i].published, 1)
	if published > b.Weights[i] && b.Answers(i) {
		b.Weights[i] = published
		b.former[i] = published
	}
}

// replenish gives a service that is held what its last value called for, as far as there is room. It has less
// if a limit has been lower meanwhile, or its replicas have become smaller.
func (b *Books) replenish(i int) {
	if !b.Problem.Scales() || !b.Held[i] || b.away(i) {
		return
	}
	_, limit := b.domain.Limits(i)
	room := 1 - vector.Sum(b.Weights)
	share := min(b.channels[i].working, limit, b.Weights[i]+room)
	units := float64(b.Problem.Units)
	if units > 0 {
		share = math.Ceil(share*units-1e-6) / units
	}
	if share > b.Weights[i] {
		b.Weights[i] = share
		b.former[i] = share
	}
}

// calledFor returns the share that a service has just been given, or would have been but for its limit or
// the ceiling.
func (b *Books) calledFor(i int, atCeiling bool) float64 {
	_, limit := b.domain.Limits(i)
	limited := b.Weights[i] >= limit-1e-12 || atCeiling
	if !b.Problem.Scales() || !limited {
		return b.Weights[i]
	}
	return max(b.Weights[i], b.needed(i))
}

// Ended returns the services that have been without values for longer than some span, and than ever before,
// with no schedule to account for that.
func (b *Books) Ended(span time.Duration) (names []string) {
	for i, name := range b.Problem.Channels {
		c := &b.channels[i]
		long := b.absent[i] > int(span/b.roundLength()) && !c.attendance.Precedented(b.localTime())
		if long && b.lost(i) && !c.due() {
			names = append(names, name)
		}
	}
	return names
}

// absenceAlarms returns one for each service that is lost. Its words do not change while the cause lasts.
func (b *Books) absenceAlarms() (alarms []Alarm) {
	for i, name := range b.Problem.Channels {
		if !b.lost(i) {
			continue
		}
		reason := fmt.Sprintf("%.80q has no values, so it is not being scaled", name)
		if b.channels[i].due() {
			reason = fmt.Sprintf("%.80q has no values at a time when it usually runs", name)
		}
		alarms = append(alarms, Alarm{alarm.Missing, name, reason})
	}
	return alarms
}
