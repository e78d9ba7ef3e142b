package allocate

import (
	"context"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/strategy"
)

// A Job is what a user asks of one allocation, before its channels are known.
type Job struct {
	Stated request.Stated

	// Given holds the problem without its vectors, which follow from Given.Named once there are channels.
	Given Problem

	// Update says that the given settings are to replace all of a session's.
	Update bool

	// Specs are the strategies to compare. A stream or a session plays the first.
	Specs []strategy.Spec

	// Session is nil unless the rounds are to be stored. The caller opens and closes it.
	Session *session.Session
}

// Resuming reports whether the job continues a stored session.
func (j *Job) Resuming() bool { return j.Session != nil && j.Session.Header() != nil }

// Settings returns the problem as far as it is known: a resumed session's, or the one that was given.
func (j *Job) Settings() *Problem {
	if j.Resuming() && j.Session.Header().Kind == Kind {
		return &Stored{j.Session}.Standing().Problem
	}
	return &j.Given
}

// Interval returns the time between rounds that was given, or zero.
func (p *Problem) Interval() time.Duration { return time.Duration(p.Every * float64(time.Second)) }

// For returns the problem for some channels, with the vectors that its named settings give them. It is
// not checked further.
func (p Problem) For(channels []string) (Problem, error) {
	named := p.Named
	p.Channels = channels
	p.Named = Named{}
	err := p.rename(named)
	return p, err
}

// Define returns the problem to solve for some channels: a resumed session's, or the one asked for.
func (j *Job) Define(channels []string) (Problem, error) {
	if j.Resuming() {
		return *j.Settings(), nil
	}
	problem, err := j.Given.For(channels)
	for i := 0; i < len(j.Specs) && err == nil; i++ {
		err = request.Invalid(CheckStrategy(j.Specs[i], &problem))
	}
	return problem, err
}

// DefineOn returns the problem that a table begins with, and the changes that a resumed session has made.
func (j *Job) DefineOn(table *feeds.Table) (Problem, map[int][]Change, error) {
	if j.Resuming() && j.Session.Reader().Pruned() == 0 {
		problem, err := StoredProblem(j.Session.Header())
		if err != nil {
			return problem, nil, err
		}
		changes, err := storedChanges(j.Session.Reader())
		if now := j.Session.State(); err == nil && len(now.Instructions) > 0 {
			err = addChanges(changes, now.Bars-1, now.Instructions)
		}
		return problem, changes, err
	}
	channels := table.Assets
	for row := 0; row < table.Rows() && j.Given.Dynamic; row++ {
		if present := Present(table, row); len(present) > 0 {
			channels = present
			break
		}
	}
	problem, err := j.Define(channels)
	return problem, nil, err
}

// Start returns the player of a problem: in memory, or in the session, which it creates if need be.
func (j *Job) Start(problem Problem) (Player, error) {
	if j.Session == nil {
		return New(problem, j.Specs[0].New)
	}
	return Stored{j.Session}, j.create(problem)
}

func (j *Job) create(problem Problem) error {
	if j.Resuming() {
		return nil
	}
	header, err := Header(problem, j.Specs[0])
	if err != nil {
		return err
	}
	return j.Session.Create(header)
}

// Store brings the session up to the end of a table, and returns how many rounds that added.
func (j *Job) Store(ctx context.Context, problem Problem, table *feeds.Table) (added int, err error) {
	if err := j.create(problem); err != nil {
		return 0, err
	}
	stored := Stored{j.Session}
	added = table.Rows() - stored.Standing().Rounds
	return added, stored.Continue(ctx, table)
}
