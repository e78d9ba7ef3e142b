package formats

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/internal/suggest"
)

// A workbook is an .xlsx file that excelize has unpacked.
type workbook struct {
	*excelize.File
	*archive
	limit int64 // on the size of a sheet as text
	epoch time.Time
	looks []look // by style

	fractions bool
}

// Workbook returns a sheet of an .xlsx file, with a line for each of its rows. The sheet is given by
// name or by number, or else is the first visible one that has numbers. limit bounds its size unpacked.
// A cell that is formatted as a percentage is spelt as one, unless fractions is set.
func Workbook(content *io.SectionReader, sheet string, fractions bool, limit int64) (*Table, error) {
	book, err := openWorkbook(content, limit)
	if err != nil {
		return nil, err
	}
	defer book.Close() //nolint:errcheck // it was only read
	book.fractions = fractions
	names := slices.Clone(book.sheets)
	if sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, sheet) })
		if number, err := strconv.Atoi(sheet); i < 0 && err == nil && number >= 1 && number <= len(names) {
			i = number - 1
		} else if i < 0 {
			return nil, fmt.Errorf("--sheet: there is no %q among %s%s",
				sheet, layout.List(names), suggest.Hint(sheet, names))
		}
		return book.readSheet(i)
	}
	for i, name := range names {
		if visible, err := book.GetSheetVisible(strconv.Itoa(i + 1)); err == nil && !visible {
			continue
		}
		table, err := book.readSheet(i)
		if errors.Is(err, ErrNoTable) {
			continue
		}
		if err == nil && len(names) > 1 {
			others := layout.List(slices.Delete(names, i, i+1))
			table.Notes = []string{fmt.Sprintf("the sheet %s is read, and not %s (--sheet)", name, others)}
		}
		return table, err
	}
	return nil, fmt.Errorf("%w: no sheet has numbers", ErrNoTable)
}

func damaged(cause error) error { return fmt.Errorf("the workbook is damaged: %w", cause) }

func openWorkbook(content *io.SectionReader, limit int64) (*workbook, error) {
	fit, err := newArchive(content, limit)
	if err != nil {
		return nil, err
	}
	// The size has been checked, and without limits excelize writes no temporary files.
	options := excelize.Options{
		UnzipSizeLimit: math.MaxInt64, UnzipXMLSizeLimit: math.MaxInt64, RawCellValue: true,
	}
	file, err := excelize.OpenReader(&fit.content, options)
	if err != nil {
		return nil, damaged(err)
	}
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	book := &workbook{File: file, archive: fit, limit: limit,
		epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if properties.Date1904 != nil && *properties.Date1904 {
		book.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	book.readLooks()
	return book, nil
}

// A look is what a cell's number format makes of its number.
type look int8

const (
	plainLook look = iota
	dateLook
	percentLook
)

// readLooks goes by the formats' numbers, since GetStyle leaves out those of some locales.
func (b *workbook) readLooks() {
	if b.Styles == nil || b.Styles.CellXfs == nil {
		return
	}
	// The formats that the standard defines, and then the workbook's own.
	looks := map[int]look{9: percentLook, 10: percentLook}
	for _, dates := range [][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}} {
		for id := dates[0]; id <= dates[1]; id++ {
			looks[id] = dateLook
		}
	}
	if b.Styles.NumFmts != nil {
		for _, custom := range b.Styles.NumFmts.NumFmt {
			looks[custom.NumFmtID] = lookOf(custom.FormatCode)
		}
	}
	b.looks = make([]look, len(b.Styles.CellXfs.Xf))
	for i, style := range b.Styles.CellXfs.Xf {
		if style.NumFmtID != nil {
			b.looks[i] = looks[*style.NumFmtID]
		}
	}
}

// literals matches what a number format prints as it is, or does not print.
var literals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].|(?i:general)`)

func lookOf(format string) look {
	switch code := literals.ReplaceAllString(format, ""); {
	case strings.Contains(code, "%"):
		return percentLook
	case strings.ContainsAny(code, "ymdhsYMDHS"):
		return dateLook
	}
	return plainLook
}
