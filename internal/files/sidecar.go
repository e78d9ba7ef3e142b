package files

import "path/filepath"

// The roles of the files that outlast a process.
const (
	AlarmsRole = "alarms" // which alarms stand, and whether they were sent
	AliveRole  = "alive"  // when the process was last known to run
	InboxRole  = "inbox"  // an instruction for the process that has the session open
	UnsentRole = "unsent" // the messages that the webhook has yet to accept
)

// Sidecar returns the file with a role, given the session's. No session can have its name.
func Sidecar(session, role string) string {
	return filepath.Join(filepath.Dir(session), "."+filepath.Base(session)+"."+role)
}
