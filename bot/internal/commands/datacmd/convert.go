package datacmd

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/texttable"
)

type convertFlags struct {
	input          flags.Input
	output, format string
}

func newDataConvertCommand() *cobra.Command {
	var f convertFlags
	f.input.Options.AllowCounts = true
	cmd := &cobra.Command{
		Use:   "convert FILE|DIR|-...",
		Short: "Write files as one plain table",
		Long: "Write files as the one table that the other commands read from them: a row per time and a\n" +
			"column per asset. Returns are written as price relatives, so that a gain of 2% is 1.02.",
		Example: `  ballast data convert downloads/ -o prices.csv
  ballast data convert export.xlsx --interval 1mo -o -
  ballast data convert prices.csv -o prices.frame --json`,
		Args: needFiles,
		RunE: f.run,
	}
	f.input.Register(cmd)
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "`file` to write, or - for standard output")
	cmd.Flags().StringVar(&f.format, "format", "", "`format` to write: csv or frame (default by its name)")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

// A conversion is how the files were read, and what was written.
type conversion struct {
	inspection
	File        string         `json:"file"`
	Values      pricefile.Kind `json:"values"`
	RowsWritten int            `json:"rows_written"`
}

func (f *convertFlags) run(cmd *cobra.Command, paths []string) error {
	write, err := f.writer()
	if err != nil {
		return err
	}
	if f.output == "-" && console.WantsJSON(cmd) {
		return request.Invalidf("--json and -o - would both write to standard output; name a file for -o")
	}
	if err := request.CheckOutputs(paths, f.output); err != nil {
		return err
	}
	table, err := f.input.Load(cmd, paths)
	if err != nil {
		return err
	}
	if err := warnOfCurrencies(cmd, table); err != nil {
		return err
	}
	if f.output == "-" {
		return write(cmd.OutOrStdout(), table)
	}
	if err := files.Replace(f.output, func(w io.Writer) error { return write(w, table) }); err != nil {
		return err
	}
	result := conversion{
		inspection: newInspection(f.input.Reading),
		File:       f.output, Values: kindOf(table, f.input.Reading), RowsWritten: table.Rows(),
	}
	return console.Print(cmd, result, func() string {
		return fmt.Sprintf("wrote %s of %s for %s to %s\n", texttable.Count(table.Rows(), "row"), result.Values,
			texttable.Count(len(table.Assets), "asset"), f.output)
	})
}

func (f *convertFlags) writer() (func(io.Writer, *feeds.Table) error, error) {
	extension := strings.ToLower(filepath.Ext(f.output))
	others := []string{".parquet", ".pq", ".xlsx", ".xls", ".json", ".jsonl", ".tsv", ".gz", ".zip", ".feather"}
	switch {
	case f.format == "frame", f.format == "" && extension == ".frame":
		return writeFrame, nil
	case f.format == "" && slices.Contains(others, extension):
		return nil, request.Invalidf("-o %s: only .csv and .frame files are written", f.output)
	case f.format == "csv", f.format == "":
		return writeTable, nil
	}
	return nil, request.Invalidf("--format must be csv or frame, not %q", f.format)
}

func writeFrame(w io.Writer, table *feeds.Table) error {
	out := frame.Frame{Columns: table.Assets, Times: table.Times, Values: table.Values}
	return out.Write(w)
}

func kindOf(table *feeds.Table, reading *pricefile.Reading) pricefile.Kind {
	switch {
	case table.Relatives:
		return pricefile.Relatives
	case reading.Input == pricefile.Observations:
		return pricefile.Observations
	}
	return pricefile.Prices
}

// warnOfCurrencies tells that a backtest of the new file would add up what it refuses to in the old ones.
func warnOfCurrencies(cmd *cobra.Command, table *feeds.Table) error {
	codes := slices.Compact(slices.Sorted(slices.Values(table.Currencies)))
	codes = slices.DeleteFunc(codes, func(code string) bool { return code == "" })
	if len(codes) < 2 {
		return nil
	}
	return console.Warn(cmd, "the prices are in "+strings.Join(codes, " and ")+
		", which the table that is written does not say")
}
