// Package formats turns workbooks, Parquet and JSON into comma-separated lines, so that their tables
// go through the same detection and the same checks as text.
package formats

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile/internal/record"
	"github.com/ballast/ballast/internal/memory"
)

// ErrNoTable is returned for a file that is well formed, but holds nothing like a table.
var ErrNoTable = errors.New("no table was found")

// A Table is a file's content as text.
type Table struct {
	Open  func() (io.ReadCloser, error)
	Size  int64 // in bytes, or more
	Lines int

	Headed bool // the first line is known to be the header

	Asset           string // the name that the file gives its one asset, if any
	Notes, Warnings []string
}

// CheckMemory refuses what needs more bytes than are left.
func CheckMemory(need int64) error {
	if need < memory.SurelyThere || need <= memory.Available() {
		return nil
	}
	runtime.GC()
	if available := memory.Available(); need > available {
		return fmt.Errorf("needs about %s of memory, and %s is available; use a smaller file, or allow more",
			memory.Format(need), memory.Format(available))
	}
	return nil
}

func tooLarge(limit int64) error {
	return fmt.Errorf("unpacks to more than the limit of %s for a file of its size", memory.Format(limit))
}

var (
	errColumns = fmt.Errorf("it has more than the limit of %d columns", record.MaxColumns)
	errLongRow = fmt.Errorf("a row is %w", record.ErrLongLine)
)

// appendCell appends text as one cell on one line.
func appendCell(line []byte, text string) []byte {
	if !strings.ContainsAny(text, ",\"\r\n") {
		return append(line, text...)
	}
	return append(append(append(line, '"'), quoting.Replace(text)...), '"')
}

var quoting = strings.NewReplacer(`"`, `""`, "\r", " ", "\n", " ")

// lines collects text in memory, within a limit on its size and within the memory that is left.
type lines struct {
	blocks      [][]byte
	size, limit int64
	count       int
}

func (l *lines) add(line []byte) error {
	const blockSize = 1 << 20
	l.size += int64(len(line)) + 1
	if l.size > l.limit {
		return tooLarge(l.limit)
	}
	last := len(l.blocks) - 1
	if last < 0 || len(l.blocks[last]) >= blockSize {
		// What follows needs room too: the table of numbers is as large as its text, or larger.
		if len(l.blocks)%32 == 31 {
			if err := CheckMemory(2 * l.size); err != nil {
				return fmt.Errorf("its table %w", err)
			}
		}
		l.blocks = append(l.blocks, nil)
		last++
	}
	l.blocks[last] = append(append(l.blocks[last], line...), '\n')
	l.count++
	return nil
}

func (l *lines) table() *Table {
	return &Table{Size: l.size, Lines: l.count + 1, Open: func() (io.ReadCloser, error) {
		readers := make([]io.Reader, len(l.blocks))
		for i, block := range l.blocks {
			readers[i] = bytes.NewReader(block)
		}
		return io.NopCloser(io.MultiReader(readers...)), nil
	}}
}
