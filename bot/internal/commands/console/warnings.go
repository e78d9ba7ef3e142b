package console

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/internal/texttable"
)

// mostShown keeps a flood of warnings from burying the result. JSON and reports have them all.
const mostShown = 5

type warningsKey struct{}

// CollectWarnings returns a context in which commands can warn.
func CollectWarnings(ctx context.Context) context.Context {
	return context.WithValue(ctx, warningsKey{}, &[]string{})
}

// Warnings returns what the command has warned of so far. It is never nil.
func Warnings(cmd *cobra.Command) []string { return *collected(cmd) }

func collected(cmd *cobra.Command) *[]string { return cmd.Context().Value(warningsKey{}).(*[]string) }

// Warn tells of what may make the result wrong: on standard error now, and again with the result.
// Under --strict it returns an error instead.
func Warn(cmd *cobra.Command, warnings ...string) error {
	all := collected(cmd)
	for _, warning := range warnings {
		if slices.Contains(*all, warning) {
			continue
		}
		*all = append(*all, warning)
		if len(*all) <= mostShown || Strict(cmd) {
			Notef(cmd, "warning: %s", texttable.Printable(warning))
		} else if len(*all) == mostShown+1 {
			Notef(cmd, "warning: there are more, which --json lists")
		}
	}
	if len(*all) > 0 && Strict(cmd) {
		return fmt.Errorf("--strict: stopped by %s", texttable.Count(len(*all), "warning"))
	}
	return nil
}

// Strict reports whether a warning is to stop the command.
func Strict(cmd *cobra.Command) bool { return cmd.Flag("strict").Value.String() == "true" }

// warningsText repeats the warnings below a result, for one who has kept only standard output.
func warningsText(warnings []string) string {
	if len(warnings) == 0 {
		return ""
	}
	text := "\n"
	for _, warning := range warnings[:min(len(warnings), mostShown)] {
		text += "Warning: " + texttable.Printable(warning) + "\n"
	}
	if more := len(warnings) - mostShown; more > 0 {
		text += fmt.Sprintf("Warning: and %d more, which --json lists\n", more)
	}
	return text
}

// withWarnings adds the key "warnings" to a JSON object that has none.
func withWarnings(encoded []byte, warnings []string) ([]byte, error) {
	var keys map[string]json.RawMessage
	if json.Unmarshal(encoded, &keys) != nil || len(keys) == 0 || keys["warnings"] != nil {
		return encoded, nil
	}
	list, err := compactJSON(warnings)
	return slices.Concat(encoded[:len(encoded)-1], []byte(`,"warnings":`), list, []byte("}")), err
}

// Notifier returns what passes a job's remarks on to the console.
func Notifier(cmd *cobra.Command) request.Notifier { return notifier{cmd} }

type notifier struct{ cmd *cobra.Command }

func (n notifier) Note(text string)              { Notef(n.cmd, "note: %s", texttable.Printable(text)) }
func (n notifier) Warn(warnings ...string) error { return Warn(n.cmd, warnings...) }
func (n notifier) Warnings() []string            { return Warnings(n.cmd) }
