package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

// A deltaAction is a line of a commit, as https://github.com/delta-io/delta/blob/master/PROTOCOL.md has it.
type deltaAction struct {
	Add, Remove *deltaFile
	MetaData    *struct{ Configuration map[string]string }
	Protocol    *struct {
		MinReaderVersion int
		ReaderFeatures   []string
	}
}

type deltaFile struct {
	Path            string // escaped as in a URI
	PartitionValues map[string]string
	DeletionVector  *struct{}
}

// A deltaTable is what the commits so far have made of a table.
type deltaTable struct {
	files   map[string]*deltaFile
	renamed bool   // its columns have other names in the files
	unknown string // what it needs of a reader, and this one lacks
}

// readDeltaLog returns the files of a table's newest version, by playing every commit from the first.
func readDeltaLog(folder string) (Dataset, error) {
	entries, err := os.ReadDir(filepath.Join(folder, deltaLog))
	if err != nil {
		return Dataset{}, openError(filepath.Join(folder, deltaLog), err)
	}
	table := deltaTable{files: map[string]*deltaFile{}}
	versioned := regexp.MustCompile(`^\d{20}\.(json$|checkpoint)`)
	next := 0
	for _, entry := range entries {
		name := entry.Name()
		version := fmt.Sprintf("%020d", next)
		switch {
		case name == version+".json":
			if err := table.play(filepath.Join(folder, deltaLog, name)); err != nil {
				why := fmt.Sprintf(", since its commit %s is damaged (%v)", name, err)
				return Dataset{}, delta.refusal(folder, why)
			}
			next++
		case versioned.MatchString(name) && name[:len(version)] > version:
			return Dataset{}, delta.refusal(folder, fmt.Sprintf(", since its log lacks commit %d", next))
		}
	}
	return table.dataset(folder)
}

func (t *deltaTable) play(commit string) error {
	file, err := os.Open(commit)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	var added []*deltaFile
	for decoder := json.NewDecoder(file); ; {
		var action deltaAction
		err := decoder.Decode(&action)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if action.Add != nil {
			added = append(added, action.Add)
		}
		t.apply(action)
	}
	// A commit's actions have no order, and it may remove a file only to add it with some rows deleted.
	for _, file := range added {
		t.files[unescape(file.Path)] = file
	}
	return nil
}

func (t *deltaTable) apply(action deltaAction) {
	const newestReader = 3
	switch {
	case action.Remove != nil:
		delete(t.files, unescape(action.Remove.Path))
	case action.MetaData != nil:
		mode := action.MetaData.Configuration["delta.columnMapping.mode"]
		t.renamed = mode != "" && mode != "none"
	case action.Protocol != nil:
		t.unknown = ""
		if action.Protocol.MinReaderVersion > newestReader {
			t.unknown = "a newer protocol"
		}
		// The first two are refused where they are used.
		known := []string{"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint",
			"vacuumProtocolCheck", "variantType"}
		for _, feature := range action.Protocol.ReaderFeatures {
			if !slices.Contains(known, feature) {
				t.unknown = feature
			}
		}
	}
}

func (t *deltaTable) dataset(folder string) (Dataset, error) {
	dataset := Dataset{Name: folder}
	switch {
	case t.unknown != "":
		return dataset, delta.refusal(folder, ", since it uses "+t.unknown)
	case t.renamed:
		return dataset, delta.refusal(folder, ", since it uses column mapping")
	case len(t.files) == 0:
		return dataset, fmt.Errorf("%s: the log of this %s table lists no file", folder, delta)
	}
	for _, path := range slices.Sorted(maps.Keys(t.files)) {
		file := t.files[path]
		name := filepath.Join(folder, path)
		switch {
		case file.DeletionVector != nil:
			return dataset, delta.refusal(folder, ", since it uses deletion vectors")
		case !filepath.IsLocal(path) || !isRegular(name):
			return dataset, fmt.Errorf("%s: the log of this %s table lists %s, which is not in its folder",
				folder, delta, path)
		}
		dataset.Parts = append(dataset.Parts, Part{File{Name: name, Listed: true}, file.keys(path)})
	}
	return dataset, nil
}

// keys goes by the log, since a writer may give its folders random names.
func (f *deltaFile) keys(path string) []Key {
	_, keys := splitKeys(path)
	if f.PartitionValues == nil {
		return keys
	}
	keys = nil
	for _, name := range slices.Sorted(maps.Keys(f.PartitionValues)) {
		keys = append(keys, newKey(name, f.PartitionValues[name]))
	}
	return keys
}
