package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/transform"

	"github.com/ballast/ballast/feeds/pricefile/internal/formats"
	"github.com/ballast/ballast/internal/memory"
)

// ErrNoTable is returned for JSON or a workbook that holds something else, such as settings.
var ErrNoTable = formats.ErrNoTable

// convert returns the text of a workbook, of Parquet, of JSON or of a frame, and nil for any other file.
func (t *Text) convert(options Options) (*Text, error) {
	head, err := readUpTo(t.file.open, 1024)
	if err != nil {
		return nil, err
	}
	var table *formats.Table
	switch {
	case isFrame(head):
		return t.convertFrame(options)
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old Excel workbook (.xls), or one with a password; " +
			"save it as .xlsx or CSV")
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		table, err = t.file.whole(func(content *io.SectionReader) (*formats.Table, error) {
			return formats.Workbook(content, options.Sheet, options.Fractions, unpackedLimit(content.Size()))
		})
	case bytes.HasPrefix(head, []byte("PAR1\x15")), bytes.HasPrefix(head, []byte("PARE\x15")):
		table, err = t.file.whole(func(content *io.SectionReader) (*formats.Table, error) {
			return formats.Parquet(content, unpackedLimit(content.Size()))
		})
	default:
		if t.decoder == nil {
			t.detectUnicode(head)
		}
		if t.decoder != nil {
			head, _, _ = transform.Bytes(t.decoder(), head)
		}
		if !isJSON(head) {
			return nil, nil
		}
		var text []byte
		text, err = readAll(t.Open, formats.JSONCost)
		if err == nil {
			table, err = formats.JSON(text, unpackedLimit(int64(len(text))), options.FirstRules, options.OwnZone)
		}
	}
	if err != nil {
		return nil, err
	}
	return t.converted(table), nil
}

func (t *Text) converted(table *formats.Table) *Text {
	return &Text{
		Size: table.Size, Lines: table.Lines, Converted: true, Headed: table.Headed, Asset: table.Asset,
		Notes: table.Notes, Warnings: table.Warnings, file: File{Name: t.file.Name, open: table.Open},
	}
}

func isJSON(head []byte) bool {
	const blanks = "\ufeff \t\r\n"
	head = bytes.TrimLeft(formats.WithoutRemarks(head), blanks)
	if rest, array := bytes.CutPrefix(head, []byte("[")); array { // "[Date],[Close]" is a header
		rest = bytes.TrimLeft(rest, blanks)
		return len(rest) == 0 || bytes.IndexByte([]byte(`{["-0123456789]`), rest[0]) >= 0
	}
	return bytes.HasPrefix(head, []byte("{"))
}

// whole gives a format access to any part of the file, which for a packed one means unpacking it.
func (f File) whole(read func(*io.SectionReader) (*formats.Table, error)) (*formats.Table, error) {
	magic := make([]byte, 1)
	if f.content != nil {
		if _, err := f.content.ReadAt(magic, 0); err == nil && magic[0] == 'P' {
			return read(f.content)
		}
	}
	unpacked, err := readAll(f.open, 3)
	if err != nil {
		return nil, err
	}
	return read(io.NewSectionReader(bytes.NewReader(unpacked), 0, int64(len(unpacked))))
}

// readAll measures a stream first, and refuses it if so many times its size would not fit in memory.
func readAll(open func() (io.ReadCloser, error), cost int64) ([]byte, error) {
	reader, err := open()
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(io.Discard, reader)
	if err := errors.Join(err, reader.Close()); err != nil {
		return nil, err
	}
	if err := formats.CheckMemory(cost * size); err != nil {
		return nil, fmt.Errorf("it is %s unpacked, and %w", memory.Format(size), err)
	}
	return readUpTo(open, size)
}

func readUpTo(open func() (io.ReadCloser, error), size int64) ([]byte, error) {
	reader, err := open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	buffer := make([]byte, size)
	n, err := fill(reader, buffer)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffer[:n], err
}
