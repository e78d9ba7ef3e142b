package flags

import (
	_ "time/tzdata" // for --timezone on systems without a zone database

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
)

// Input holds the flags that say how to read files, and which part of them to use.
type Input struct{ request.Input }

// Register adds the reader's flags, and --from, --to and --interval.
func (f *Input) Register(cmd *cobra.Command) {
	f.RegisterReader(cmd)
	set := cmd.Flags()
	set.StringVar(&f.From, "from", "", "first `time` to use: 2020, 2020-03-01 or 2020-03-01T09:30Z")
	set.StringVar(&f.To, "to", "", "last `time` to use; a date includes its whole day")
	set.StringVar(&f.Interval, "interval", "", "resample to this `interval`: 15m, 4h, 1d, 1w, 1mo or 1y")
}

// RegisterReader adds only the flags that override how a file is read.
func (f *Input) RegisterReader(cmd *cobra.Command) {
	set, options := cmd.Flags(), &f.Options
	options.Stdin = cmd.InOrStdin()
	if !f.Observations {
		set.StringVar(&f.Kind, "input", "auto",
			"`kind` of number: auto, prices, relatives, returns, percent, log-returns, log-percent, "+
				"cumulative or cumulative-percent")
		set.BoolVar(&options.Bankrupt, "bankrupt", false,
			"book a final price of 0, or return of -100%, as a total loss")
	}
	set.StringSliceVar(&options.Assets, "assets", nil, "read only these `names` from the files")
	set.StringVar(&options.Layout, "layout", "", "`shape` of the table: wide, long or single")
	set.StringVar(&options.TimeColumn, "time-column", "", "header or number of the time `column`, or none")
	set.StringVar(&options.SymbolColumn, "symbol-column", "", "header or number of the `column` of names")
	set.StringVar(&options.PriceColumn, "price-column", "", "header or number of the `column` of values")
	set.StringVar(&options.DateOrder, "date-order", "", "`order` of a date's parts: ymd, dmy or mdy")
	set.StringVar(&f.Timezone, "timezone", "", "`zone` of the files' times, as Europe/Berlin (default UTC)")
	set.StringVar(&options.Decimal, "decimal", "", "decimal `mark`: point or comma")
	set.StringVar(&options.Delimiter, "delimiter", "",
		"`mark` between cells: comma, semicolon, tab, pipe, space")
	set.StringVar(&options.Encoding, "encoding", "", "character `set`, as windows-1250")
	set.StringArrayVar(&options.Missing, "missing", nil,
		"further `text` that means a missing value; repeatable")
	set.StringVar(&options.Header, "header", "", "number of header `rows`, or none")
	set.IntVar(&options.SkipLines, "skip-lines", 0, "ignore this many `lines` at the top of each file")
	set.IntVar(&options.Table, "table", 0, "read the table with this `number` from a file of several")
	set.StringVar(&options.Sheet, "sheet", "", "`name` or number of a workbook's sheet")
	set.StringVar(&options.Duplicates, "duplicates", "",
		"`which` of two values for one time to keep: first or last")
	set.StringSliceVar(&options.Repair, "repair", nil,
		"`faults` to mend: dates (out of order), units (pence for pounds)")
	set.IntVar(&options.Revision, revisionFlag, pricefile.NewestRevision(),
		"`revision` of the rules of reading; a stored session keeps its own")
}

// Load reads files, folders or "-", tells on standard error how, and returns the rows asked for. Without a
// path they are those of the built-in market.
func (f *Input) Load(cmd *cobra.Command, paths []string) (*feeds.Table, error) {
	if err := CheckFileFlags(cmd, paths); err != nil {
		return nil, err
	}
	return f.Input.Load(console.Notifier(cmd), paths)
}

// CheckFileFlags refuses a flag about a file where there is none, which means that one was forgotten.
func CheckFileFlags(cmd *cobra.Command, paths []string) error {
	for _, name := range flagNames(new(Input).RegisterReader) {
		if len(paths) == 0 && Typed(cmd, name) && !SettlesMoneyFile(cmd, name) {
			return request.Invalidf("--%s says how to read a file, and none was given", name)
		}
	}
	return nil
}

// SettlesMoneyFile reports whether a flag of the reader may be meant for a file of deposits or of rates.
func SettlesMoneyFile(cmd *cobra.Command, name string) bool {
	given := cmd.Flags().Changed
	return (name == "date-order" || name == "decimal") && (given("deposit") || given("cash-rate") ||
		given("fx"))
}

// flagNames returns the names of the flags that register adds to a command.
func flagNames(register func(*cobra.Command)) (names []string) {
	var scratch cobra.Command
	register(&scratch)
	scratch.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}
