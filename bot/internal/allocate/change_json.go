package allocate

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/suggest"
	"github.com/ballast/ballast/internal/units"
)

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
		"delay": into(&c.Delay), "stop_delay": into(&c.StopDelay),
		"scale_down_window": func(text json.RawMessage) error { return Seconds{&c.Window}.Set(typed(text)) },
		"floor": func(text json.RawMessage) error {
			c.Floors = &Floors{}
			return c.Floors.Set(typed(text))
		},
	}
	for _, n := range c.numbers(&Problem{}) {
		readers[strings.ReplaceAll(n.flag, "-", "_")] = func(text json.RawMessage) (err error) {
			*n.changed = n.value
			*n.value, err = units.ParseRate(typed(text))
			return err
		}
	}
	for _, column := range c.columns(&Problem{}) {
		readers[strings.ReplaceAll(column.flag, "-", "_")] = func(text json.RawMessage) error {
			if column.flag == "startup" {
				return readPerName(column.named, text, parseSeconds)
			}
			return readPerName(column.named, text, units.ParseRate)
		}
	}
	return readers
}

// typed returns a JSON string or number as it would follow a flag.
func typed(text json.RawMessage) string {
	plain := string(text)
	_ = json.Unmarshal(text, &plain) // a number stays as it is
	return plain
}

// readPerName takes an object of names, or what the flag takes: 0.05, "5%" or "api=20%,5%".
func readPerName(dst *request.PerName, text json.RawMessage, parse parser) (err error) {
	var byName map[string]json.RawMessage
	if json.Unmarshal(text, &byName) != nil {
		return setPerName(dst, typed(text), parse)
	}
	*dst = request.PerName{}
	for name, value := range byName {
		if (*dst)[name], err = parse(typed(value)); err != nil {
			return err
		}
	}
	return nil
}
