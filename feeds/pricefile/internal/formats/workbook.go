package formats

import (
	"archive/zip"
	"bufio"
	"bytes"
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
	limit int64 // on the size of a sheet as text
	epoch time.Time
	looks []look // by style
}

// Workbook returns a sheet of an .xlsx file, with a line for each of its rows. The sheet is given by
// name or by number, or else is the first visible one that has numbers. limit bounds its size unpacked.
func Workbook(content *io.SectionReader, sheet string, limit int64) (*Table, error) {
	book, err := openWorkbook(content, limit)
	if err != nil {
		return nil, err
	}
	defer book.Close() //nolint:errcheck // it was only read
	names := book.GetSheetList()
	if sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, sheet) })
		if number, err := strconv.Atoi(sheet); i < 0 && err == nil && number >= 1 && number <= len(names) {
			i = number - 1
		} else if i < 0 {
			return nil, fmt.Errorf("--sheet: there is no %q among %s%s",
				sheet, layout.List(names), suggest.Hint(sheet, names))
		}
		return book.readSheet(names[i])
	}
	for i, name := range names {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible {
			continue
		}
		table, err := book.readSheet(name)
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
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, damaged(err)
	}
	if err := checkWorkbookSize(archive, limit); err != nil {
		return nil, err
	}
	whole, err := withRootLink(archive)
	if err != nil {
		return nil, damaged(err)
	}
	// The size has been checked, and without limits excelize writes no temporary files.
	options := excelize.Options{
		UnzipSizeLimit: math.MaxInt64, UnzipXMLSizeLimit: math.MaxInt64, RawCellValue: true,
	}
	file, err := excelize.OpenReader(whole, options)
	if err != nil {
		return nil, damaged(err)
	}
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	book := &workbook{File: file, limit: limit, epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
	if properties.Date1904 != nil && *properties.Date1904 {
		book.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	book.readLooks()
	return book, nil
}

// withRootLink returns the archive with the part that points to the workbook, which some generators omit.
func withRootLink(archive *zip.Reader) (io.Reader, error) {
	const name = "_rels/.rels"
	const link = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
		`<Relationship Id="w" Target="xl/workbook.xml" Type="` + excelize.SourceRelationshipOfficeDocument +
		`"/></Relationships>`
	var whole bytes.Buffer
	out := zip.NewWriter(&whole)
	part, err := out.Create(name)
	if err == nil {
		_, err = io.WriteString(part, link)
	}
	for _, other := range archive.File {
		if err == nil && other.Name != name {
			err = out.Copy(other)
		}
	}
	return &whole, errors.Join(err, out.Close())
}

// checkWorkbookSize refuses a workbook that is too large unpacked, or for the memory that is left. It also
// reads each part to its checksum, which excelize does not.
func checkWorkbookSize(archive *zip.Reader, limit int64) error {
	// What excelize holds of a sheet: so many times its XML, and so many bytes for each empty cell.
	const perByte, perEmptyCell = 20, 200

	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == "xl/workbook.xml" }) {
		return errors.New("this is an archive within an archive; unpack it first")
	}
	var unpacked, largest int64
	for _, part := range archive.File {
		// The zip reader holds a part to the size that it declares.
		if part.UncompressedSize64 > uint64(limit-unpacked) {
			return tooLarge(limit)
		}
		size := int64(part.UncompressedSize64)
		unpacked += size
		empty, err := countEmptyCells(part)
		if err != nil {
			return damaged(fmt.Errorf("%s: %w", part.Name, err))
		}
		if strings.HasSuffix(part.Name, ".xml") {
			largest = max(largest, perByte*size+perEmptyCell*empty)
		}
	}
	if err := CheckMemory(2*unpacked + largest); err != nil {
		return fmt.Errorf("the workbook %w", err)
	}
	return nil
}

// countEmptyCells counts those that lie to the left of another in its row. They take no room in the file,
// so a small one can hold billions.
func countEmptyCells(part *zip.File) (empty int64, err error) {
	reader, err := part.Open()
	if err != nil {
		return 0, err
	}
	defer reader.Close() //nolint:errcheck // it was only read
	tags := bufio.NewReader(reader)
	previous := 0
	for {
		tag, err := tags.ReadSlice('>')
		if errors.Is(err, io.EOF) {
			return empty, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return 0, err
		}
		if _, reference, found := bytes.Cut(tag, []byte(" r=")); found && len(reference) > 0 {
			letters := reference[1:max(bytes.IndexAny(reference, "0123456789"), 1)]
			column, _ := excelize.ColumnNameToNumber(string(letters)) // a row has no letters, and gives −1
			if column <= previous {
				previous = 0
			}
			empty += int64(max(column-previous-1, 0))
			previous = max(column, 0)
		}
	}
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
