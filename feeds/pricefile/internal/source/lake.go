package source

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A lake is a kind of table whose folder also keeps files that are no longer, or not yet, part of it.
type lake string

const (
	delta   lake = "Delta Lake"
	iceberg lake = "Apache Iceberg"
	hudi    lake = "Apache Hudi"

	deltaLog = "_delta_log"
)

// lakeShownBy returns the kind of table that a name within its folder gives away, or "".
func lakeShownBy(name string) lake {
	parts := strings.Split(filepath.ToSlash(name), "/")
	switch {
	case slices.Contains(parts, deltaLog):
		return delta
	case slices.Contains(parts, ".hoodie"):
		return hudi
	case slices.Contains(parts, "metadata") && strings.Contains(filepath.Base(name), ".metadata.json"):
		return iceberg
	}
	return ""
}

// lakeIn returns the kind of table that a folder is, or "".
func lakeIn(folder string) lake {
	for _, name := range []string{deltaLog, ".hoodie"} {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			return lakeShownBy(name)
		}
	}
	entries, _ := os.ReadDir(filepath.Join(folder, "metadata")) // most folders have none
	for _, entry := range entries {
		if kind := lakeShownBy("metadata/" + entry.Name()); kind != "" {
			return kind
		}
	}
	return ""
}

func (l lake) refusal(folder, why string) error {
	return fmt.Errorf("%s: this %s table is not read%s, and its files may hold rows that have been removed; "+
		"export it as Parquet or CSV", folder, l, why)
}

// refuseLakeAbove refuses parts that were picked from a lake's folder without its log.
func refuseLakeAbove(root string) error {
	const deepest = 4 // Iceberg has data/, and Hudi year/month/day/
	folder, err := filepath.Abs(root)
	if err != nil {
		return err
	}
	for range deepest {
		switch kind := lakeIn(folder); kind {
		case "":
		case delta:
			return fmt.Errorf("%s is a %s table, whose log says which files count: name that folder, "+
				"and choose with --assets or --from", folder, kind)
		default:
			return kind.refusal(folder, "")
		}
		folder = filepath.Dir(folder)
	}
	return nil
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// visitLake reads a table by its log, or refuses it.
func (w *Walker) visitLake(folder string, kind lake) error {
	if kind != delta {
		return kind.refusal(folder, "")
	}
	dataset, err := readDeltaLog(folder)
	if err != nil {
		return err
	}
	return w.VisitDataset(dataset)
}
