package pricefile

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// A Kind says what the numbers in a file are.
type Kind string

// The kinds of number. The zero Kind asks for detection.
const (
	Prices    Kind = "prices"
	Relatives Kind = "relatives" // each price over the one before: 1.02
	Returns   Kind = "returns"   // relatives less one: 0.02
	Percent   Kind = "percent"   // returns in percent: 2

	// LogReturns are the natural logarithms of relatives: 0.0198, or 1.98 for LogPercent. They are
	// never detected.
	LogReturns Kind = "log-returns"
	LogPercent Kind = "log-percent"

	// Cumulative values are the return since the start: 0.02, or 2 for CumulativePercent.
	Cumulative        Kind = "cumulative"
	CumulativePercent Kind = "cumulative-percent"

	// Observations are plain measurements, such as demand. Any finite number is accepted, 2% is
	// 0.02, and nothing that concerns prices is checked.
	Observations Kind = "observations"
)

// Options overrides the reader's choices. The zero value of each field leaves it to detection.
// Columns are given by header, in any letter case, or by position from 1.
type Options struct {
	Input Kind

	// AllowCounts lets detection take whole numbers that cannot be prices for Observations.
	AllowCounts bool

	// KeepPercent reads an observation of 2% as 2.
	KeepPercent bool

	// KeepClock leaves daily rows at their time of day, where they would go by their date.
	KeepClock bool

	// Stdin is read for the path "-".
	Stdin io.Reader

	Encoding  string // a label such as "windows-1250" or "utf-16le"
	Delimiter string // "comma", "semicolon", "tab", "pipe", "space", or the character
	Decimal   string // "point" or "comma", or the character
	DateOrder string // "ymd", "dmy" or "mdy"

	// Zone is the time zone of clock times without an offset, and of the dates of daily bars
	// given in UTC or as epochs. Nil means UTC.
	Zone *time.Location

	Sheet     string // of a workbook, by name or by number from 1
	SkipLines int    // lines to ignore at the top of each file
	Table     int    // which of a file's tables to read, from 1
	Header    string // how many rows the header has, or "none"
	Layout    string // "wide", "long" or "single"

	TimeColumn   string // or "none"
	SymbolColumn string // or two that name an asset together: "SYMBOL,SERIES"
	PriceColumn  string

	// Missing lists further spellings of a missing value.
	Missing []string

	// Assets selects assets by name, in this order. The others' cells are not parsed.
	Assets []string

	// Duplicates is "first" or "last": which of two values for one asset and time to keep, in the
	// order of the files. Without it they are an error.
	Duplicates string

	// Repair lists the faults to mend: "dates" that break the order because day and month are
	// swapped or the year is wrong, and "units" that change by a factor of 100.
	Repair []string

	// Bankrupt takes a price of 0, or a return of -100% (-inf as a logarithm), that ends an asset's
	// history for a total loss. The table then has a single 0, and NaN after it. Without it they are an error.
	Bankrupt bool

	// Interval is what the caller will [Resample] to. It only spares the warnings that this settles.
	Interval Interval

	// Revision chooses the rules of reading, so that a stored session reads its file as it did at
	// first. 0 is the latest.
	Revision int
}

// LatestRevision is revision 2. A constant is compiled into its users, so it cannot follow the rules.
//
// Deprecated: use [NewestRevision].
const LatestRevision = 2

// NewestRevision returns the [Options.Revision] of today's rules.
func NewestRevision() int { return 3 }

// firstRules reports whether every file that revision 1 read must give the table that it gave then.
func (o Options) firstRules() bool { return o.Revision == 1 }

// thirdRules reports whether to apply what revision 3 added: part files as one table, the zone that JSON
// names, and the field of log returns.
func (o Options) thirdRules() bool { return o.Revision == 0 || o.Revision >= 3 }

func (o Options) repairs(fault string) bool { return slices.Contains(o.Repair, fault) }

// Check reports an option whose value means nothing. Its errors, like all of this package's, name
// an option by the flag that the ballast command has for it.
func (o Options) Check() error {
	type choice struct {
		flag, value string
		allowed     []string
	}
	choices := []choice{
		{"input", string(o.Input), []string{
			"prices", "relatives", "returns", "percent", "log-returns", "log-percent", "cumulative",
			"cumulative-percent", "observations",
		}},
		{"duplicates", o.Duplicates, []string{"first", "last"}},
		{"decimal", o.Decimal, []string{"point", "comma", ".", ","}},
		{"date-order", o.DateOrder, []string{"ymd", "dmy", "mdy"}},
		{"layout", o.Layout, []string{"wide", "long", "single"}},
	}
	for _, fault := range o.Repair {
		choices = append(choices, choice{"repair", fault, []string{"dates", "units"}})
	}
	for _, choice := range choices {
		if choice.value != "" && !slices.Contains(choice.allowed, choice.value) {
			words := slices.DeleteFunc(choice.allowed, func(word string) bool { return len(word) == 1 })
			return fmt.Errorf("--%s must be one of %s, not %q",
				choice.flag, strings.Join(words, ", "), choice.value)
		}
	}
	rows, err := strconv.Atoi(o.Header)
	switch {
	case o.Header != "" && o.Header != "none" && (err != nil || rows < 0):
		return fmt.Errorf("--header must be a number of rows or none, not %q", o.Header)
	case o.Delimiter != "" && o.delimiter() == 0:
		return fmt.Errorf("--delimiter must be comma, semicolon, tab, pipe, space or one character, not %q",
			o.Delimiter)
	case o.SkipLines < 0:
		return fmt.Errorf("--skip-lines cannot be %d", o.SkipLines)
	case o.Revision < 0 || o.Revision > NewestRevision():
		return fmt.Errorf("--reader must be from 1 to %d, not %d", NewestRevision(), o.Revision)
	case o.Table < 0:
		return fmt.Errorf("--table cannot be %d", o.Table)
	}
	return nil
}

// delimiters is in order of precedence: a comma may well be a decimal mark, a tab never is.
var delimiters = []struct {
	name      string
	character byte
}{{"tab", '\t'}, {"semicolon", ';'}, {"pipe", '|'}, {"comma", ','}, {"space", ' '}}

// delimiter returns the character that was asked for, or 0.
func (o Options) delimiter() byte {
	for _, known := range delimiters {
		if o.Delimiter == known.name {
			return known.character
		}
	}
	if o.Delimiter == `\t` {
		return '\t'
	}
	if len(o.Delimiter) == 1 && !strings.ContainsAny(o.Delimiter, "\"\r\n") {
		return o.Delimiter[0]
	}
	return 0
}

// mark returns the decimal mark that was asked for, or 0.
func (o Options) mark() byte {
	switch o.Decimal {
	case "point", ".":
		return number.Point
	case "comma", ",":
		return number.Comma
	}
	return 0
}
