// Package record splits text into lines and cells. Unlike encoding/csv it takes every kind of line
// end, aligned columns and stray quotes, and it allocates nothing per row.
package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// Limits on one record.
const (
	MaxLine    = 8 << 20 // bytes
	MaxColumns = 50_000

	maxQuotedLines = 50
)

// ErrLongLine completes the sentence "line 7 is".
var ErrLongLine = fmt.Errorf("longer than the limit of %d MiB", MaxLine>>20)

// A Scanner reads lines or records. What it returns is valid until the next call.
type Scanner struct {
	// Line is the number of the line on which the latest record starts, from 1.
	Line int

	// Wrapped says that whole lines are quoted as one cell, as a spreadsheet saves a file whose
	// delimiter it did not know.
	Wrapped bool

	reader   io.Reader
	buffer   []byte
	unread   []byte
	feed     int // unread has no line feed before this index, which keeps CR files linear
	lines    int
	drained  bool
	err      error
	splitter Splitter
	joined   []byte
}

// NewScanner returns a scanner of records whose cells are separated by delimiter.
func NewScanner(reader io.Reader, delimiter byte) *Scanner {
	return &Scanner{reader: reader, buffer: make([]byte, 64<<10), splitter: Splitter{Delimiter: delimiter}}
}

// Err returns what ended the scan, or nil at the end of the text.
func (s *Scanner) Err() error { return s.err }

// Skip discards lines, without regard to quotes, up to and including the given one.
func (s *Scanner) Skip(line int) {
	for s.lines < line {
		if _, ok := s.NextLine(); !ok {
			return
		}
	}
}

// NextLine returns the next line without its end: LF, CRLF or CR.
func (s *Scanner) NextLine() ([]byte, bool) {
	for s.err == nil {
		if i := bytes.IndexByte(s.unread[s.feed:], '\n'); i >= 0 {
			s.feed += i
		} else {
			s.feed = len(s.unread)
		}
		end, next := s.feed, s.feed+1
		if i := bytes.IndexByte(s.unread[:end], '\r'); i >= 0 {
			end = i
			if i+1 < s.feed {
				next = i + 1
			}
		}
		if end > MaxLine {
			s.err = fmt.Errorf("line %d is %w", s.lines+1, ErrLongLine)
			break
		}
		if next > len(s.unread) && !s.drained {
			s.refill()
			continue
		}
		if len(s.unread) == 0 {
			break
		}
		line := s.unread[:end]
		next = min(next, len(s.unread))
		s.unread = s.unread[next:]
		s.feed = max(s.feed-next, 0)
		s.lines++
		s.Line = s.lines
		if len(line) > 0 && line[0] == 0xef {
			// Files joined end to end have a byte-order mark at each seam.
			line = bytes.TrimPrefix(line, []byte("\ufeff"))
		}
		return line, true
	}
	return nil, false
}

func (s *Scanner) refill() {
	if len(s.unread) > len(s.buffer)/2 {
		s.buffer = make([]byte, 2*len(s.buffer))
	}
	kept := copy(s.buffer, s.unread)
	n, err := io.ReadFull(s.reader, s.buffer[kept:])
	s.unread = s.buffer[:kept+n]
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		s.drained = true
	} else {
		s.err = err
	}
}

// Next returns the trimmed cells of the next record.
func (s *Scanner) Next() ([][]byte, bool) {
	line, ok := s.NextLine()
	if !ok {
		return nil, false
	}
	return s.Record(line)
}

// Record returns the trimmed cells of the line just read, and of those that a quoted cell runs into.
func (s *Scanner) Record(line []byte) (cells [][]byte, ok bool) {
	cells, open := s.splitter.Split(line)
	if open {
		first := s.Line
		s.joined = append(s.joined[:0], line...)
		for open {
			line, ok = s.NextLine()
			if !ok || s.Line-first > maxQuotedLines || len(s.joined) > MaxLine {
				if s.err == nil {
					s.err = fmt.Errorf("line %d opens a quote that is never closed", first)
				}
				return nil, false
			}
			s.joined = append(append(s.joined, ' '), line...)
			cells, open = s.splitter.Split(s.joined)
		}
		s.Line = first
	}
	if s.Wrapped && len(cells) == 1 {
		cells, _ = s.splitter.Split(cells[0])
	}
	if len(cells) > MaxColumns {
		s.err = fmt.Errorf("line %d has more than the limit of %d columns", s.Line, MaxColumns)
		return nil, false
	}
	return cells, true
}
