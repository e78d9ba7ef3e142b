package allocate

import (
	"fmt"
	"time"

	"github.com/ballast/ballast/bot/internal/session/alarm"
)

// planned returns the replicas that a channel must be ordered now, to have them for a planned event.
func (b *Books) planned(i int) int {
	// The next chance is a round away, and an order then takes its start-up.
	return b.plannedWithin(i, time.Duration(b.services[i].Start+1)*b.Interval())
}

// begun returns the replicas of a channel's event that is under way.
func (b *Books) begun(i int) int { return b.plannedWithin(i, 0) }

func (b *Books) plannedWithin(i int, horizon time.Duration) int {
	if len(b.Problem.Floors) == 0 || b.Time.IsZero() {
		return 0
	}
	return b.Problem.Floors.during(b.Problem.Channels[i], b.Time, b.Time.Add(horizon))
}

// grantFloors sets the share that each channel's planned events get. Two events that follow each other
// overlap by a start-up, and may then not both fit. The one that is under way comes first, as its replicas
// are in use.
func (b *Books) grantFloors() {
	clear(b.floors)
	if len(b.Problem.Floors) == 0 {
		return
	}
	room := 1.0
	for i := range b.floors {
		room -= b.least(i)
	}
	for _, replicasOf := range []func(int) int{b.begun, b.planned} {
		for i := range b.floors {
			raise := min(float64(replicasOf(i))/float64(b.Problem.Units)-b.least(i), room)
			if raise > 0 && b.Answers(i) {
				b.floors[i] = b.least(i) + raise
				room -= raise
			}
		}
	}
}

// least returns the share that nothing can take from a channel.
func (b *Books) least(i int) float64 {
	floor, _ := b.domain.Limits(i)
	return max(floor, b.floors[i])
}

// unmetFloors returns an alarm for each service that has been ordered less than its floor.
func (b *Books) unmetFloors() (alarms []Alarm) {
	for i, name := range b.Problem.Channels {
		floor, ordered := b.planned(i), b.replicas(b.Weights[i])
		if ordered < floor && b.Answers(i) {
			reason := fmt.Sprintf("%.80q gets %d of the %d replicas of its floor, "+
				"since other floors and least replicas fill the ceiling of %s", name, ordered, floor, b.spell(1))
			alarms = append(alarms, Alarm{alarm.Ceiling, name, reason})
		}
	}
	return alarms
}
