package flags

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for --timezone on systems without a zone database

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

// Input holds the flags that say how to read files, and which part of them to use.
type Input struct {
	// Observations is set, before registering, by a command that reads demand and not prices.
	Observations bool

	Options         pricefile.Options
	input, timezone string

	From, To, Interval string

	// Market, unless nil, takes the place of the built-in market.
	Market *feeds.Table

	// Reading tells how the files were understood. It is nil until they have been loaded.
	Reading *pricefile.Reading
}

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
	if !f.Observations {
		set.StringVar(&f.input, "input", "auto",
			"`kind` of number: auto, prices, relatives, returns, percent, cumulative or cumulative-percent")
		set.BoolVar(&options.Bankrupt, "bankrupt", false,
			"book a final price of 0, or return of -100%, as a total loss")
	}
	set.StringSliceVar(&options.Assets, "assets", nil, "read only these `names` from the files")
	set.StringVar(&options.Layout, "layout", "", "`shape` of the table: wide, long or single")
	set.StringVar(&options.TimeColumn, "time-column", "", "header or number of the time `column`, or none")
	set.StringVar(&options.SymbolColumn, "symbol-column", "", "header or number of the `column` of names")
	set.StringVar(&options.PriceColumn, "price-column", "", "header or number of the `column` of values")
	set.StringVar(&options.DateOrder, "date-order", "", "`order` of a date's parts: ymd, dmy or mdy")
	set.StringVar(&f.timezone, "timezone", "", "`zone` of the files' times, as Europe/Berlin (default UTC)")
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
	set.IntVar(&options.Revision, revisionFlag, pricefile.LatestRevision,
		"`revision` of the rules of reading; a stored session keeps its own")
}

// Load reads files, folders or "-", tells on standard error how, and returns the rows asked for.
func (f *Input) Load(cmd *cobra.Command, paths []string) (*feeds.Table, error) {
	reading, err := f.Read(cmd, paths)
	if err != nil {
		return nil, err
	}
	f.Reading = reading
	if err := PrintRemarks(cmd, reading); err != nil {
		return nil, err
	}
	return f.narrow(reading.Table)
}

// Demo returns the rows asked for of the built-in market. A flag about a file means that one was forgotten.
func (f *Input) Demo(cmd *cobra.Command) (*feeds.Table, error) {
	for _, name := range flagNames(new(Input).RegisterReader) {
		if Typed(cmd, name) {
			return nil, request.Invalidf("--%s says how to read a file, and none was given", name)
		}
	}
	if f.Market != nil {
		return f.narrow(f.Market)
	}
	return f.narrow(synthetic.Demo())
}

// flagNames returns the names of the flags that register adds to a command.
func flagNames(register func(*cobra.Command)) (names []string) {
	var scratch cobra.Command
	register(&scratch)
	scratch.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

// Read reads whole files, and prints nothing.
func (f *Input) Read(cmd *cobra.Command, paths []string) (*pricefile.Reading, error) {
	options := f.Options
	// A load of 45% is measured against a --capacity of 100.
	options.Stdin = cmd.InOrStdin()
	options.KeepPercent = true
	span, err := f.Span()
	if err != nil {
		return nil, err
	}
	options.Interval = span.Interval
	if f.Observations {
		options.Input = pricefile.Observations
	} else if f.input != "auto" {
		options.Input = pricefile.Kind(f.input)
	}
	if options.Input == pricefile.Observations && !f.Observations && !options.AllowCounts {
		return nil, request.Invalidf("--input observations: these are no prices, so use 'ballast allocate'")
	}
	if f.timezone != "" {
		if options.Zone, err = time.LoadLocation(f.timezone); err != nil {
			return nil, request.Invalidf("--timezone: %q is not a zone such as America/New_York", f.timezone)
		}
	}
	if err := options.Check(); err != nil {
		return nil, request.Invalid(err)
	}
	const manyValues = 1 << 20
	reading, err := pricefile.Read(paths, options)
	if err == nil && len(reading.Table.Values) > manyValues {
		memory.Confine()
	}
	return reading, err
}

// PrintRemarks tells how files were read, and what looks wrong in them.
func PrintRemarks(cmd *cobra.Command, reading *pricefile.Reading) error {
	for _, note := range reading.Notes {
		console.Notef(cmd, "note: %s", texttable.Printable(note))
	}
	return console.Warn(cmd, reading.Warnings...)
}

// A Span is the part of a history to use. Zero values leave it as it is.
type Span struct {
	From, To time.Time
	Interval pricefile.Interval
}

// Span reads --from, --to and --interval.
func (f *Input) Span() (span Span, err error) {
	if f.From != "" {
		if span.From, _, err = units.ParseSpan(f.From); err != nil {
			return span, request.Invalidf("--from: %v", err)
		}
	}
	if f.To != "" {
		if _, span.To, err = units.ParseSpan(f.To); err != nil {
			return span, request.Invalidf("--to: %v", err)
		}
		if span.To.Before(span.From) {
			return span, request.Invalidf("--to %s is before --from %s", f.To, f.From)
		}
	}
	if f.Interval != "" {
		span.Interval, err = parseResampling(f.Interval)
	}
	return span, err
}

func parseResampling(text string) (pricefile.Interval, error) {
	for _, unit := range []struct {
		suffix string
		months int
	}{{"mo", 1}, {"q", 3}, {"y", 12}} {
		digits, ok := strings.CutSuffix(text, unit.suffix)
		if count, err := strconv.Atoi(digits); ok && err == nil && count > 0 && count <= 1200 {
			return pricefile.Interval{Months: count * unit.months}, nil
		}
	}
	duration, err := units.ParseInterval(text)
	if err != nil {
		err = request.Invalidf("--interval: %q is not an interval such as 15m, 4h, 1d, 1w or 1mo", text)
	}
	return pricefile.Interval{Duration: duration}, err
}

// narrow applies --from, --to and --interval to a table, whether or not it came from a file.
func (f *Input) narrow(table *feeds.Table) (*feeds.Table, error) {
	span, err := f.Span()
	if err != nil || span == (Span{}) {
		return table, err
	}
	if len(table.Times) == 0 {
		return nil, request.Invalidf("--from, --to and --interval need times, and the data has none")
	}
	part := table.Between(span.From, span.To)
	if part.Rows() == 0 {
		return nil, fmt.Errorf("no row lies within --from and --to: the data runs from %s to %s",
			units.FormatTime(table.Times[0]), units.FormatTime(table.Times[len(table.Times)-1]))
	}
	var kind pricefile.Kind
	if f.Observations {
		kind = pricefile.Observations
	}
	if f.Interval != "" {
		if part, err = pricefile.Resample(part, kind, span.Interval); err != nil {
			return nil, fmt.Errorf("--interval %s: %w", f.Interval, err)
		}
	}
	if f.Options.Bankrupt && !part.Relatives {
		dropLoneZeros(part)
	}
	return part, nil
}

// dropLoneZeros empties a total loss that has lost the prices before it, since nobody could have bought.
func dropLoneZeros(table *feeds.Table) {
	for j := range table.Assets {
		for i := range table.Rows() {
			if value := &table.Row(i)[j]; *value == 0 {
				*value = math.NaN()
			} else if *value > 0 {
				break
			}
		}
	}
}
