package allocate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/session"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy"
)

// A Job is what a user asks of one allocation, before its channels are known.
type Job struct {
	Stated request.Stated

	// Given holds the problem without its vectors, which follow from Given.Named once there are channels.
	Given Problem

	// Update says that stated settings are to replace those of a session, where they can.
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

// Settle checks the job. One that resumes takes the session's strategy, and is refused if anything stated
// contradicts the session. The settings that the session began with pass with a warning, so that a service
// restarts with its usual command after a change.
func (j *Job) Settle() (warnings []string, err error) {
	if !j.Resuming() {
		return nil, request.Invalid(j.Given.CheckSettings())
	}
	first, err := StoredProblem(j.Session.Header())
	spec, specErr := strategy.Parse(j.Session.Header().Strategy)
	if err = cmp.Or(err, specErr); err != nil {
		return nil, fmt.Errorf("session %s cannot allocate: %w", j.Session.Name(), err)
	}
	if err := j.Given.Named.checkShares(j.Settings().Units); err != nil {
		return nil, request.Invalid(err)
	}
	err = j.contradictions(j.Settings(), spec)
	switch {
	case err == nil:
	case j.Update:
		warnings, err = j.update(spec)
	case j.contradictions(&first, spec) == nil:
		warnings = []string{"the settings of session " + j.Session.Name() + " have been changed since " +
			"it began with those given, and the changes stand; --update goes back"}
		err = nil
	}
	j.Specs[0] = spec
	return warnings, err
}

// update stores the stated settings, unless some contradiction would remain.
func (j *Job) update(spec strategy.Spec) (warnings []string, err error) {
	change, now := ChangeTo(j.Given, j.Stated), j.Settings()
	for _, c := range change.columns(now) {
		if len(*c.named) > 0 { // a flag says all that there is to say of its setting
			whole := request.PerName{"": c.preset}
			maps.Copy(whole, *c.named)
			*c.named = whole
		}
	}
	next, _, err := now.With(change)
	if err == nil {
		err = j.contradictions(&next, spec)
	}
	if err != nil {
		return nil, request.Invalid(err)
	}
	return now.Surprises(change), request.InvalidIf(ErrImpossible, Stored{j.Session}.Change(change))
}

func (j *Job) contradictions(stored *Problem, spec strategy.Spec) error {
	names, asked := stored.Channels, j.Given
	asked.Dynamic = stored.Dynamic
	given, err := asked.For(names)
	if err != nil {
		return err
	}
	d := request.Differences{Stated: j.Stated}
	spell := request.SpellLimits
	d.Unless(j.Specs[0].Same(spec), "strategy", spec, j.Specs[0])
	d.Compare("loss", stored.Loss, given.Loss)
	if !stored.Dynamic {
		d.Compare("channels", strings.Join(names, ","), strings.Join(j.Given.Channels, ","))
	}
	givenNumbers := new(Change).numbers(&given)
	for k, n := range new(Change).numbers(stored) {
		d.Compare(n.flag, *n.value, *givenNumbers[k].value)
	}
	d.Compare("units", stored.Units, given.Units)
	d.Compare("unmet-cost", spellCosts(names, stored.UnmetCosts), spellCosts(names, given.UnmetCosts))
	d.Compare("min-weight", spell(names, stored.MinWeights, 0), spell(names, given.MinWeights, 0))
	d.Compare("max-weight", spell(names, stored.MaxWeights, 1), spell(names, given.MaxWeights, 1))
	d.Compare("delay", stored.Delay, given.Delay)
	d.Compare("dynamic-channels", stored.Dynamic, j.Given.Dynamic)
	d.Compare("hold-missing", stored.Holds(), given.Holds())
	d.Compare("leave-after", cmp.Or(stored.LeaveAfter, DefaultLeaveAfter), given.LeaveAfter)
	if stored.Every > 0 {
		d.Compare("every", units.FormatInterval(stored.Interval()), units.FormatInterval(given.Interval()))
	}
	return d.Err(j.Session.Name())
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

// spellCosts writes the costs of unmet demand as they would be typed.
func spellCosts(channels []string, costs []float64) string {
	var items []string
	for i, cost := range costs {
		if cost != 1 {
			items = append(items, fmt.Sprint(channels[i], "=", cost))
		}
	}
	return strings.Join(slices.Concat(items, []string{"1"}), ",")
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
	if j.Resuming() {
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
