package pricefile

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/ballast/ballast/feeds/pricefile/internal/formats"
	"github.com/ballast/ballast/internal/frame"
	"github.com/ballast/ballast/internal/units"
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
	frame  *frame.Frame // if the file is one: it has rows, and no lines
}

// firstFrameLine is where a frame's first row stands in its text.
const firstFrameLine = 2

func (p place) String() string {
	if p.frame != nil {
		return p.inFrame()
	}
	text := "line " + strconv.Itoa(p.line)
	if p.column > 0 {
		text += ", column " + strconv.Itoa(p.column)
	}
	if p.label != "" {
		text += fmt.Sprintf(" (%.40s)", p.label)
	}
	return text
}

func (p place) inFrame() string {
	i := p.line - firstFrameLine
	text := "row " + strconv.Itoa(i+1)
	if i >= 0 && i < len(p.frame.Times) && !formats.IsNoTime(p.frame.Times[i]) {
		text += " (" + units.FormatTime(p.frame.Times[i]) + ")"
	}
	if p.label != "" && (p.column > 1 || p.frame.Times == nil) {
		text += fmt.Sprintf(", column %.40s", p.label)
	}
	return text
}

// wholeLine returns another line of the same file.
func (p place) wholeLine(line int) place { return place{line: line, frame: p.frame} }

func (p place) before(other place) bool {
	return p.line < other.line || p.line == other.line && p.column < other.column
}

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

func inFile(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

func formatValue(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
