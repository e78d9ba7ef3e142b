// Package console is what all commands share: how they print, and where sessions are.
package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ballast/ballast/bot/internal/request"
)

// WantsJSON reports whether --json is set.
func WantsJSON(cmd *cobra.Command) bool { return cmd.Flag("json").Value.String() == "true" }

// Print writes a command's result to standard output, with its warnings: value if --json is set, else
// the text.
func Print(cmd *cobra.Command, value any, text func() string) error {
	if !WantsJSON(cmd) {
		_, err := io.WriteString(cmd.OutOrStdout(), text()+warningsText(Warnings(cmd)))
		return err
	}
	encoded, err := compactJSON(value)
	if err == nil {
		encoded, err = withWarnings(encoded, Warnings(cmd))
	}
	var indented bytes.Buffer
	if err == nil {
		err = json.Indent(&indented, append(encoded, '\n'), "", "  ")
	}
	if err == nil {
		_, err = indented.WriteTo(cmd.OutOrStdout())
	}
	return err
}

// TakesStdout reports whether one of some output files is "-", and so takes the place of the command's
// result on standard output. It refuses that beside --json.
func TakesStdout(cmd *cobra.Command, paths ...string) (bool, error) {
	taken := slices.Contains(paths, "-")
	if taken && WantsJSON(cmd) {
		return false, request.Invalidf("--json and a file named - would both go to standard output; " +
			"give the file a path")
	}
	return taken, nil
}

func compactJSON(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes()), err
}

// Notef writes a line to standard error, where everything but results goes.
func Notef(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), format+"\n", args...)
}

// IsTerminal reports whether a person is likely to be reading w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// NewProgress returns a function that reports how much of a task is done, safe for concurrent use,
// and one that clears the bar. The bar shows only on a terminal, once the task has proved slow.
func NewProgress(cmd *cobra.Command, task string) (report func(done, total int), finish func()) {
	if !IsTerminal(cmd.ErrOrStderr()) {
		return func(int, int) {}, func() {}
	}
	const (
		patience = 500 * time.Millisecond
		steps    = 1000
	)
	bar := progressbar.NewOptions(steps+1, // never full, or the bar would end itself early
		progressbar.OptionSetWriter(cmd.ErrOrStderr()),
		progressbar.OptionSetDescription(task),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish())
	start := time.Now()
	// A bar that cannot be drawn is no reason to stop the work.
	report = func(done, total int) {
		if total > 0 && time.Since(start) > patience {
			_ = bar.Set(int(steps * min(float64(done)/float64(total), 1)))
		}
	}
	return report, func() {
		if time.Since(start) > patience {
			_ = bar.Finish()
		}
	}
}

// NewLogger logs to standard error: as JSON under --json, and otherwise as key=value text.
func NewLogger(cmd *cobra.Command, quiet bool) *slog.Logger {
	options := &slog.HandlerOptions{Level: slog.LevelInfo}
	if quiet {
		options.Level = slog.LevelWarn
	}
	if WantsJSON(cmd) {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
}
