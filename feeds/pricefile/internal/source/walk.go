// Package source turns paths into text: it walks folders, unpacks archives and decodes.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/memory"
)

// Stdin is the name under which standard input is reported.
const Stdin = "standard input"

// A File is a stream of unpacked bytes that can be read several times, during its visit.
type File struct {
	Name   string
	Listed bool // found in a folder or an archive, not named by the user

	// Stray marks a file that is not text, among listed files that are. It may be anything.
	Stray bool

	open    func() (io.ReadCloser, error)
	content *io.SectionReader // nil if it is packed
}

// A Walker visits the files that paths stand for.
type Walker struct {
	Stdin io.Reader
	Visit func(File) error

	// VisitDataset, unless nil, gets the parts of one table together. It needs [Walker.WalkAll].
	VisitDataset func(Dataset) error
	pending      datasets

	// Skipped collects the names in folders and archives that are not those of data files.
	Skipped []string

	// Copies collects those of workbooks and the like that stand beside a text file of the same name.
	Copies []string

	// TextOnly skips every listed file that is not text.
	TextOnly bool

	// Pipes, if not nil, keeps what can be read only once, for a later walk.
	Pipes Pipes
}

// Pipes holds the content of standard input and of named pipes, by name.
type Pipes map[string]*io.SectionReader

// Walk visits a file, the data files below a folder in order of name, or standard input for "-".
func (w *Walker) Walk(name string) error {
	if name == "-" && w.Pipes[Stdin] != nil {
		name = Stdin
	} else if name == "-" {
		if w.Stdin == nil {
			return errors.New("there is no standard input to read")
		}
		return w.stream(Stdin, w.Stdin)
	}
	if content := w.Pipes[name]; content != nil {
		return w.unpack(File{Name: name}, content)
	}
	info, err := os.Stat(name)
	if err != nil {
		return openError(name, err)
	}
	if info.IsDir() {
		return w.folder(name)
	}
	return w.file(File{Name: name})
}

func (w *Walker) folder(root string) error {
	var names []string
	lakes := 0
	// The separator makes the walk follow a root that is a symbolic link.
	start := root + string(filepath.Separator)
	err := filepath.WalkDir(start, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return openError(name, err)
		case name != start && w.ignores(entry.Name()) && entry.IsDir():
			return filepath.SkipDir
		case entry.IsDir() && w.VisitDataset != nil && lakeIn(name) != "":
			lakes++
			return cmp.Or(w.visitLake(filepath.Clean(name), lakeIn(name)), filepath.SkipDir)
		case !entry.IsDir() && !w.ignores(entry.Name()):
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	files := w.choose(names)
	if len(files)+lakes == 0 {
		return fmt.Errorf("%s: the folder holds no data file (%s)", root,
			strings.Join(slices.Concat(textExtensions, otherExtensions), ", "))
	}
	for _, file := range w.gather(files, &w.pending) {
		if err := w.file(file); err != nil {
			return err
		}
	}
	return nil
}

// choose returns the data files among the names in a folder or an archive.
func (w *Walker) choose(names []string) (files []File) {
	bare := func(name string) string { return filepath.Join(filepath.Dir(name), Stem(name)) }
	texts := map[string]bool{}
	for _, name := range names {
		if isDataName(name, textExtensions) {
			texts[bare(name)] = true
		}
	}
	for _, name := range names {
		switch {
		case isDataName(name, textExtensions), w.VisitDataset != nil && isBarePart(name):
			files = append(files, File{Name: name, Listed: true})
		case w.TextOnly || !isDataName(name, otherExtensions):
			w.Skipped = append(w.Skipped, name)
		case texts[bare(name)]:
			w.Copies = append(w.Copies, name)
		default:
			files = append(files, File{Name: name, Listed: true, Stray: len(texts) > 0})
		}
	}
	return files
}

func (w *Walker) file(found File) error {
	name := found.Name
	file, err := os.Open(name)
	if err != nil {
		return openError(name, err)
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return openError(name, err)
	}
	if !info.Mode().IsRegular() {
		return w.stream(name, file)
	}
	return w.unpack(found, io.NewSectionReader(file, 0, info.Size()))
}

// stream keeps what can be read only once in memory.
func (w *Walker) stream(name string, reader io.Reader) error {
	var content spool
	var lines lineCounter
	room := int64(MaxUnpacked)
	for {
		block := make([]byte, spoolBlock)
		n, err := fill(reader, block)
		content = append(content, block[:n])
		size := int64(len(content)-1)*spoolBlock + int64(n)
		if size == memory.SurelyThere {
			room = min(room, size+memory.Available()/2) // the table needs the rest
		}
		switch {
		case errors.Is(err, io.EOF):
			whole := io.NewSectionReader(content, 0, size)
			if w.Pipes != nil {
				w.Pipes[name] = whole
			}
			return w.unpack(File{Name: name}, whole)
		case err != nil:
			return fmt.Errorf("%s: %w", name, err)
		case size > room:
			return fmt.Errorf("%s: over the %s of memory that a pipe may take; save it to a file", name,
				memory.Format(room))
		}
		// Packed data has line-end bytes by chance, so this only stops endless lines of text.
		if err := lines.add(block); err != nil && !isJSON(content[0]) && !isFrame(content[0]) {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
}

// fill is io.ReadFull, except that only the reader itself can report an unexpected end.
func fill(reader io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = reader.Read(buffer[n:])
		n += more
	}
	return n, err
}

const spoolBlock = 256 << 10

// A spool holds bytes in blocks, so that growing copies nothing.
type spool [][]byte

// ReadAt leaves it to a section reader to stay within the content.
func (s spool) ReadAt(buffer []byte, offset int64) (n int, err error) {
	for n < len(buffer) {
		at := offset + int64(n)
		n += copy(buffer[n:], s[at/spoolBlock][at%spoolBlock:])
	}
	return n, nil
}

func openError(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

var (
	textExtensions  = []string{".csv", ".tsv", ".txt", ".dat", ".prn", ".gz", ".bz2", ".zip"}
	otherExtensions = []string{".xlsx", ".xlsm", ".parquet", ".pq", ".json", ".jsonl", ".ndjson", ".frame"}
)

func hidden(base string) bool {
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || base == "__MACOSX"
}

func (w *Walker) ignores(base string) bool {
	return hidden(base) || w.VisitDataset != nil && isBookkeeping(base)
}

func isDataName(name string, extensions []string) bool {
	base := strings.ToLower(filepath.Base(name))
	prose := []string{"readme", "license", "licence", "notes", "sources", "requirements"}
	return slices.Contains(extensions, path.Ext(base)) && !slices.Contains(prose, Stem(base))
}

// Stem returns a file's name without its folder and its data and archive extensions.
func Stem(name string) string {
	stem := filepath.Base(name)
	for {
		extension := path.Ext(stem)
		lower := strings.ToLower(extension)
		if extension == stem || !slices.Contains(textExtensions, lower) &&
			!slices.Contains(otherExtensions, lower) {
			return stem
		}
		stem = strings.TrimSuffix(stem, extension)
	}
}
