package allocate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/suggest"
)

// A Change alters a problem between two rounds. What is nil stays as it is. Sessions store its JSON.
type Change struct {
	Units       *int     `json:"units,omitempty"`
	Capacity    *float64 `json:"capacity,omitempty"`
	UnitCost    *float64 `json:"unit_cost,omitempty"`
	TargetUnmet *float64 `json:"target_unmet,omitempty"`
	SwitchCost  *float64 `json:"switch_cost,omitempty"`
	MaxStep     *float64 `json:"max_step,omitempty"`
	MaxStepUp   *float64 `json:"max_step_up,omitempty"`
	MaxStepDown *float64 `json:"max_step_down,omitempty"`
	Delay       *int     `json:"delay,omitempty"`
	StopDelay   *int     `json:"stop_delay,omitempty"`
	Window      *float64 `json:"scale_down_window_seconds,omitempty"`
	Named

	// Floors are added to those that there are. An empty list removes them all.
	Floors *Floors `json:"floors,omitempty"`

	// Query and Timezone are set if they are not empty.
	Query    string `json:"query,omitempty"`
	Timezone string `json:"timezone,omitempty"`

	// Settings, unless nil, first replaces all that the problem has but its channels. It has no vectors.
	Settings *Problem `json:"settings,omitempty"`

	Join  []string `json:"join,omitempty"`
	Leave []string `json:"leave,omitempty"`

	// WithRound says that a round follows at once, so that the orders stand until then.
	WithRound bool `json:"with_round,omitempty"`
}

// A number ties one of a change's numbers to a problem's.
type number struct {
	flag    string
	changed **float64
	value   *float64
}

func (c *Change) numbers(p *Problem) []number {
	return []number{
		{"capacity", &c.Capacity, &p.Capacity}, {"switch-cost", &c.SwitchCost, &p.SwitchCost},
		{"unit-cost", &c.UnitCost, &p.UnitCost}, {"target-unmet", &c.TargetUnmet, &p.TargetUnmet},
		{"max-step", &c.MaxStep, &p.MaxStep},
		{"max-step-up", &c.MaxStepUp, &p.MaxStepUp}, {"max-step-down", &c.MaxStepDown, &p.MaxStepDown},
	}
}

// ChangeTo returns the change that gives a problem the stated settings of another.
func ChangeTo(given Problem, stated request.Stated) (c Change) {
	for _, n := range c.numbers(&given) {
		if stated(n.flag) {
			*n.changed = n.value
		}
	}
	changed := c.columns(&given)
	for k, column := range given.Named.columns(&given) {
		if stated(column.flag) {
			*changed[k].named = *column.named
		}
	}
	if stated("units") {
		c.Units = &given.Units
	}
	if stated("delay") {
		c.Delay = &given.Delay
	}
	if stated("stop-delay") {
		c.StopDelay = &given.StopDelay
	}
	if stated("scale-down-window") {
		c.Window = given.Window
	}
	if stated("floor") {
		c.Floors = &given.Floors
	}
	return c
}

// Empty reports whether the change names nothing.
func (c Change) Empty() bool {
	text, err := json.Marshal(c)
	return err == nil && string(text) == "{}"
}

// With returns the changed problem, checked, and where each of its channels stood before.
func (p *Problem) With(c Change) (next Problem, from []int, err error) {
	channels, from, err := p.roster(c.Join, c.Leave)
	if err != nil {
		return next, nil, err
	}
	next = *p
	next.rearrange(channels, from)
	if c.Settings != nil {
		if next, err = c.Settings.For(channels); err != nil {
			return next, nil, err
		}
		next.Revision = p.Revision
	}
	c.setScalars(&next)
	switch {
	case c.Units != nil && next.Units < 1, c.Capacity != nil && next.Capacity == 0:
		return next, nil, errors.New("the units and the capacity must be more than 0")
	case next.Elastic() != p.Elastic():
		return next, nil, errors.New("whether capacity may stay idle, as it does with --unit-cost or " +
			"--target-unmet, is fixed at the start; begin a new session to change it")
	}
	err = next.rename(c.Named)
	if err == nil {
		_, err = next.Setting()
	}
	return next, from, err
}

