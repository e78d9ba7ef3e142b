package formats

import (
	"errors"
	"slices"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
)

// A grid holds the cells of a sheet that are not empty, in order.
type grid struct {
	cells  []gridCell
	merged []area
}

type gridCell struct {
	row, column int32
	text        string
}

// An area is a merged cell. Its bounds are included.
type area struct {
	left, top, right, bottom int
	text                     string
}

func (g *grid) add(row, column int, text string) error {
	if last := len(g.cells) - 1; last >= 0 && int(g.cells[last].row) > row {
		return errors.New("its rows are out of order")
	}
	g.cells = append(g.cells, gridCell{int32(row), int32(column), text})
	return nil
}

// table gives every row the same width, as a spreadsheet's own CSV has, without the left margin.
func (g *grid) table(limit int64) (*Table, error) {
	margin, width := sheetColumns, 0
	for _, cell := range g.cells {
		margin = min(margin, int(cell.column))
		width = max(width, int(cell.column)+1)
	}
	slices.SortFunc(g.merged, func(a, b area) int { return a.top - b.top })
	out, cells := lines{limit: limit}, make([]string, width)
	var line []byte
	var open []area
	for row, rest := 0, g.cells; len(rest) > 0; row++ {
		line = line[:0]
		if int(rest[0].row) == row {
			clear(cells)
			for ; len(rest) > 0 && int(rest[0].row) == row; rest = rest[1:] {
				cells[rest[0].column] = rest[0].text
			}
			open = g.fillMerged(row, cells, open)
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
