package allocate

import (
	"fmt"
	"strings"
	"time"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/units"
)

// parseSeconds reads 0, or a span such as 90s, 2m30s or 1d.
func parseSeconds(text string) (float64, error) {
	span, err := time.ParseDuration(strings.TrimSpace(text))
	if err != nil {
		span, err = units.ParseInterval(text)
	}
	if err != nil || span < 0 {
		return 0, fmt.Errorf("%q is not a time such as 90s, 5m or 0", text)
	}
	return span.Seconds(), nil
}

func spellSeconds(seconds float64) string {
	return units.FormatInterval(time.Duration(seconds * float64(time.Second)))
}

// Seconds is the value of a flag that sets a pointer to a span of time, which may be zero.
type Seconds struct{ Value **float64 }

// Type names the value in a command's help.
func (Seconds) Type() string { return "time" }

// String is empty, so that help shows no default.
func (Seconds) String() string { return "" }

// Set reads the span.
func (s Seconds) Set(text string) error {
	seconds, err := parseSeconds(text)
	*s.Value = &seconds
	return err
}

// SecondsPerName is the value of a flag such as api=3m,90s.
type SecondsPerName request.PerName

// Type names the value in a command's help.
func (*SecondsPerName) Type() string { return "[NAME=]time" }

// String is empty, so that help shows no default.
func (*SecondsPerName) String() string { return "" }

// Set adds the spans in a text.
func (s *SecondsPerName) Set(text string) error {
	return setPerName((*request.PerName)(s), text, parseSeconds)
}

// A parser reads one value of a setting.
type parser func(text string) (float64, error)

func setPerName(dst *request.PerName, text string, parse parser) error {
	if *dst == nil {
		*dst = request.PerName{}
	}
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=")
		value, err := parse(item[equals+1:])
		if err != nil {
			return err
		}
		(*dst)[strings.TrimSpace(item[:max(equals, 0)])] = value
	}
	return nil
}
