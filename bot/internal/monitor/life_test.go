package monitor

import (
	"testing"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
	"github.com/ballast/ballast/feeds"
)

func TestTheHeartBeatsOnlyWhileAllIsWell(t *testing.T) {
	withBot(t, func(b *bot) {
		requireBeats := func(least, most int) {
			t.Helper()
			b.locked(func() {
				if b.beats < least || b.beats > most {
					t.Errorf("%d beats, not %d to %d", b.beats, least, most)
				}
				b.beats = 0
			})
		}
		b.after(10*time.Minute, OK)
		requireBeats(10, 10)
		b.feed(false)
		b.after(20*time.Minute, Stale, "outage")
		requireBeats(0, 2)
		b.feed(true, feeds.Trading)
		b.after(5*time.Minute, OK, "has data again")
		requireBeats(5, 5)
	})
}

func TestARestartTellsOfACrashAndOfNoCleanStop(t *testing.T) {
	withBot(t, func(b *bot) {
		b.after(10*time.Minute, OK)
		place := alarm.Place{Dir: b.dir, Name: "coins"}
		last := place.LastSignOfLife()

		// The feed is closed before the monitor is, and its symbols have been quiet for long.
		b.locked(func() {
			b.health = &feeds.Health{Symbols: []feeds.SymbolHealth{{Status: feeds.Stale, LastData: last.Add(-time.Hour)}}}
		})
		b.monitor.Stop(nil)
		time.Sleep(time.Hour)
		b.feed(true, feeds.Trading)
		b.start()
		b.after(time.Minute, OK)

		b.monitor.Stop(nil)
		place.LeaveSignOfLife(last) // as a kill leaves it
		time.Sleep(2 * time.Hour)
		b.start()
		b.after(time.Minute, OK, "down for about 3 h")
	})
}
