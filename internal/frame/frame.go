// Package frame reads and writes a table of numbers without turning them into text, which is how the Python
// package passes a DataFrame. NumPy needs no further library for this format, as it would for Arrow or
// Parquet.
//
// A frame is the line "ballast frame 1", a line of JSON that is its [Header], the rows' times if it has any,
// and the values, row after row. A time is an int64 of microseconds since 1970 in UTC, a value is a float64,
// and both are little-endian. NaN is a missing value.
package frame

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

// Magic is what a frame begins with.
const Magic = "ballast frame 1\n"

const (
	wordSize   = 8
	bufferSize = 1 << 16

	// mostUpFront is the most numbers that are allocated on the word of a header alone.
	mostUpFront = 1 << 24
)

// A Header describes a frame.
type Header struct {
	Columns []string `json:"columns"`
	Rows    int      `json:"rows"`
	Dated   bool     `json:"dated"`
}

// A Frame is a table of numbers.
type Frame struct {
	Columns []string
	Times   []time.Time // one for each row, or nil
	Values  []float64   // row after row
}

// Rows returns the number of rows.
func (f *Frame) Rows() int { return len(f.Values) / max(len(f.Columns), 1) }

// Write encodes a frame.
func (f *Frame) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, bufferSize)
	header, err := json.Marshal(Header{Columns: f.Columns, Rows: f.Rows(), Dated: f.Times != nil})
	if err != nil {
		return err
	}
	// The buffer keeps any error for Flush.
	_, _ = fmt.Fprintf(out, "%s%s\n", Magic, header)
	var word [wordSize]byte
	for _, t := range f.Times {
		binary.LittleEndian.PutUint64(word[:], uint64(t.UnixMicro()))
		_, _ = out.Write(word[:])
	}
	for _, value := range f.Values {
		binary.LittleEndian.PutUint64(word[:], math.Float64bits(value))
		_, _ = out.Write(word[:])
	}
	return out.Flush()
}

// Read decodes a frame. Unless it is nil, admit may refuse one by its header, before memory is spent on it.
func Read(r io.Reader, admit func(Header) error) (*Frame, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	header, err := readHeader(in)
	if err == nil && admit != nil {
		err = admit(header)
	}
	if err != nil {
		return nil, err
	}
	f := &Frame{Columns: header.Columns}
	if header.Dated {
		f.Times, err = readWords(in, header.Rows, func(word uint64) time.Time {
			return time.UnixMicro(int64(word)).UTC()
		})
		if err != nil {
			return nil, err
		}
	}
	f.Values, err = readWords(in, header.Rows*len(header.Columns), math.Float64frombits)
	if err != nil {
		return nil, err
	}
	if _, err := in.ReadByte(); err == nil {
		return nil, errors.New("the frame goes on after its last row")
	}
	return f, nil
}

func readHeader(in *bufio.Reader) (Header, error) {
	var header Header
	magic, _ := in.ReadString('\n')
	if magic != Magic {
		return header, errors.New("this is no frame of a version that Ballast reads")
	}
	line, err := in.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &header)
	}
	if err != nil {
		return header, fmt.Errorf("the frame's header is damaged: %w", err)
	}
	width := len(header.Columns)
	if width == 0 || header.Rows < 0 || header.Rows > math.MaxInt/width {
		return header, fmt.Errorf("a frame cannot have %d rows of %d columns", header.Rows, width)
	}
	return header, nil
}

func readWords[T any](in io.Reader, count int, decode func(uint64) T) ([]T, error) {
	items := make([]T, 0, min(count, mostUpFront))
	buffer := make([]byte, bufferSize)
	for len(items) < count {
		chunk := buffer[:wordSize*min(count-len(items), bufferSize/wordSize)]
		if _, err := io.ReadFull(in, chunk); err != nil {
			return nil, fmt.Errorf("the frame is cut short: %w", err)
		}
		for i := 0; i < len(chunk); i += wordSize {
			items = append(items, decode(binary.LittleEndian.Uint64(chunk[i:])))
		}
	}
	return items, nil
}
