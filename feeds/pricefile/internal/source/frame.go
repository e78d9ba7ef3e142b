package source

import (
	"bytes"
	"fmt"

	"github.com/ballast/ballast/feeds/pricefile/internal/formats"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/internal/frame"
)

// isFrame leaves out the version, so that a later one is refused as a frame and not as binary data.
func isFrame(head []byte) bool { return bytes.HasPrefix(head, []byte("ballast frame ")) }

func (f File) readFrame(admit func(rows, columns int) error) (*frame.Frame, error) {
	reader, err := f.open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	return frame.Read(reader, func(header frame.Header) error {
		if len(header.Columns) > record.MaxColumns {
			return fmt.Errorf("it has more than the limit of %d columns", record.MaxColumns)
		}
		return admit(header.Rows, len(header.Columns))
	})
}

func (t *Text) convertFrame(options Options) (*Text, error) {
	f, err := t.file.readFrame(options.Admit)
	if err != nil {
		return nil, err
	}
	text := t.converted(formats.Frame(f))
	text.Frame = f
	return text, nil
}
