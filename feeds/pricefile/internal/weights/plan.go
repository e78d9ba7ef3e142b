// Package weights reads a table of portfolio weights. Unlike the reader of prices it takes no header for a
// field such as Open or Low, keeps the rows without a number, and keeps how much time each label names.
package weights

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
	"github.com/ballast/ballast/internal/csvfile"
)

// A Plan says where a file has what. Columns count from 0, and −1 means that there is none.
type Plan struct {
	// HeaderLine is the line after which the rows begin.
	HeaderLine int

	header []string
	time   layout.TimeColumns
	round  int // numbers the rounds
	first  int // the number that it gives the first round

	symbol     int   // names the asset of a row that has one weight
	values     []int // hold weights
	transposed bool  // the header has the times, and a row has an asset
}

// largestWeight allows for rounding. A larger number in the first column is a label.
const largestWeight = 1.005

// roundHeader is that of the column which numbers the rounds from 1, in a file without times.
const roundHeader = "round"

var weightHeaders = strings.Fields("weight weights w target targetweight allocation share value 0")

// NewPlan finds the header and the columns in the first rows of a file.
func NewPlan(head []layout.Row) (*Plan, error) {
	rows := slices.DeleteFunc(slices.Clone(head), layout.Row.IsComment)
	p := &Plan{time: layout.TimeColumns{Clock: -1}, round: -1, symbol: -1}
	rows = p.takeHeader(rows)
	if len(rows) == 0 {
		return nil, errors.New("it has no row of weights")
	}
	if !p.transposed {
		p.findTime(rows)
		p.findRound(rows)
	}
	var texts, others []int
	for column := range p.header {
		switch {
		case slices.Contains(p.time.Date, column) || column == p.time.Clock || column == p.round:
		case p.transposed && column == 0:
		case p.header[column] == "" && column == 0:
		case holds(rows, column, isWord):
			texts = append(texts, column)
			p.values = append(p.values, column)
		default:
			others = append(others, column)
			p.values = append(p.values, column)
		}
	}
	if len(p.values) == 0 {
		return nil, errors.New("it has no column of weights")
	}
	p.findSymbol(rows, texts, others)
	return p, nil
}

func cell(row layout.Row, column int) string {
	if column >= len(row.Cells) {
		return ""
	}
	return strings.TrimSpace(row.Cells[column])
}

func assetName(text string) string { return csvfile.Unescape(layout.Clean(strings.TrimSpace(text))) }

func isNumber(text string) bool  { return number.Is([]byte(text)) }
func isMissing(text string) bool { return number.IsMissing([]byte(text)) }
func isLabel(text string) bool   { return !isNumber(text) && stamp.IsSpan(text) }
func isWord(text string) bool    { return !isNumber(text) && !isMissing(text) }

// holds reports whether a column has cells, and most of those are of some kind.
func holds(rows []layout.Row, column int, kind func(string) bool) bool {
	balance := 0
	for _, row := range rows {
		switch text := cell(row, column); {
		case isMissing(text):
		case kind(text):
			balance++
		default:
			balance--
		}
	}
	return balance > 0
}

// takeHeader returns the rows after the header. Of several rows of words, as a title or the levels of a
// pandas header, the last that names any column beyond the first has the assets.
func (p *Plan) takeHeader(rows []layout.Row) []layout.Row {
	for len(rows) > 0 {
		row := rows[0]
		named := slices.ContainsFunc(row.Cells[1:], func(text string) bool { return text != "" })
		if p.header == nil && named && !isLabel(cell(row, 0)) && len(rows) > 1 && isWord(cell(rows[1], 0)) {
			timesAcross := isLabel(cell(row, 1)) && isLabel(cell(row, len(row.Cells)-1))
			p.transposed = timesAcross && !isLabel(cell(rows[1], 0))
		}
		if !p.transposed && !isHeader(row, len(p.header) > 1) {
			break
		}
		if named || len(p.header) < 2 {
			p.header = make([]string, len(row.Cells))
			for column, text := range row.Cells {
				p.header[column] = assetName(text)
			}
		}
		if !named && len(p.header) == len(row.Cells) {
			p.header[0] = assetName(row.Cells[0])
		}
		p.HeaderLine = row.Line
		rows = rows[1:]
		if p.transposed {
			break
		}
	}
	if len(rows) > 0 && len(p.header) < 2 && len(p.header) < len(rows[0].Cells) {
		// These are the names that prices without a header have.
		p.header = nil
		for column := range rows[0].Cells {
			p.header = append(p.header, fmt.Sprint("column", column+1))
		}
	}
	return rows
}

// isHeader also takes assets that are named by numbers, as those of Tokyo are.
func isHeader(row layout.Row, afterHeader bool) bool {
	if slices.ContainsFunc(row.Cells, isLabel) {
		return false
	}
	if row.Numbers() == 0 {
		return row.Texts() > 0
	}
	if afterHeader {
		return false
	}
	first := cell(row, 0)
	return !isNumber(first) || !slices.ContainsFunc(row.Cells, couldBeWeight)
}

func couldBeWeight(text string) bool {
	value, ok := parse([]byte(text))
	return ok && value <= largestWeight
}

func (p *Plan) withRole(role vocabulary.Role, rows []layout.Row) int {
	for column, header := range p.header {
		if vocabulary.ExactRole(header) == role && !holds(rows, column, isFraction) {
			return column
		}
	}
	return -1
}

// isFraction tells the weights of an asset called DAY from days.
func isFraction(text string) bool { return couldBeWeight(text) && text != "1" && text != "01" }

