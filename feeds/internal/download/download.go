// Package download writes a venue's history as a CSV file of closes: one row per bar, labelled with
// its end, and one column per symbol.
package download

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/feeds/internal/barstream"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/units"
)

// A Download is one request for history. It runs once, by Stream or by Save.
type Download struct {
	// Progress, if not nil, is told how many seconds of the span are done.
	Progress func(done, total int)

	history               *barstream.History
	firstAsked, lastAsked time.Time // the ends of the bars that a complete history would have
	summary               Summary
}

// A Summary says what a download holds.
type Summary struct {
	Rows        int        `json:"rows"`
	ResumedRows int        `json:"resumed_rows"` // those that an earlier attempt had fetched
	MissingRows int        `json:"missing_rows"` // bars between First and Last that the venue lacks
	First       time.Time  `json:"first"`
	Last        time.Time  `json:"last"`
	Assets      []Coverage `json:"assets"`
	Warnings    []string   `json:"warnings"` // where the venue had less than was asked for
	Resumable   bool       `json:"-"`        // it failed, and its rows are kept for the next attempt
}

// Coverage says how much of one symbol's column is filled.
type Coverage struct {
	Name   string     `json:"name"`
	Prices int        `json:"prices"`
	First  *time.Time `json:"first"`
	Last   *time.Time `json:"last"`
}

// Open prepares to fetch the bars that end from one time to another, both included. A zero to
// means the last finished bar.
func Open(ctx context.Context, config barstream.Config, from, to time.Time) (*Download, error) {
	config.After = from.Add(-time.Millisecond)
	history, err := barstream.OpenHistory(ctx, config, to)
	if err != nil {
		return nil, err
	}
	d := &Download{history: history, summary: Summary{Warnings: []string{}}}
	d.firstAsked, d.lastAsked = history.Span()
	if d.lastAsked.Before(d.firstAsked) {
		history.Close()
		return nil, fmt.Errorf("no finished %s bar ends in that span: the one before it ended at %s",
			units.FormatInterval(config.Interval), units.FormatTime(d.lastAsked))
	}
	for _, instrument := range history.Instruments() {
		d.summary.Assets = append(d.summary.Assets, Coverage{Name: instrument.Symbol})
	}
	return d, nil
}

// Close drops the connections.
func (d *Download) Close() { d.history.Close() }

// Stream writes the file as it arrives.
func (d *Download) Stream(ctx context.Context, w io.Writer) (Summary, error) {
	if _, err := io.WriteString(w, d.header()); err != nil {
		return Summary{}, err
	}
	err := d.fetchRows(ctx, w)
	return d.summary, err
}

func (d *Download) header() string {
	names := []any{"time"}
	for _, asset := range d.summary.Assets {
		names = append(names, asset.Name)
	}
	var line strings.Builder
	file := csvfile.NewWriter(&line)
	_, _ = file.Write(names...), file.Flush() // text goes into a builder without fail
	return line.String()
}

// fetchRows writes the remaining rows, and whatever it has of them if it fails.
func (d *Download) fetchRows(ctx context.Context, w io.Writer) error {
	buffer := bufio.NewWriter(w)
	for {
		bar, err := d.history.Next(ctx)
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection, not the end
			return errors.Join(d.conclude(), buffer.Flush())
		}
		if err != nil {
			return errors.Join(err, buffer.Flush())
		}
		if _, err := buffer.Write(appendRow(buffer.AvailableBuffer(), bar)); err != nil {
			return err
		}
		d.count(bar)
		if d.Progress != nil {
			first := d.summary.First
			d.Progress(int(bar.Time.Sub(first).Seconds()), int(d.lastAsked.Sub(first).Seconds()))
		}
	}
}

func appendRow(row []byte, bar feeds.Bar) []byte {
	row = bar.Time.UTC().AppendFormat(row, time.RFC3339)
	for _, price := range bar.Close {
		row = append(row, ',')
		if !math.IsNaN(price) {
			row = strconv.AppendFloat(row, price, 'f', -1, 64)
		}
	}
	return append(row, '\n')
}

func (d *Download) count(bar feeds.Bar) {
	s := &d.summary
	if s.Rows == 0 {
		s.First = bar.Time
	} else {
		s.MissingRows += d.history.Between(s.Last, bar.Time)
	}
	s.Rows++
	s.Last = bar.Time
	for i, price := range bar.Close {
		if asset := &s.Assets[i]; !math.IsNaN(price) {
			if asset.Prices == 0 {
				asset.First = &bar.Time
			}
			asset.Prices++
			asset.Last = &bar.Time
		}
	}
}

// conclude notes where the venue had less than was asked for, and fails if it had nothing.
func (d *Download) conclude() error {
	s := &d.summary
	venue := d.history.Venue
	format := units.FormatTime
	warnf := func(text string, args ...any) { s.Warnings = append(s.Warnings, fmt.Sprintf(text, args...)) }
	depth := ""
	if venue.Depth > 0 {
		depth = fmt.Sprintf(" (it keeps only the last %d bars of each interval)", venue.Depth)
	}
	if s.Rows == 0 {
		return fmt.Errorf("%s has no bars from %s to %s%s",
			venue.Name, format(d.firstAsked), format(d.lastAsked), depth)
	}
	if s.First.After(d.firstAsked) {
		warnf("%s has no bars before %s%s", venue.Name, format(s.First), depth)
	}
	if d.history.Unfinished {
		warnf("%s may not have finished the bars after %s; fetch again in a few minutes",
			venue.Name, format(s.Last))
	} else if s.Last.Before(d.lastAsked) {
		warnf("%s has no bars after %s", venue.Name, format(s.Last))
	}
	if s.MissingRows > 0 {
		warnf("%s lacks %d of the bars between %s and %s",
			venue.Name, s.MissingRows, format(s.First), format(s.Last))
	}
	for _, asset := range s.Assets {
		if asset.Prices == 0 {
			warnf("%s has no prices", asset.Name)
		} else if asset.Prices < s.Rows {
			warnf("%s has prices in %d of %d rows, from %s to %s",
				asset.Name, asset.Prices, s.Rows, format(*asset.First), format(*asset.Last))
		}
	}
	return nil
}
