package source

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Limits on packed input. Price files pack about fivefold, so a far higher ratio gives away a
// decompression bomb long before it reaches the absolute limit.
const (
	MaxUnpacked = 4 << 30

	maxRatio      = 200
	anyRatioBelow = 64 << 20
)

func unpackedLimit(packed int64) int64 {
	return min(MaxUnpacked, max(anyRatioBelow, packed*maxRatio))
}

var errTooLarge = fmt.Errorf("unpacks to more than the limit of %d GiB, or %d times its packed size",
	MaxUnpacked>>30, maxRatio)

// unpack goes by content, not by name: downloads are often misnamed.
func (w *Walker) unpack(file File, content *io.SectionReader) error {
	magic := make([]byte, 10)
	if _, err := content.ReadAt(magic, 0); err != nil && !errors.Is(err, io.EOF) {
		return openError(file.Name, err)
	}
	if bytes.HasPrefix(magic, []byte("PK\x03\x04")) || bytes.HasPrefix(magic, []byte("PK\x05\x06")) {
		return w.archive(file, content)
	}
	file.content = content
	file.open = func() (io.ReadCloser, error) {
		var reader io.Reader = io.NewSectionReader(content, 0, content.Size())
		switch {
		case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
			unpacked, err := gzip.NewReader(bufio.NewReaderSize(reader, chunkSize))
			if err != nil {
				return nil, damaged(err)
			}
			reader = &unpacker{unpacked, unpackedLimit(content.Size())}
		case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1AY&SY")):
			reader = &unpacker{bzip2.NewReader(reader), unpackedLimit(content.Size())}
		}
		return io.NopCloser(reader), nil
	}
	return w.Visit(file)
}

func (w *Walker) archive(file File, content *io.SectionReader) error {
	name := file.Name
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return fmt.Errorf("%s: %w", name, damaged(err))
	}
	var names []string
	members := map[string]*zip.File{}
	for _, member := range archive.File {
		switch {
		case member.Name == "xl/workbook.xml":
			file.content = content
			file.open = func() (io.ReadCloser, error) {
				return io.NopCloser(io.NewSectionReader(content, 0, content.Size())), nil
			}
			return w.Visit(file)
		case member.Name == "xl/workbook.bin" || member.Name == "content.xml":
			return fmt.Errorf("%s: this kind of workbook is not read; save it as .xlsx, or save the sheet as CSV",
				name)
		case w.VisitDataset != nil && lakeShownBy(member.Name) == delta:
			return fmt.Errorf("%s: the archive holds a %s table; unpack it first", name, delta)
		case w.VisitDataset != nil && lakeShownBy(member.Name) != "":
			return lakeShownBy(member.Name).refusal(name, "")
		case !member.FileInfo().IsDir() && !slices.ContainsFunc(strings.Split(member.Name, "/"), w.ignores):
			names = append(names, name+"/"+member.Name)
			members[name+"/"+member.Name] = member
		}
	}
	if len(members) < len(names) {
		return fmt.Errorf("%s: the archive holds two files of one name", name)
	}
	slices.Sort(names)
	var files []File
	if len(archive.File) == 1 && len(names) == 1 {
		files = []File{{Name: names[0]}}
	} else {
		files = w.choose(names)
	}
	if len(files) == 0 {
		return fmt.Errorf("%s: the archive holds no data file", name)
	}
	// The zip reader refuses a member that outgrows its declared size.
	room := uint64(unpackedLimit(content.Size()))
	for i, found := range files {
		switch member := members[found.Name]; {
		case member.Flags&1 != 0:
			return fmt.Errorf("%s: the archive is encrypted; unpack it first", name)
		case member.UncompressedSize64 > room:
			return fmt.Errorf("%s: %w", name, errTooLarge)
		default:
			room -= member.UncompressedSize64
			files[i].Listed = len(files) > 1
			files[i].open = member.Open
		}
	}
	var within datasets
	for _, found := range w.gather(files, &within) {
		if err := w.Visit(found); err != nil {
			return err
		}
	}
	return w.visitDatasets(within)
}

type unpacker struct {
	reader io.Reader
	room   int64
}

func (u *unpacker) Read(buffer []byte) (int, error) {
	n, err := u.reader.Read(buffer)
	u.room -= int64(n)
	if u.room < 0 {
		return n, errTooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the archive is damaged or cut short: %w", err)
}
