package request

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/feeds/synthetic"
	"github.com/ballast/ballast/internal/memory"
	"github.com/ballast/ballast/internal/units"
)

// Input says how to read files, and which part of them to use.
type Input struct {
	// Observations says that the files hold demand, and not prices.
	Observations bool

	Options        pricefile.Options
	Kind, Timezone string // as typed

	From, To, Interval string

	// Sum has Interval add up observations, and not average them.
	Sum bool

	// NoForecasts says that the prices are for strategies that [ForecastNothing].
	NoForecasts bool

	// Market, unless nil, takes the place of the built-in market.
	Market *feeds.Table

	// Reading tells how the files were understood. It is nil until they have been loaded.
	Reading *pricefile.Reading

	downloaded bool   // the reading is that of a download
	early      []bool // see [Quoted.Early]

	traded *feeds.Table // a download's closes as they were on their day
}

// Load reads files, folders or "-", tells how, and returns the rows asked for. Without a path they are those
// of the built-in market.
func (in *Input) Load(notifier Notifier, paths []string) (*feeds.Table, error) {
	switch {
	case in.downloaded:
		return in.narrow(in.Reading.Table)
	case len(paths) > 0:
	case in.Market != nil:
		return in.narrow(in.Market)
	default:
		return in.narrow(synthetic.Demo())
	}
	reading, err := in.Read(paths)
	if err != nil {
		return nil, err
	}
	in.excuseClosesApart(reading)
	in.Reading = reading
	if err := TellRemarks(notifier, reading); err != nil {
		return nil, err
	}
	return in.narrow(reading.Table)
}

// Read reads whole files, and prints nothing.
func (in *Input) Read(paths []string) (*pricefile.Reading, error) {
	options := in.Options
	options.KeepPercent = true // a load of 45% is measured against a --capacity of 100
	span, err := in.Span()
	if err != nil {
		return nil, err
	}
	options.Interval = span.Interval
	if in.Observations {
		options.Input = pricefile.Observations
	} else if in.Kind != "auto" {
		options.Input = pricefile.Kind(in.Kind)
	}
	if options.Input == pricefile.Observations && !in.Observations && !options.AllowCounts {
		return nil, Invalidf("--input observations: these are no prices, so use 'ballast allocate'")
	}
	if in.Timezone != "" {
		if options.Zone, err = time.LoadLocation(in.Timezone); err != nil {
			return nil, Invalidf("--timezone: %q is not a zone such as America/New_York", in.Timezone)
		}
	}
	if err := options.Check(); err != nil {
		return nil, Invalid(err)
	}
	const manyValues = 1 << 20
	reading, err := pricefile.Read(paths, options)
	if err == nil && len(reading.Table.Values) > manyValues {
		memory.Confine()
	}
	return reading, err
}

// TellRemarks tells how files were read, and what looks wrong in them.
func TellRemarks(notifier Notifier, reading *pricefile.Reading) error {
	for _, note := range reading.Notes {
		notifier.Note(note)
	}
	return notifier.Warn(reading.Warnings...)
}

// A Span is the part of a history to use. Zero values leave it as it is.
type Span struct {
	From, To time.Time
	Interval pricefile.Interval
}

// Span reads --from, --to and --interval.
func (in *Input) Span() (span Span, err error) {
	if in.From != "" {
		if span.From, _, err = units.ParseSpan(in.From); err != nil {
			return span, Invalidf("--from: %v", err)
		}
	}
	if in.To != "" {
		if _, span.To, err = units.ParseSpan(in.To); err != nil {
			return span, Invalidf("--to: %v", err)
		}
		if span.To.Before(span.From) {
			return span, Invalidf("--to %s is before --from %s", in.To, in.From)
		}
	}
	if in.Interval != "" {
		span.Interval, err = parseResampling(in.Interval)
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
		err = Invalidf("--interval: %q is not an interval such as 15m, 4h, 1d, 1w or 1mo", text)
	}
	return pricefile.Interval{Duration: duration}, err
}

// narrow applies --from, --to and --interval to a table, whether or not it came from a file.
func (in *Input) narrow(table *feeds.Table) (*feeds.Table, error) {
	span, err := in.Span()
	if err != nil || span == (Span{}) {
		return table, err
	}
	if len(table.Times) == 0 {
		return nil, Invalidf("--from, --to and --interval need times, and the data has none")
	}
	part := table.Between(span.From, span.To)
	if part.Rows() == 0 {
		return nil, fmt.Errorf("no row lies within --from and --to: the data runs from %s to %s",
			units.FormatTime(table.Times[0]), units.FormatTime(table.Times[len(table.Times)-1]))
	}
	if in.Interval != "" {
		if part, err = in.resample(part, span.Interval); err != nil {
			return nil, fmt.Errorf("--interval %s: %w", in.Interval, err)
		}
	}
	if in.Options.Bankrupt && !part.Relatives {
		dropLoneZeros(part)
	}
	return part, nil
}

// resample averages observations, so that they stay in the unit that a capacity is given in. The mean is of
// the values that there are, so neither a gap nor a short last interval reads as a fall.
func (in *Input) resample(table *feeds.Table, interval pricefile.Interval) (*feeds.Table, error) {
	observed := in.Observations || in.Reading != nil && in.Reading.Input == pricefile.Observations
	if !observed {
		return pricefile.Resample(table, "", interval)
	}
	sums, err := pricefile.Resample(table, pricefile.Observations, interval)
	if err != nil || in.Sum {
		return sums, err
	}
	present := &feeds.Table{Assets: table.Assets, Times: table.Times}
	present.Values = make([]float64, len(table.Values))
	for i, value := range table.Values {
		if !math.IsNaN(value) {
			present.Values[i] = 1
		}
	}
	counts, err := pricefile.Resample(present, pricefile.Observations, interval)
	if err != nil {
		return nil, err
	}
	floats.Div(sums.Values, counts.Values) // an interval without values stays NaN
	return sums, nil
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

// Instruments returns a table's assets as a ledger trades them, each with its currency if that is known.
func Instruments(table *feeds.Table) []feeds.Instrument {
	instruments := broker.FileInstruments(table.Assets)
	for asset := range instruments {
		instruments[asset].Currency = table.Currency(asset)
	}
	return instruments
}
