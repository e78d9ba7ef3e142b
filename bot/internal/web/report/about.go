package report

import (
	"path/filepath"
	"strings"

	"github.com/ballast/ballast/feeds/pricefile"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
)

// AboutFiles tells a report where its data came from. Reports get passed on, so folders are left out.
func AboutFiles(paths []string, reading *pricefile.Reading) About {
	about := About{Source: "the built-in market", Version: release.Version()}
	if reading != nil {
		about.Notes, about.Warnings = reading.Notes, reading.Warnings
	}
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = filepath.Base(path)
		if path == "-" {
			names[i] = "standard input"
		}
	}
	const mostNames = 4
	if len(names) > mostNames {
		about.Source = texttable.Count(len(names), "file")
	} else if len(names) > 0 {
		about.Source = strings.Join(names, ", ")
	}
	return about
}
