package sweepcmd

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/research/sweep"
)

func newSweepMergeCommand() *cobra.Command {
	var f sweepResultFlags
	cmd := &cobra.Command{
		Use:   "merge RESULTS...",
		Short: "Join the shards of a sweep, and print its summary",
		Long: `Join the shards of a sweep, and print the summary that a single run would have.
It needs only the results files, and refuses shards that are missing, repeated,
unfinished or from another sweep.`,
		Example: `  ballast sweep merge sweep-*.jsonl --out sweep.jsonl
  ballast sweep merge sweep.jsonl --top 20      a finished sweep's summary again`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			if f.streamed, err = console.TakesStdout(cmd, f.out); err != nil {
				return err
			}
			if err := f.check(); err != nil {
				return err
			}
			results, err := sweep.Merge(paths)
			if err == nil && f.out != "" && !f.streamed {
				err = results.Save(f.path(sweep.Whole), f.overwrite)
			}
			if err != nil {
				return err
			}
			return f.printSummary(cmd, results)
		},
	}
	f.register(cmd, "write the joined results to this `file`")
	return cmd
}

// sweepResultFlags say where a sweep's results go, and how much of them to show.
type sweepResultFlags struct {
	out       string
	overwrite bool
	top       int

	streamed bool // a file takes the summary's place on standard output
}

func (f *sweepResultFlags) register(cmd *cobra.Command, outHelp string) {
	cmd.Flags().StringVarP(&f.out, "out", "o", "", outHelp)
	cmd.Flags().BoolVar(&f.overwrite, "overwrite", false, "discard the results that the file already holds")
	cmd.Flags().IntVar(&f.top, "top", 5, "list this many `candidates` for each file and fee")
}

func (f *sweepResultFlags) check() error {
	if f.top < 1 {
		return request.Invalidf("--top must be at least 1, got %d", f.top)
	}
	return nil
}

func (f *sweepResultFlags) path(shard sweep.Shard) string {
	return strings.ReplaceAll(f.out, "{shard}", shard.Label())
}

func (f *sweepResultFlags) printSummary(cmd *cobra.Command, results *sweep.Results) error {
	summary, err := results.Summarize(f.top)
	if err == nil {
		err = console.Warn(cmd, results.Warnings()...)
	}
	if err != nil {
		return err
	}
	return f.print(cmd, results, summary, summary.Text)
}

// print is [console.Print], unless standard output is for a file.
func (f *sweepResultFlags) print(cmd *cobra.Command, results *sweep.Results, value any, text func() string,
) error {
	switch {
	case f.out == roundfile.StandardOutput:
		return roundfile.Put(f.out, cmd.OutOrStdout(), results.Encode)
	case f.streamed:
		return nil
	}
	return console.Print(cmd, value, text)
}
