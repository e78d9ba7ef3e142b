package request

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
)

// A PerName holds a rate for each asset or channel, typed as 0.2 for all or as SPY=0.5,0.2 for
// one by name and the rest. The key of the rest is "".
type PerName map[string]float64

// Type names the value in a command's help.
func (p *PerName) Type() string { return "[NAME=]rate" }

// String is empty, so that help shows no default.
func (p *PerName) String() string { return "" }

// Set adds the rates in a text.
func (p *PerName) Set(text string) error {
	if *p == nil {
		*p = PerName{}
	}
	given := PerName{}
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=") // names such as GC=F have one too
		rate, err := units.ParseRate(item[equals+1:])
		if err != nil {
			return err
		}
		name := strings.TrimSpace(item[:max(equals, 0)])
		earlier, repeated := given[name]
		switch {
		case repeated && name == "":
			return errors.New("it has two values without a name; a decimal is written with a point, as 0.1%")
		case repeated && earlier != rate:
			return fmt.Errorf("it has two values for %s", name)
		}
		given[name] = rate
	}
	maps.Copy(*p, given)
	return nil
}

// Resolve returns a value for each name, using preset where none was typed, or nil if the flag was
// not given.
func (p *PerName) Resolve(flag string, names []string, preset float64) ([]float64, error) {
	if len(*p) == 0 {
		return nil, nil
	}
	if rest, ok := (*p)[""]; ok {
		preset = rest
	}
	values := slices.Repeat([]float64{preset}, len(names))
	for _, name := range slices.Sorted(maps.Keys(*p)) {
		if i := slices.Index(names, name); i >= 0 {
			values[i] = (*p)[name]
		} else if name != "" {
			return nil, Invalidf("--%s: nothing is named %q%s", flag, name, suggest.Hint(name, names))
		}
	}
	return values, nil
}

// Limits are the floors and caps of an allocation.
type Limits struct {
	Floors, Caps PerName
}

// Resolve returns the limits of each name, or nil where none were given.
func (l *Limits) Resolve(names []string) (floors, caps []float64, err error) {
	if floors, err = l.Floors.Resolve("min-weight", names, 0); err != nil {
		return nil, nil, err
	}
	caps, err = l.Caps.Resolve("max-weight", names, 1)
	return floors, caps, err
}

// SpellLimits writes weight limits as they would be typed. Nil means the preset for every asset.
func SpellLimits(assets []string, limits []float64, preset float64) string {
	if limits == nil {
		return units.FormatRate(preset)
	}
	if slices.Min(limits) == slices.Max(limits) {
		return units.FormatRate(limits[0])
	}
	var items []string
	for i, limit := range limits {
		if limit != preset {
			items = append(items, assets[i]+"="+units.FormatRate(limit))
		}
	}
	return strings.Join(items, ",")
}