// setScalars makes the part of the change that is not by channel.
func (c *Change) setScalars(next *Problem) {
	for _, n := range c.numbers(next) {
		if *n.changed != nil {
			*n.value = **n.changed
		}
	}
	if c.UnitCost != nil && c.TargetUnmet == nil && next.UnitCost > 0 {
		next.TargetUnmet = 0
	} else if c.TargetUnmet != nil && c.UnitCost == nil && next.TargetUnmet > 0 {
		next.UnitCost = 0
	}
	next.Units = *cmp.Or(c.Units, &next.Units)
	next.NoCeiling = next.NoCeiling && c.Units == nil
	next.Delay = *cmp.Or(c.Delay, &next.Delay)
	next.StopDelay = *cmp.Or(c.StopDelay, &next.StopDelay)
	next.Window = cmp.Or(c.Window, next.Window)
	next.Query = cmp.Or(c.Query, next.Query)
	next.Timezone = cmp.Or(c.Timezone, next.Timezone)
	if c.Floors != nil {
		next.Floors = next.Floors.with(*c.Floors)
	}
}

func (p *Problem) roster(join, leave []string) (channels []string, from []int, err error) {
	leaving := make(map[string]bool, len(leave))
	for _, name := range leave {
		leaving[name] = true
	}
	for i, name := range p.Channels {
		if !leaving[name] {
			channels = append(channels, name)
			from = append(from, i)
		}
		delete(leaving, name)
	}
	if len(leaving) > 0 {
		name := fmt.Sprintf("%.80s", slices.Min(slices.Collect(maps.Keys(leaving))))
		return nil, nil, fmt.Errorf("there is no channel %q%s", name, suggest.Hint(name, p.Channels))
	}
	return append(channels, join...), append(from, slices.Repeat([]int{fleet.Joined}, len(join))...), nil
}

// At returns the problem without the floors that are over after a round at some time.
func (p Problem) At(latest time.Time) *Problem {
	p.Floors = slices.DeleteFunc(slices.Clone(p.Floors), func(f Floor) bool { return !f.Until.After(latest) })
	if len(p.Floors) == 0 {
		p.Floors = nil
	}
	return &p
}

// Surprises returns a warning for what a change does that may not have been meant, given the rounds so far
// and the time of the latest.
func (p *Problem) Surprises(c Change, rounds int, latest time.Time) (warnings []string) {
	next, _, err := p.At(latest).With(c)
	if err != nil {
		return nil
	}
	if c.Floors != nil && rounds > 0 {
		warnings = c.Floors.Unreached(latest)
	}
	if c.Delay != nil && next.Startups != nil && slices.Min(next.Startups) != noStartup {
		warnings = append(warnings, "the delay has no effect, since every service has a start-up time of its own")
	}
	one := (c.Units == nil) != (c.Capacity == nil)
	if one && p.Loss == Shortfall && p.Capacity > 0 && p.Units > 0 && p.ReplicaCapacities == nil {
		if before, after := p.amount()/p.size(), next.amount()/next.size(); before != after {
			warnings = append(warnings, fmt.Sprintf("a unit now serves %.6g, not %.6g; "+
				"to keep its size, set both the units and the capacity", after, before))
		}
	}
	warnings = append(warnings, p.bystanders(c.Named)...)
	named := slices.ContainsFunc(c.columns(p), func(c column) bool { return len(*c.named) > 0 })
	if named || c.Floors != nil {
		warnings = append(warnings, next.Unmatched(next.Channels)...)
	}
	return append(warnings, next.Doubts()...)
}

// Doubts returns a warning for settings that are valid, but can hardly be meant.
func (p *Problem) Doubts() []string {
	cheapest := 1.0
	if p.UnmetCosts != nil {
		cheapest = slices.Min(p.UnmetCosts)
	}
	if p.Loss != Shortfall || p.UnitCost == 0 || p.UnitCost < cheapest {
		return nil
	}
	return []string{fmt.Sprintf("a unit cost of %g is no less than the %g that unmet demand costs, so serving "+
		"it never pays; both are for one unit of demand, not for one replica", p.UnitCost, cheapest)}
}
