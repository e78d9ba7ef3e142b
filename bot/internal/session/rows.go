package session

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/csvfile"
)

// A rowWriter writes a sheet's rows. A cell is text, a number, a decimal, a flag or a *time.Time.
type rowWriter struct {
	*bufio.Writer
	csv *csvfile.Writer // nil for JSON

	keys    []string // what precedes each cell in JSON
	closing string
	rows    int
}

func newRowWriter(w io.Writer, sheet sheet, assets []string, asJSON bool) *rowWriter {
	out := &rowWriter{Writer: bufio.NewWriterSize(w, 1<<16), closing: "}"}
	var headings []any
	add := func(name, before string) {
		quoted, _ := json.Marshal(name) // text always encodes
		out.keys = append(out.keys, before+string(quoted)+":")
		headings = append(headings, name)
	}
	before := "{"
	for _, column := range sheet.columns {
		add(column, before)
		before = ","
	}
	if sheet.group != "" {
		before = `,"` + sheet.group + `":{`
		out.closing = "}}"
		for _, asset := range assets {
			add(asset, before)
			before = ","
		}
	}
	if asJSON {
		fmt.Fprint(out, "[")
	} else {
		out.csv = csvfile.NewWriter(w)
		_ = out.csv.Write(headings...) // the buffer remembers any error
	}
	return out
}

func (w *rowWriter) write(rows [][]any) error {
	for _, row := range rows {
		if err := w.writeRow(row); err != nil {
			return err
		}
	}
	return nil
}

func (w *rowWriter) writeRow(row []any) error {
	if w.csv != nil {
		return w.csv.Write(row...)
	}
	line := []byte(",\n")
	w.rows++
	if w.rows == 1 {
		line = line[1:]
	}
	for i, cell := range row {
		if number, ok := cell.(float64); ok {
			cell = backtest.Figure(number)
		}
		value, err := json.Marshal(cell)
		if err != nil {
			return err
		}
		line = append(append(line, w.keys[i]...), value...)
	}
	_, err := w.Write(append(line, w.closing...))
	return err
}

func (w *rowWriter) finish() error {
	if w.csv != nil {
		return w.csv.Flush()
	}
	fmt.Fprint(w, "\n]\n")
	return w.Flush()
}