func (p *Plan) findTime(rows []layout.Row) {
	year := p.withRole(vocabulary.Year, rows)
	month := p.withRole(vocabulary.MonthOfYear, rows)
	for column := range p.header {
		if p.time.Date == nil && holds(rows, column, isLabel) {
			p.time.Date = []int{column}
		} else if p.time.Clock < 0 && holds(rows, column, stamp.IsClock) {
			p.time.Clock = column
		}
	}
	if p.time.Date == nil && year >= 0 && month >= 0 {
		p.time.Date = []int{year, month}
		day := p.withRole(vocabulary.Day, rows)
		if day >= 0 {
			p.time.Date = append(p.time.Date, day)
		}
	}
	for column := range min(len(p.header), 2) {
		if p.time.Date == nil && p.holdsNumberedTimes(rows, column) {
			p.time.Date = []int{column}
		}
	}
	if p.time.Date == nil {
		p.time.Clock = -1
	}
}

func (p *Plan) holdsNumberedTimes(rows []layout.Row, column int) bool {
	role := vocabulary.ExactRole(p.header[column])
	switch {
	case isRoundHeader(p.header[column]), role == vocabulary.Symbol:
		return false
	case role == vocabulary.Time && !holds(rows, column, couldBeWeight):
		return true // so that a misspelt time is refused as one
	case column > 0 && (role < vocabulary.Time || role > vocabulary.Day):
		return false
	}
	possible, _ := stamp.Numbered([]string{cell(rows[0], column)}, "")
	return possible
}

// findRound also takes the index that pandas writes without a header, which counts from 0.
func (p *Plan) findRound(rows []layout.Row) {
	if p.time.Date != nil {
		return
	}
	p.round = slices.IndexFunc(p.header, isRoundHeader)
	if p.round >= 0 {
		p.first = 1
	} else if isIndex(p.header[0]) && holds(rows, 0, isNumber) {
		p.round = 0
	}
}

func isRoundHeader(header string) bool { return strings.EqualFold(header, roundHeader) }

func isIndex(header string) bool {
	unnamed := header == "" || strings.HasPrefix(header, "Unnamed")
	return unnamed || vocabulary.ExactRole(header) == vocabulary.Counter
}

// findSymbol finds out whether the file has a row for each time and asset.
func (p *Plan) findSymbol(rows []layout.Row, texts, others []int) {
	if p.transposed || p.time.Date == nil && p.round < 0 {
		return
	}
	isSymbol := func(column int) bool {
		role := vocabulary.ExactRole(p.header[column])
		named := role == vocabulary.Symbol || role == vocabulary.WeakSymbol
		return named && !holds(rows, column, couldBeWeight)
	}
	isWeight := func(column int) bool {
		return slices.Contains(weightHeaders, vocabulary.Fold(p.header[column]))
	}
	symbol := -1
	named := slices.IndexFunc(p.values, isSymbol)
	if named >= 0 {
		symbol = p.values[named]
	}
	others = slices.DeleteFunc(others, func(column int) bool { return column == symbol })
	weight := slices.IndexFunc(others, isWeight)
	if symbol < 0 && len(texts) == 1 && len(others) == 1 && (weight == 0 || p.repeatsTimes(rows)) {
		symbol = texts[0]
	}
	if symbol >= 0 && (weight >= 0 || len(others) == 1) {
		p.symbol = symbol
		p.values = []int{others[max(weight, 0)]}
	}
}

func (p *Plan) repeatsTimes(rows []layout.Row) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		seen[p.labelOf(row)] = true
	}
	return len(seen) < len(rows)
}

func (p *Plan) labelOf(row layout.Row) string {
	cells := make([][]byte, len(p.header))
	for column := range cells {
		cells[column] = []byte(cell(row, column))
	}
	return p.label(cells)
}

// FirstSpans returns the times in the first rows of any table, or nil if it finds none.
func FirstSpans(head []layout.Row) []stamp.Span {
	p, err := NewPlan(head)
	if err != nil || p.time.Date == nil {
		return nil
	}
	var labels stamp.Column
	for _, row := range head {
		label := p.labelOf(row)
		if row.Line > p.HeaderLine && (isLabel(label) || isNumber(label)) {
			labels.Add([]byte(label))
		}
	}
	// Which part is the day does not matter to what kind of label it is.
	for _, order := range []stamp.Order{"", stamp.DayFirst} {
		spans, err := labels.Spans(order)
		if err == nil {
			return spans
		}
	}
	return nil
}

// dated reports whether the rows have times.
func (p *Plan) dated() bool { return p.time.Date != nil || p.transposed }

// label returns the text of a row's time or round, or "" if it has none.
func (p *Plan) label(cells [][]byte) string {
	switch {
	case p.round >= 0 && p.round < len(cells):
		return strings.TrimSpace(string(cells[p.round]))
	case p.time.Date == nil || slices.Max(p.time.Date) >= len(cells):
		return ""
	}
	return strings.TrimSpace(string(p.time.Text(nil, cells)))
}

// parse reads a weight. None has thousands, so either mark sets off decimals.
func parse(text []byte) (weight float64, ok bool) {
	weight, ok = number.Plain(text, number.Point)
	if ok {
		return weight, true
	}
	mark := number.Point
	if slices.Contains(text, ',') {
		mark = number.Comma
	}
	weight, percent, ok := number.Parse(text, mark)
	if percent {
		weight /= 100
	}
	return weight, ok
}
