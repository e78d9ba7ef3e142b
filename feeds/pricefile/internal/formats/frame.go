package formats

import (
	"bytes"
	"io"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/frame"
)

// Frame returns a frame as lines, which are made as they are read. A table of prices needs only the first
// few, to show its layout.
func Frame(f *frame.Frame) *Table {
	const widestNumber = 25
	lines := f.Rows() + 1
	layout := time.RFC3339Nano
	if AreDates(f.Times) {
		layout = time.DateOnly
	}
	return &Table{
		Size: int64(lines) * int64(len(f.Columns)+1) * widestNumber, Lines: lines + 1, Headed: true,
		Open: func() (io.ReadCloser, error) {
			r := &frameReader{frame: f, layout: layout}
			r.writeHeader()
			return io.NopCloser(r), nil
		},
	}
}

// AreDates reports whether all times are at midnight UTC, which is how a frame holds dates.
func AreDates(times []time.Time) bool {
	return !slices.ContainsFunc(times, func(t time.Time) bool {
		return !IsNoTime(t) && !t.Equal(t.Truncate(secondsADay*time.Second))
	})
}

// IsNoTime reports whether a frame's time is NumPy's NaT.
func IsNoTime(t time.Time) bool { return t.UnixMicro() == math.MinInt64 }

type frameReader struct {
	frame  *frame.Frame
	layout string // of a time
	row    int    // the next
	text   bytes.Buffer
}

func (r *frameReader) writeHeader() {
	var line []byte
	if r.frame.Times != nil {
		line = append(line, "time,"...)
	}
	for _, name := range r.frame.Columns {
		line = append(appendCell(line, name), ',')
	}
	r.writeLine(line)
}

func (r *frameReader) writeLine(line []byte) {
	line[len(line)-1] = '\n'
	r.text.Write(line)
}

func (r *frameReader) Read(buffer []byte) (int, error) {
	width := len(r.frame.Columns)
	for ; r.text.Len() < len(buffer) && r.row < r.frame.Rows(); r.row++ {
		line := r.text.AvailableBuffer()
		if r.frame.Times != nil {
			line = append(r.appendTime(line), ',')
		}
		for _, value := range r.frame.Values[r.row*width:][:width] {
			line = append(appendFloat(line, value, 64), ',')
		}
		r.writeLine(line)
	}
	return r.text.Read(buffer)
}

func (r *frameReader) appendTime(line []byte) []byte {
	t := r.frame.Times[r.row]
	if IsNoTime(t) {
		return line
	}
	return t.AppendFormat(line, r.layout)
}
