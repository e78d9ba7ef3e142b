package commands

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/advisecmd"
	"github.com/ballast/ballast/bot/internal/commands/allocatecmd"
	"github.com/ballast/ballast/bot/internal/commands/backtestcmd"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/datacmd"
	"github.com/ballast/ballast/bot/internal/commands/runcmd"
	"github.com/ballast/ballast/bot/internal/commands/sessionscmd"
	"github.com/ballast/ballast/bot/internal/commands/sweepcmd"
	"github.com/ballast/ballast/bot/internal/commands/venuecmd"
	"github.com/ballast/ballast/bot/internal/commands/workbenchcmd"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/suggest"
)

// newRootCommand returns the command tree, and a flag that is set once the command line has been
// accepted. Any error before then is wrong usage.
func newRootCommand() (root *cobra.Command, started *bool) {
	started = new(bool)
	root = console.NewGroup("ballast",
		"Split money across assets, or capacity across channels, round after round")
	root.Long = root.Short + ".\nBallast trades on paper only."
	root.Example = `  ballast workbench                             try portfolios in your browser
  ballast backtest                              compare strategies on a synthetic market
  ballast backtest prices.csv                   the same on your own prices
  ballast run --session demo --feed demo        watch the bot trade on paper
  ballast allocate demand.csv --loss tracking   split capacity by demand`
	root.Version = release.Version()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := applyDefaults(cmd); err != nil {
			return err
		}
		if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
			return err
		}
		*started = true
		return nil
	}
	root.SetFlagErrorFunc(suggestFlag)
	groupFlags(root)

	set := root.PersistentFlags()
	set.Bool("json", false, "print the result as JSON")
	set.Bool("strict", false, "stop at a warning, as at an error")
	set.String("dir", "", "`folder` that holds the sessions (default: ballast in the user's data folder)")
	set.String("config", "", "TOML `file` with defaults for the flags")
	root.AddCommand(
		advisecmd.New(), allocatecmd.New(), backtestcmd.New(), datacmd.New(), runcmd.New(), sessionscmd.New(),
		sweepcmd.New(), workbenchcmd.New(),
		newServeCommand(), newStrategiesCommand(), newVersionCommand(),
	)
	root.AddCommand(venuecmd.All()...)
	return root, started
}

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || unknown.GetSpecifiedShortnames() != "" {
		return err
	}
	if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
		if err := cmd.ValidateArgs(words); err != nil {
			return err // the flag is unknown because the command is
		}
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	return fmt.Errorf("%w%s", err, suggest.Hint("--"+unknown.GetSpecifiedName(), names))
}
