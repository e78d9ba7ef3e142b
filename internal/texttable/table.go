// Package texttable writes figures and tables for a terminal, alike in every command.
package texttable

import (
	"io"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// A Table is columns of text under a header, figures aligned to the right.
type Table struct {
	rows [][]string
	left []bool
}

// New returns a table with the given headings. The first column is aligned to the left, as is any
// whose heading starts with "<".
func New(headings ...string) *Table {
	t := &Table{left: make([]bool, len(headings))}
	header := make([]string, len(headings))
	for i, heading := range headings {
		header[i], t.left[i] = strings.CutPrefix(heading, "<")
	}
	t.left[0] = true
	t.Add(header...)
	return t
}

// Add appends a row of at most one cell per column.
func (t *Table) Add(cells ...string) {
	row := make([]string, len(t.left))
	for i, cell := range cells {
		row[i] = Printable(cell)
	}
	t.rows = append(t.rows, row)
}

// String returns the table, each line ending in a newline.
func (t *Table) String() string {
	widths := make([]int, len(t.left))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	var text strings.Builder
	for _, row := range t.rows {
		padded := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			padded[i] = padding + cell
			if t.left[i] {
				padded[i] = cell + padding
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(padded, "  "), " ") + "\n")
	}
	return text.String()
}

// Write writes the table.
func (t *Table) Write(w io.Writer) error {
	_, err := io.WriteString(w, t.String())
	return err
}

// Printable replaces control characters, so that a name from a file cannot steer the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
