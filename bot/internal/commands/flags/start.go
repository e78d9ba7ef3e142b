package flags

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/request"
)

// Start holds the flags that say where a replay's figures begin.
type Start struct{ given request.Start }

// Register adds --start and --warmup.
func (f *Start) Register(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&f.given.Date, "start", "",
		"first `time` that counts; the rows before it only warm the strategies up")
	set.IntVar(&f.given.Warmup, "warmup", 0, "the same as a number of `bars` before the first trade")
}

// Value returns the start. Of the two flags, one that was typed displaces the other's value in a config file.
func (f *Start) Value(cmd *cobra.Command) request.Start {
	start := f.given
	if start.Date != "" && !Typed(cmd, "warmup") {
		start.Warmup = 0
	} else if Typed(cmd, "warmup") && !Typed(cmd, "start") {
		start.Date = ""
	}
	return start
}
