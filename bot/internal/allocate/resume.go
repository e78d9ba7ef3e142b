package allocate

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/strategy"
)

// Settle checks the job. One that resumes takes the session's strategy. With Update it then replaces the
// session's settings, and returns a note for each that changes. Otherwise it is refused if anything stated
// contradicts them. The settings that the session began with pass with a warning, so that a service restarts
// with its usual command after a change.
func (j *Job) Settle() (notes, warnings []string, err error) {
	if !j.Resuming() {
		return nil, nil, request.Invalid(j.Given.CheckSettings())
	}
	first, err := StoredProblem(j.Session.Header())
	spec, specErr := strategy.Parse(j.Session.Header().Strategy)
	if err = cmp.Or(err, specErr); err != nil {
		return nil, nil, fmt.Errorf("session %s cannot allocate: %w", j.Session.Name(), err)
	}
	if err := j.Given.Named.checkShares(j.Settings().Units); err != nil {
		return nil, nil, request.Invalid(err)
	}
	fixed := request.Differences{Stated: j.Stated}
	fixed.Unless(trueName(j.Specs[0]).Same(trueName(spec)), "strategy", spec, j.Specs[0])
	j.Specs[0] = spec
	if j.Update {
		fixed.Compare("loss", first.Loss, j.Given.Loss)
		if err := fixed.Err(j.Session.Name()); err != nil {
			return nil, nil, err
		}
		return j.update()
	}
	if err := j.contradictions(j.Settings(), fixed); err != nil {
		if j.contradictions(&first, fixed) != nil {
			return nil, nil, fmt.Errorf("%w; --update changes all but its loss and its strategy", err)
		}
		warnings = []string{"the settings of session " + j.Session.Name() + " have been changed since " +
			"it began with those given, and the changes stand; --update goes back"}
	}
	return nil, warnings, j.adopt()
}

// adopt stores the query and the zone in a session that has none, so that another is noticed from then on.
func (j *Job) adopt() error {
	change, now := Change{WithRound: true}, j.Settings()
	if now.Query == "" {
		change.Query = j.Given.Query
	}
	if now.Timezone == "" {
		change.Timezone = j.Given.Timezone
	}
	if change.Query+change.Timezone == "" {
		return nil
	}
	return request.InvalidIf(ErrImpossible, Stored{j.Session}.Change(change))
}

// update gives the session the settings of a new one with the same flags.
func (j *Job) update() (notes, warnings []string, err error) {
	books := Stored{j.Session}.Standing()
	now, given := books.Problem.At(books.Time), j.Given.At(books.Time)
	given.Loss = now.Loss
	if len(given.Named.Startup) > 0 {
		given.Every = cmp.Or(given.Every, now.Every) // a file's rows gave it
	}
	change := Change{Settings: given}
	if len(given.Channels) > 0 && !given.Dynamic {
		change.Join = without(given.Channels, now.Channels)
		change.Leave = without(now.Channels, given.Channels)
	}
	next, _, err := now.With(change)
	if err != nil {
		return nil, nil, request.Invalidf("with --update the flags are all of the settings: %v", err)
	}
	before := now.spell()
	for k, after := range next.spell() {
		if after != before[k] {
			notes = append(notes,
				fmt.Sprintf("--%s changes from %s to %s", after.flag, before[k].value, after.value))
		}
	}
	if reflect.DeepEqual(*now, next) {
		return nil, nil, nil
	}
	if now.Query != "" && next.Query != now.Query {
		warnings = append(warnings, "the query has changed, and what was learnt from the old one is kept; "+
			"if the new one measures in another unit, the capacity must change with it")
	}
	for _, floor := range without(now.Floors, next.Floors) {
		warnings = append(warnings, fmt.Sprintf("the floor %s is not among the flags, so it is dropped", floor))
	}
	warnings = slices.Concat(warnings, next.Unmatched(next.Channels), next.Doubts())
	return notes, warnings, request.InvalidIf(ErrImpossible, Stored{j.Session}.Change(change))
}

func without[T comparable](all, some []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(one T) bool { return slices.Contains(some, one) })
}

// contradictions adds to some differences those between the stated settings and a session's.
func (j *Job) contradictions(stored *Problem, d request.Differences) error {
	latest := Stored{j.Session}.Standing().Time
	asked := *j.Given.At(latest)
	asked.Dynamic = stored.Dynamic
	given, err := asked.For(stored.Channels)
	if err != nil {
		return err
	}
	given.Dynamic = j.Given.Dynamic
	theirs := given.spell()
	for k, own := range stored.At(latest).spell() {
		switch {
		case own.flag == "channels":
			d.Unless(stored.Dynamic || slices.Equal(stored.Channels, j.Given.Channels), own.flag, own.value,
				strings.Join(j.Given.Channels, ","))
		case own.value == none && slices.Contains([]string{"every", "query", "timezone"}, own.flag):
		default:
			d.Compare(own.flag, own.value, theirs[k].value)
		}
	}
	return d.Err(j.Session.Name())
}

// A setting is a flag, with its value as it would be typed.
type setting struct{ flag, value string }

const none = "none"

// spell lists all the settings, always in the same order.
func (p *Problem) spell() (settings []setting) {
	add := func(flag string, value any) {
		settings = append(settings, setting{flag, cmp.Or(fmt.Sprint(value), none)})
	}
	add("loss", p.Loss)
	add("channels", strings.Join(p.Channels, ","))
	for _, n := range new(Change).numbers(p) {
		add(n.flag, *n.value)
	}
	if p.NoCeiling {
		add("units", none) // their number follows from --max-replicas
	} else {
		add("units", p.Units)
	}
	add("unmet-cost", spellCosts(p.Channels, p.UnmetCosts))
	add("min-weight", request.SpellLimits(p.Channels, p.MinWeights, 0))
	add("max-weight", request.SpellLimits(p.Channels, p.MaxWeights, 1))
	for _, c := range p.Named.columns(p)[firstOfService:] {
		add(c.flag, c.spellNamed())
	}
	add("floor", p.Floors.String())
	add("delay", p.Delay)
	add("stop-delay", p.StopDelay)
	add("scale-down-window", spellSeconds(p.window().Seconds()))
	add("dynamic-channels", p.Dynamic)
	add("hold-missing", p.Holds())
	add("leave-after", p.leaveAfter())
	every := ""
	if p.Every > 0 {
		every = units.FormatInterval(p.Interval())
	}
	add("every", every)
	add("timezone", p.Timezone)
	add("query", p.Query)
	return settings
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
