// Package allocate divides a resource among channels, with the round loop that also trades. It supplies
// the loop's source and broker, and compares strategies on a history. The packages below it take
// rounds from a stream or from Prometheus, and publish the answers.
package allocate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
)

// The names of the losses.
const (
	Tracking  = "tracking"
	Shortfall = "shortfall"
	Queue     = "queue"
	Utility   = "utility"
	Linear    = "linear"
)

// Losses returns the names of the losses.
func Losses() []string { return []string{Tracking, Shortfall, Queue, Utility, Linear} }

// Within these limits every loss, gradient and square stays finite.
const (
	largestNumber = 1e30
	leastCapacity = 1e-30
	mostUnits     = 1_000_000_000
	mostChannels  = 10_000
	mostDelay     = 1000
)

// DefaultLeaveAfter outlasts a restart, or a few failed scrapes.
const DefaultLeaveAfter = 15

// A Problem is what is divided, among whom, and at what price. Sessions store its JSON.
type Problem struct {
	Loss     string   `json:"loss"`
	Channels []string `json:"channels"`

	// Capacity is the amount being divided: capacity, traffic or budget. Zero leaves it to the number
	// of units, or else to 1.
	Capacity float64 `json:"capacity"`

	// UnmetCosts is each channel's price for one unit of unmet demand, for shortfall. Nil means 1.
	UnmetCosts []float64 `json:"unmet_costs"`

	// SwitchCost is charged on each change of a share: a move costs SwitchCost·‖x − h‖₁.
	SwitchCost float64 `json:"switch_cost"`

	// Units, unless zero, is the number of whole units that the resource comes in.
	Units int `json:"units"`

	// MinWeights and MaxWeights limit each channel's share. Nil means no limit.
	MinWeights []float64 `json:"min_weights"`
	MaxWeights []float64 `json:"max_weights"`

	// These describe each channel as a service: the demand that one replica serves, the part of that which is
	// to be used, the least and the most replicas, and the seconds that one takes to start. Each may be nil.
	ReplicaCapacities []float64 `json:"replica_capacities,omitempty"`
	Utilizations      []float64 `json:"utilizations,omitempty"`
	MinReplicas       []float64 `json:"min_replicas,omitempty"`
	MaxReplicas       []float64 `json:"max_replicas,omitempty"`
	Startups          []float64 `json:"startup_seconds,omitempty"`

	// NoCeiling says that no number of units was given, so that Units is the sum of MaxReplicas.
	NoCeiling bool `json:"no_ceiling,omitempty"`

	// Floors are for planned events.
	Floors Floors `json:"floors,omitempty"`

	// Named holds the vectors as they were typed, for channels that join later.
	Named Named `json:"by_name,omitzero"`

	// UnitCost prices each unit of the capacity that is handed out. TargetUnmet asks instead for the least
	// that leaves this share of the demand unmet. With either, capacity may stay idle.
	UnitCost    float64 `json:"unit_cost,omitempty"`
	TargetUnmet float64 `json:"target_unmet,omitempty"`

	// Delay is how many rounds a decision takes to come into force. Where capacity may idle, only an increase
	// takes that long: a decrease takes StopDelay, and so does the payment for either.
	Delay     int `json:"delay,omitempty"`
	StopDelay int `json:"stop_delay,omitempty"`

	// Window is the seconds for which a need must have been lower before capacity is given back. Nil means
	// [DefaultWindow] for rounds that have times, and for a strategy without a window of its own.
	Window *float64 `json:"scale_down_window_seconds,omitempty"`

	// MaxStep, unless zero, is the most that a channel may gain or lose in a round: in units, or without
	// them in the unit of the capacity. The other two replace it in one direction.
	MaxStep     float64 `json:"max_step,omitempty"`
	MaxStepUp   float64 `json:"max_step_up,omitempty"`
	MaxStepDown float64 `json:"max_step_down,omitempty"`

	// HoldMissing lets a round lack values. Dynamic does too, and a channel then joins with its first value
	// and leaves after LeaveAfter rounds without one.
	HoldMissing bool `json:"hold_missing,omitempty"`
	Dynamic     bool `json:"dynamic_channels,omitempty"`
	LeaveAfter  int  `json:"leave_after,omitempty"`

	// Every is the seconds between rounds, or zero to learn that from their times.
	Every float64 `json:"every_seconds,omitempty"`

	// Timezone names the zone whose clocks the demand follows, and Query is the PromQL that it comes from.
	Timezone string `json:"timezone,omitempty"`
	Query    string `json:"query,omitempty"`

	// Revision is that of the rules that a session was created under. It changes no decision.
	Revision int `json:"revision,omitempty"`
}

