package pricefile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/feeds"
)

// An excursion is a run of rows in another unit, such as pounds among pence.
type excursion struct {
	first, end int     // its first row, and the row after its last
	factor     float64 // 100 or 0.01
}

// excursions pairs each move by a factor of 100 with the next, if that one undoes it. A move that
// is never undone may be a real collapse, and counts only if it is nearly exact, close to an end,
// and the only large move there.
func (h history) excursions(largeMoves []int) (found []excursion) {
	var open excursion
	for _, row := range largeMoves {
		move := h.move(row)
		if math.Abs(math.Abs(move)-math.Log(100)) > math.Log(largeMove) {
			continue
		}
		factor := math.Pow(100, math.Copysign(1, move))
		if open.factor != 0 && open.factor != factor {
			found = append(found, excursion{open.first, row, open.factor})
			open = excursion{}
		} else {
			open = excursion{first: row, factor: factor}
		}
	}
	const fewRows = 10
	near := func(row int) bool {
		return row != open.first && row > open.first-fewRows &&
			row < open.first+fewRows
	}
	if open.factor == 0 || math.Abs(h.move(open.first)-math.Log(open.factor)) > 0.05 ||
		slices.ContainsFunc(largeMoves, near) {
		return found
	}
	first := h.neighbour(-1, 1)
	end := h.neighbour(h.table.Rows(), -1) + 1
	if before, after := open.first-first, end-open.first; after <= min(before, fewRows) {
		return append(found, excursion{open.first, end, open.factor})
	} else if before <= fewRows && len(found) == 0 {
		return []excursion{{first, open.first, 1 / open.factor}}
	}
	return found
}

func (h history) describe(e excursion, more int) string {
	size := map[bool]string{true: "larger", false: "smaller"}[e.factor > 1]
	text := fmt.Sprintf("%s is 100 times %s from %s to %s", h.table.Assets[h.column], size,
		h.when(e.first), h.when(h.neighbour(e.end, -1)))
	if more > 0 {
		text += fmt.Sprintf(" (and %d more like this)", more)
	}
	return text
}

// repairUnits brings every excursion of prices back to the unit that it left.
func (r *reader) repairUnits(table *feeds.Table, kind Kind) {
	if kind != Prices {
		r.log.warnings.add("", "--repair units applies only to prices")
		return
	}
	for j, w := range watchAll(table) {
		asset := history{table, j}
		found := asset.excursions(w.large)
		for _, e := range found {
			for i := e.first; i < e.end; i++ {
				// Rounding to 15 digits gives 102.25 for 1.0225, and not a neighbour of it.
				mended := strconv.FormatFloat(table.Row(i)[j]/e.factor, 'g', 15, 64)
				table.Row(i)[j], _ = strconv.ParseFloat(mended, 64)
			}
		}
		if len(found) > 0 {
			r.log.notes.add("", asset.describe(found[0], len(found)-1)+", and has been rescaled (--repair)")
		}
	}
}
