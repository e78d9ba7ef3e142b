// Package datacmd is the command "data", and those below it.
package datacmd

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
)

// New returns the command.
func New() *cobra.Command {
	cmd := console.NewGroup("data", "Inspect or convert price files, fetch history, or write a sample")
	cmd.Example = `  ballast data inspect prices.csv
  ballast data fetch --feed kraken --symbols BTC/USD,ETH/USD --from 2026 -o prices.csv`
	cmd.AddCommand(newDataConvertCommand(), newDataFetchCommand(), newDataInspectCommand(),
		newDataSampleCommand())
	return cmd
}
