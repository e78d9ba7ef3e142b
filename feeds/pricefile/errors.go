package pricefile

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/ballast/ballast/feeds/pricefile/internal/source"
)

var (
	errNoRows   = errors.New("there is a header, but no rows below it")
	errNoValues = errors.New("every value is missing")
)

// A place is a line of a file, or a cell.
type place struct {
	line   int
	column int // from 1, or 0 for the whole line
	label  string
	text   *source.Text // that has the line
}

func (p place) String() string {
	text := p.text.Where(p.line)
	switch numbered := p.text.NumbersColumns(); {
	case p.column > 0 && p.label != "" && numbered:
		return fmt.Sprintf("%s, column %d (%.40s)", text, p.column, p.label)
	case p.label != "":
		return fmt.Sprintf("%s, column %.40s", text, p.label)
	case p.column > 0:
		return fmt.Sprintf("%s, column %d", text, p.column)
	}
	return text
}

// wholeLine returns another line of the same file.
func (p place) wholeLine(line int) place { return place{line: line, text: p.text} }

func (p place) before(other place) bool {
	return p.line < other.line || p.line == other.line && p.column < other.column
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

func inFile(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

func formatValue(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
