package request

import (
	"fmt"
	"strings"
)

// Stated reports whether the user gave the setting that a flag names, rather than leaving its default.
type Stated func(flag string) bool

// Differences collects the stated settings that contradict a stored session.
type Differences struct {
	Stated Stated
	found  []difference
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
	if !same && d.Stated(flag) {
		d.found = append(d.found, difference{flag, stored, given})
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
	return Invalidf("session %s was created with other settings: %s. Leave out what differs to resume it, "+
		"or choose another name", session, strings.Join(phrases, "; "))
}

// ProgramErr is Err for a Go program, which has no flags and can leave nothing out.
func (d *Differences) ProgramErr(session string) error {
	if len(d.found) == 0 {
		return nil
	}
	return fmt.Errorf("session %s was created with the %s %v, and resumes with no other",
		session, d.found[0].flag, d.found[0].stored)
}
