package allocate

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
)

// A Floor is the replicas that a service is to have ready during a planned event.
type Floor struct {
	Channel  string    `json:"channel,omitempty"` // empty for every one
	Replicas int       `json:"replicas"`
	From     time.Time `json:"from"`
	Until    time.Time `json:"until"`
}

func (f Floor) String() string {
	text := fmt.Sprintf("%d@%s/%s", f.Replicas, f.From.Format(time.RFC3339), f.Until.Format(time.RFC3339))
	if f.Channel != "" {
		text = f.Channel + "=" + text
	}
	return text
}

func (f Floor) covers(channel string) bool { return f.Channel == "" || f.Channel == channel }

// Floors is the value of a flag. An empty list that is not nil says that there are to be none.
type Floors []Floor

// Type names the value in a command's help.
func (f *Floors) Type() string { return "floor" }

func (f *Floors) String() string {
	texts := make([]string, len(*f))
	for i, floor := range *f {
		texts[i] = floor.String()
	}
	return strings.Join(texts, ",")
}

// Set adds the floors in a text, or takes "none".
func (f *Floors) Set(text string) error {
	if text == "none" {
		*f = Floors{}
		return nil
	}
	for item := range strings.SplitSeq(text, ",") {
		floor, err := parseFloor(item)
		if err != nil {
			return fmt.Errorf("%w; a floor is written as api=40@2026-11-27T08:00Z/4h", err)
		}
		*f = append(*f, floor)
	}
	return nil
}

// parseFloor reads [NAME=]REPLICAS@FROM/UNTIL. The end may be a length.
func parseFloor(text string) (floor Floor, err error) {
	equals := strings.LastIndex(text, "=")
	floor.Channel = strings.TrimSpace(text[:max(equals, 0)])
	count, span, _ := strings.Cut(text[equals+1:], "@")
	from, until, ends := strings.Cut(span, "/")
	floor.Replicas, err = strconv.Atoi(strings.TrimSpace(count))
	if err != nil || floor.Replicas < 1 || floor.Replicas > mostUnits || !ends {
		return floor, errors.New("it needs a number of replicas, a start and an end")
	}
	if floor.From, err = parseInstant(from); err != nil {
		return floor, err
	}
	length, err := parseSeconds(until)
	floor.Until = floor.From.Add(time.Duration(length * float64(time.Second)))
	if err != nil {
		floor.Until, err = parseInstant(until)
	}
	if err == nil && !floor.Until.After(floor.From) {
		err = errors.New("it must end after it starts")
	}
	return floor, err
}

var zoned = regexp.MustCompile(`:\d\d.*(Z|[+-]\d\d:\d\d)$`)

// parseInstant wants the zone stated, since an event that is taken for UTC by mistake is missed in silence.
func parseInstant(text string) (time.Time, error) {
	if !zoned.MatchString(strings.TrimSpace(text)) {
		return time.Time{}, fmt.Errorf("%q needs a time of day, and Z or an offset such as +01:00", text)
	}
	at, _, err := units.ParseSpan(text)
	return at, err
}

// checkFloors finds a floor that cannot be kept.
func (p *Problem) checkFloors() error {
	if len(p.Floors) == 0 {
		return nil
	}
	least, caps := p.limits()
	for _, floor := range p.Floors {
		if floor.Channel != "" && !p.Dynamic && !slices.Contains(p.Channels, floor.Channel) {
			return fmt.Errorf("--floor: nothing is named %q%s",
				floor.Channel, suggest.Hint(floor.Channel, p.Channels))
		}
		total := 0.0
		for i, name := range p.Channels {
			most := at(caps, i, 1) * float64(p.Units)
			if floor.covers(name) && float64(floor.Replicas) > most+1e-6 {
				return fmt.Errorf("the floor %s is above the %.0f replicas that %.80q may have", floor, most, name)
			}
			total += max(float64(p.Floors.during(name, floor.From, floor.From)), at(least, i, 0)*float64(p.Units))
		}
		if total > float64(p.Units)+1e-6 {
			return fmt.Errorf("at %s the floors add up to %.0f replicas, and --units allows %d",
				units.FormatTime(floor.From), total, p.Units)
		}
	}
	return nil
}

// during returns a channel's highest floor at any instant from first to last.
func (f Floors) during(channel string, first, last time.Time) (replicas int) {
	for _, floor := range f {
		if floor.covers(channel) && !floor.From.After(last) && floor.Until.After(first) {
			replicas = max(replicas, floor.Replicas)
		}
	}
	return replicas
}

// with returns the floors and some more, each of which replaces one of its channel that starts at the same
// time. No more at all means that there are to be none.
func (f Floors) with(more Floors) Floors {
	if len(more) == 0 {
		return nil
	}
	replaced := func(old Floor) bool {
		return slices.ContainsFunc(more, func(m Floor) bool {
			return m.Channel == old.Channel && m.From.Equal(old.From)
		})
	}
	return append(slices.DeleteFunc(slices.Clone(f), replaced), more...)
}

// Unreached returns a warning for each floor that no round from some time on can come to.
func (f Floors) Unreached(first time.Time) (warnings []string) {
	for _, floor := range f {
		if first.IsZero() {
			warnings = append(warnings, fmt.Sprintf("the floor %s has no effect on rounds without times", floor))
		} else if !floor.Until.After(first) {
			warnings = append(warnings,
				fmt.Sprintf("the floor %s is already over, at %s", floor, units.FormatTime(first)))
		}
	}
	return warnings
}
