package allocate

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/fleet"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
)

// Named holds the settings that have a value for each channel, as they are typed: by name, and for the rest.
type Named struct {
	MinWeight request.PerName `json:"min_weight,omitempty"`
	MaxWeight request.PerName `json:"max_weight,omitempty"`
	UnmetCost request.PerName `json:"unmet_cost,omitempty"`

	ReplicaCapacity request.PerName `json:"replica_capacity,omitempty"`
	Utilization     request.PerName `json:"utilization,omitempty"`
	MinReplicas     request.PerName `json:"min_replicas,omitempty"`
	MaxReplicas     request.PerName `json:"max_replicas,omitempty"`
	Startup         request.PerName `json:"startup_seconds,omitempty"`
}

// A column ties one of those settings to its vector in a problem.
type column struct {
	flag   string
	preset float64
	named  *request.PerName
	values *[]float64
}

// firstOfService is the place of the first column that describes a service.
const firstOfService = 3

func (n *Named) columns(p *Problem) []column {
	return []column{
		{"min-weight", 0, &n.MinWeight, &p.MinWeights},
		{"max-weight", 1, &n.MaxWeight, &p.MaxWeights},
		{"unmet-cost", 1, &n.UnmetCost, &p.UnmetCosts},
		{"replica-capacity", noSize, &n.ReplicaCapacity, &p.ReplicaCapacities},
		{"utilization", 1, &n.Utilization, &p.Utilizations},
		{"min-replicas", 0, &n.MinReplicas, &p.MinReplicas},
		{"max-replicas", noMaximum, &n.MaxReplicas, &p.MaxReplicas},
		{"startup", noStartup, &n.Startup, &p.Startups},
	}
}

// spellNamed writes the setting as it would be typed.
func (c column) spellNamed() string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(*c.named)) {
		value := (*c.named)[name]
		text := strconv.FormatFloat(value, 'f', -1, 64)
		switch c.flag {
		case "startup":
			text = spellSeconds(value)
		case "utilization", "min-weight", "max-weight":
			text = units.FormatRate(value)
		}
		if name != "" {
			text = name + "=" + text
		}
		items = append(items, text)
	}
	_, forTheRest := (*c.named)[""]
	if forTheRest {
		items = append(items[1:], items[0])
	}
	return strings.Join(items, ",")
}

// checkShares catches a number of units, or a percentage, typed in place of a share.
func (n *Named) checkShares(pool int) error {
	columns := n.columns(&Problem{})
	for _, c := range columns[:2] {
		for _, name := range slices.Sorted(maps.Keys(*c.named)) {
			share := (*c.named)[name]
			if share >= 0 && share <= 1 {
				continue
			}
			hint := ""
			if share > 1 && share <= 100 {
				hint = fmt.Sprintf("; for %g percent, write %g%%", share, share)
			}
			if share > 1 && share <= float64(pool) {
				hint += fmt.Sprintf("; for %g of %d units, write %s", share, pool,
					units.FormatRate(float64(int(share/float64(pool)*1e12))/1e12))
			}
			return fmt.Errorf("--%s is a share from 0 to 1, not %g%s", c.flag, share, hint)
		}
	}
	return nil
}

// valueOf returns what a channel gets: its own value, that of the rest, or the preset.
func (c column) valueOf(channel string) float64 {
	for _, key := range []string{channel, ""} {
		if value, given := (*c.named)[key]; given {
			return value
		}
	}
	return c.preset
}

// rearrange moves the problem's vectors to new channels, of which from tells where each stood.
func (p *Problem) rearrange(channels []string, from []int) {
	p.Channels = channels
	for _, c := range p.Named.columns(p) {
		if *c.values == nil && len(*c.named) == 0 {
			continue
		}
		values := make([]float64, len(channels))
		for i, name := range channels {
			values[i] = c.valueOf(name)
		}
		fleet.Carry(values, *c.values, from)
		*c.values = values
	}
}

// rename changes the values of the channels that are named. A value for the rest leaves a service its own,
// but replaces all the weights or costs that went before, as stored changes rely on. Only where channels may
// join can a name be one that is not there.
func (p *Problem) rename(given Named) error {
	patches := given.columns(p)
	for k, c := range p.Named.columns(p) {
		patch := *patches[k].named
		if len(patch) == 0 {
			continue
		}
		if _, err := patch.Resolve(c.flag, p.Channels, c.preset); err != nil && !p.Dynamic {
			return err
		}
		_, forAll := patch[""]
		named := request.PerName{}
		if !forAll || k >= firstOfService {
			maps.Copy(named, *c.named)
		}
		maps.Copy(named, patch)
		*c.named = named
		values := make([]float64, len(p.Channels))
		for i, name := range p.Channels {
			if _, own := patch[name]; own || forAll || *c.values == nil {
				values[i] = c.valueOf(name)
			} else {
				values[i] = (*c.values)[i]
			}
		}
		*c.values = values
	}
	p.fitCeiling()
	return nil
}

// bystanders returns a warning for each setting in which a value for the rest meets values by name that it
// does not mention, since it may be taken either to replace them or to leave them.
func (p *Problem) bystanders(given Named) (warnings []string) {
	patches := given.columns(p)
	for k, c := range p.Named.columns(p) {
		patch := *patches[k].named
		rest, forTheRest := patch[""]
		lifted := k < firstOfService && rest == c.preset // which is how all of them are removed
		others := maps.Clone(*c.named)
		for name := range patch {
			delete(others, name)
		}
		if !forTheRest || lifted || len(others) == 0 {
			continue
		}
		fate := "is dropped, since a value without a name replaces all; repeat it to keep it"
		if k >= firstOfService {
			fate = "stays, since a value without a name is for the rest; name a service to change its own"
		}
		c.named = &others
		warnings = append(warnings, fmt.Sprintf("--%s %s %s", c.flag, c.spellNamed(), fate))
	}
	return warnings
}

// Unmatched returns a warning for each name in the settings that is not among the channels.
func (p *Problem) Unmatched(channels []string) (warnings []string) {
	for _, c := range p.Named.columns(p) {
		if _, err := c.named.Resolve(c.flag, channels, c.preset); err != nil {
			warnings = append(warnings, fmt.Sprintf("%v; it will apply if such a channel joins", err))
		}
	}
	for _, floor := range p.Floors {
		if floor.Channel != "" && !slices.Contains(channels, floor.Channel) {
			warnings = append(warnings, fmt.Sprintf("--floor: nothing is named %q%s; it will apply if such a "+
				"channel joins", floor.Channel, suggest.Hint(floor.Channel, channels)))
		}
	}
	return warnings
}
