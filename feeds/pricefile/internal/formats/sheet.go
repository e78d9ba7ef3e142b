package formats

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/feeds/pricefile/internal/number"
	"github.com/ballast/ballast/feeds/pricefile/internal/stamp"
)

// A sheetReader spells the cells of a sheet as text that the other checks can read.
type sheetReader struct {
	book *workbook
	name string // as excelize knows it

	percent        map[int]bool // by column, since its last cell of text; it holds for cells without a format
	numbers, dates int
	uncalculated   string // the first formula without a stored result
}

func (b *workbook) readSheet(index int) (*Table, error) {
	const advice = "has never been calculated; open the workbook in a spreadsheet program and save it"
	s := sheetReader{book: b, name: strconv.Itoa(index + 1), percent: map[int]bool{}}
	cells, err := s.read()
	switch {
	case errors.Is(err, excelize.ErrMaxRows) || errors.Is(err, excelize.ErrColumnNumber):
		return nil, errors.New("a cell lies outside the sheet")
	case err != nil:
		return nil, damaged(err)
	case s.numbers == 0 && s.uncalculated != "":
		return nil, fmt.Errorf("the formula in %s %s", s.uncalculated, advice)
	case s.numbers == 0:
		return nil, fmt.Errorf("%w: the sheet %s has no numbers", ErrNoTable, b.sheets[index])
	}
	table, err := cells.table(b.limit)
	if err == nil && s.uncalculated != "" {
		table.Warnings = []string{fmt.Sprintf("the formula in %s reads as empty, since it %s", s.uncalculated,
			advice)}
	}
	if err == nil && s.dates == 0 && b.epoch.Year() == 1904 {
		table.Warnings = append(table.Warnings, "the workbook counts days from 1904, so dates that are shown as "+
			"plain numbers are read four years early; format them as dates")
	}
	return table, err
}

func (s *sheetReader) read() (*grid, error) {
	if s.book.unnumbered {
		_, _ = s.book.GetCellType(s.name, "A1") // loading the sheet numbers its rows; an error comes again below
	}
	rows, err := s.book.GetRows(s.name)
	if err != nil || len(rows) == 0 { // as of a sheet that is a chart
		return nil, err
	}
	cells := &grid{rows: rows}
	if cells.merged, err = s.takeMerged(); err != nil {
		return nil, err
	}
	for row := range rows {
		if len(rows[row]) > 0 && len(rows[row]) < excelize.MaxColumns {
			rows[row] = append(rows[row], "") // for a last cell that excelize could not read
		}
		for column, stored := range rows[row] {
			if rows[row][column], err = s.spell(row, column, stored); err != nil {
				return nil, err
			}
		}
	}
	return cells, nil
}

// takeMerged returns the merged cells, and parts them, since excelize would search them for every cell.
func (s *sheetReader) takeMerged() (areas []area, err error) {
	merged, err := s.book.GetMergeCells(s.name, true)
	if err != nil || len(merged) == 0 {
		return nil, err
	}
	for _, cell := range merged {
		left, top, startErr := excelize.CellNameToCoordinates(cell.GetStartAxis())
		right, bottom, endErr := excelize.CellNameToCoordinates(cell.GetEndAxis())
		if startErr == nil && endErr == nil {
			areas = append(areas, area{left: left - 1, top: top - 1, right: right - 1, bottom: bottom - 1})
		}
	}
	return areas, s.book.UnmergeCell(s.name, "A1", "XFD1048576")
}

// spell returns a cell's text, given what is stored in it. Rows and columns count from 0.
func (s *sheetReader) spell(row, column int, stored string) (string, error) {
	cell, err := excelize.CoordinatesToCellName(column+1, row+1)
	if err != nil {
		return "", err
	}
	kind, err := s.book.GetCellType(s.name, cell)
	if err != nil {
		return "", err
	}
	switch {
	case stored == "" && kind == excelize.CellTypeSharedString:
		return s.book.GetCellValue(s.name, cell) // which reports text that is not there
	case stored == "":
		// A formula whose result is empty text has a type of its own.
		formula, err := s.book.GetCellFormula(s.name, cell)
		if formula != "" && kind != excelize.CellTypeFormula && s.uncalculated == "" {
			s.uncalculated = fmt.Sprintf("row %d, column %d", row+1, column+1)
		}
		return "", err
	case kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber:
		s.numbers++
		style, err := s.book.GetCellStyle(s.name, cell)
		return s.spellNumber(stored, style, column), err
	case kind == excelize.CellTypeBool:
		stored = strconv.FormatBool(stored != "0")
	}
	if s.dates == 0 && stamp.Is(stored) {
		s.dates++
	}
	const longestNumber = 100
	start := []byte(stored[:min(len(stored), longestNumber)])
	if len(stored) < longestNumber && number.Is(start) {
		s.numbers++
	} else if kind != excelize.CellTypeError && !number.IsMissing(start) {
		s.percent[column] = false
	}
	return strings.ReplaceAll(stored, "\r", ""), nil
}

func (s *sheetReader) spellNumber(text string, style, column int) string {
	const lastDay = 2958465 // of the year 9999
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	shown := plainLook
	if style >= 0 && style < len(s.book.looks) {
		shown = s.book.looks[style]
	}
	switch {
	case err != nil:
		return text
	case shown == dateLook && value >= 0 && value <= lastDay:
		s.dates++
		return s.spellDate(value)
	case !s.book.fractions && (shown == percentLook || s.percent[column]):
		s.percent[column] = true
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
