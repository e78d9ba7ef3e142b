package allocate

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
)

const (
	// DefaultWindow is that of Kubernetes. It outlasts the dip that a restart of Prometheus leaves in a rate.
	DefaultWindow = 5 * time.Minute

	// DefaultUnitCost is for services that are described by their replicas: enough for 95% of rounds.
	DefaultUnitCost = 0.05

	longestWindow = units.Day
)

// These stand in a vector for a channel that has no value of its own.
const (
	noSize    = 0
	noStartup = -1
	noMaximum = mostUnits
)

// ErrNoInterval is returned for a start-up time that cannot be counted in rounds.
var ErrNoInterval = errors.New("--startup is a time, so it needs --every: the time between rounds")

// at returns an entry of a vector that may be nil.
func at(values []float64, i int, preset float64) float64 {
	if values == nil {
		return preset
	}
	return values[i]
}

// window returns the scale-down window for rounds that have times.
func (p *Problem) window() time.Duration {
	if p.Window == nil {
		return DefaultWindow
	}
	return time.Duration(*p.Window * float64(time.Second))
}

// delayOf returns the rounds that a channel's increase takes.
func (p *Problem) delayOf(channel int) int {
	seconds := at(p.Startups, channel, noStartup)
	if seconds != noStartup && p.Every > 0 {
		return int(min(math.Ceil(seconds/p.Every), mostDelay+1))
	}
	return p.Delay
}

func (p *Problem) longestDelay() (longest int) {
	for i := range p.Channels {
		longest = max(longest, p.delayOf(i))
	}
	return longest
}

// services describes each channel, whatever the loss.
func (p *Problem) services() []fleet.Service {
	services := make([]fleet.Service, len(p.Channels))
	for i := range services {
		s := fleet.Service{Start: p.delayOf(i), Capacity: p.amount(), Utilization: at(p.Utilizations, i, 1)}
		s.Stop = s.Start
		if p.Elastic() {
			s.Stop = min(p.StopDelay, s.Start)
		}
		size := at(p.ReplicaCapacities, i, noSize)
		if size != noSize {
			s.Capacity = size * float64(p.Units)
		}
		services[i] = s
	}
	return services
}

// uniform reports whether a share of the pool serves the same demand in every channel.
func (p *Problem) uniform() bool { return p.ReplicaCapacities == nil && p.Utilizations == nil }

// HasAmounts reports whether a share of the pool stands for some amount.
func (p *Problem) HasAmounts() bool { return p.Capacity > 0 || p.ReplicaCapacities != nil }

// AmountOf returns what a share of the pool amounts to in a channel.
func (p *Problem) AmountOf(channel int, share float64) float64 {
	if p.Units == 0 {
		return p.Capacity * share
	}
	replicas := math.Round(share * float64(p.Units))
	size := at(p.ReplicaCapacities, channel, noSize)
	if size != noSize {
		return size * replicas
	}
	return p.Capacity * replicas / float64(p.Units) // exact where a unit is a round number
}

// limits returns each channel's least and greatest share, by its weights and its replicas. Either may be nil.
func (p *Problem) limits() (floors, caps []float64) {
	if p.MinReplicas == nil && p.MaxReplicas == nil {
		return p.MinWeights, p.MaxWeights
	}
	for i := range p.Channels {
		floors = append(floors, max(at(p.MinWeights, i, 0), at(p.MinReplicas, i, 0)/float64(p.Units)))
		caps = append(caps, min(at(p.MaxWeights, i, 1), at(p.MaxReplicas, i, noMaximum)/float64(p.Units)))
	}
	return floors, caps
}

// fitCeiling makes room for every service's most replicas, if no ceiling was given.
func (p *Problem) fitCeiling() {
	if p.NoCeiling {
		p.Units = int(min(max(vector.Sum(p.MaxReplicas), 1), mostUnits))
	}
}

