package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/internal/frame"
)

const chunkSize = 64 << 10

// ErrEmpty is returned for a file without content.
var ErrEmpty = errors.New("the file is empty")

// A Text is a file whose size and encoding are known.
type Text struct {
	Size     int64  // in bytes, unpacked
	Lines    int    // an estimate, for sizing memory
	Encoding string // empty for UTF-8
	Guessed  bool   // nothing in the file marks the encoding
	Doubtful bool   // and its words do not confirm the guess

	// Converted says that the file is not text, and has been turned into comma-separated lines.
	Converted       bool
	Headed          bool   // and the first of those is its header, whatever it looks like
	Asset           string // what such a file calls its one asset, if anything
	Notes, Warnings []string

	// Frame holds the numbers of a file that is one, so that they need not be read from those lines.
	Frame *frame.Frame

	where   func(line int) string // nil for one file
	file    File
	decoder func() transform.Transformer // nil for UTF-8
}

// Options are the choices that concern a file's bytes.
type Options struct {
	Encoding string // a label, or empty to detect it
	Sheet    string // of a workbook

	// Fractions leaves a workbook's cell that shows 2% as the 0.02 that it holds.
	Fractions bool

	// FirstRules guesses the code page as the first revision of the reader did.
	FirstRules bool

	// OwnZone puts the clock times of JSON in the zone that it names.
	OwnZone bool

	// Admit may refuse a frame by its size, before it is read.
	Admit func(rows, columns int) error
}

// Survey reads the whole file once. It settles the format and the encoding, and refuses what is no
// table or too large before much memory is spent on it.
func (f File) Survey(options Options) (*Text, error) {
	text := &Text{file: f}
	if options.Encoding != "" {
		if err := text.useLabel(options.Encoding); err != nil {
			return nil, err
		}
	}
	if converted, err := text.convert(options); converted != nil || err != nil {
		return converted, err
	}
	reader, err := f.open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	var lines lineCounter
	buffer, kept := make([]byte, chunkSize), 0
	for last := false; !last; {
		n, err := fill(reader, buffer[kept:])
		last = errors.Is(err, io.EOF)
		if err != nil && !last {
			return nil, err
		}
		chunk := buffer[:kept+n]
		if text.Size == 0 {
			if err := text.inspectHead(chunk); err != nil {
				return nil, err
			}
		}
		whole := len(chunk)
		if !last {
			whole = lastRuneStart(chunk)
		}
		if text.decoder == nil && !utf8.Valid(chunk[:whole]) {
			text.guessCodePage(chunk[:whole], options.FirstRules)
		}
		if err := lines.add(chunk[:whole]); err != nil {
			return nil, err
		}
		text.Size += int64(n)
		kept = copy(buffer, chunk[whole:])
	}
	text.Lines = max(lines.feeds, lines.returns) + 1
	return text, nil
}

// Open returns the text as UTF-8, from its start.
func (t *Text) Open() (io.ReadCloser, error) {
	reader, err := t.file.open()
	if err != nil || t.decoder == nil {
		return reader, err
	}
	return struct {
		io.Reader
		io.Closer
	}{transform.NewReader(reader, t.decoder()), reader}, nil
}

func lastRuneStart(chunk []byte) int {
	for i := len(chunk) - 1; i >= max(0, len(chunk)-utf8.UTFMax); i-- {
		if utf8.RuneStart(chunk[i]) {
			return i
		}
	}
	return len(chunk)
}

type lineCounter struct {
	feeds, returns int
	unbroken       int // bytes in the chunks since the last with a line end
}

func (c *lineCounter) add(chunk []byte) error {
	feeds := bytes.Count(chunk, []byte{'\n'})
	returns := bytes.Count(chunk, []byte{'\r'})
	c.feeds += feeds
	c.returns += returns
	c.unbroken += len(chunk)
	if feeds+returns > 0 {
		c.unbroken = 0
	}
	if c.unbroken > record.MaxLine {
		return fmt.Errorf("line %d is %w", max(c.feeds, c.returns)+1, record.ErrLongLine)
	}
	return nil
}

func (t *Text) inspectHead(head []byte) error {
	head = head[:min(len(head), 1024)]
	if t.decoder == nil {
		t.detectUnicode(head)
	}
	decoded := head
	if t.decoder != nil {
		// A character cut in two at the end does not matter here.
		decoded, _, _ = transform.Bytes(t.decoder(), head)
	}
	start := bytes.TrimLeft(decoded, "\ufeff \t\r\n")
	if len(start) == 0 && len(head) < 1024 {
		return ErrEmpty
	}
	if format := foreignFormat(start); format != "" {
		return fmt.Errorf("this is %s, not a table in text; export the data as CSV", format)
	}
	return nil
}

func foreignFormat(head []byte) string {
	lower := bytes.ToLower(head[:min(len(head), 16)])
	for _, known := range []struct{ prefix, format string }{
		{"arrow1\x00", "an Arrow file"},
		{"%pdf", "a PDF document"},
		{"sqlite format", "an SQLite database"},
		{"<!doctype", "a web page (a failed download?)"},
		{"<html", "a web page (a failed download?)"},
		{"<?xml", "XML"},
	} {
		if bytes.HasPrefix(lower, []byte(known.prefix)) {
			return known.format
		}
	}
	controls := 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < 0x1a {
			controls++
		}
	}
	if controls > 2 && controls*25 > len(head) {
		return "binary data"
	}
	return ""
}
