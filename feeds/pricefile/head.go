package pricefile

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

// A document is a file's text, from the line at which its table may start.
type document struct {
	name      string
	text      *source.Text
	delimiter byte
	wrapped   bool
	skip      int // lines

	joined bool     // of parts, whose rows have no order
	keys   []string // see [layout.Options]
}

func (d *document) place(line int) place { return place{line: line, text: d.text} }

// scan calls read with a scanner that stands after the given line.
func (d *document) scan(skip int, read func(*record.Scanner) error) error {
	reader, err := d.text.Open()
	if err != nil {
		return err
	}
	defer func() { _ = reader.Close() }()
	scanner := record.NewScanner(reader, d.delimiter)
	scanner.Wrapped = d.wrapped
	scanner.Skip(skip)
	if err := read(scanner); err != nil {
		return err
	}
	return scanner.Err()
}

// The head is a sample: enough rows to get past any preamble, and few cells if the rows are long.
const (
	headDataRows  = 100
	headRows      = 1000
	headCells     = 200_000
	headLeastRows = 16

	// A frame has no preamble, and spelling its head is the only text that it costs.
	frameHeadCells = 5000
)

func (d *document) head() ([]layout.Row, error) { return d.headOf(headDataRows) }

func (d *document) headOf(dataRows int) (rows []layout.Row, err error) {
	mostCells := headCells
	if d.text.Frame != nil {
		mostCells = frameHeadCells
	}
	err = d.scan(d.skip, func(scanner *record.Scanner) error {
		gap, data, size := false, 0, 0
		for data < dataRows && len(rows) < headRows && (size < mostCells || len(rows) < headLeastRows) {
			cells, ok := scanner.Next()
			if !ok {
				break
			}
			if layout.IsBlank(cells) {
				gap = true
				continue
			}
			row := layout.NewRow(scanner.Line, cells, gap)
			if row.Numbers() > 0 {
				data++
			}
			rows = append(rows, row)
			gap = false
			size += len(cells)
		}
		return nil
	})
	return rows, err
}

// findDelimiter obeys Excel's "sep=" line. Otherwise it takes the first delimiter, in order of
// precedence, that sets numbers or dates apart on about as many lines as any other does.
func (d *document) findDelimiter() error {
	scores := make([]int, len(delimiters))
	best, wrapped := 0, 0
	err := d.scan(d.skip, func(scanner *record.Scanner) error {
		const enoughLines, enoughBytes = 30, 1024
		var splitter record.Splitter
		for lines := 0; best < enoughLines && lines < headRows; lines++ {
			line, ok := scanner.NextLine()
			if !ok {
				break
			}
			rest, declared := bytes.CutPrefix(bytes.TrimLeft(line, `"`), []byte("sep="))
			if declared && lines == 0 && len(rest) > 0 {
				d.delimiter, d.skip = rest[0], scanner.Line
				break
			}
			if inner, is := unwrap(line); is {
				line = inner
				wrapped++
			}
			line = line[:min(len(line), enoughBytes)]
			for i, candidate := range delimiters {
				splitter.Delimiter = candidate.character
				if separates(&splitter, line) {
					scores[i]++
					best = max(best, scores[i])
				}
			}
		}
		return nil
	})
	d.wrapped = best > 0 && 2*wrapped > best
	for i, candidate := range delimiters {
		if d.delimiter == 0 && (best == 0 && candidate.character == ',' || 2*scores[i] > best) {
			d.delimiter = candidate.character
		}
	}
	return err
}

// unwrap returns the content of a line that is one quoted cell, and is itself a row of data.
func unwrap(line []byte) (inner []byte, wrapped bool) {
	if !bytes.HasPrefix(line, []byte(`"`)) || !bytes.HasSuffix(line, []byte(`"`)) {
		return nil, false
	}
	splitter := record.Splitter{Delimiter: ','}
	cells, _ := splitter.Split(line)
	inner = cells[0]
	if len(cells) > 1 || len(inner) == len(line) || number.Is(inner) {
		return nil, false
	}
	return inner, separates(&splitter, inner)
}

func separates(splitter *record.Splitter, line []byte) bool {
	if bytes.IndexByte(line, splitter.Delimiter) < 0 {
		return false
	}
	cells, _ := splitter.Split(line)
	if len(cells) < 2 || layout.IsComment(cells) {
		return false
	}
	row := layout.NewRow(0, cells[:min(len(cells), 12)], false)
	if splitter.Delimiter == ' ' {
		return row.Data() >= 2 && row.LooksLikeData() // prose has spaces too
	}
	// A tab after a comma only aligns the columns.
	return row.Data() > 0 && (splitter.Delimiter != '\t' || !bytes.Contains(line, []byte(",\t")))
}

// seekTable moves the document's start to the end of the table before the wanted one. A table is
// rows of data under a header, and a blank line or a title parts it from the one before.
func (d *document) seekTable(wanted int) error {
	return d.scan(d.skip, func(scanner *record.Scanner) error {
		tables, lastData := 0, d.skip
		gap, header := true, false
		for {
			cells, ok := scanner.Next()
			if !ok {
				return errors.Join(scanner.Err(), fmt.Errorf("--table %d: the file has only %d", wanted, tables))
			}
			row := layout.NewRow(scanner.Line, cells, false)
			if !row.LooksLikeData() {
				header = header || gap && row.Texts() > 0
				gap = true
				continue
			}
			if header || tables == 0 {
				tables++
				if tables == wanted {
					d.skip = lastData
					return nil
				}
			}
			lastData = scanner.Line
			gap = false
			header = false
		}
	})
}
