package allocate

import "github.com/ballast/ballast/bot/internal/session/alarm"

// An Alarm is what keeps a service from the replicas that it needs, or may do so.
type Alarm struct {
	Kind alarm.Kind

	// Channel is the cause, which at the ceiling is the service that has filled the pool.
	Channel string
	Reason  string
}

// Alarms returns those of the newest split, or nil.
func (b *Books) Alarms() []Alarm { return append(b.Strains(), b.absenceAlarms()...) }
