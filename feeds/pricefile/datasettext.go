package pricefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// document returns the parts as one text, with the keys as its last columns. The lines are made as they
// are read, so a dataset takes no more memory than a file of its size.
func (d *dataset) document() *document {
	if d.delimiter == ' ' {
		d.delimiter = '\t' // spaces cannot set off an empty cell
	}
	text := source.Joined(d.open, d.where)
	text.Size = d.size
	text.Lines = d.lines + 1
	text.Notes = d.notes
	text.Warnings = d.warnings
	return &document{name: d.name, text: text, delimiter: d.delimiter, joined: true, keys: d.keys}
}

func (d *dataset) where(line int) string {
	for _, p := range slices.Backward(d.parts) {
		if p.firstLine > 0 && p.firstLine <= line {
			return fmt.Sprintf("line %d of %s", line-p.firstLine+p.skip+1, d.shortName(p.Part))
		}
	}
	return "the header"
}

func (d *dataset) open() (io.ReadCloser, error) {
	next, stop := iter.Pull2(func(yield func([]byte, error) bool) {
		w := &datasetWriter{dataset: d, yield: yield, line: 1}
		if err := w.writeAll(); !errors.Is(err, errUnwanted) {
			yield(w.text, err)
		}
	})
	return &chunkReader{next: next, stop: stop}, nil
}

var errUnwanted = errors.New("the reader has stopped")

// A datasetWriter hands out a dataset's text in chunks.
type datasetWriter struct {
	*dataset
	yield func([]byte, error) bool
	text  []byte
	line  int // the next
}

func (w *datasetWriter) writeAll() error {
	if w.headed {
		var header [][]byte
		for _, name := range slices.Concat(w.columns, w.keys) {
			header = append(header, []byte(name))
		}
		w.writeLine(header)
	}
	for _, p := range w.parts {
		p.firstLine = w.line
		err := p.Visit(func(file source.File) error {
			doc, err := openDocument(file, w.options, w.budget)
			if err != nil {
				return err
			}
			return doc.scan(p.skip, func(scanner *record.Scanner) error { return w.writePart(p, scanner) })
		})
		if err != nil {
			return inFile(w.shortName(p.Part), err)
		}
	}
	return nil
}

func (w *datasetWriter) writePart(p *part, scanner *record.Scanner) error {
	const chunkSize = 32 << 10
	row := make([][]byte, len(w.columns)+len(w.keys))
	for _, key := range p.Keys {
		if k := slices.Index(w.keys, key.Name); k >= 0 {
			row[len(w.columns)+k] = []byte(key.Value)
		} else if j := w.positionOfKey(key.Name); j >= 0 {
			row[j] = []byte(key.Value) // for a part that lacks the column
		}
	}
	width := len(p.positions)
	for cells, ok := scanner.Next(); ok; cells, ok = scanner.Next() {
		switch {
		case layout.IsBlank(cells) || layout.IsComment(cells):
			w.writeLine(nil)
			continue
		case len(cells) < width || !layout.IsBlank(cells[width:]):
			return fmt.Errorf("line %d: the row has %d cells, but the table has %d columns",
				scanner.Line, len(cells), width)
		}
		for j, position := range p.positions {
			row[position] = cells[j]
		}
		w.writeLine(row)
		if len(w.text) < chunkSize {
			continue
		}
		if !w.yield(w.text, nil) {
			return errUnwanted
		}
		w.text = w.text[:0]
	}
	return nil
}

func (w *datasetWriter) writeLine(cells [][]byte) {
	for j, cell := range cells {
		if j > 0 {
			w.text = append(w.text, w.delimiter)
		}
		if bytes.IndexByte(cell, w.delimiter) < 0 && bytes.IndexByte(cell, '"') < 0 {
			w.text = append(w.text, cell...)
		} else {
			w.text = fmt.Appendf(w.text, `"%s"`, bytes.ReplaceAll(cell, []byte(`"`), []byte(`""`)))
		}
	}
	w.text = append(w.text, '\n')
	w.line++
}

// A chunkReader reads what an iterator yields, up to its first error.
type chunkReader struct {
	next   func() ([]byte, error, bool)
	stop   func()
	unread []byte
}

func (r *chunkReader) Read(buffer []byte) (int, error) {
	for len(r.unread) == 0 {
		chunk, err, more := r.next()
		switch {
		case !more:
			return 0, io.EOF
		case err != nil:
			// Not wrapped, since an EOF within a part must not pass for the end of the text.
			return 0, errors.New(err.Error())
		}
		r.unread = chunk
	}
	n := copy(buffer, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *chunkReader) Close() error {
	r.stop()
	return nil
}
