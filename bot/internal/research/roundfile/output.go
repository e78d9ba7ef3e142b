package roundfile

import (
	"bufio"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/files"
	"github.com/ballast/ballast/internal/units"
)

// StandardOutput is the path that stands for standard output.
const StandardOutput = "-"

// Put fills the file at path with what write produces, or else stdout, if there is one and the path is
// [StandardOutput].
func Put(path string, stdout io.Writer, write func(io.Writer) error) error {
	if path != StandardOutput || stdout == nil {
		return files.Replace(path, write)
	}
	buffer := bufio.NewWriter(stdout)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// OnDisk returns the paths that are not [StandardOutput].
func OnDisk(paths ...string) []string {
	return slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return path == StandardOutput })
}

// IsFrame reports whether a path asks for the binary table of the package frame, in place of CSV.
func IsFrame(path string) bool { return strings.EqualFold(filepath.Ext(path), ".frame") }

// timeLayout writes dates alone, unless some bar has a time of day.
func timeLayout(times []time.Time) string {
	if slices.ContainsFunc(times, func(t time.Time) bool { return !t.Equal(t.Truncate(units.Day)) }) {
		return time.RFC3339Nano
	}
	return time.DateOnly
}
