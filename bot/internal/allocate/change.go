package allocate

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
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
	Named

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
	return c
}

// Empty reports whether the change names nothing.
func (c Change) Empty() bool {
	text, err := json.Marshal(c)
	return err == nil && string(text) == "{}"
}

// ParseChange reads the object of a message's "set". Its keys are the flags' names, with - or _.
func ParseChange(object []byte) (c Change, err error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(object, &fields) != nil || len(fields) == 0 {
		return c, errors.New(`"set" takes settings, as {"set":{"units":32}}`)
	}
	readers := c.readers()
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		name := strings.ReplaceAll(key, "-", "_")
		read := readers[name]
		if read == nil {
			read = readers[strings.TrimSuffix(name, "s")] // as the lists are named in JSON output
		}
		if read == nil {
			known := slices.Sorted(maps.Keys(readers))
			return c, fmt.Errorf("%.80q cannot be set (only %s can)%s",
				key, strings.Join(known, ", "), suggest.Hint(fmt.Sprintf("%.80s", name), known))
		}
		if string(fields[key]) == "null" || read(fields[key]) != nil {
			return c, fmt.Errorf("%q cannot be set to %.80s", key, fields[key])
		}
	}
	return c, nil
}

func (c *Change) readers() map[string]func(json.RawMessage) error {
	into := func(target any) func(json.RawMessage) error {
		return func(text json.RawMessage) error { return json.Unmarshal(text, target) }
	}
	readers := map[string]func(json.RawMessage) error{
		"units": into(&c.Units), "join": into(&c.Join), "leave": into(&c.Leave),
	}
	for _, n := range c.numbers(&Problem{}) {
		readers[strings.ReplaceAll(n.flag, "-", "_")] = func(text json.RawMessage) (err error) {
			*n.changed = n.value
			*n.value, err = readRate(text)
			return err
		}
	}
	for _, column := range c.columns(&Problem{}) {
		readers[strings.ReplaceAll(column.flag, "-", "_")] = func(text json.RawMessage) error {
			return readPerName(column.named, text)
		}
	}
	return readers
}

func readRate(text json.RawMessage) (float64, error) {
	return units.ParseRate(strings.Trim(string(text), `"`))
}

// readPerName takes an object of names, or what the flag takes: 0.05, "5%" or "api=20%,5%".
func readPerName(dst *request.PerName, text json.RawMessage) (err error) {
	var byName map[string]json.RawMessage
	if json.Unmarshal(text, &byName) != nil {
		typed := string(text)
		_ = json.Unmarshal(text, &typed) // a number stays as it is
		return dst.Set(typed)
	}
	*dst = request.PerName{}
	for name, value := range byName {
		if (*dst)[name], err = readRate(value); err != nil {
			return err
		}
	}
	return nil
}

// With returns the changed problem, checked, and where each of its channels stood before.
func (p *Problem) With(c Change) (next Problem, from []int, err error) {
	next = *p
	for _, n := range c.numbers(&next) {
		if *n.changed != nil {
			*n.value = **n.changed
		}
	}
	if c.Units != nil {
		next.Units = *c.Units
	}
	if c.UnitCost != nil && c.TargetUnmet == nil && next.UnitCost > 0 {
		next.TargetUnmet = 0
	} else if c.TargetUnmet != nil && c.UnitCost == nil && next.TargetUnmet > 0 {
		next.UnitCost = 0
	}
	switch {
	case c.Units != nil && next.Units < 1, c.Capacity != nil && next.Capacity == 0:
		return next, nil, errors.New("the units and the capacity must be more than 0")
	case next.Elastic() != p.Elastic():
		return next, nil, errors.New("whether capacity may stay idle is fixed at the start; begin a new session")
	}
	channels, from, err := p.roster(c.Join, c.Leave)
	if err != nil {
		return next, nil, err
	}
	next.rearrange(channels, from)
	err = next.rename(c.Named)
	if err == nil {
		_, err = next.Setting()
	}
	return next, from, err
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

// Surprises returns a warning for what a change does that may not have been meant.
func (p *Problem) Surprises(c Change) (warnings []string) {
	next, _, err := p.With(c)
	if err != nil {
		return nil
	}
	one := (c.Units == nil) != (c.Capacity == nil)
	if one && p.Loss == Shortfall && p.Capacity > 0 && p.Units > 0 {
		if before, after := p.amount()/p.size(), next.amount()/next.size(); before != after {
			warnings = append(warnings, fmt.Sprintf("a unit now serves %.6g, not %.6g; "+
				"to keep its size, set both the units and the capacity", after, before))
		}
	}
	if len(c.MinWeight)+len(c.MaxWeight)+len(c.UnmetCost) > 0 {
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
