package layout

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

const mostHeaderRows = 12

// headerRows returns the rows above the body that span its columns, from the top down.
func headerRows(above, body []Row) []Row {
	width := commonest(body, Row.filled)
	end := len(above)
	for end > 0 && above[end-1].comment {
		end--
	}
	top := end
	for top > 0 && end-top < mostHeaderRows {
		row := above[top-1]
		// Just above the data a short header is still one, so that the mismatch is reported.
		nearest := top == end && row.filled() > 1 && !body[0].afterGap
		if row.comment || len(row.Cells) < width && !nearest {
			break
		}
		top--
		if row.afterGap || width == 1 {
			break
		}
	}
	if top < end || end == len(above) {
		return above[top:end]
	}
	// numpy and gnuplot write the header as a comment.
	row := above[len(above)-1]
	row.Cells = slices.Clone(row.Cells)
	row.Cells[0] = strings.TrimLeft(row.Cells[0], "#/ ")
	if row.Cells[0] == "" && len(row.Cells) > width {
		row.Cells, row.classes = row.Cells[1:], row.classes[1:]
	}
	if width == 1 || row.filled() != width {
		return nil
	}
	return []Row{row}
}

func commonest(rows []Row, measure func(Row) int) (value int) {
	counts := map[int]int{}
	for _, row := range rows {
		v := measure(row)
		counts[v]++
		if counts[v] > counts[value] {
			value = v
		}
	}
	return value
}

// lacksCorner reports whether the header omits a cell for the row names, as R writes it.
func lacksCorner(header Row, body []Row) bool {
	if role := vocabulary.RoleOf(header.Cells[0]); role == vocabulary.Time && body[0].class(1) != date {
		return false
	}
	for _, row := range body {
		if len(row.Cells) != len(header.Cells)+1 {
			return false
		}
	}
	if commonest(body, Row.filled) <= len(header.Cells) {
		return false // a delimiter ends each row
	}
	first := profile(body, 0)
	return first.class == date || first.counts()
}

// nameColumns gives each column its header and, under stacked headers, its asset.
func (t *table) nameColumns(stack []Row) {
	var values []int
	for _, c := range t.columns {
		if c.class == numeric || c.class == empty {
			values = append(values, c.index)
		}
	}
	if len(values) == 0 {
		values = []int{len(t.columns) - 1}
	}
	// Currencies are units under other names, but names where there are no others.
	names, fields := namingRow(stack, values, len(stack) > 1)
	if names < 0 {
		names, fields = namingRow(stack, values, false)
		if names < 0 {
			return
		}
	}
	t.headed = true
	t.plan.Width = len(stack[names].Cells)
	for i := range t.columns {
		c := &t.columns[i]
		c.header = Clean(stack[names].cell(i))
		// pandas names its index on a row of its own, and puts the level's name in its place.
		for _, row := range stack {
			role := vocabulary.RoleOf(row.cell(i))
			if len(stack) > 1 && (role == vocabulary.Time || role == vocabulary.Symbol && c.class == text) {
				c.header = Clean(row.cell(i))
			}
		}
		c.role = vocabulary.RoleOf(c.header)
	}
	if fields {
		t.nameAssets(stack, names)
	}
}

// namingRow picks the row that names the columns, and says whether it names fields, not assets.
func namingRow(stack []Row, values []int, skipUnits bool) (best int, fields bool) {
	best, bestScore := -1, 0
	for i, row := range stack {
		distinct := map[string]bool{}
		named, known, prices := 0, 0, 0
		indexed := slices.ContainsFunc(row.Cells, namesIndex)
		for _, column := range values {
			cell := row.cell(column)
			detail := row.class(column) == date || row.class(column) == numeric && row.Cells[0] != ""
			if cell == "" || skipUnits && !indexed && (detail || isUnit(cell)) {
				continue
			}
			named++
			distinct[cell] = true
			if role := vocabulary.RoleOf(cell); role.IsField() {
				known++
				if role.IsValue() {
					prices++
				}
			}
		}
		score := len(distinct)
		if score > 0 && indexed {
			score += len(values)
		} else if score == len(values) && row.Cells[0] == "" {
			score++ // rows of details have a label, and the row of names an empty corner
		}
		if prices > 0 && 2*known >= named && 2*named >= len(values) {
			score = 3 * len(values)
		}
		if score > 0 && score >= bestScore {
			best = i
			bestScore = score
			fields = score == 3*len(values)
		}
	}
	return best, fields
}

func namesIndex(cell string) bool {
	role := vocabulary.RoleOf(cell)
	return role == vocabulary.Time || role == vocabulary.Symbol
}

func isUnit(cell string) bool {
	bare := strings.Trim(cell, "()[] ")
	return vocabulary.Fold(bare) == "" || number.IsCurrency(bare) && bare != "BTC" ||
		number.IsMissing([]byte(bare))
}

// nameAssets looks above and below the row of fields for one of assets. In a spreadsheet an asset's
// name stands over the first of its columns only.
func (t *table) nameAssets(stack []Row, fieldRow int) {
	for i := len(stack) - 1; i >= 0; i-- {
		if i == fieldRow {
			continue
		}
		assets, current := make([]string, len(t.columns)), ""
		for j, c := range t.columns {
			cell := stack[i].cell(j)
			label := j == 0 && stack[i].cell(1) != "" && !c.role.IsField()
			if cell != "" && !label && !isUnit(cell) && !strings.HasPrefix(cell, "Unnamed: ") {
				current = Clean(cell)
			}
			assets[j] = current
		}
		if t.tellsAssets(stack[i], assets) {
			for j := range t.columns {
				t.columns[j].asset = assets[j]
			}
			t.stacked = true
			return
		}
	}
}

// tellsAssets reports whether a row gives every price column an asset, and none the same field twice.
func (t *table) tellsAssets(row Row, assets []string) bool {
	type pair struct{ asset, header string }
	seen, headers := map[pair]bool{}, map[string]bool{}
	repeated, spelledOut := false, true
	for j, c := range t.columns {
		if !c.role.IsField() || c.class == date {
			continue
		}
		spelledOut = spelledOut && row.cell(j) != "" && row.class(j) != date
		if !c.role.IsValue() {
			continue
		}
		key := pair{assets[j], c.header}
		if key.asset == "" || seen[key] || vocabulary.RoleOf(key.asset).IsPrice() {
			return false
		}
		repeated = repeated || headers[c.header]
		seen[key], headers[c.header] = true, true
	}
	return repeated || spelledOut && (len(seen) > 1 || namesIndex(row.Cells[0]) || row.Cells[0] == "")
}

func (c column) label() string {
	return cmp.Or(c.header, fieldLabel(c.index))
}