// Elastic reports whether capacity may stay idle. It is then one more coordinate, the last.
func (p *Problem) Elastic() bool { return p.UnitCost > 0 || p.TargetUnmet > 0 }

// Scales reports whether the channels are services, whose demand is met from capacity that may idle.
func (p *Problem) Scales() bool { return p.Loss == Shortfall && p.Elastic() }

func (p *Problem) hasUnits() bool { return p.Units > 0 || p.NoCeiling }

// Holds reports whether a round may lack values.
func (p *Problem) Holds() bool { return p.HoldMissing || p.Dynamic }

func between(value, least float64) bool { return value >= least && value <= largestNumber }

// CheckSettings returns an error that names the first fault among the settings that need no channels.
func (p *Problem) CheckSettings() error {
	switch {
	case !slices.Contains(Losses(), p.Loss):
		return fmt.Errorf("unknown loss %q (the losses are %s)%s",
			p.Loss, strings.Join(Losses(), ", "), suggest.Hint(p.Loss, Losses()))
	case p.Capacity != 0 && !between(p.Capacity, leastCapacity):
		return fmt.Errorf("the capacity must be from %g to %g, got %g", leastCapacity, largestNumber, p.Capacity)
	case !between(p.SwitchCost, 0):
		return fmt.Errorf("the switch cost must be from 0 to %g, got %g", largestNumber, p.SwitchCost)
	case p.Units < 0 || p.Units > mostUnits:
		return fmt.Errorf("the number of units must be from 1 to %d, got %d", mostUnits, p.Units)
	case p.Loss == Shortfall && p.Capacity == 0 && p.Units == 0 && !p.NoCeiling:
		return errors.New("the shortfall loss needs --capacity: how much there is, in the unit of the demand")
	case p.Loss != Shortfall && p.UnmetCosts != nil:
		return fmt.Errorf("a cost of unmet demand belongs to the shortfall loss, not to %s", p.Loss)
	case slices.ContainsFunc(p.UnmetCosts, func(cost float64) bool { return !between(cost, 0) }):
		return fmt.Errorf("a cost of unmet demand must be from 0 to %g", largestNumber)
	}
	return cmp.Or(p.checkPrice(), p.checkPace(), p.checkScaling(), p.Named.checkShares(p.Units))
}

func (p *Problem) checkPrice() error {
	switch {
	case !between(p.UnitCost, 0):
		return fmt.Errorf("the unit cost must be from 0 to %g, got %g", largestNumber, p.UnitCost)
	case !between(p.TargetUnmet, 0) || p.TargetUnmet >= 1:
		return fmt.Errorf("the target for unmet demand is a share below 1, such as 0.1%%; got %g", p.TargetUnmet)
	case p.UnitCost > 0 && p.TargetUnmet > 0:
		return errors.New("--unit-cost and --target-unmet both say how much to hand out; give one")
	case p.TargetUnmet > 0 && p.Loss != Shortfall:
		return fmt.Errorf("--target-unmet belongs to --loss shortfall, not to %s", p.Loss)
	case p.TargetUnmet > 0 && p.SwitchCost > 0:
		return errors.New("--switch-cost needs a price of capacity to be weighed against, and --target-unmet " +
			"has none; give --unit-cost, or damp the moves with --max-step-down")
	case p.UnitCost > 0 && (p.Loss == Tracking || p.Loss == Queue):
		return fmt.Errorf("the %s loss hands out everything, so it has no --unit-cost; try --loss shortfall",
			p.Loss)
	}
	return nil
}

func (p *Problem) checkPace() error {
	for _, step := range []float64{p.MaxStep, p.MaxStepUp, p.MaxStepDown} {
		if !between(step, 0) || p.hasUnits() && step != math.Trunc(step) {
			return fmt.Errorf("a maximum step must be positive, and with --units a whole number; got %g", step)
		} else if step >= 1 && !p.hasUnits() && p.Capacity == 0 {
			return fmt.Errorf("a step of %g is no limit: without --units or --capacity the whole is 1", step)
		}
	}
	switch {
	case p.Delay < 0 || p.Delay > mostDelay:
		return fmt.Errorf("the delay must be from 0 to %d rounds, got %d", mostDelay, p.Delay)
	case p.LeaveAfter < 0 || p.LeaveAfter > 0 && !p.Dynamic:
		return errors.New("--leave-after is a number of rounds, and belongs to --dynamic-channels")
	}
	return nil
}

