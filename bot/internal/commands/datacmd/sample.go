package datacmd

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/research/roundfile"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

func newDataSampleCommand() *cobra.Command {
	samples := map[string]func() *feeds.Table{"demo": synthetic.Demo, "saver": synthetic.Saver,
		"demand": requests}
	var output string
	cmd := &cobra.Command{
		Use:   "sample saver|demo|demand",
		Short: "Write made-up data to try things on",
		Long: `Write made-up data to try things on, as a CSV file.

  saver    four funds over twenty years, with calm and stormy spells
  demo     the eight stocks of the built-in market
  demand   requests to three services, with a cycle`,
		Example:   "  ballast data sample saver -o prices.csv",
		ValidArgs: slices.Sorted(maps.Keys(samples)),
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			streamed, err := console.TakesStdout(cmd, output)
			if err != nil {
				return err
			}
			table := samples[args[0]]()
			err = roundfile.Put(output, cmd.OutOrStdout(), func(w io.Writer) error { return writeTable(w, table) })
			if err != nil || streamed {
				return err
			}
			result := map[string]any{"file": output, "rows": table.Rows(), "synthetic": true}
			return console.Print(cmd, result, func() string {
				return fmt.Sprintf("wrote %s of synthetic data to %s\n", texttable.Count(table.Rows(), "row"), output)
			})
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "`file` to write, or - for standard output")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

func requests() *feeds.Table {
	table := synthetic.Demand(synthetic.Seasonal, 3, 2000, 1)
	table.Assets = []string{"api", "web", "search"}
	for i, value := range table.Values {
		table.Values[i] = math.Round(value)
	}
	return table
}

func writeTable(w io.Writer, table *feeds.Table) error {
	out := csvfile.NewWriter(w)
	var cells []any
	if table.Times != nil {
		cells = append(cells, "time")
	}
	for _, asset := range table.Assets {
		cells = append(cells, asset)
	}
	err := out.Write(cells...)
	for row := range table.Rows() {
		cells = cells[:0]
		if table.Times != nil {
			cells = append(cells, units.FormatTime(table.Times[row]))
		}
		for _, value := range table.Row(row) {
			cells = append(cells, value)
		}
		err = cmp.Or(err, out.Write(cells...))
	}
	return cmp.Or(err, out.Flush())
}
