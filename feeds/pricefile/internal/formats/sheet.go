package formats

import (
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
)

// The size of a sheet.
const (
	sheetRows    = 1 << 20
	sheetColumns = 1 << 14
)

// A sheetReader spells the cells of a sheet as it streams by.
type sheetReader struct {
	book *workbook
	grid grid

	row, column  int    // of the latest cell, from 0
	percent      []bool // by column, since its last cell of text; it holds for cells without a format
	numbers      int
	uncalculated string // the first formula without a stored result
}

func (b *workbook) readSheet(entry sheetEntry, limit int64) (*Table, error) {
	const cost = 6 // of its cells, while the list of them grows
	const advice = "has never been calculated; open the workbook in a spreadsheet program and save it"
	s := sheetReader{book: b, row: -1}
	err := b.read(entry.Part, cost, s.stream)
	switch {
	case err != nil:
		return nil, err
	case s.numbers == 0 && s.uncalculated != "":
		return nil, fmt.Errorf("the formula in %s %s", s.uncalculated, advice)
	case s.numbers == 0:
		return nil, fmt.Errorf("%w: the sheet %s has no numbers", ErrNoTable, entry.Name)
	}
	table, err := s.grid.table(limit)
	if err == nil && s.uncalculated != "" {
		table.Warnings = []string{fmt.Sprintf("the formula in %s reads as empty, since it %s", s.uncalculated,
			advice)}
	}
	return table, err
}

// A sheetCell is the element c while it is read.
type sheetCell struct {
	kind, style string
	text        []byte
	formula     bool
}

func (s *sheetReader) stream(decoder *xml.Decoder) error {
	var cell sheetCell
	var inValue, inHint bool
	for {
		token, err := decoder.RawToken()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			switch name := token.Name.Local; name {
			case "row", "c", "mergeCell":
				cell = sheetCell{kind: attribute(token, "t"), style: attribute(token, "s"), text: cell.text[:0]}
				err = s.move(token)
			case "f":
				cell.formula = true
			default:
				inHint = inHint || name == "rPh"
				inValue = name == "v" && cell.kind != "inlineStr" || name == "t" && !inHint
			}
		case xml.CharData:
			if inValue {
				cell.text = append(cell.text, token...)
			}
		case xml.EndElement:
			inValue = false
			switch token.Name.Local {
			case "c":
				err = s.add(cell)
			case "rPh":
				inHint = false
			case "worksheet", "chartsheet", "dialogsheet":
				return nil
			}
		}
		if err != nil {
			return err
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// move follows an element that has a place. Rows and cells without one come after the last.
func (s *sheetReader) move(element xml.StartElement) error {
	column, row := coordinates(attribute(element, "r"))
	switch element.Name.Local {
	case "row":
		if row < 0 {
			row = s.row + 1
		}
		s.row, s.column = row, -1
	case "c":
		if column < 0 {
			column = s.column + 1
		}
		s.column = column
	default:
		first, last, _ := strings.Cut(attribute(element, "ref"), ":")
		var a area
		a.left, a.top = coordinates(first)
		a.right, a.bottom = coordinates(last)
		if min(a.left, a.top) >= 0 && a.right < sheetColumns {
			s.grid.merged = append(s.grid.merged, a)
		}
	}
	if s.row >= sheetRows || s.column >= sheetColumns {
		return errors.New("a cell lies outside the sheet")
	}
	return nil
}

// coordinates reads B7 as column 1 and row 6. What is not given is −1.
func coordinates(reference string) (column, row int) {
	digits := strings.TrimLeft(reference, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	for _, letter := range reference[:len(reference)-len(digits)] {
		column = min(26*column+int(letter-'A')+1, sheetColumns+1)
	}
	row, _ = strconv.Atoi(digits)
	return column - 1, row - 1
}

func (s *sheetReader) add(cell sheetCell) error {
	text := string(cell.text)
	if s.row < 0 || s.column < 0 {
		return errors.New("a cell stands outside a row")
	}
	if text == "" {
		// A formula whose result is empty text says so.
		if cell.formula && cell.kind != "str" && s.uncalculated == "" {
			s.uncalculated = fmt.Sprintf("row %d, column %d", s.row+1, s.column+1)
		}
		return nil
	}
	for len(s.percent) <= s.column {
		s.percent = append(s.percent, false)
	}
	switch cell.kind {
	case "", "n":
		s.numbers++
		return s.grid.add(s.row, s.column, s.spellNumber(text, cell.style))
	case "s":
		index, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || index < 0 || index >= len(s.book.strings) {
			return fmt.Errorf("row %d refers to text that is not there", s.row+1)
		}
		text = s.book.strings[index]
	case "b":
		text = strconv.FormatBool(text != "0")
	}
	if len(text) < 100 && number.Is([]byte(text)) {
		s.numbers++
	} else if cell.kind != "e" && !number.IsMissing([]byte(text[:min(len(text), 100)])) {
		s.percent[s.column] = false
	}
	return s.grid.add(s.row, s.column, text)
}

func (s *sheetReader) spellNumber(text, style string) string {
	const lastDay = 2958465 // of the year 9999
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	shown := plainLook
	if index, _ := strconv.Atoi(style); index >= 0 && index < len(s.book.looks) {
		shown = s.book.looks[index]
	}
	switch {
	case err != nil:
		return text
	case shown == dateLook && value >= 0 && value <= lastDay:
		return s.spellDate(value)
	case shown == percentLook || s.percent[s.column]:
		s.percent[s.column] = true
		return strconv.FormatFloat(100*value, 'g', 15, 64) + "%" // the digits that a spreadsheet shows
	}
	return string(appendFloat(nil, value, 64)) // 100.04 may be stored as 100.04000000000001
}

func (s *sheetReader) spellDate(serial float64) string {
	days, fraction := math.Modf(serial)
	// Sums of fractions of a day drift by milliseconds.
	clock := time.Duration(fraction * 24 * float64(time.Hour))
	if (clock - clock.Round(time.Second)).Abs() < 10*time.Millisecond {
		clock = clock.Round(time.Second)
	}
	// Spreadsheets count a 29 February 1900, which never was.
	if days > 0 && days < 60 && s.book.epoch.Year() < 1900 {
		days++
	}
	at := s.book.epoch.AddDate(0, 0, int(days)).Add(clock.Round(time.Millisecond))
	switch {
	case days == 0:
		return at.Format("15:04:05.999")
	case clock == 0:
		return at.Format(time.DateOnly)
	}
	return at.Format("2006-01-02 15:04:05.999")
}
