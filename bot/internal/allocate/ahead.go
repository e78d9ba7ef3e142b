package allocate

import (
	"cmp"
	"maps"
	"slices"
)

// anyService stands for those that the settings do not name.
const anyService = "any service"

// CheckAhead finds settings that contradict each other before the channels are known, or a stream would
// refuse every line for them. It tries the services that are named, and one that has the values for the
// rest.
func (p *Problem) CheckAhead() error {
	names := map[string]bool{}
	for _, c := range p.Named.columns(p)[firstOfService:] {
		for name := range *c.named {
			names[name] = true
		}
	}
	for _, floor := range p.Floors {
		names[floor.Channel] = true
	}
	delete(names, "")
	return cmp.Or(p.try(slices.Sorted(maps.Keys(names))), p.try([]string{anyService}))
}

// try checks the problem for those of some services that are described in full.
func (p *Problem) try(services []string) error {
	services = slices.DeleteFunc(services, func(name string) bool { return !p.describes(name) })
	if len(services) == 0 {
		return nil
	}
	open := *p
	open.Dynamic = true // so that a setting may name a service that is not among these
	trial, err := open.For(services)
	if err != nil {
		return err
	}
	return cmp.Or(trial.checkServices(), trial.checkFloors())
}

// describes reports whether the settings have the values that a service cannot do without.
func (p *Problem) describes(service string) bool {
	size := column{preset: noSize, named: &p.Named.ReplicaCapacity}.valueOf(service)
	most := column{preset: noMaximum, named: &p.Named.MaxReplicas}.valueOf(service)
	return (size != noSize || p.Capacity > 0 || len(p.Named.ReplicaCapacity) == 0) &&
		(most != noMaximum || !p.NoCeiling)
}
