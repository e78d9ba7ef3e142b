package flags

import (
	"path/filepath"
	"strings"

	"github.com/ballast/ballast/bot/internal/web/report"
	"github.com/ballast/ballast/internal/release"
	"github.com/ballast/ballast/internal/texttable"
)

// About tells a report where its data came from. Reports get passed on, so folders are left out.
func (f *Input) About(paths []string) report.About {
	about := report.About{Source: "the built-in market", Version: release.Version()}
	if f.Reading != nil {
		about.Notes, about.Warnings = f.Reading.Notes, f.Reading.Warnings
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
