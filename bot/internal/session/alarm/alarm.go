// Package alarm describes the trouble that a session's operator must hear of, and remembers it in a file
// beside the session. That file can be read by other processes, and written when the session's own cannot.
package alarm

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Kind names a cause. It is shown in JSON and in metrics.
type Kind string

// These are found in the rounds, and stored with them.
const (
	Jump       Kind = "jump"       // a price has jumped
	Question   Kind = "question"   // there is news of an asset that only the operator can settle
	Restricted Kind = "restricted" // an asset has a price, but stays untradable
	Spread     Kind = "spread"     // a book is far from the last trades
	Frozen     Kind = "frozen"     // an asset stays without a price
	Shortfall  Kind = "shortfall"  // the outside account holds less than the books
	Refused    Kind = "orders_refused"
	TooSmall   Kind = "balance_too_small"
)

// These are found by the process that runs the session.
const (
	Outage     Kind = "outage"      // no data arrives
	NoRounds   Kind = "no_rounds"   // no round is played
	MissedBars Kind = "missed_bars" // rounds are played, but none can trade
	Damaged    Kind = "damaged"
	Failure    Kind = "failure" // the run has ended with an error
	Ceiling    Kind = "ceiling" // an allocation has too few replicas to give
	Missing    Kind = "missing" // the series of one of its services has gone
)

// IsOutage reports whether the kind is one of the three forms that one outage may take in turn.
func (k Kind) IsOutage() bool { return k == Outage || k == NoRounds || k == MissedBars }

// An Alarm is one cause of trouble, for as long as it lasts.
type Alarm struct {
	Kind   Kind   `json:"kind"`
	Symbol string `json:"symbol,omitempty"`
	Reason string `json:"reason"` // a sentence, without its capital and its full stop

	// Critical says that nothing is being traded, or that data is lost.
	Critical bool `json:"critical"`

	// Since is the time of a bar, or for what the process has found, that of the machine.
	Since    time.Time `json:"since,omitzero"`
	Remedies []Remedy  `json:"remedies,omitempty"`
}

// A Remedy is a command, and when to type it.
type Remedy struct {
	When    string `json:"when"` // as "If the move is real"
	Command string `json:"command"`
}

// SameCause reports whether two alarms tell of one thing, though their words may differ.
func (a Alarm) SameCause(other Alarm) bool {
	return a.Kind == other.Kind && a.Symbol == other.Symbol || a.Kind.IsOutage() && other.Kind.IsOutage()
}

// Advice returns a line for each remedy.
func (a Alarm) Advice() (lines []string) {
	for _, remedy := range a.Remedies {
		lines = append(lines, remedy.When+": "+remedy.Command)
	}
	return lines
}

// A Place is where a session is. It spells commands that work from any folder.
type Place struct{ Dir, Name string }

// Sessions returns the command "ballast sessions VERB NAME WORDS...".
func (p Place) Sessions(verb string, words ...string) string {
	return p.command(slices.Concat([]string{"sessions", verb, p.Name}, words))
}

// Run returns the command that resumes the session.
func (p Place) Run(flags ...string) string {
	return p.command(slices.Concat([]string{"run", "--session", p.Name}, flags))
}

func (p Place) command(words []string) string {
	dir, err := filepath.Abs(p.Dir)
	if err != nil {
		dir = p.Dir
	}
	return Command(append(words, "--dir", dir)...)
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:,=+@-]+$`)

// Command returns a command of Ballast's, quoted for a shell.
func Command(words ...string) string {
	line := "ballast"
	for _, word := range words {
		// On Windows a backslash is no escape, and the command prompt knows only double quotes.
		switch plain := plainWord.MatchString(filepath.ToSlash(word)); {
		case plain:
		case filepath.Separator == '/':
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		default:
			word = `"` + word + `"`
		}
		line += " " + word
	}
	return line
}
