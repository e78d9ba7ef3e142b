package source

import (
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

// A Key is a column that a folder such as ticker=AAA gives to every row below it.
type Key struct {
	Name  string
	Value string // empty for null
}

// A Dataset is one table in several files, as Spark, DuckDB, Arrow and Polars write it.
type Dataset struct {
	Name  string // its folder
	Parts []Part
}

// A Part is one file of a dataset.
type Part struct {
	File
	Keys []Key
}

// Visit opens the part. Unlike a file's, this can be done again, for as long as its dataset is visited.
func (p Part) Visit(visit func(File) error) error {
	if p.open != nil {
		return visit(p.File)
	}
	walker := Walker{Visit: visit}
	return walker.file(p.File)
}

var (
	// partName matches part-00000-…, Dask's part.0, Hive's 000000_0, and the random names of Arrow and Iceberg.
	partName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^part[-._]([mr]-)?\d+($|[-._])|^0\d{5}_\d+($|_copy)|` +
			`(^|[-_])[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}($|[-._])`)
	})

	// counterName matches what DuckDB and Polars call the files in a partition. 000001 is a ticker.
	counterName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^((data|chunk|file|batch|out|output|part)[-_.]?\d*|\d{1,2}|0000[0-9a-f]{4,})$`)
	})

	numberedData = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^data_\d+$`) })
	keyFolder    = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([\pL_][^=]*)=(.*)$`) })
)

// isBarePart reports whether a file is a part without an extension, as Hive and Hadoop write them.
func isBarePart(name string) bool {
	return filepath.Ext(name) == "" && partName().MatchString(filepath.Base(name))
}

// isBookkeeping reports whether a writer of datasets has left a file or a folder there for its own use.
func isBookkeeping(base string) bool {
	return slices.Contains([]string{"_SUCCESS", "_metadata", "_common_metadata", "_temporary"}, base) ||
		strings.HasPrefix(base, "_started_")
}

// splitKeys returns the keys of the folders right above a file, outermost first, and the folder above those.
func splitKeys(name string) (root string, keys []Key) {
	root = filepath.Dir(name)
	for {
		match := keyFolder().FindStringSubmatch(filepath.Base(root))
		if match == nil {
			slices.Reverse(keys)
			return root, keys
		}
		keys = append(keys, newKey(unescape(match[1]), unescape(match[2])))
		root = filepath.Dir(root)
	}
}

func newKey(name, value string) Key {
	if value == "__HIVE_DEFAULT_PARTITION__" {
		value = ""
	}
	return Key{name, value}
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// FolderName returns what a file's folder is called: AAA for AAA/ and for coin=AAA/.
func FolderName(name string) string {
	if _, keys := splitKeys(name); len(keys) > 0 && keys[len(keys)-1].Value != "" {
		return keys[len(keys)-1].Value
	}
	return filepath.Base(filepath.Dir(name))
}

// partsAmong returns a test of whether a file's name is that of a part, and so names no asset, as that of
// year=2020/AAA.csv does.
func partsAmong(names []string) func(name string) bool {
	crowd := map[string]int{}
	threads := map[string]bool{} // folders in which DuckDB has a file for each thread
	for _, name := range names {
		crowd[filepath.Dir(name)]++
		if Stem(name) == "data_0" {
			threads[filepath.Dir(name)] = true
		}
	}
	undated := func(name string) string { return strings.Trim(Stem(name), "0123456789-_") }
	alike := !slices.ContainsFunc(names, func(name string) bool {
		_, keys := splitKeys(name)
		return len(keys) > 0 && (undated(name) != undated(names[0]) || crowd[filepath.Dir(name)] > 1)
	})
	return func(name string) bool {
		stem := Stem(name)
		_, keys := splitKeys(name)
		has := func(role vocabulary.Role) bool {
			return slices.ContainsFunc(keys, func(key Key) bool { return vocabulary.RoleOf(key.Name) == role })
		}
		switch {
		case len(keys) == 0:
			return partName().MatchString(stem) || threads[filepath.Dir(name)] && numberedData().MatchString(stem)
		case partName().MatchString(stem), counterName().MatchString(stem):
			return true
		}
		return has(vocabulary.Symbol) || alike && has(vocabulary.Time)
	}
}

// datasets gathers parts by their folder, in the order in which those first come.
type datasets []*Dataset

func (all *datasets) add(file File) {
	root, keys := splitKeys(file.Name)
	i := slices.IndexFunc(*all, func(d *Dataset) bool { return d.Name == root })
	if i < 0 {
		i = len(*all)
		*all = append(*all, &Dataset{Name: root})
	}
	file.Listed = true
	file.Stray = false
	(*all)[i].Parts = append((*all)[i].Parts, Part{file, keys})
}

// gather moves the parts among some files to their datasets, and returns the other files.
func (w *Walker) gather(files []File, into *datasets) (others []File) {
	if w.VisitDataset == nil {
		return files
	}
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	isPart := partsAmong(names)
	for _, file := range files {
		if isPart(file.Name) {
			into.add(file)
		} else {
			others = append(others, file)
		}
	}
	return others
}

func (w *Walker) visitDatasets(all datasets) error {
	for _, dataset := range all {
		if err := w.VisitDataset(*dataset); err != nil {
			return err
		}
	}
	return nil
}

// WalkAll walks paths. The parts of a dataset may come from several, as a shell's pattern gives them, so
// datasets are visited last.
func (w *Walker) WalkAll(paths []string) error {
	isPart := partsAmong(paths)
	for _, name := range paths {
		var err error
		switch {
		case w.VisitDataset != nil && len(paths) > 1 && isBookkeeping(filepath.Base(name)):
		case w.VisitDataset != nil && isPart(name) && isRegular(name) && isNamedWithOthers(name, paths):
			w.pending.add(File{Name: name})
		default:
			err = w.Walk(name)
		}
		if err != nil {
			return err
		}
	}
	for _, dataset := range w.pending {
		if err := refuseLakeAbove(dataset.Name); err != nil {
			return err
		}
	}
	return w.visitDatasets(w.pending)
}

// isNamedWithOthers reports whether a part is more than a file that happens to lie in such a folder.
func isNamedWithOthers(name string, paths []string) bool {
	_, keys := splitKeys(name)
	written := partName().MatchString(Stem(name)) || counterName().MatchString(Stem(name))
	return len(paths) > 1 || len(keys) > 0 && written
}
