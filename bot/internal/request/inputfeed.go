package request

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/units"
)

// Download takes the prices from a source, which [Input.Load] then returns in place of any file. They go
// through the checks that a file gets. The name that it returns stands for them where a path would.
func (in *Input) Download(ctx context.Context, notifier Notifier, d *Download) (name string, err error) {
	span, err := in.Span()
	if err != nil {
		return "", err
	}
	if length := span.Interval.Duration; length > 0 && length < units.Day {
		return "", Invalidf("%s has no %s bars; it serves 1d", d.Feed, in.Interval)
	}
	prices, err := d.Run(ctx, span)
	if err != nil {
		return "", err
	}
	reading, err := prices.check(span.Interval)
	if err != nil {
		return "", fmt.Errorf("the prices from %s: %w", prices.Source, err)
	}
	if d.ForOrders && reading.LookAhead {
		reading.Warnings = slices.DeleteFunc(reading.Warnings, func(warning string) bool {
			return strings.Contains(warning, "look-ahead")
		})
	}
	in.excuseClosesApart(reading)
	in.Reading = reading
	in.traded = prices.asTraded()
	in.downloaded = true
	in.early = nil
	for _, history := range prices.histories {
		in.early = append(in.early, ClosesEarly(history.Hours))
	}
	return strings.ToLower(d.Feed), TellRemarks(notifier, reading)
}

// check reads the prices as the file that they would make, for the reader's warnings of spikes and the like.
func (p *Prices) check(interval pricefile.Interval) (*pricefile.Reading, error) {
	var file bytes.Buffer
	if err := p.WriteCSV(&file); err != nil {
		return nil, err
	}
	reading, err := pricefile.Read([]string{"-"}, pricefile.Options{
		Stdin: &file, Input: pricefile.Prices, Layout: "wide", Header: "1", TimeColumn: "1", Delimiter: "comma",
		Decimal: "point", Interval: interval,
	})
	if err != nil {
		return nil, err
	}
	reading.Table = &p.Table
	reading.Notes = p.Notes
	reading.Warnings = slices.Concat(p.Warnings, reading.Warnings)
	if p.LookAhead != "" && !reading.LookAhead {
		reading.Warnings = append(reading.Warnings, p.LookAhead)
		reading.LookAhead = true
	}
	return reading, nil
}
