package strategy

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/suggest"
)

// ErrHindsight is returned when a hindsight benchmark is asked to run without the future.
var ErrHindsight = errors.New("it is chosen in hindsight, so it can only be backtested")

// ErrUnknown is returned for a name that is not in the catalogue.
var ErrUnknown = errors.New("unknown strategy")

// A Spec is a strategy of the catalogue with values for its parameters.
type Spec struct {
	entry Entry
	text  string
	args  Arguments

	members []Spec // of a blend
}

// Parse reads NAME or NAME:key=value,key=value, and checks the keys and values.
func Parse(text string) (Spec, error) {
	text = strings.TrimSpace(text)
	name, list, _ := strings.Cut(text, ":")
	entry, err := find(name)
	if err != nil {
		return Spec{}, err
	}
	spec := Spec{entry: entry, text: text}
	spec.args, err = entry.parseArguments(list)
	if err == nil && entry.Name == blendName {
		spec.members, err = parseMembers(spec.args[membersKey])
	}
	if err != nil {
		return Spec{}, fmt.Errorf("strategy %s: %w", entry.Name, err)
	}
	return spec, nil
}

// New builds the strategy that text names; see [Parse].
func New(text string, setting Setting) (Strategy, error) {
	spec, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return spec.New(setting)
}

// String returns the text that was parsed.
func (s Spec) String() string { return s.text }

// Entry returns the strategy's entry in the catalogue.
func (s Spec) Entry() Entry { return s.entry }

// Arguments returns the value of each parameter, and of any other key that was given.
func (s Spec) Arguments() Arguments { return maps.Clone(s.args) }

// Same reports whether two specs build the same strategy, however they were spelt.
func (s Spec) Same(other Spec) bool {
	args := s.args
	if s.members != nil && slices.EqualFunc(s.members, other.members, Spec.Same) {
		args = maps.Clone(args)
		args[membersKey] = other.args[membersKey]
	}
	return s.entry.Name == other.entry.Name && args.same(other.args)
}

// New builds the strategy for a setting.
func (s Spec) New(setting Setting) (Strategy, error) {
	built, err := s.build(setting)
	if err != nil {
		return nil, fmt.Errorf("strategy %s: %w", s.entry.Name, err)
	}
	return built, nil
}

func (s Spec) build(setting Setting) (Strategy, error) {
	switch n := setting.Domain.Len(); {
	case s.entry.Hindsight:
		return nil, ErrHindsight
	case s.entry.build == nil:
		return nil, errors.New("the spec did not come from Parse")
	case n == 0:
		return nil, errors.New("the setting has no domain")
	case setting.Costs != nil && len(setting.Costs) != n:
		return nil, fmt.Errorf("got %d costs for %d coordinates", len(setting.Costs), n)
	case setting.Delay < 0:
		return nil, errors.New("a negative delay would need the future")
	case s.entry.PortfolioOnly && !setting.Portfolio:
		return nil, errors.New("it works on prices only")
	case s.entry.ResourceOnly && setting.Portfolio:
		return nil, errors.New("it allocates resources, not portfolios")
	}
	return s.entry.build(setting, s.args)
}

func find(name string) (Entry, error) {
	var names []string
	for _, entry := range Catalogue() {
		if strings.EqualFold(entry.Name, name) {
			return entry, nil
		}
		names = append(names, entry.Name)
	}
	hint := suggest.Hint(name, names)
	if hint == "" {
		hint = "; the nearest names are " + strings.Join(suggest.Nearest(name, names), ", ") +
			", and 'ballast strategies' lists all"
	}
	return Entry{}, fmt.Errorf("%w %q%s", ErrUnknown, name, hint)
}

func (e *Entry) parseArguments(list string) (Arguments, error) {
	args := Arguments{}
	for _, pair := range splitPairs(list) {
		key, value, ok := strings.Cut(pair, "=")
		key = strings.TrimSpace(key)
		value = strings.TrimSpace(value)
		if !ok {
			return nil, fmt.Errorf("want key=value, got %q", pair)
		}
		if _, repeated := args[key]; repeated {
			return nil, fmt.Errorf("%s is given twice", key)
		}
		if err := e.checkArgument(key, value); err != nil {
			return nil, err
		}
		args[key] = value
	}
	for _, p := range e.Parameters {
		if _, given := args[p.Name]; !given {
			args[p.Name] = p.Default
		}
	}
	return args, nil
}

// splitPairs splits at commas. A piece without a key continues the value before it, as in a list.
func splitPairs(list string) []string {
	var pairs []string
	for piece := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		if len(pairs) > 0 && !strings.Contains(piece, "=") {
			pairs[len(pairs)-1] += "," + piece
		} else {
			pairs = append(pairs, piece)
		}
	}
	return pairs
}

func (e *Entry) checkArgument(key, value string) error {
	var keys []string
	for _, p := range e.Parameters {
		keys = append(keys, p.Name)
	}
	switch i := slices.Index(keys, key); {
	case i >= 0 && e.Parameters[i].check == nil:
		return nil
	case i >= 0:
		if err := e.Parameters[i].check(value); err != nil {
			return fmt.Errorf("%s=%s: %w", key, value, err)
		}
		return nil
	case e.AnyKeys:
		return nil
	case len(keys) == 0:
		return fmt.Errorf("it takes no parameters, got %q", key)
	}
	return fmt.Errorf("unknown parameter %q (it takes %s)%s",
		key, strings.Join(keys, ", "), suggest.Hint(key, keys))
}
