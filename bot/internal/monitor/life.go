package monitor

import (
	"time"

	"github.com/ballast/ballast/internal/units"
)

// beatEvery is the time between two heartbeats, and between two signs of life, unless outages are told
// sooner.
const beatEvery = time.Minute

// showLife sends the heartbeat while all is well, and leaves a sign by which a later run can date a crash.
func (a *alerts) showLife(status *Status, now time.Time) {
	every := min(beatEvery, a.options.StaleAfter/2)
	if now.Sub(a.lastSign) >= every {
		a.lastSign = now
		a.options.Place.LeaveSignOfLife(now)
	}
	// A bot that restarts again and again without ever connecting is not healthy, though no outage is due yet.
	working := up(status.Feed) || status.LastRound != nil || status.Condition == MarketClosed
	if a.options.Heartbeat != nil && working && !status.Condition.Fails() && now.Sub(a.lastBeat) >= every {
		a.lastBeat = now
		a.options.Heartbeat()
	}
}

// tellDowntime tells of a last run that was killed or has crashed, and so could tell nothing itself.
func (a *alerts) tellDowntime() {
	now := time.Now()
	if last := a.options.Place.LastSignOfLife(); !last.IsZero() {
		text := "is running again after a crash or a kill. It was down for about " + Age(now.Sub(last)) +
			", since " + units.FormatTime(last.UTC().Truncate(time.Second))
		a.alarms.logger.Warn("the session " + text)
		// A quick restart is no outage, and one that repeats would flood the webhook.
		if now.Sub(last) > max(a.options.StaleAfter, beatEvery) {
			a.sayf("%s.", text)
		}
	}
	a.lastSign = now
	a.options.Place.LeaveSignOfLife(now)
}