// amount returns how much is divided.
func (p *Problem) amount() float64 { return cmp.Or(p.Capacity, float64(p.Units), 1) }

// Setting checks the problem, and returns it as a strategy sees it.
func (p *Problem) Setting() (strategy.Setting, error) {
	n := len(p.Channels)
	if err := cmp.Or(p.CheckSettings(), CheckChannels(p.Channels)); err != nil {
		return strategy.Setting{}, err
	}
	if p.UnmetCosts != nil && len(p.UnmetCosts) != n {
		return strategy.Setting{}, fmt.Errorf("got %d costs of unmet demand for %d channels",
			len(p.UnmetCosts), n)
	}
	if err := cmp.Or(p.checkServices(), p.checkFloors()); err != nil {
		return strategy.Setting{}, err
	}
	names := p.Channels
	floors, caps := p.limits()
	if p.Elastic() {
		names = andIdle(names, "idle")
		floors = andIdle(floors, 0)
		caps = andIdle(caps, 1)
	}
	domain, err := loop.NewDomain(names, floors, caps)
	if err != nil {
		return strategy.Setting{}, fmt.Errorf("no split meets the weight limits: %w", err)
	}
	if p.Units > 0 {
		// Limits tighten to whole units, so that rounding never breaks them.
		const rounding = 1e-6
		floors := make([]float64, len(names))
		caps := make([]float64, len(names))
		units := float64(p.Units)
		for i := range names {
			floor, limit := domain.Limits(i)
			floors[i] = max(math.Ceil(floor*units-rounding), 0) / units
			caps[i] = math.Floor(limit*units+rounding) / units
		}
		if domain, err = loop.NewDomain(names, floors, caps); err != nil {
			return strategy.Setting{}, fmt.Errorf(
				"no split of %d whole units meets the weight limits: once rounded to units, %w", p.Units, err)
		}
	}
	setting := strategy.Setting{Domain: domain, Names: names, Delay: p.longestDelay()}
	if p.SwitchCost > 0 {
		setting.Costs = slices.Repeat([]float64{p.SwitchCost}, len(names))
		clear(setting.Costs[n:])
	}
	return setting, nil
}

// andIdle adds the entry of idle capacity to a list, unless that is nil.
func andIdle[T any](ofChannels []T, ofIdle T) []T {
	if ofChannels == nil {
		return nil
	}
	return append(slices.Clip(ofChannels), ofIdle)
}

// CheckChannels returns an error unless the names can be those of channels.
func CheckChannels(channels []string) error {
	if len(channels) == 0 || len(channels) > mostChannels {
		return fmt.Errorf("want from 1 to %d channels, got %d", mostChannels, len(channels))
	}
	seen := make(map[string]bool, len(channels))
	for _, name := range channels {
		if name == "" {
			return errors.New("a channel has no name")
		} else if seen[name] {
			return fmt.Errorf("channel %q is given twice", name)
		}
		seen[name] = true
	}
	return nil
}

// Describe lists, for a person, the settings that scaling adds.
func (p *Problem) Describe() (settings []string) {
	add := func(applies bool, parts ...any) {
		if applies {
			settings = append(settings, fmt.Sprint(parts...))
		}
	}
	add(p.UnitCost > 0, "unit cost ", p.UnitCost)
	add(p.TargetUnmet > 0, "at most ", units.FormatRate(p.TargetUnmet), " unmet")
	add(p.Delay > 0, "delay ", p.Delay)
	add(p.StopDelay > 0, "stop delay ", p.StopDelay)
	add(p.Window != nil, "scale-down window ", spellSeconds(p.window().Seconds()))
	for _, c := range p.Named.columns(p)[firstOfService:] {
		add(len(*c.named) > 0, strings.ReplaceAll(c.flag, "-", " "), " ", c.spellNamed())
	}
	add(len(p.Floors) > 0, "floor ", p.Floors.String())
	add(p.Timezone != "", "the clocks of ", p.Timezone)
	add(p.MaxStepUp+p.MaxStep > 0, "steps up of ", cmp.Or(p.MaxStepUp, p.MaxStep))
	add(p.MaxStepDown+p.MaxStep > 0, "steps down of ", cmp.Or(p.MaxStepDown, p.MaxStep))
	add(p.Dynamic, "dynamic channels")
	add(p.HoldMissing && !p.Dynamic, "missing values held")
	return settings
}
