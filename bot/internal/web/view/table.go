package view

import (
	"math"

	"github.com/ballast/ballast/internal/texttable"
)

// A Table has a cell for each row and column. The first cell of a row names it.
type Table struct {
	Columns []Column `json:"columns"`
	Rows    [][]Cell `json:"rows,omitempty"`

	// Empty is shown if there are no rows.
	Empty string `json:"empty,omitempty"`

	// Pager is set if the rows are one page of many. They then cannot be sorted.
	Pager *Pager `json:"pager,omitempty"`

	// Compare, if set, is the address to which the reader may send the names of several rows.
	Compare string `json:"compare,omitempty"`
}

// A Column heads a table.
type Column struct {
	// Key is the figure's name in the commands' JSON, where it has one.
	Key   string `json:"key"`
	Title string `json:"title"`
	Hint  string `json:"hint,omitempty"`

	// Words aligns the column to the left.
	Words bool `json:"words,omitempty"`
}

// A Cell is a figure or a few words.
type Cell struct {
	Text string `json:"text"`

	// Value is the figure in full, for sorting, or nil if there is none.
	Value *float64 `json:"value,omitempty"`

	// Note is shown beside the text, more faintly.
	Note string `json:"note,omitempty"`
	Tone Tone   `json:"tone,omitempty"`
	Link string `json:"link,omitempty"`

	// Pen is that of the row's line in the charts.
	Pen *Pen `json:"pen,omitempty"`

	// Bar also draws the value, a share, as a length.
	Bar bool `json:"bar,omitempty"`

	// Signed draws it as a length to either side of zero, on a scale that the table shares.
	Signed bool `json:"signed,omitempty"`
}

// A Pager places a table among its pages, which count from 1.
type Pager struct {
	// Address answers with the table for the page in its "page" parameter.
	Address string `json:"address"`
	Page    int    `json:"page"`
	Pages   int    `json:"pages"`
}

// Figure returns a cell that shows a value as the given text.
func Figure(value float64, text string) Cell {
	if !finite(value) {
		return Cell{Text: text}
	}
	return Cell{Text: text, Value: &value}
}

// Fixed returns a cell for a number, spelt as on the terminal.
func Fixed[F ~float64](value F, decimals int) Cell {
	return Figure(float64(value), texttable.Fixed(float64(value), decimals))
}

// Percent returns a cell for a share, spelt as on the terminal.
func Percent[F ~float64](share F, decimals int) Cell {
	return Figure(float64(share), texttable.Percent(float64(share), decimals))
}

func finite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }
