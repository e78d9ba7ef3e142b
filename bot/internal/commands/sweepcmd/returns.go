package sweepcmd

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/bot/internal/research/sweep"
)

// checkOutputs refuses, before any trial is run, files that could not be written.
func (f *sweepFlags) checkOutputs(cmd *cobra.Command, shard sweep.Shard, paths []string, out string,
) (err error) {
	if f.results.streamed, err = console.TakesStdout(cmd, out, f.returns); err != nil {
		return err
	}
	switch {
	case f.returns == "":
		return nil
	case shard != sweep.Whole:
		return request.Invalidf("--returns needs all trials, and this is one shard; join the shards with " +
			"'ballast sweep merge --out FILE', and then run the whole sweep with that --out and --returns")
	case f.returns == out:
		return request.Invalidf("--out and --returns cannot both be %s", out)
	}
	index := f.portfolio.Access.IndexFile(f.benchmark)
	inputs := slices.Concat(paths, f.portfolio.Files(), []string{out, index})
	return request.CheckOutputs(inputs, roundfile.OnDisk(f.returns)...)
}

func (f *sweepFlags) writeReturns(cmd *cobra.Command, plan *sweep.Plan, results *sweep.Results) error {
	if err := request.CheckOutputs(slices.Collect(maps.Keys(results.Files)), f.returns); err != nil {
		return err
	}
	returns, warnings, err := plan.Stitch(cmd.Context(), results, f.workers)
	if err == nil {
		err = console.Warn(cmd, warnings...)
	}
	if err != nil {
		return err
	}
	return returns.Write(f.returns, cmd.OutOrStdout())
}
