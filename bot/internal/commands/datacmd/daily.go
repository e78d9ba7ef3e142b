package datacmd

import (
	"compress/gzip"
	"errors"
	"io"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/bot/internal/commands/console"
	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/venue"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/units"
)

// A dailySummary is a venue's, with what only a source of daily prices tells.
type dailySummary struct {
	venue.FetchSummary
	Assets []dailyCoverage `json:"assets"`
	Source string          `json:"source"`
}

type dailyCoverage struct {
	Name     string     `json:"name"`
	Prices   int        `json:"prices"`
	First    *time.Time `json:"first"`
	Last     *time.Time `json:"last"`
	Currency string     `json:"currency,omitempty"`
}

// fetchDaily writes the prices of a source such as Yahoo.
func (f *fetchFlags) fetchDaily(cmd *cobra.Command, span request.Span) error {
	if time.Duration(f.interval) != units.Day {
		return request.Invalidf("%s has no %s bars; it serves 1d", f.feed, f.interval.String())
	}
	symbols, err := request.SpellSymbols(f.symbols, nil)
	if err != nil {
		return err
	}
	if len(symbols) == 0 {
		return request.Invalidf("%s needs symbols, such as --symbols VTI,BND", f.feed)
	}
	if err := request.CheckOutputs(nil, f.output); err != nil {
		return err
	}
	download := request.Download{
		Feed: f.feed, Symbols: request.Symbols{Named: symbols}, Sources: f.sources, Access: request.FullAccess(),
	}
	prices, err := download.Run(cmd.Context(), span)
	if err != nil {
		return err
	}
	notifier := console.Notifier(cmd)
	for _, note := range prices.Notes {
		notifier.Note(note)
	}
	if prices.LookAhead != "" { // the file's dates will not show it
		prices.Warnings = append(prices.Warnings, prices.LookAhead)
	}
	if err := notifier.Warn(prices.Warnings...); err != nil {
		return err
	}
	if f.output == "-" {
		return prices.WriteCSV(cmd.OutOrStdout())
	}
	if err := save(f.output, prices); err != nil {
		return err
	}
	summary := summarize(&prices.Table)
	summary.Source = prices.Source
	summary.Warnings = notifier.Warnings()
	return console.Print(cmd, summary, func() string { return f.describe(&summary.FetchSummary) })
}

func save(path string, prices *request.Prices) error {
	return files.Replace(path, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			return prices.WriteCSV(w)
		}
		packer := gzip.NewWriter(w)
		return errors.Join(prices.WriteCSV(packer), packer.Close())
	})
}

func summarize(table *feeds.Table) (summary dailySummary) {
	summary.Rows = table.Rows()
	summary.First = table.Times[0]
	summary.Last = table.Times[table.Rows()-1]
	for asset, name := range table.Assets {
		coverage := dailyCoverage{Name: name, Currency: table.Currency(asset)}
		for row := range table.Rows() {
			if math.IsNaN(table.Row(row)[asset]) {
				continue
			}
			if coverage.Prices == 0 {
				coverage.First = &table.Times[row]
			}
			coverage.Prices++
			coverage.Last = &table.Times[row]
		}
		summary.Assets = append(summary.Assets, coverage)
	}
	return summary
}
