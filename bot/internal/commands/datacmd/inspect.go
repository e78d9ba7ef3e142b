package datacmd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/commands/flags"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/texttable"
	"github.com/ballast/ballast/internal/units"
)

func newDataInspectCommand() *cobra.Command {
	input := flags.Input{Input: request.Input{Options: pricefile.Options{AllowCounts: true}}}
	cmd := &cobra.Command{
		Use:   "inspect FILE|DIR|-...",
		Short: "Show how files are read",
		Long: "Show how files are read: the assets, their columns, and their first and last values as the\n" +
			"files have them. Each choice is detected unless a flag overrides it.",
		Example: `  ballast data inspect prices.csv
  ballast data inspect downloads/ --json
  ballast data inspect export.csv --date-order dmy --price-column Close`,
		Args: needFiles,
		RunE: func(cmd *cobra.Command, paths []string) error {
			reading, err := input.Read(paths)
			if err != nil {
				return err
			}
			if err := request.TellRemarks(console.Notifier(cmd), reading); err != nil {
				return err
			}
			return console.Print(cmd, newInspection(reading), func() string { return describeReading(reading) })
		},
	}
	input.RegisterReader(cmd)
	return cmd
}

func needFiles(_ *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return errors.New("name a file or a folder, or - for standard input")
	}
	return nil
}

type inspection struct {
	Rows     int              `json:"rows"`
	First    *time.Time       `json:"first"`
	Last     *time.Time       `json:"last"`
	Input    pricefile.Kind   `json:"input"`
	Assets   []inspectedAsset `json:"assets"`
	Notes    []string         `json:"notes"`
	Warnings []string         `json:"warnings"`
}

type inspectedAsset struct {
	Name       string          `json:"name"`
	File       string          `json:"file"`
	Column     string          `json:"column"`
	Values     int             `json:"values"`
	First      *time.Time      `json:"first"`
	Last       *time.Time      `json:"last"`
	FirstValue backtest.Figure `json:"first_value"`
	LastValue  backtest.Figure `json:"last_value"` // null for a log return of −inf
	Currency   string          `json:"currency,omitempty"`
}

func newInspection(reading *pricefile.Reading) inspection {
	orNull := func(t time.Time) *time.Time {
		if t.IsZero() {
			return nil
		}
		return &t
	}
	result := inspection{
		Rows: reading.Table.Rows(), First: orNull(reading.First), Last: orNull(reading.Last),
		Input: reading.Input,
		Notes: append([]string{}, reading.Notes...), Warnings: append([]string{}, reading.Warnings...),
	}
	for asset, s := range reading.Sources {
		result.Assets = append(result.Assets, inspectedAsset{
			Name: s.Name, File: s.File, Column: s.Column, Values: s.Count,
			First: orNull(s.First), Last: orNull(s.Last),
			FirstValue: backtest.Figure(s.FirstValue), LastValue: backtest.Figure(s.LastValue),
			Currency: reading.Table.Currency(asset),
		})
	}
	return result
}

func describeReading(reading *pricefile.Reading) string {
	when := func(t time.Time) string {
		if t.IsZero() {
			return texttable.Undefined
		}
		return units.FormatTime(t)
	}
	exactly := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	assets := texttable.New("asset", "<column", "values", "<first", "<last", "first value", "last value")
	for asset, s := range reading.Sources {
		assets.Add(s.Name, s.Column, strconv.Itoa(s.Count), when(s.First), when(s.Last),
			exactly(s.FirstValue), strings.TrimSpace(exactly(s.LastValue)+" "+reading.Table.Currency(asset)))
	}
	table := reading.Table
	kind := string(reading.Input)
	span := "without times"
	switch reading.Input {
	case pricefile.Returns:
		kind = "simple returns"
	case pricefile.Percent:
		kind = "simple returns in percent"
	case pricefile.LogReturns:
		kind = "log returns"
	case pricefile.LogPercent:
		kind = "log returns in percent"
	case pricefile.Cumulative:
		kind = "cumulative returns"
	case pricefile.CumulativePercent:
		kind = "cumulative returns in percent"
	}
	if len(table.Times) > 0 {
		span = when(table.Times[0]) + " to " + when(table.Times[len(table.Times)-1])
	}
	return fmt.Sprintf("%s, %s of %s, %s\n\n%s",
		texttable.Count(len(table.Assets), "asset"), texttable.Count(table.Rows(), "row"), kind, span, assets)
}
