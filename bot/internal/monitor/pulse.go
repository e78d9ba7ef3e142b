package monitor

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/store"
)

// A pulse is when things last happened in this process, from which it tells whether data and rounds flow.
type pulse struct {
	awake     time.Time // since when rounds have been expected: the start, or the market's opening
	lastUp    time.Time // when the feed was last seen to work
	lastRound *time.Time
	lastTrade time.Time // when a round last came in time to trade

	// The first and the last of the rounds since then, which came too late. Zero if there are none.
	firstMissed, lastMissed time.Time
}

func (p *pulse) beat(round *store.Round) {
	now := time.Now()
	p.lastRound = &now
	switch {
	case round == nil || !round.Bar.Past:
		p.lastTrade = now
		p.firstMissed = time.Time{}
		p.lastMissed = time.Time{}
	case round.WarmUp:
	case p.firstMissed.IsZero():
		p.firstMissed, p.lastMissed = now, now
	default:
		p.lastMissed = now
	}
}

// up reports whether bars can arrive, if only over REST.
func up(feed *feeds.Health) bool {
	return feed != nil && (feed.Connected || feed.Transport == feeds.Polling)
}

// since returns how long ago something was, not counting the time for which nothing was expected.
func (p *pulse) since(t time.Time) time.Duration { return min(time.Since(t), time.Since(p.awake)) }

func (p *pulse) judge(status *Status, options *Options) {
	status.Condition = OK
	status.LastRound = p.lastRound
	status.lastTrade = p.lastTrade
	feed := cmp.Or(status.Feed, &feeds.Health{}) // it may have yet to open
	if up(feed) {
		p.lastUp = time.Now()
	}
	if feed.MarketClosed {
		p.awake = time.Now()
		status.Condition = MarketClosed
	} else {
		p.judgeFeed(status, feed, options.StaleAfter)
	}
	p.judgeRounds(status, feed, options)
}

func (p *pulse) judgeFeed(status *Status, feed *feeds.Health, patience time.Duration) {
	stale, newest := 0, time.Time{}
	for _, symbol := range feed.Symbols {
		if symbol.Status == feeds.Stale {
			stale++
		}
		if symbol.LastData.After(newest) {
			newest = symbol.LastData
		}
	}
	switch down := min(p.since(feed.Since), p.since(p.lastUp)); {
	case !up(feed) && down > patience:
		status.stale(alarm.Outage, "the feed has been down for "+Age(down))
	case stale > 0 && stale == len(feed.Symbols) && p.since(newest) > patience:
		status.stale(alarm.Outage, "no symbol has had data for "+Age(p.since(newest)))
	case feed.Restriction != "":
		status.Worsen(Degraded, restricted(feed))
	case !feed.Connected && feed.Transport == feeds.Polling:
		status.Worsen(Degraded, "the stream is down, and bars come over REST")
	case !feed.Connected:
		status.Worsen(Degraded, "the feed is connecting")
	case stale > 0:
		status.Worsen(Degraded, fmt.Sprintf("the data of %d of %d symbols is stale", stale, len(feed.Symbols)))
	}
}

func restricted(feed *feeds.Health) string {
	return fmt.Sprintf("the venue takes no market orders (%.40s)", feed.Restriction)
}

// judgeRounds also applies while the market is closed, since a day's last bar ends as it closes.
func (p *pulse) judgeRounds(status *Status, feed *feeds.Health, options *Options) {
	idle, patience := time.Since(p.awake), options.StaleAfter
	if p.lastRound != nil {
		idle = p.since(*p.lastRound)
	}
	switch missing := !p.firstMissed.IsZero(); {
	case feed.Overdue != "" && time.Since(feed.OverdueSince) > patience:
		status.Stall(fmt.Sprintf("a round is %s overdue: %.300s",
			Age(time.Since(feed.OverdueSince)), feed.Overdue))
	case idle > options.Interval+patience && !options.Irregular:
		status.Stall("there has been no round for " + Age(idle))
	case missing && feed.Restriction != "" && time.Since(p.firstMissed) > patience:
		status.stale(alarm.MissedBars,
			"nothing has been traded for "+Age(time.Since(p.firstMissed))+", since "+restricted(feed))
	case p.lastMissed.Sub(p.firstMissed) > patience: // catching up after downtime is over sooner
		status.stale(alarm.MissedBars,
			"every bar for "+Age(time.Since(p.firstMissed))+" has come too late to trade")
	}
}
