package pricefile

import (
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/dated"
	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// A Series is exact numbers by time, such as deposits or rates.
type Series struct {
	Times  []time.Time // ascending, each once
	Values []decimal.Decimal

	// Currency is the code or the sign that stands with the amounts, if any.
	Currency string

	Notes    []string // how it was read
	Warnings []string // what may be wrong
}

// A RateUnit says what a rate without a percent sign is. The zero value asks for detection.
type RateUnit string

// The units of a rate.
const (
	InPercent  RateUnit = "percent"  // 2.5 is 2.5%
	AsFraction RateUnit = "fraction" // 0.025 is
)

// ReadAmounts reads a file of dates and amounts of money. Those of one time add up, and a row that lacks
// either is an error. Of the options, DateOrder and Decimal settle what the file leaves open.
func ReadAmounts(path string, options Options) (*Series, error) {
	return readSeries(path, options, dated.Amounts)
}

// ReadRates reads a file of dates and yearly rates, and returns them as shares of 1. A percent sign is
// believed whatever the unit, and a date without a rate is passed over. The options are as for [ReadAmounts].
func ReadRates(path string, unit RateUnit, options Options) (*Series, error) {
	return readSeries(path, options, func(rows []layout.Row, format dated.Format) (*dated.Series, error) {
		return dated.Rates(rows, format, dated.Unit(unit))
	})
}

func readSeries(
	path string, options Options, read func([]layout.Row, dated.Format) (*dated.Series, error),
) (*Series, error) {
	var result Series
	err := readOneFile(path, options, "a list of dates and numbers",
		func(file source.File, doc *document) error {
			rows, err := doc.allRows()
			if err != nil {
				return err
			}
			series, err := read(rows, dated.Format{
				Order: stamp.Order(options.DateOrder), Decimal: options.mark(),
				Delimiter: doc.delimiter, Converted: doc.text.Converted,
			})
			if err != nil {
				return err
			}
			// The flag that chooses a sheet is for the prices, and another sheet may have money too.
			var notes []string
			for _, note := range doc.text.Notes {
				if sheets, chosen := strings.CutSuffix(note, " (--sheet)"); chosen {
					warning := sheets + "; keep all the rows in one sheet, alone in its file"
					series.Warnings = append(series.Warnings, warning)
				} else {
					notes = append(notes, note)
				}
			}
			result = Series{
				Times: series.Times, Values: series.Values, Currency: series.Currency,
				Notes:    ofFile(file.Name, notes, series.Notes),
				Warnings: ofFile(file.Name, doc.text.Warnings, series.Warnings),
			}
			return nil
		})
	if err != nil {
		return nil, err
	}
	return &result, nil
}
