package layout

import (
	"math"
	"slices"
	"strconv"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A run is consecutive rows of one shape.
type run struct {
	start, rows int
	model       Row // the one with the most numbers
}

func findRuns(rows []Row) (runs []run) {
	broken := true
	for i, row := range rows {
		if row.comment {
			continue
		}
		if row.Data() == 0 || row.class(0) == text && vocabulary.IsSummary(row.Cells[0]) && !row.hasDate() {
			broken = true
			continue
		}
		last := len(runs) - 1
		if broken || !sameShape(runs[last].model, row) {
			runs = append(runs, run{i, 1, row})
			broken = false
			continue
		}
		runs[last].rows++
		if row.Numbers() > runs[last].model.Numbers() {
			runs[last].model = row
		}
	}
	return runs
}

func sameShape(a, b Row) bool {
	column := a.dateColumn()
	return column == b.dateColumn() && (column >= 0 || len(a.Cells) == len(b.Cells))
}

// findBody returns the index of the first row of data, or −1.
func findBody(rows []Row) int {
	body, found := firstTable(findRuns(rows))
	if !found {
		return -1
	}
	// A damaged row must not pass the rows above it off as a preamble.
	start := body.start
	for i, row := range rows[:body.start] {
		if resembles(row, body.model) {
			start = i
			break
		}
	}
	if !body.model.hasDate() && start+1 < len(rows) && !hasHeaderAbove(rows, start) &&
		isNumericHeader(rows[start], rows[start+1]) {
		return start + 1
	}
	for start > 0 && isDamagedData(rows, start-1, body.model) {
		start--
	}
	return start
}

// firstTable skips runs that are export details such as "Rows,250", or too short beside a later one.
func firstTable(runs []run) (run, bool) {
	const convincing = 5
	longest := func(among []run) (length int) {
		for _, r := range among {
			length = max(length, r.rows)
		}
		return length
	}
	numbered := slices.DeleteFunc(slices.Clone(runs), func(r run) bool { return r.model.Numbers() == 0 })
	if len(numbered) > 0 && longest(numbered) >= min(longest(runs), convincing) {
		runs = numbered
	}
	most := longest(runs)
	for i, r := range runs {
		details := r.model.class(0) == text && r.model.Data() == 1
		rival := i+1 < len(runs) && runs[i+1].rows >= r.rows
		if r.model.hasDate() && !details && r.model.Numbers() > 0 && (r.rows > 1 || most == 1) {
			return r, true
		}
		// One row just above others is their header, with numbers for names.
		if r.rows >= min(most, convincing) && (!rival || !details && r.rows > 1) {
			return r, true
		}
	}
	return run{}, false
}

func resembles(row, model Row) bool {
	if row.comment || row.Numbers() == 0 || !sameShape(row, model) {
		return false
	}
	return model.hasDate() ||
		2*row.Numbers() >= model.Numbers() && (row.class(0) == text) == (model.class(0) == text)
}

func hasHeaderAbove(rows []Row, i int) bool {
	if i == 0 || rows[i].afterGap {
		return false
	}
	above := rows[i-1]
	return !above.comment && above.Data() == 0 && 2*above.Texts() > rows[i].filled()
}

// isNumericHeader tells names such as 0,1,2 or 7203,6758 from the first row of data.
func isNumericHeader(row, next Row) bool {
	var names, below []float64
	words := false
	for i, cell := range row.Cells {
		switch {
		case row.classes[i] == text && next.class(i) == numeric:
			if vocabulary.RoleOf(cell) != vocabulary.Unknown {
				return true
			}
			words = true
		case row.classes[i] == numeric:
			name, err := strconv.Atoi(cell)
			if err != nil {
				return false
			}
			value, _, _ := number.Parse([]byte(next.cell(i)), number.Point)
			names = append(names, float64(name))
			below = append(below, value)
		}
	}
	counting := true
	far := len(names) > 1 && slices.Min(names) > 0 && slices.Min(names) < slices.Max(names)
	for i, name := range names {
		counting = counting && name == float64(i)
		far = far && below[i] != 0 && math.Abs(math.Log(name/math.Abs(below[i]))) > 1
	}
	return words || counting && row.Cells[0] == "" || (counting || far) && next.hasFractions()
}

// isDamagedData reports whether a row with numbers just above the body is data, and not a header.
func isDamagedData(rows []Row, i int, model Row) bool {
	row := rows[i]
	if row.comment || row.Numbers() == 0 || rows[i+1].afterGap {
		return false
	}
	label := row.cell(max(model.dateColumn(), 0))
	if vocabulary.RoleOf(label) != vocabulary.Unknown {
		return false
	}
	top := i
	for top > 0 && rows[top-1].Numbers() > 0 && !rows[top].afterGap {
		top--
	}
	if hasHeaderAbove(rows, top) {
		return true
	}
	return 2*row.Numbers() >= model.Numbers() && label != "" &&
		(row.hasFractions() || model.hasDate() && label[0] >= '0' && label[0] <= '9')
}

// sampleBody returns the rows of data from start, up to where another table begins.
func sampleBody(rows []Row, start int) (body []Row) {
	for _, row := range rows[start:] {
		switch {
		case row.comment:
		case row.Data() == 0 && row.afterGap && len(body) > 0:
			return body
		case row.Data() > 0 && !vocabulary.IsSummary(row.Cells[0]) || len(body) == 0:
			body = append(body, row)
		}
	}
	return body
}

// isTransposed reports whether a row has times where a header has names.
func isTransposed(row Row) bool {
	return row.count[date] >= 3 && row.Numbers() == 0 && row.count[date] > row.Texts()
}
