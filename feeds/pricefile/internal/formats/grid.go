package formats

import (
	"math"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
)

// A grid holds the cells of a sheet. A row may stop short of the last column.
type grid struct {
	rows   [][]string
	merged []area
}

// An area is a merged cell. Its bounds are included.
type area struct {
	left, top, right, bottom int
	text                     string
}

// table gives every row the same width, as a spreadsheet's own CSV has, without the left margin.
func (g *grid) table(limit int64) (*Table, error) {
	filled := func(cell string) bool { return cell != "" }
	margin, width := math.MaxInt, 0
	for _, row := range g.rows {
		for column, cell := range row {
			if filled(cell) {
				margin = min(margin, column)
				width = max(width, column+1)
			}
		}
	}
	slices.SortFunc(g.merged, func(a, b area) int { return a.top - b.top })

	out := lines{limit: limit}
	cells := make([]string, width)
	var line []byte
	var open []area
	for index, row := range g.rows {
		line = line[:0]
		if slices.ContainsFunc(row, filled) {
			clear(cells)
			copy(cells, row)
			open = g.fillMerged(index, cells, open)
			for _, cell := range cells[margin:] {
				line = append(appendCell(line, cell), ',')
				if len(line) > record.MaxLine {
					return nil, errLongRow
				}
			}
			line = line[:len(line)-1]
		}
		if err := out.add(line); err != nil {
			return nil, err
		}
	}
	return out.table(), nil
}

// fillMerged repeats a merged cell in those that it covers, as pandas means its indexes, and returns
// the areas that are open. It does not spread a title, or a figure, along its row.
func (g *grid) fillMerged(row int, cells []string, open []area) []area {
	const mostOpen = 1000
	open = slices.DeleteFunc(open, func(a area) bool { return a.bottom < row })
	for ; len(g.merged) > 0 && g.merged[0].top <= row; g.merged = g.merged[1:] {
		a := g.merged[0]
		if a.top < row || a.left >= len(cells) || cells[a.left] == "" || len(open) == mostOpen {
			continue
		}
		a.text = cells[a.left]
		alone := !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && cell != a.text })
		if alone || number.Is([]byte(a.text)) {
			a.right = a.left
		}
		open = append(open, a)
	}
	for _, a := range open {
		for j := a.left; j <= a.right && j < len(cells); j++ {
			cells[j] = a.text
		}
	}
	return open
}
