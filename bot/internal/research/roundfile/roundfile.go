// Package roundfile writes what strategies did in each round of a replay: their weights, or their
// inner state.
package roundfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/broker"
	"github.com/ballast/ballast/feeds"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/units"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/loop"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/engine"
)

// A roundFile is an output with a line for each round of each strategy. Strategies run side by side,
// so each writes to a temporary file of its own, and these are joined at the end.
type roundFile struct {
	path   string
	header []any // of a CSV file
	line   func(*part, *backtest.Opening) error

	parts []*part
}

// A part is one strategy's lines, which go through the one of its writers that suits the file.
type part struct {
	file   *os.File
	buffer *bufio.Writer
	csv    *csvfile.Writer
}

// Files are the outputs of one replay.
type Files []*roundFile

// New prepares the files at two paths, either of which may be empty. The caller must close them.
func New(weights, trace string, table *feeds.Table, specs []strategy.Spec, rules broker.Rules,
) (outputs Files, err error) {
	if weights == "" && trace == "" || table.Rounds() < 1 {
		return nil, nil
	}
	times := backtest.Describe(table).Times
	if weights != "" {
		outputs = append(outputs, newWeightsFile(weights, times, specs, loop.Coordinates(table.Assets, rules)))
	}
	if trace != "" {
		outputs = append(outputs, newTraceFile(trace, times, specs))
	}
	for _, file := range outputs {
		for range specs {
			temporary, err := os.CreateTemp("", "ballast-*")
			if err != nil {
				return nil, errors.Join(err, outputs.Close())
			}
			file.parts = append(file.parts,
				&part{temporary, bufio.NewWriter(temporary), csvfile.NewWriter(temporary)})
		}
	}
	return outputs, nil
}

// newWeightsFile labels each round with the time of its trade. The strategy has a column only if there
// are several, so that one strategy's file is a plain wide table.
func newWeightsFile(path string, times []time.Time, specs []strategy.Spec, names []string) *roundFile {
	header := []any{"time"}
	if times == nil {
		header[0] = "round"
	}
	if len(specs) > 1 {
		header = append(header, "strategy")
	}
	for _, name := range names {
		header = append(header, name)
	}
	layout := time.DateOnly
	if slices.ContainsFunc(times, func(t time.Time) bool { return !t.Equal(t.Truncate(units.Day)) }) {
		layout = time.RFC3339Nano
	}
	return &roundFile{path: path, header: header, line: func(w *part, opening *backtest.Opening) error {
		cells := append(make([]any, 0, len(header)), opening.Round)
		if times != nil {
			cells[0] = times[opening.Round-1].UTC().Format(layout)
		}
		if len(specs) > 1 {
			cells = append(cells, specs[opening.Contender].String())
		}
		for _, weight := range opening.Weights {
			cells = append(cells, weight)
		}
		if len(cells) < len(header) {
			cells = append(cells, max(1-vector.Sum(opening.Weights), 0))
		}
		return w.csv.Write(cells...)
	}}
}

func newTraceFile(path string, times []time.Time, specs []strategy.Spec) *roundFile {
	return &roundFile{path: path, line: func(w *part, opening *backtest.Opening) error {
		inspector, ok := opening.Strategy.(engine.Inspector)
		if !ok {
			return nil
		}
		line := struct {
			Strategy string     `json:"strategy"`
			Round    int        `json:"round"`
			Time     *time.Time `json:"time"`
			engine.Insight
		}{specs[opening.Contender].String(), opening.Round, nil, inspector.Inspect()}
		if times != nil {
			line.Time = &times[opening.Round-1]
		}
		return json.NewEncoder(w.buffer).Encode(line)
	}}
}

// Add notes the opening of a round. It suits [backtest.Options.OnRound].
func (outputs Files) Add(opening backtest.Opening) error {
	for _, file := range outputs {
		if err := file.line(file.parts[opening.Contender], &opening); err != nil {
			return err
		}
	}
	return nil
}

// AddLastTrades notes the trade that a ledger makes at the last bar, which opens no round.
func (outputs Files) AddLastTrades(report *backtest.Report) {
	for i, result := range report.Results {
		if result.Emptied == "" {
			// The buffers keep any error for Write.
			_ = outputs.Add(backtest.Opening{Contender: i, Round: report.Data.Rounds + 1, Weights: result.Weights})
		}
	}
}

// Write puts each file in its place, whole.
func (outputs Files) Write() error {
	for _, file := range outputs {
		if err := files.Replace(file.path, file.join); err != nil {
			return err
		}
	}
	return nil
}

func (f *roundFile) join(w io.Writer) error {
	if f.header != nil {
		header := csvfile.NewWriter(w)
		if err := errors.Join(header.Write(f.header...), header.Flush()); err != nil {
			return err
		}
	}
	for _, part := range f.parts {
		if err := errors.Join(part.buffer.Flush(), part.csv.Flush()); err != nil {
			return err
		}
		if _, err := part.file.Seek(0, io.SeekStart); err != nil {
			return err
		}
		if _, err := io.Copy(w, part.file); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary files.
func (outputs Files) Close() (err error) {
	for _, file := range outputs {
		for _, part := range file.parts {
			err = errors.Join(err, part.file.Close(), os.Remove(part.file.Name()))
		}
	}
	return err
}
