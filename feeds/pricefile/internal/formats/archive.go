package formats

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"html"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// An archive is a workbook made fit for excelize, which trusts a file to be small and sound, and refuses some
// that spreadsheet programs open.
type archive struct {
	content bytes.Buffer
	sheets  []string // their real names; in the content each is named by its number from 1

	// unnumbered says that some row has no number, so that only its cells tell where it lies.
	unnumbered bool
}

const (
	bookPart = "xl/workbook.xml"
	rootPart = "_rels/.rels" // it points to the workbook, and some generators omit it
	rootLink = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
		`<Relationship Id="w" Target="` + bookPart + `" Type="` + excelize.SourceRelationshipOfficeDocument +
		`"/></Relationships>`
)

func newArchive(content *io.SectionReader, limit int64) (*archive, error) {
	packed, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, damaged(err)
	}
	if !slices.ContainsFunc(packed.File, func(part *zip.File) bool { return part.Name == bookPart }) {
		return nil, errors.New("this is an archive within an archive; unpack it first")
	}
	a := &archive{}
	if err := a.checkSize(packed, limit); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkLinks(packed), a.repack(packed)); err != nil {
		return nil, damaged(err)
	}
	return a, nil
}

// checkSize refuses a workbook that is too large unpacked, or for the memory that is left.
func (a *archive) checkSize(packed *zip.Reader, limit int64) error {
	// What excelize holds of a sheet: so many times its XML, and so many bytes for each empty cell.
	const perByte, perEmptyCell = 20, 200

	var unpacked, largest int64
	for _, part := range packed.File {
		// The zip reader holds a part to the size that it declares.
		if part.UncompressedSize64 > uint64(limit-unpacked) {
			return tooLarge(limit)
		}
		size := int64(part.UncompressedSize64)
		unpacked += size
		if !strings.HasSuffix(part.Name, ".xml") {
			continue
		}
		empty, err := a.scan(part)
		if err != nil {
			return damaged(fmt.Errorf("%s: %w", part.Name, err))
		}
		largest = max(largest, perByte*size+perEmptyCell*empty)
	}
	if err := CheckMemory(2*unpacked + largest); err != nil {
		return fmt.Errorf("the workbook %w", err)
	}
	return nil
}

// scan reads a part to its checksum, and counts the empty cells that lie to the left of another in its row.
// They take no room in the file, so a small one can hold billions.
func (a *archive) scan(part *zip.File) (empty int64, err error) {
	reader, err := part.Open()
	if err != nil {
		return 0, err
	}
	defer reader.Close() //nolint:errcheck // it was only read
	tags := bufio.NewReader(reader)
	previous := -1 // the column of the last cell; there is none outside a row
	for {
		tag, err := tags.ReadSlice('>')
		if errors.Is(err, io.EOF) {
			return empty, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return 0, err
		}
		name, reference := splitTag(tag)
		column, _ := excelize.ColumnNameToNumber(strings.TrimRight(reference, "0123456789"))
		switch {
		case name == "row":
			previous = 0
			a.unnumbered = a.unnumbered || reference == ""
		case name != "c" || previous < 0 || column < 1:
		case column <= previous:
			return 0, fmt.Errorf("the cell %s is out of order", reference)
		default:
			empty += int64(column - previous - 1)
			previous = column
		}
	}
}

// splitTag returns the name of an opening tag, without any prefix, and its attribute r.
func splitTag(text []byte) (name, reference string) {
	tag := text[bytes.LastIndexByte(text, '<')+1:]
	end := bytes.IndexAny(tag, " \t\r\n/>")
	if end <= 0 {
		return "", ""
	}
	if _, value, found := bytes.Cut(tag, []byte(" r=")); found && len(value) > 0 {
		value, _, _ = bytes.Cut(value[1:], value[:1])
		reference = string(value)
	}
	return string(tag[bytes.IndexByte(tag[:end], ':')+1 : end]), reference
}

// checkLinks refuses a workbook that has lost its styles or its text. Its dates would read as numbers.
func checkLinks(packed *zip.Reader) error {
	links, _ := fs.ReadFile(packed, "xl/_rels/workbook.xml.rels") // without them no sheet is found
	for _, name := range []string{"styles.xml", "sharedstrings.xml"} {
		has := func(part *zip.File) bool { return strings.HasSuffix(strings.ToLower(part.Name), name) }
		if bytes.Contains(bytes.ToLower(links), []byte(name)) && !slices.ContainsFunc(packed.File, has) {
			return fmt.Errorf("it lacks the part %q", name)
		}
	}
	return nil
}

var sheetName = regexp.MustCompile(`(<(?:\w+:)?sheet\s[^>]*?\bname=)("[^"]*"|'[^']*')`)

// repack copies the parts. It numbers the sheets, since excelize refuses a name that Excel would not let one
// type, such as one of over 31 letters.
func (a *archive) repack(packed *zip.Reader) error {
	book, err := fs.ReadFile(packed, bookPart)
	if err != nil {
		return err
	}
	numbered := sheetName.ReplaceAllStringFunc(string(book), func(tag string) string {
		match := sheetName.FindStringSubmatch(tag)
		a.sheets = append(a.sheets, html.UnescapeString(match[2][1:len(match[2])-1]))
		return match[1] + strconv.Quote(strconv.Itoa(len(a.sheets)))
	})
	out := zip.NewWriter(&a.content)
	for _, own := range [][2]string{{rootPart, rootLink}, {bookPart, numbered}} {
		part, err := out.Create(own[0])
		if err == nil {
			_, err = io.WriteString(part, own[1])
		}
		if err != nil {
			return err
		}
	}
	for _, part := range packed.File {
		if part.Name == rootPart || part.Name == bookPart {
			continue
		}
		if err := out.Copy(part); err != nil {
			return err
		}
	}
	return out.Close()
}
