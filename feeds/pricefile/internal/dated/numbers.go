package dated

import (
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// A figure is the number in a cell.
type figure struct {
	value   decimal.Decimal // as written, so 2 for 2%
	percent bool
	missing bool
}

func parse(text string, mark byte) (f figure, ok bool) {
	if number.IsMissing([]byte(text)) {
		return figure{missing: true}, true
	}
	bare := strings.NewReplacer("%", "", "％", "").Replace(text)
	f.percent = bare != text
	f.value, ok = number.Exact([]byte(strings.TrimSpace(bare)), mark)
	return f, ok
}

// figures reads the values of some rows with one decimal mark. Where all of them read with either, and some
// differently, as 1,500 does, the user's mark decides, and else doubt does.
func (t *table) figures(rows []layout.Row, doubt func(layout.Row) (mark byte, err error)) ([]figure, error) {
	read := map[byte][]figure{}
	needs := map[byte]layout.Row{} // a row that reads with only this mark
	var open *layout.Row
	for i, row := range rows {
		text := cell(row, t.value)
		point, isPoint := parse(text, number.Point)
		comma, isComma := parse(text, number.Comma)
		switch {
		case !isPoint && !isComma:
			return nil, fmt.Errorf("line %d: %.60q is not a number", row.Line, text)
		case !isComma:
			needs[number.Point] = row
		case !isPoint:
			needs[number.Comma] = row
		case open == nil && !point.value.Equal(comma.value):
			open = &rows[i]
		}
		read[number.Point] = append(read[number.Point], point)
		read[number.Comma] = append(read[number.Comma], comma)
	}
	point, needsPoint := needs[number.Point]
	comma, needsComma := needs[number.Comma]
	switch {
	case needsPoint && needsComma:
		return nil, fmt.Errorf("line %d has a decimal point in %q, and line %d a decimal comma in %q; "+
			"write both alike", point.Line, cell(point, t.value), comma.Line, cell(comma, t.value))
	case needsComma:
		return read[number.Comma], nil
	case needsPoint || open == nil || t.format.Converted && !strings.Contains(cell(*open, t.value), ","):
		return read[number.Point], nil
	case t.format.Decimal != 0:
		return read[t.format.Decimal], nil
	}
	mark, err := doubt(*open)
	return read[mark], err
}
