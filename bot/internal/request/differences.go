package request

import (
	"fmt"
	"slices"
	"strings"
)

// Stated reports whether the user gave the setting that a flag names, rather than leaving its default.
type Stated func(flag string) bool

// Differences collects the stated settings that contradict a stored session.
type Differences struct {
	Stated Stated

	// Earlier, unless nil, returns the values that a setting has had. Stating one of them is no contradiction,
	// so that a service which was started with it can be restarted.
	Earlier  func(flag string) []string
	Outdated []string // warnings of those

	found []difference
}

type difference struct {
	flag          string
	stored, given any
}

// Compare notes a difference between two comparable values.
func (d *Differences) Compare(flag string, stored, given any) {
	d.Unless(stored == given, flag, stored, given)
}

// Unless notes a difference unless the values mean the same.
func (d *Differences) Unless(same bool, flag string, stored, given any) {
	switch {
	case same || !d.Stated(flag):
	case d.Earlier != nil && slices.Contains(d.Earlier(flag), fmt.Sprint(given)):
		d.Outdated = append(d.Outdated, fmt.Sprintf("--%s has since been set to %v, so the session goes on with "+
			"that and not with %v; --update would change it back", flag, stored, given))
	default:
		d.found = append(d.found, difference{flag, stored, given})
	}
}

// Each calls a function for each difference.
func (d *Differences) Each(visit func(flag, stored, given string)) {
	for _, found := range d.found {
		visit(found.flag, fmt.Sprint(found.stored), fmt.Sprint(found.given))
	}
}

// Err refuses to resume the named session if there is any difference.
func (d *Differences) Err(session string) error {
	if len(d.found) == 0 {
		return nil
	}
	var phrases []string
	for _, found := range d.found {
		phrases = append(phrases, fmt.Sprintf("--%s is %v there, not %v", found.flag, found.stored, found.given))
	}
	return Invalidf("session %s has other settings: %s. Leave out what differs to resume it, choose "+
		"another name, or add --update to change what can be changed", session, strings.Join(phrases, "; "))
}

// ProgramErr is Err for a Go program, which has no flags and can leave nothing out.
func (d *Differences) ProgramErr(session string) error {
	if len(d.found) == 0 {
		return nil
	}
	return fmt.Errorf("session %s was created with the %s %v, and resumes with no other",
		session, d.found[0].flag, d.found[0].stored)
}
