package formats

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// appendFields appends the scalars of a row. Those of an object within it are named after both keys,
// as in AAPL.close.
func appendFields(row []field, prefix string, v value, depth int) []field {
	for key, member := range v.members() {
		switch {
		case len(row) > record.MaxColumns:
			return row
		case member.isObject() && depth < 3:
			row = appendFields(row, prefix+key+".", member, depth+1)
		case v.isObject():
			row = append(row, field{cmp.Or(prefix+key, unnamed), member.text()})
		default:
			row = append(row, field{text: member.text()})
		}
	}
	return row
}

// listedRows reads an array of objects or of arrays. The arrays may come with names for their
// columns, and with an index.
func listedRows(data, names, index value) rows {
	var header []string
	for _, name := range names.members() {
		text := name.text()
		for _, part := range name.members() { // a header of several levels, or a description
			text = strings.TrimSpace(text + " " + part.text())
			if name.isObject() {
				break
			}
		}
		header = append(header, cmp.Or(text, unnamed))
		if len(header) > record.MaxColumns {
			break
		}
	}
	return func(yield func([]field) bool) error {
		var row []field
		var labels []byte
		if index.isArray() {
			labels = index[1 : len(index)-1]
		}
		for _, member := range data.members() {
			row = appendFields(row[:0], "", member, 0)
			for i := range min(len(row), len(header)) {
				row[i].key = cmp.Or(row[i].key, header[i])
			}
			if index.isArray() {
				var label value
				label, labels = cut(labels)
				row = slices.Insert(row, 0, field{unnamed, label.text()})
			}
			if !yield(row) {
				break
			}
		}
		return nil
	}
}

// keyedRows reads an object whose keys are times.
func keyedRows(v value) rows {
	return func(yield func([]field) bool) error {
		var row []field
		for key, member := range v.members() {
			row = append(row[:0], field{unnamed, key})
			switch {
			case member.isScalar():
				row = append(row, field{"value", member.text()})
			case member.isArray():
				row[0].key = ""
				fallthrough
			default:
				row = appendFields(row, "", member, 0)
			}
			if !yield(row) {
				break
			}
		}
		return nil
	}
}

// A jsonColumn is an array of scalars, an array of [time, value], or an object of scalars by time.
type jsonColumn struct {
	name  string
	cells value
	keyed bool
}

// columnsIn returns the rows of an object that holds columns, or nil.
func (s *search) columnsIn(v value) rows {
	columns := gatherColumns(nil, v, 0)
	keyed := slices.DeleteFunc(slices.Clone(columns), func(c jsonColumn) bool { return !c.keyed })
	if len(keyed) > 0 && len(keyed) == len(columns) {
		return joinedRows(keyed)
	}
	longest := 0
	for _, c := range columns {
		longest = max(longest, c.cells.count())
	}
	var others []string
	columns = slices.DeleteFunc(columns, func(c jsonColumn) bool {
		short := c.keyed || 2*c.cells.count() <= longest
		if short {
			others = append(others, c.name)
		}
		return short
	})
	var size int
	for _, c := range columns {
		size += len(c.cells)
	}
	// A list of names or messages may stand beside the real table.
	if len(columns) == 0 || len(columns) == 1 && v.count() > 1 || 4*size < len(v) && len(v) > 4096 ||
		!slices.ContainsFunc(columns, jsonColumn.hasNumbers) {
		return nil
	}
	s.others = append(s.others, others...)
	return parallelRows(columns)
}

func (c jsonColumn) hasNumbers() bool {
	for _, cell := range c.cells.members() {
		if number.Is([]byte(cell.text())) {
			return true
		}
	}
	return false
}

// gatherColumns collects an object's columns and, if it has a column of times, those of the objects
// within it.
func gatherColumns(columns []jsonColumn, v value, depth int) []jsonColumn {
	var inner []value
	timed := depth > 0
	for key, member := range v.members() {
		firstKey, first := member.first()
		switch {
		case first == nil || len(columns) > record.MaxColumns || key == "meta":
		case member.isArray() && first.isScalar():
			columns = append(columns, jsonColumn{key, member, false})
			timed = timed || vocabulary.RoleOf(key) == vocabulary.Time
		case depth == 0 && (isTimeKey(firstKey) && first.isScalar() ||
			member.isArray() && isPair(first) && key != "data"):
			columns = append(columns, jsonColumn{key, member, true})
		default:
			inner = append(inner, member)
		}
	}
	for _, member := range inner {
		if timed && depth < 4 && (member.isObject() || member.count() == 1) {
			columns = gatherColumns(columns, member, depth+1)
		}
	}
	return columns
}

func isPair(v value) bool {
	_, first := v.first()
	return v.isArray() && v.count() == 2 && isTimeKey(first.text())
}

// parallelRows reads arrays side by side.
func parallelRows(columns []jsonColumn) rows {
	return func(yield func([]field) bool) error {
		rest := make([][]byte, len(columns))
		row := make([]field, len(columns))
		length := columns[0].cells.count()
		named := map[string]bool{}
		for j, c := range columns {
			rest[j] = c.cells[1 : len(c.cells)-1]
			if c.cells.count() != length {
				return fmt.Errorf("the arrays %s and %s differ in length", columns[0].name, c.name)
			}
			if named[c.name] {
				return fmt.Errorf("two arrays are named %s", c.name)
			}
			named[c.name] = true
		}
		for range length {
			for j, c := range columns {
				var cell value
				cell, rest[j] = cut(rest[j])
				row[j] = field{cmp.Or(c.name, unnamed), cell.text()}
			}
			if !yield(row) {
				break
			}
		}
		return nil
	}
}

// joinedRows lines columns up by their keys.
func joinedRows(columns []jsonColumn) rows {
	return func(yield func([]field) bool) error {
		const fieldCost, rowCost = 64, 200 // bytes
		var need int64
		for _, c := range columns {
			need += int64(c.cells.count()) * (fieldCost + rowCost/int64(len(columns)))
		}
		if err := CheckMemory(need); err != nil {
			return fmt.Errorf("its table %w", err)
		}
		var table [][]field
		index := map[string]int{}
		for _, c := range columns {
			for key, cell := range c.cells.members() {
				if cell.isArray() {
					when, rest := cut(cell[1 : len(cell)-1])
					key = when.text()
					cell, _ = cut(rest)
				}
				// A key that comes again in one column gets a row of its own, to be reported as a duplicate.
				i, seen := index[key]
				if !seen || table[i][len(table[i])-1].key == c.name {
					i = len(table)
					index[key] = len(table)
					table = append(table, []field{{unnamed, key}})
				}
				table[i] = append(table[i], field{cmp.Or(c.name, "value"), cell.text()})
			}
		}
		for _, row := range table {
			if !yield(row) {
				break
			}
		}
		return nil
	}
}
