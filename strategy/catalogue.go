package strategy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// An Entry describes one strategy of the catalogue.
type Entry struct {
	Name       string      `json:"name"`
	Family     string      `json:"family"`
	Summary    string      `json:"summary"`
	Parameters []Parameter `json:"parameters"`

	// Hindsight marks a benchmark that needs the whole history, and so can only be backtested.
	Hindsight bool `json:"hindsight"`

	// PortfolioOnly marks a strategy that works on prices, not on any convex loss.
	PortfolioOnly bool `json:"portfolio_only"`

	// ResourceOnly marks a strategy that is not for portfolios.
	ResourceOnly bool `json:"resource_only"`

	// AnyKeys says that keys other than the parameters are taken too, such as the names of assets.
	AnyKeys bool `json:"-"`

	build func(Setting, Arguments) (Strategy, error)
}

// Catalogue returns every strategy that [Parse] knows, family by family.
func Catalogue() []Entry {
	registry.Lock()
	defer registry.Unlock()
	entries := slices.Concat(builtIn(), registry.entries)
	for i := range entries {
		if entries[i].Parameters == nil {
			entries[i].Parameters = []Parameter{} // a list in JSON, not null
		}
	}
	return entries
}

// NeedsArguments reports whether some parameter has no default, so that the name alone cannot be run.
func (e *Entry) NeedsArguments() bool {
	return slices.ContainsFunc(e.Parameters, func(p Parameter) bool { return p.Default == "" })
}

func builtIn() []Entry {
	// The blend stands with the others of its family, after the two that are made for use.
	ours := slices.Insert(engines(), 2, blendEntry())
	return slices.Concat(ours, benchmarks(), classics(), resourceRules())
}

var registry struct {
	sync.Mutex
	entries []Entry
}

// Register adds a strategy of your own to the catalogue, so that it can be named wherever the built-in
// ones can. Call it before anything is run. It panics if the name is taken, or could not be typed.
//
// build is called for each run, possibly concurrently, with a value for each of the entry's parameters.
// A parameter without a default must be given. Stored sessions name their strategy, so one whose
// decisions change needs a new name, or a parameter that tells the old from the new.
func Register(entry Entry, build func(Setting, Arguments) (Strategy, error)) {
	registry.Lock()
	defer registry.Unlock()
	untypable := func(name string) bool { return name == "" || strings.ContainsAny(name, ":,= \t\n") }
	taken := func(other Entry) bool { return strings.EqualFold(other.Name, entry.Name) }
	switch {
	case untypable(entry.Name) ||
		slices.ContainsFunc(entry.Parameters, func(p Parameter) bool { return untypable(p.Name) }):
		panic(fmt.Sprintf("strategy: %q or a parameter of it is empty, or has a space or one of :,=", entry.Name))
	case slices.ContainsFunc(slices.Concat(builtIn(), registry.entries), taken):
		panic("strategy: the name " + entry.Name + " is taken")
	case build == nil || entry.Hindsight:
		panic("strategy: " + entry.Name + " needs a build function, and cannot be given the future")
	}
	entry.Family = cmp.Or(entry.Family, "your own")
	entry.Parameters = slices.Clone(entry.Parameters)
	entry.build = func(setting Setting, args Arguments) (Strategy, error) {
		for _, p := range entry.Parameters {
			if args[p.Name] == "" {
				return nil, fmt.Errorf("it needs %s=..., %s", p.Name, p.Help)
			}
		}
		return build(setting, maps.Clone(args))
	}
	registry.entries = append(registry.entries, entry)
}
