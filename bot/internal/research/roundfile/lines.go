package roundfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/csvfile"
	"github.com/ballast/ballast/internal/vector"
	"github.com/ballast/ballast/strategy/engine"
)

// lines is an output of text. Each strategy writes to a temporary file of its own, and these are joined at
// the end.
type lines struct {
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

// newWeightsLines labels each round with the time of its trade. The strategy has a column only if there
// are several, so that one strategy's file is a plain wide table.
func newWeightsLines(r *Replay) *lines {
	header := []any{"time"}
	if r.Times == nil {
		header[0] = "round"
	}
	if len(r.Specs) > 1 {
		header = append(header, "strategy")
	}
	for _, name := range r.Names {
		header = append(header, name)
	}
	layout := timeLayout(r.Times)
	return &lines{header: header, line: func(w *part, opening *backtest.Opening) error {
		cells := append(make([]any, 0, len(header)), opening.Round)
		if r.Times != nil {
			cells[0] = r.Times[opening.Round-1].UTC().Format(layout)
		}
		if len(r.Specs) > 1 {
			cells = append(cells, r.Specs[opening.Contender].String())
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

func newTraceLines(r *Replay) *lines {
	return &lines{line: func(w *part, opening *backtest.Opening) error {
		inspector, ok := opening.Strategy.(engine.Inspector)
		if !ok {
			return nil
		}
		line := struct {
			Strategy string     `json:"strategy"`
			Round    int        `json:"round"`
			Time     *time.Time `json:"time"`
			engine.Insight
		}{r.Specs[opening.Contender].String(), opening.Round, nil, inspector.Inspect()}
		if r.Times != nil {
			line.Time = &r.Times[opening.Round-1]
		}
		return json.NewEncoder(w.buffer).Encode(line)
	}}
}

func (f *lines) open(strategies int) error {
	for range strategies {
		temporary, err := os.CreateTemp("", "ballast-*")
		if err != nil {
			return err
		}
		f.parts = append(f.parts, &part{temporary, bufio.NewWriter(temporary), csvfile.NewWriter(temporary)})
	}
	return nil
}

func (f *lines) add(opening *backtest.Opening) error {
	return f.line(f.parts[opening.Contender], opening)
}

func (f *lines) write(w io.Writer) error {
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

func (f *lines) close() (err error) {
	for _, part := range f.parts {
		err = errors.Join(err, part.file.Close(), os.Remove(part.file.Name()))
	}
	return err
}
