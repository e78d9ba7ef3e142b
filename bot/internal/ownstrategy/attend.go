package ownstrategy

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ballast/ballast/feeds"
)

// Prices describe the history that a run replays. A file of weights needs the times of its bars, in order to
// know which is a period's last. An exchange publishes those in advance, so they tell nothing of later
// prices.
type Prices struct {
	Table *feeds.Table // with any warm-up; nil for a live feed

	// Path is the file that they were read from, and Timezone the value of --timezone. Either may be empty.
	Path, Timezone string

	// First and Last, unless zero, are the times that the file spans, of which the table may be a part.
	First, Last time.Time

	// Growing says that later bars may yet come, and Advising that only the last bar is traded.
	Growing, Advising bool
}

// A Notifier passes remarks on to the user. Warn returns an error if warnings are to stop the work.
type Notifier interface {
	Note(text string)
	Warn(warnings ...string) error
}

// An attendant is what a run offers to the strategies of this package. It travels in the context, so that it
// reaches them wherever they are: in a blend, as the benchmark, or in a test of luck.
type attendant struct {
	Prices
	interrupted <-chan struct{}

	mutex    sync.Mutex // strategies run side by side
	notifier Notifier
	told     map[string]bool
}

type attendantKey struct{}

// Attend returns a context in which a file of weights knows the bars, and in which it and a program can warn.
// Each remark is made once. A nil notifier drops them.
func Attend(ctx context.Context, prices Prices, notifier Notifier) context.Context {
	a := &attendant{Prices: prices, notifier: notifier, told: map[string]bool{}}
	if !prices.Growing {
		a.interrupted = ctx.Done() // whereas an interrupt is how a session usually ends
	}
	return context.WithValue(ctx, attendantKey{}, a)
}

func attendantOf(ctx context.Context) *attendant {
	a, attended := ctx.Value(attendantKey{}).(*attendant)
	if !attended {
		return &attendant{}
	}
	return a
}

// remarks are about one file or program.
type remarks struct{ notes, warnings []string }

func (r *remarks) notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (r *remarks) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

func (a *attendant) tell(subject string, r remarks) error {
	if a.notifier == nil {
		return nil
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, note := range a.untold(subject, r.notes) {
		a.notifier.Note(note)
	}
	warnings := a.untold(subject, r.warnings)
	if warnings == nil {
		return nil
	}
	return a.notifier.Warn(warnings...)
}

func (a *attendant) untold(subject string, texts []string) (untold []string) {
	for _, text := range texts {
		text = subject + ": " + text
		if !a.told[text] {
			a.told[text] = true
			untold = append(untold, text)
		}
	}
	return untold
}

// A Collector is a notifier that keeps the warnings, and drops the notes.
type Collector struct{ Warnings []string }

// Note implements [Notifier].
func (*Collector) Note(string) {}

// Warn implements [Notifier].
func (c *Collector) Warn(warnings ...string) error {
	c.Warnings = append(c.Warnings, warnings...)
	return nil
}
