package layout

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// A class is what a cell looks like.
type class int8

const (
	empty class = iota // or a word for a missing value
	numeric
	date
	clock
	text
	classes
)

func classify(cell []byte) class {
	switch {
	case number.Is(cell):
		return numeric
	case number.IsMissing(cell):
		return empty
	case stamp.Is(string(cell)):
		return date
	case stamp.IsClock(string(cell)):
		return clock
	}
	return text
}

// A Row is a line from the head of a file, with its cells classified.
type Row struct {
	Line  int
	Cells []string

	classes  []class
	count    [classes]int
	comment  bool
	afterGap bool
}

// NewRow copies and classifies cells. afterGap says that a blank line came before them.
func NewRow(line int, cells [][]byte, afterGap bool) Row {
	row := Row{
		Line: line, Cells: make([]string, len(cells)), classes: make([]class, len(cells)),
		comment: IsComment(cells), afterGap: afterGap,
	}
	joined := string(bytes.Join(cells, nil))
	for i, cell := range cells {
		row.Cells[i] = joined[:len(cell)]
		joined = joined[len(cell):]
		row.classes[i] = classify(cell)
		row.count[row.classes[i]]++
	}
	return row
}

// From returns the row without its first cells. At least one must remain.
func (r Row) From(first int) Row {
	for _, c := range r.classes[:first] {
		r.count[c]--
	}
	r.Cells, r.classes = r.Cells[first:], r.classes[first:]
	return r
}

// IsComment reports whether the line is a comment.
func (r Row) IsComment() bool { return r.comment }

// AfterGap reports whether a blank line came before.
func (r Row) AfterGap() bool { return r.afterGap }

// Data returns how many cells are numbers or dates.
func (r Row) Data() int { return r.count[numeric] + r.count[date] }

// Texts returns how many cells are words.
func (r Row) Texts() int { return r.count[text] }

// Numbers returns how many cells are numbers.
func (r Row) Numbers() int { return r.count[numeric] }

// LooksLikeData reports whether a row, seen alone, is more likely data than a title or a header.
func (r Row) LooksLikeData() bool {
	return !r.comment && r.Data() > 0 && (r.Data() > r.Texts() || r.hasDate() && r.Numbers() > 0)
}

func (r Row) cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

func (r Row) class(i int) class {
	if i < 0 || i >= len(r.classes) {
		return empty
	}
	return r.classes[i]
}

func (r Row) hasDate() bool { return r.count[date] > 0 }

// dateColumn returns the position of the first written date, or −1.
func (r Row) dateColumn() int { return slices.Index(r.classes, date) }

// filled returns the number of cells up to the last that is not blank.
func (r Row) filled() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

func (r Row) hasFractions() bool {
	for i, cell := range r.Cells {
		if r.classes[i] == numeric && strings.ContainsAny(cell, ".,") {
			return true
		}
	}
	return false
}

// IsBlank reports whether cells hold nothing, or only the ruling of a printed table.
func IsBlank(cells [][]byte) bool {
	for _, cell := range cells {
		if len(cell) > 0 && (len(cell) < 3 || len(bytes.Trim(cell, "-=:+_ ")) > 0) {
			return false
		}
	}
	return true
}

// IsComment reports whether a line is a comment, or the fence of a pasted block.
func IsComment(cells [][]byte) bool {
	first := cells[0]
	if bytes.HasPrefix(first, []byte("#")) {
		spreadsheetError := bytes.HasSuffix(first, []byte("!")) || string(first) == "#NAME?" ||
			len(first) > 3 && len(bytes.Trim(first, "#")) == 0 && len(cells) > 1
		return !spreadsheetError && !number.IsMissing(first)
	}
	return bytes.HasPrefix(first, []byte("//")) || bytes.HasPrefix(first, []byte("```"))
}
