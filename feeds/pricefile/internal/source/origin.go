package source

import (
	"fmt"
	"io"

	"github.com/ballast/ballast/feeds/pricefile/internal/formats"
	"github.com/ballast/ballast/internal/units"
)

// FirstFrameLine is where a frame's first row stands in its text.
const FirstFrameLine = 2

// Joined returns text that is made of several files. where says in which of them a line is.
func Joined(open func() (io.ReadCloser, error), where func(line int) string) *Text {
	return &Text{Converted: true, file: File{open: open}, where: where}
}

// Where says where to find a line of the text in what the user has.
func (t *Text) Where(line int) string {
	switch {
	case t != nil && t.where != nil:
		return t.where(line)
	case t == nil || t.Frame == nil:
		return fmt.Sprintf("line %d", line)
	}
	i := line - FirstFrameLine
	if i >= 0 && i < len(t.Frame.Times) && !formats.IsNoTime(t.Frame.Times[i]) {
		return fmt.Sprintf("row %d (%s)", i+1, units.FormatTime(t.Frame.Times[i]))
	}
	return fmt.Sprintf("row %d", i+1)
}

// NumbersColumns reports whether a column's position in the text is its position in what the user has.
func (t *Text) NumbersColumns() bool { return t == nil || t.Frame == nil && t.where == nil }