// checkScaling finds the settings that do not suit the rest of the problem.
func (p *Problem) checkScaling() error {
	n := &p.Named
	ofServices := len(n.ReplicaCapacity)+len(n.Utilization)+len(n.Startup)+len(p.Floors) > 0
	switch {
	case (p.StopDelay != 0 && p.StopDelay != p.Delay || p.Window != nil && *p.Window != 0) && !p.Elastic():
		return errors.New("--stop-delay and --scale-down-window are for capacity that may idle, " +
			"so they need --unit-cost or --target-unmet")
	case ofServices && !p.Scales():
		return errors.New("--replica-capacity, --utilization, --startup and --floor describe services, " +
			"so they need --loss shortfall with --unit-cost or --target-unmet")
	case p.StopDelay < 0 || p.StopDelay > p.Delay && len(n.Startup) == 0:
		return fmt.Errorf("--stop-delay must be from 0 to the --delay of %d rounds, got %d", p.Delay, p.StopDelay)
	case p.window() < 0 || p.window() > longestWindow:
		return fmt.Errorf("--scale-down-window must be from 0 to %s", units.FormatInterval(longestWindow))
	case len(n.ReplicaCapacity)+len(n.MinReplicas)+len(n.MaxReplicas)+len(p.Floors) > 0 && !p.hasUnits():
		return errors.New("to count replicas, give --units, or --replica-capacity in place of --capacity")
	case p.NoCeiling && len(n.MaxReplicas) == 0:
		return errors.New("give --max-replicas for each service, or --units for all of them together")
	case p.NoCeiling && (len(n.MinWeight)+len(n.MaxWeight) > 0 || p.SwitchCost > 0 || p.Capacity > 0):
		return errors.New("--min-weight, --max-weight, --switch-cost and --capacity refer to the whole pool, " +
			"so they need --units")
	}
	if _, err := time.LoadLocation(p.Timezone); err != nil {
		return fmt.Errorf("--timezone: %q is not a zone such as America/New_York", p.Timezone)
	}
	return n.checkServices()
}

// checkServices finds a channel that is not described in full, or whose settings contradict each other.
func (p *Problem) checkServices() error {
	if p.Startups != nil && p.Every == 0 {
		return ErrNoInterval
	}
	for i, name := range p.Channels {
		least, most := at(p.MinReplicas, i, 0), at(p.MaxReplicas, i, noMaximum)
		switch {
		case p.ReplicaCapacities != nil && p.ReplicaCapacities[i] == noSize && p.Capacity == 0:
			return fmt.Errorf("--replica-capacity has no value for %.80q; add one for the rest, as api=100,50",
				name)
		case p.NoCeiling && most == noMaximum:
			return fmt.Errorf("--max-replicas has no value for %.80q; add one for the rest, as api=40,10", name)
		case least > most:
			return fmt.Errorf("%.80q is to have at least %g replicas, and at most %g", name, least, most)
		case p.delayOf(i) > mostDelay:
			return fmt.Errorf("the start-up of %.80q is longer than %d rounds", name, mostDelay)
		}
	}
	least := vector.Sum(p.MinReplicas)
	if least > float64(p.Units) {
		return fmt.Errorf("the least replicas add up to %g, and --units allows %d", least, p.Units)
	}
	return nil
}

// checkServices finds a value that no service can have.
func (n *Named) checkServices() error {
	whole := func(value float64) bool { return value >= 0 && value <= mostUnits && value == math.Trunc(value) }
	check := func(flag string, values map[string]float64, want string, valid func(float64) bool) error {
		for _, value := range slices.Sorted(maps.Values(values)) {
			if !valid(value) {
				return fmt.Errorf("--%s must be %s, not %g", flag, want, value)
			}
		}
		return nil
	}
	return cmp.Or(
		check("replica-capacity", n.ReplicaCapacity, "more than 0",
			func(size float64) bool { return between(size, leastCapacity) }),
		check("utilization", n.Utilization, "a share from 1% to 100%, such as 70%",
			func(share float64) bool { return share >= 0.01 && share <= 1 }),
		check("min-replicas", n.MinReplicas, "a whole number", whole),
		check("max-replicas", n.MaxReplicas, "a whole number", whole),
	)
}
